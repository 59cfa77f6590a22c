"""A Markov chain as the explicit formats hold it: numbered states, edges, labels and rewards."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..._errors import ModelError
from ..._types import Array, Indices, Mask
from ..files import FORMAT, refuse_newer

_NOTES = "sojourn:"
_NOTES_START_WITHIN = 4096


class Earnings(NamedTuple):
    """Per unit of time in each state, and per move along each edge. None is all zeros."""

    states: Array | None
    edges: Array | None


class Explicit(NamedTuple):
    """Edges are in the order of their sources, and may be repeated or be self-loops.

    `notes` holds what the format has no place for, such as the names of the states.
    """

    size: int
    sources: Indices
    targets: Indices
    rates: Array
    labels: dict[str, Mask]
    rewards: dict[str, Earnings]
    notes: dict[str, Any]

    def exit_rates(self) -> Array:
        return np.bincount(self.sources, self.rates, self.size).astype(float, copy=False)

    def with_edges(self, chosen: Indices) -> Explicit:
        """The chain with only those edges, in that order."""
        rewards = {
            name: reward if reward.edges is None else reward._replace(edges=reward.edges[chosen])
            for name, reward in self.rewards.items()
        }
        sources, targets, rates = self.sources[chosen], self.targets[chosen], self.rates[chosen]
        return self._replace(sources=sources, targets=targets, rates=rates, rewards=rewards)


def label_sets(chain: Explicit) -> tuple[list[list[str]], Indices]:
    """The distinct sets of labels that states have, and which of them each state has."""
    examples, which = np.zeros(1, np.int64), np.zeros(chain.size, np.int64)
    for mask in chain.labels.values():
        _, examples, which = np.unique(2 * which + mask, return_index=True, return_inverse=True)
    return [[name for name, mask in chain.labels.items() if mask[i]] for i in examples], which


def notes_line(notes: dict[str, Any], comment: str) -> str:
    return f"{comment} {_NOTES} {json.dumps({'format': FORMAT, **notes})}"


def notes_in(content: bytes, comment: str) -> dict[str, Any]:
    found = re.search(f"(?m)^{comment} {_NOTES}".encode(), content[:_NOTES_START_WITHIN])
    if found is None:
        return {}
    with trusting_notes():
        notes = dict(json.loads(content[found.end() : content.find(b"\n", found.end())]))
    refuse_newer(notes.pop("format", None))
    return notes


@contextmanager
def trusting_notes() -> Iterator[None]:
    """Notes that were edited, or outlived an edit of the chain, can fail in any way."""
    try:
        yield
    except (ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise ModelError(
            f'the comment line "{_NOTES} ..." at the top does not fit the chain ({error!s:.200}). '
            "Delete that line."
        ) from None
