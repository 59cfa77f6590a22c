"""What the simulation kernels take and return. Both back ends have these functions:

prepare(plan) -> Prepared
    Readies a plan for any number of runs.
runs(prepared, horizon, times, batch) -> Results
    `times` rise, and none is past the horizon.
history(prepared, horizon, seed) -> Iterator[Entry]
    The events of run 0, lazily.
incidents(sources, levels, batch) -> Array of shape (runs, sources, levels, 2)
    The number of events and their repair time, while each source's expected number rises to
    each of its `levels`, which have the shape (sources, levels).
draws(law, seed, source, lane) -> Iterator[float]
    One stream of run 0, without end.

Every draw is one number of Philox4x64-10, keyed by the seed and counted by (block, lane, source,
run). It is read as the chance of outlasting the time. So both back ends give the same histories.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from .._types import Array, Indices, Mask, Progress
from .law_types import Parts
from .structure_types import Circuit

Seed: TypeAlias = tuple[int, int]

NONE = -1
"""As the number of a law: a time that never ends."""
LIFE, REPAIR, CHANCE = range(3)
"""The lanes of a source. A process and a stock use LIFE, and an attempt at a repair uses CHANCE."""
UP, STOPPED, FAILED = range(3)
"""The conditions of a state. A stop is down, and no failure."""
DOWNTIME, FAILURES, FIRST_FAILURE, UP_SINCE, OWN_COLUMNS = range(5)
"""The columns of a run's results. A moment that never came is infinite. FIRST_FAILURE is the first
of FAILURES, or an earlier moment at which the system is down, and would be without its stops."""
SAME_TIME = 1 + 1e-12
"""An event this little past a chosen time is taken to be at it, and moved only by rounding."""


class Walk(NamedTuple):
    """A process. The edges out of state i are `starts[i]` to `starts[i + 1]`."""

    initial: Array
    """The chance of starting in each state or an earlier one."""
    conditions: Indices
    racing: Mask
    scales: Array
    """What each state's times are multiplied by."""
    starts: Indices
    targets: Indices
    laws: Indices
    reached: Array
    """The chance of each edge or an earlier one of its state, unless they race."""
    first_reached: Array
    """Likewise for the first stay, of which `age` has passed."""
    age: float
    state_rewards: Array
    """Of shape (states, rewards)."""
    edge_rewards: Array
    """Of shape (edges, rewards), or empty."""
    occupancy: bool
    """Whether the time in each state is kept, in the columns after the rewards."""


class Unit(NamedTuple):
    """A leaf of the circuit: a process if it has a `walk`, and otherwise a component."""

    source: int
    blame: int
    """The column of the downtime that is put down to it."""
    life: int = NONE
    repair: int = NONE
    chance: float = 1.0
    """That it is up at the start. Only a unit that is never repaired may start down."""
    walk: int = NONE
    first_reward: int = 0


class Crews(NamedTuple):
    members: Sequence[int]
    """In order of priority."""
    size: int


class Standby(NamedTuple):
    members: Sequence[int]
    needed: int
    dormancy: float
    switch: float


class Shock(NamedTuple):
    members: Sequence[int]
    source: int
    law: int


class Stock(NamedTuple):
    members: Sequence[int]
    source: int
    law: int
    size: int


class Plan(NamedTuple):
    """A model as numbers. Unit i is component i of the circuit."""

    circuit: Circuit
    columns: int
    laws: Sequence[Parts]
    units: Sequence[Unit]
    walks: Sequence[Walk]
    crews: Sequence[Crews]
    standbys: Sequence[Standby]
    shocks: Sequence[Shock]
    stocks: Sequence[Stock]


class Batch(NamedTuple):
    """Which runs to make, and how."""

    seed: Seed
    first: int
    runs: int
    workers: int
    progress: Progress


class Results(NamedTuple):
    table: Array
    """Of shape (runs, columns)."""
    down: Indices
    """In how many runs the system is down at each time."""
    events: int


class Entry(NamedTuple):
    time: float
    unit: int
    state: int
    """The state that a process enters, or the condition of a component."""
    repair_time: float
    """NaN unless the unit is down."""
    system_up: bool


class Source(NamedTuple):
    """A Poisson stream of incidents. Each takes a repair, and an attempt if there is one."""

    source: int
    repair: Parts
    attempt: Parts | None
