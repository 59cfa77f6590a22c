"""Lists the states of a plant that matter, and writes out the chain on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._errors import LimitError
from ..._memory import require_memory
from ..markov_types import Chain
from .moves import Digits, all_moves
from .types import Plant

Wanted = Callable[[Sequence[Any]], Any]
"""Given the digits of the first few units, whether some state that begins so may be wanted."""

_MOST_STATES = 2**31 - 2
_COUNTED_UP_TO = 1e30
_UNITS_COUNTED_IN_FULL = 64
_PRUNED_ABOVE = 256
_SAMPLE = 4096
_DIGITS_AT_ONCE = 1 << 19
_REMEDY = (
    "Give subsystems their own crews, by nesting systems; list identical components next to each "
    "other; or use simulate()."
)


def require_room(states: float, bytes_each: float, *, or_more: bool = False) -> None:
    """Refuse a chain that would not fit, before any of it is built."""
    or_more, states = or_more or states > _COUNTED_UP_TO, min(states, _COUNTED_UP_TO)
    what = f"the Markov chain of these components, with {states:.3g} states{' or more' * or_more},"
    require_memory(states * bytes_each, what, _REMEDY)
    if states > _MOST_STATES:
        raise LimitError(f"{what} passes the limit of {_MOST_STATES:,} states. {_REMEDY}")


def stored_bytes(plant: Plant) -> float:
    """About what one state of a stored chain takes, with the solver's share."""
    return 200 + 40 * (len(plant.units) + len(plant.shocks))


def listed_states(plant: Plant, wanted: Wanted | None) -> Digits:
    """The wanted states in the order of their codes, without those that cold spares rule out."""
    digits, share = _grow(plant, wanted, _SAMPLE)
    require_room(digits.shape[1] / share, stored_bytes(plant))
    return digits if share == 1 else _grow(plant, wanted, None)[0]


def _grow(plant: Plant, wanted: Wanted | None, sample: int | None) -> tuple[Digits, float]:
    """Add a digit at a time, and drop dead ends. With `sample`, keep a share to count them by."""
    digits, share = np.zeros((0, 1), np.int32), 1.0
    rng = np.random.default_rng(0)
    cold = cold_spares(plant)
    for unit, radix in enumerate(plant.radices):
        if sample and (count := digits.shape[1]) * radix > 2 * sample and count > 64:
            digits = digits[:, rng.choice(count, max(sample // radix, 64), replace=False)]
            share = max(share * digits.shape[1] / count, 1e-200)
        last = np.tile(np.arange(radix, dtype=np.int32), digits.shape[1])
        digits = np.vstack([digits.repeat(radix, axis=1), last])
        if digits.shape[1] > _PRUNED_ABOVE or unit == len(plant.units) - 1:
            kept = _possible(plant, cold, digits)
            digits = digits[:, kept if wanted is None else kept & wanted(list(digits))]
            if sample and unit > _UNITS_COUNTED_IN_FULL:
                require_room(digits.shape[1] / share, stored_bytes(plant), or_more=True)
    return digits, share


def cold_spares(plant: Plant) -> list[tuple[int, list[int], int]]:
    """Units that cannot fail until those before them have failed for good, those, and the need."""
    struck = {unit for shock in plant.shocks for unit in shock.units}
    spares = []
    for reserve in plant.reserves:
        for i, unit in enumerate(reserve.units if reserve.dormancy == 0 else ()):
            lasting = [u for u in reserve.units[:i] if plant.units[u].repair == 0]
            if lasting and unit not in struck and plant.units[unit].initial[0] == 1:
                spares.append((unit, lasting, reserve.needed))
    return spares


def _possible(plant: Plant, cold: list[tuple[int, list[int], int]], digits: Digits) -> Any:
    possible = np.ones(digits.shape[1], bool)
    for unit, before, needed in cold:
        if unit < len(digits):
            known = [u for u in before if u < len(digits)]
            working = sum(plant.radices[u] - 1 for u in known) - digits[known].sum(axis=0)
            possible &= (digits[unit] == 0) | (working < needed)
    return possible


def chain_on(plant: Plant, digits: Digits, *, leaky: bool = False) -> Chain:
    """The chain on the listed states. If `leaky`, all the others are one more, absorbing state."""
    count = digits.shape[1]
    codes = plant.strides @ digits
    degrees, targets, rates = [np.zeros(1, np.int64)], [], []
    at_once = max(_DIGITS_AT_ONCE // len(digits), 1)
    for first in range(0, count, at_once):
        block = digits[:, first : first + at_once]
        moves = all_moves(plant, block)
        reached = codes[first + moves.sources] + moves.steps
        found = reached if count == plant.size else np.searchsorted(codes, reached)
        inside = codes[np.minimum(found, count - 1)] == reached
        leaks = np.bincount(moves.sources[~inside], moves.rates[~inside], block.shape[1])
        leaking = np.flatnonzero(leaks)
        sources = np.concatenate([moves.sources[inside], leaking])
        order = np.argsort(sources, kind="stable")
        degrees.append(np.bincount(sources, minlength=block.shape[1]))
        targets.append(
            np.append(found[inside], np.full(len(leaking), count))[order].astype(np.int32)
        )
        rates.append(np.append(moves.rates[inside], leaks[leaking])[order])
    starts = np.cumsum(np.concatenate([*degrees, np.zeros(int(leaky), np.int64)]))
    return Chain(
        starts, np.concatenate([np.zeros(0, np.int32), *targets]), np.concatenate([[], *rates])
    )
