"""How a process moves, without its names: the few operations that every measure is built on."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Self, TypedDict, TypeVar

import numpy as np

from ... import _checks as check
from ..._backend.markov_types import Answer
from ..._backend.renewal_types import Gauge
from ..._backend.reward_types import Earning, Totals
from ..._errors import AccuracyError, ModelError
from ..._types import Array, Indices, Mask, Progress

T = TypeVar("T")


class Run(TypedDict, total=False):
    """How to run a long solve: on how many threads (-1 for all), and whom to tell of progress."""

    workers: int
    progress: Progress


class Demand(NamedTuple):
    """The accuracy that a caller wants, and the means that it grants."""

    tol: float
    workers: int = 1
    progress: Progress = None

    def met(self, answer: Answer, finish: Callable[[Array], T]) -> T:
        """The finished values of an answer, if it is accurate enough."""
        result = finish(answer.values)
        if not answer.error <= self.tol:
            raise AccuracyError(
                f"tol={self.tol:g} was not met: the estimated error is {answer.error:.2g} "
                f"({answer.method}). Ask for a larger tol, or take this error's `best`.",
                result,
                answer.error,
            )
        return result


_USUAL = Demand(check.DEFAULT_TOL)


def demand(tol: float, workers: int = 1, progress: Progress = None) -> Demand:
    if tol is check.DEFAULT_TOL and type(workers) is int and workers == 1 and progress is None:
        return _USUAL
    if progress is not None and not callable(progress):
        raise ModelError(f"progress: {progress!r} is not a function. Give one of the share done.")
    return Demand(check.tolerance(tol), check.workers(workers), progress)


def indicator(*masks: Mask) -> Gauge:
    """Reads the probability of each set of states."""
    return Gauge(np.array(masks, dtype=float))


class Flows(NamedTuple):
    """Time in each state and moves along each edge: per unit of time, or in all."""

    states: Array
    edges: Array

    def read(self, gauge: Gauge) -> Array:
        """What each row of the gauge earns. An endless stay that earns nothing adds nothing."""
        earned = np.zeros(len(gauge.states))
        for paid, amounts in zip(gauge, self, strict=True):
            if paid is not None:
                earned += np.multiply(paid, amounts, np.zeros(paid.shape), where=paid != 0).sum(1)
        return earned


class Dynamics(ABC):
    """A process with its start. A gauge of None reads the probability of every state."""

    size: int
    initial: Array

    @property
    @abstractmethod
    def edges(self) -> tuple[Indices, Indices]:
        """The source and the target of each edge, in the order that gauges follow."""

    @abstractmethod
    def transient(self, times: Array, gauge: Gauge | None, want: Demand, total: bool) -> Answer:
        """The gauge's rate at finite times, or with `total` its integral up to them."""

    @abstractmethod
    def long_run(self, gauge: Gauge | None, want: Demand) -> Answer:
        """The gauge's rate in the long run, as one row."""

    @abstractmethod
    def until_settled(self, gauge: Gauge, want: Demand) -> Answer:
        """What the gauge earns before a closed class of states is entered, as one row."""

    @abstractmethod
    def flows(self, want: Demand) -> tuple[Flows, Flows]:
        """The flows in the long run, and in all before a closed class is entered."""

    @abstractmethod
    def settling_variance(self, want: Demand) -> float:
        """The variance of the time until a closed class is entered."""

    @abstractmethod
    def throughout(self, up: Mask, start: float, durations: Array, want: Demand) -> Answer:
        """The chance of staying in `up` from `start`, which may be infinite, for finite times."""

    @abstractmethod
    def matrices(self, times: Array, want: Demand) -> Answer:
        """The transition matrix at each finite time."""

    @abstractmethod
    def mean_returns(self, want: Demand) -> Array:
        """The mean time between entries to each state."""

    @abstractmethod
    def jumps(self) -> tuple[Array, Array]:
        """The chance that a stay ends by each edge, and its mean length if it does."""

    @abstractmethod
    def started(self, initial: Array) -> Self:
        """The same process from another start."""

    @abstractmethod
    def stopped(self, targets: Mask) -> Self:
        """The same states and edges, with no way out of the targets."""

    @abstractmethod
    def returning(self, state: int) -> Self:
        """Started new in `state`, with the edges into it led to one more, absorbing state."""

    @abstractmethod
    def reward_law(self, earning: Earning, t: float, tol: float) -> Totals:
        """The law of what is earned over [0, t], for t > 0."""

    def rate(self, times: Array, gauge: Gauge | None, want: Demand) -> Answer:
        """The gauge's rate at any times, in the long run for infinite ones."""
        return at_any_time(
            times,
            lambda finite: self.transient(finite, gauge, want, False),
            lambda: self.long_run(gauge, want),
        )

    def from_each_state(self, ask: Callable[[Self], Answer]) -> Answer:
        """The answers for a start in each state, along the second axis, with the worst error."""
        rows = [ask(self.started(row)) for row in np.eye(self.size)]
        worst = max(rows, key=lambda row: row.error)
        return worst._replace(values=np.stack([row.values for row in rows], axis=1))


def at_any_time(
    times: Array, finite: Callable[[Array], Answer], endless: Callable[[], Answer]
) -> Answer:
    """One answer from that for the finite times and the row for an infinite one."""
    never = np.isinf(times)
    count = np.count_nonzero(never)
    if count == 0:
        return finite(times)
    limit = endless()
    if count == times.size:
        return limit if count == 1 else limit._replace(values=limit.values.repeat(count, axis=0))
    early = finite(times[~never])
    values = limit.values.repeat(times.size, axis=0)
    values[~never] = early.values
    return Answer(values, max(early.error, limit.error), early.method)
