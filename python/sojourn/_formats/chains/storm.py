"""Storm's direct encoding, .drn, of a continuous-time Markov chain."""

from __future__ import annotations

import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._errors import ModelError
from ..._limits import MOST_STATES, require_proportion, require_room
from ..._types import Array, Indices, Mask
from .explicit import (
    Earnings,
    Explicit,
    label_sets,
    notes_in,
    notes_line,
    trusting_notes,
)
from .text import NUMBER, Lines, read_bytes, rows, write_lines

_AMOUNTS = rf"(?: \[((?: {NUMBER}(?: ,)?)*) \])?"
_STATE = re.compile(rf'state {NUMBER} ! {NUMBER}{_AMOUNTS}((?: "[^"]+"| [^ "\[\]!,{NUMBER}]+)*)')
_ACTION = re.compile(rf"action [^ \[\]]+{_AMOUNTS}")
_PLACEHOLDER = re.compile(rb"\$\w+")
_MOVE = [NUMBER, ":", NUMBER]
_SECTIONS = {
    *("@type", "@value_type", "@parameters", "@placeholders"),
    *("@reward_models", "@nr_states", "@nr_choices"),
}
_BYTES_PER_AMOUNT = 24
_EXIT_RATE_AGREES_WITHIN = 2e-5  # old versions of Storm print six digits


class _Header(NamedTuple):
    size: int
    rewards: list[str]
    last_line: int


def read(path: Path) -> Explicit:
    content = read_bytes(path)
    lines = Lines(path, _fill_placeholders(content), b"//")
    header = _header(lines, content)
    states, actions, moves = _body(lines, header)
    sources = np.searchsorted(states, moves) - 1
    targets = lines.indices(moves, lines.column(moves, 0), header.size)
    rates = lines.column(moves, 1)
    lines.require(moves, rates >= 0, "the rate is negative.")
    rewards = _rewards(lines, header, states, actions, sources)
    notes = notes_in(content, "//")
    chain = Explicit(header.size, sources, targets, rates, _labels(lines, states), rewards, notes)
    _check_exit_rates(lines, states, chain.exit_rates())
    with trusting_notes():
        return _with_edge_rewards(_without_padding(chain))


def _without_padding(chain: Explicit) -> Explicit:
    """Take out the self-loops that `write` gave to absorbing states."""
    if "absorbing" not in chain.notes:
        return chain
    padding = np.isin(chain.sources, chain.notes["absorbing"]) & (chain.sources == chain.targets)
    return chain.with_edges(np.flatnonzero(~padding))


def _with_edge_rewards(chain: Explicit) -> Explicit:
    """Take the reward of each edge from the notes, if it still agrees with the file's averages."""
    for name, listed in dict(chain.notes.get("edge_rewards", {})).items():
        amounts, reward = np.array(listed, float), chain.rewards.get(name)
        if reward and amounts.shape == chain.rates.shape:
            averages = _per_exit(chain, amounts)[chain.sources]
            if (averages == (0 if reward.edges is None else reward.edges)).all():
                chain.rewards[name] = reward._replace(edges=amounts)
    return chain


def _fill_placeholders(content: bytes) -> bytes:
    """Put the value of each `$name : value` of the header in place of its name."""
    end = max(content.find(b"\n@model"), 0)
    values = dict(re.findall(rb"(?m)^(\$\w+) *: *(\S+)", content[:end]))
    if not values:
        return content
    uses = Counter(found[0] for found in _PLACEHOLDER.finditer(content, end))
    grown = len(content) + sum(len(values.get(name, b"")) * n for name, n in uses.items())
    require_proportion(grown, len(content), "with its placeholders filled in, it")
    require_room(2 * grown, "filling in its placeholders", "Export it without them.")
    return content[:end] + _PLACEHOLDER.sub(lambda m: values.get(m[0], m[0]), content[end:])


def _header(lines: Lines, content: bytes) -> _Header:
    marks = lines.where(lambda tokens: tokens == ["@model"])
    if len(lines.filled) and not lines.tokens(first := lines.filled[0])[0].startswith("@"):
        raise lines.error(first, 'expected "@type: CTMC".', "Is this a .drn file?")
    if not len(marks):
        raise lines.cut_off('before "@model"')
    end = int(marks[0])
    text = list(islice(io.BytesIO(content), end))
    sections: dict[str, tuple[int, list[str]]] = {}
    for line in lines.filled[lines.filled < end].tolist():
        words = text[line].decode(errors="replace").split()
        if lines.tokens(line)[0].startswith("@"):
            if (key := lines.tokens(line)[0]) not in _SECTIONS or key in sections:
                raise lines.error(line, "this section is unknown or repeated.")
            sections[key] = line, " ".join(words).partition(":")[2].split()
        else:
            sections[key][1].extend(words)
            sections[key] = line, sections[key][1]
    _require_plain_chain(lines, sections, end)
    line, count = sections.get("@nr_states", (end, []))
    if not re.fullmatch(r"[0-9]{1,10}", " ".join(count)) or not 0 < int(count[0]) <= MOST_STATES:
        raise lines.error(line, f'expected "@nr_states" and a number from 1 to {MOST_STATES}.')
    return _Header(int(count[0]), sections.get("@reward_models", (0, []))[1], end)


def _require_plain_chain(
    lines: Lines, sections: dict[str, tuple[int, list[str]]], end: int
) -> None:
    line, kind = sections.get("@type", (end, []))
    if " ".join(kind).upper() != "CTMC":
        raise lines.error(
            line, 'expected "@type: CTMC".', "Only continuous-time Markov chains can be read."
        )
    line, kind = sections.get("@value_type", (end, ["double"]))
    if kind not in (["double"], ["rational"], ["parametric"]):
        raise lines.error(line, "the rates are not plain numbers.", "Export them as doubles.")
    line, names = sections.get("@parameters", (end, []))
    if names:
        raise lines.error(
            line, "the chain has parameters.", "Give them values in Storm, and export it again."
        )


def _body(lines: Lines, header: _Header) -> tuple[Indices, Indices, Indices]:
    """The lines of the states, of their actions and of the transitions, checked for order."""

    def in_body(found: Indices) -> Indices:
        return found[found > header.last_line]

    body = in_body(lines.filled)
    lines.require_shape(
        body,
        lambda t: t == _MOVE or _STATE.fullmatch(" ".join(t)) or _ACTION.fullmatch(" ".join(t)),
        '"state 3 !exit_rate [rewards] labels", "action 0 [rewards]" or "target : rate"',
    )
    states = in_body(lines.where(lambda tokens: tokens[:1] == ["state"]))
    actions = in_body(lines.where(lambda tokens: tokens[:1] == ["action"]))
    if len(body) and body[0] not in states[:1]:
        raise lines.error(int(body[0]), 'expected "state 0".')
    in_order = lines.column(states, 0) == np.arange(len(states))
    lines.require(states, in_order, "states must be numbered 0, 1, 2, ... with no gaps.")
    if len(states) < header.size:
        raise lines.cut_off(f"after {len(states)} of {header.size} states")
    if len(states) > header.size:
        raise lines.error(int(states[header.size]), f"@nr_states is only {header.size}.")
    alone = np.diff(np.searchsorted(states, actions), prepend=0) > 0
    lines.require(actions, alone, "a state of a Markov chain has only one action.")
    return states, actions, in_body(lines.where(lambda tokens: tokens == _MOVE))


def _check_exit_rates(lines: Lines, states: Indices, sums: Array) -> None:
    stated = lines.column(states, 1)
    wrong = np.flatnonzero(np.abs(stated - sums) > _EXIT_RATE_AGREES_WITHIN * np.abs(stated))
    if len(wrong):
        problem = f"the rates out of state {wrong[0]} sum to {sums[wrong[0]]:.12g}"
        if wrong[0] == len(states) - 1 and sums[-1] < stated[-1]:
            raise lines.cut_off(f"and {problem}, not to its exit rate of {stated[-1]:.12g}")
        raise lines.error(int(states[wrong[0]]), f"{problem}, not to this exit rate.")


def _labels(lines: Lines, states: Indices) -> dict[str, Mask]:
    shapes = lines.shape_of[states]
    holders: dict[str, list[int]] = {}
    for shape in np.unique(shapes).tolist():
        match = _STATE.fullmatch(" ".join(lines.shapes[shape]))
        for name in re.findall(r'"[^"]+"|\S+', match[2] if match else ""):
            holders.setdefault(name.strip('"'), []).append(shape)
    what = f"keeping {len(holders):,} labels of {len(states):,} states"
    lines.require_room(len(holders) * len(states), what)
    return {name: np.isin(shapes, held) for name, held in holders.items()}


def _rewards(
    lines: Lines, header: _Header, states: Indices, actions: Indices, sources: Indices
) -> dict[str, Earnings]:
    _require_room_for(len(header.rewards), lines, header)
    staying, leaving = (_amounts(lines, part, states, header) for part in (states, actions))
    rewards = {}
    for i in range(max(len(header.rewards), len(staying), len(leaving))):
        name = header.rewards[i] if i < len(header.rewards) else f"rew{i}"
        rewards[name] = Earnings(
            staying[i] if i < len(staying) and staying[i].any() else None,
            leaving[i][sources] if i < len(leaving) and leaving[i].any() else None,
        )
    return rewards


def _require_room_for(rewards: int, lines: Lines, header: _Header) -> None:
    what = f"keeping {rewards:,} rewards of {header.size:,} states"
    lines.require_room(rewards * header.size * _BYTES_PER_AMOUNT, what)


def _amounts(lines: Lines, part: Indices, states: Indices, header: _Header) -> Array:
    """The bracketed numbers of those lines: a row for each reward, a column for each state."""
    counts = lines.each(lambda t: t[t.index("[") :].count(NUMBER) if "[" in t else 0, int)[part]
    part, counts = part[counts > 0], counts[counts > 0]
    if not len(part):
        return np.zeros((0, header.size))
    width = max(int(counts[0]), len(header.rewards))
    lines.require(part, counts == width, f"expected {width} rewards in the brackets.")
    _require_room_for(width, lines, header)
    amounts = np.zeros((width, header.size))
    first = lines.starts[part] + lines.counts[part] - width
    owners = np.searchsorted(states, part, "right") - 1
    amounts[:, owners] = lines.numbers[first + np.arange(width)[:, None]]
    return amounts


def write(chain: Explicit, path: Path) -> None:
    for name in chain.rewards:
        if not re.fullmatch(r"(?!@|//)\S+", name):
            raise ModelError(
                f'rewards, "{name}": a .drn file cannot hold this name. Use one with no blank.'
            )
    write_lines(path, _lines(chain))


def _lines(chain: Explicit) -> Iterator[str]:
    exits = chain.exit_rates()
    degrees = np.bincount(chain.sources, minlength=chain.size)
    leaving = [_per_exit(chain, reward.edges) for reward in chain.rewards.values()]
    uneven = {
        name: reward.edges.tolist()
        for (name, reward), averages in zip(chain.rewards.items(), leaving, strict=True)
        if reward.edges is not None and (reward.edges != averages[chain.sources]).any()
    }
    more = {"absorbing": np.flatnonzero(degrees == 0).tolist(), "edge_rewards": uneven}
    yield notes_line(chain.notes | {key: value for key, value in more.items() if value}, "//")
    yield from ("@type: CTMC", "@parameters", "", "@reward_models", " ".join(chain.rewards))
    yield from ("@nr_states", str(chain.size), "@nr_choices", str(chain.size), "@model")
    staying = [
        np.zeros(chain.size) if r.states is None else r.states for r in chain.rewards.values()
    ]
    sets, set_of_state = label_sets(chain)
    labels = ["".join(f" {name}" for name in names) for names in sets]
    moves = (f"\t\t{target} : {rate!r}" for target, rate in rows(chain.targets, chain.rates))
    count = len(chain.rewards)
    for state, (rate, degree, labelled, *amounts) in enumerate(
        rows(exits, degrees, set_of_state, *staying, *leaving)
    ):
        stay, leave = (f" {amounts[:count]}", f" {amounts[count:]}") if count else ("", "")
        # Storm wants a transition out of every state, so an absorbing one gets a self-loop.
        yield f"state {state} !{rate if degree else 1!r}{stay}{labels[labelled]}\n\taction 0{leave}"
        yield from islice(moves, degree) if degree else [f"\t\t{state} : 1"]


def _per_exit(chain: Explicit, amounts: Array | None) -> Array:
    """What leaving each state earns on average, which is all that the format can hold."""
    if amounts is None:
        return np.zeros(chain.size)
    first, exits = np.zeros(chain.size), chain.exit_rates()
    first[chain.sources] = amounts  # so that equal amounts are written without rounding
    excess = np.bincount(chain.sources, chain.rates * (amounts - first[chain.sources]), chain.size)
    return first + np.divide(excess, exits, out=np.zeros(chain.size), where=exits > 0)
