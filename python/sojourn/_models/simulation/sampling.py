"""How many runs to make, in which batches, and from which seed."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol, TypedDict, TypeVar

import numpy as np

from ... import _checks as check
from ..._backend.simulation_types import Batch, Results, Seed
from ..._errors import AccuracyError, ModelError
from ..._estimates import Estimate
from ..._executors import Recipe, checked_executor
from ..._memory import require_memory
from ..._types import Progress
from .spreading import spread

DEFAULT_RUNS = 10_000
_FIRST_RUNS, _MOST_RUNS = 1000, 10**9
"""Where a search for a precision starts, and where it ends unless `runs` says otherwise."""
_BATCH_CELLS, _SMALLEST_BATCH, _LARGEST_BATCH = 1 << 18, 16, 1 << 14
_BYTES_PER_KEPT_VALUE = 64


class Options(TypedDict, total=False):
    """The keyword arguments that every `simulate` takes."""

    runs: int | None
    precision: float | Mapping[str, float] | None
    rng: Any
    workers: int
    executor: Any
    keep_runs: bool
    progress: Progress


class Figures(Protocol):
    def _figure(self, name: str | None) -> Estimate:
        """The figure that a precision applies to. None is the main one."""


Result = TypeVar("Result", bound=Figures)
Result_co = TypeVar("Result_co", bound=Figures, covariant=True)


class Tally(Protocol[Result_co]):
    """Makes runs and sums them up."""

    columns: int
    """The numbers that the kernel gives for one run."""
    outcomes: int
    """The numbers of one run that `keep_runs` keeps."""

    @property
    def recipe(self) -> Recipe:
        """Gives `make` in another process."""

    def make(self, batch: Batch) -> Results: ...

    def add(self, found: Results) -> None: ...

    def result(self) -> Result_co: ...


def seed_of(rng: Any) -> Seed:
    """The key of all streams. A Generator is advanced, so that the next call differs."""
    try:
        if isinstance(rng, bool):
            raise TypeError
        if isinstance(rng, np.random.RandomState):
            rng = rng.randint(2**31, size=5)
        first, second = np.random.default_rng(rng).integers(2**64, size=2, dtype=np.uint64).tolist()
    except (TypeError, ValueError):
        raise ModelError(
            f"rng: {rng!r:.80} is not a seed. Give a whole number of 0 or more, a "
            "numpy.random.Generator, or None for a fresh seed."
        ) from None
    return first, second


def source_of(*path: str) -> int:
    """The number of a source of chance. It follows from names, so that two designs share it."""
    from hashlib import blake2b

    name = "\0".join(path).encode(errors="backslashreplace")
    return int.from_bytes(blake2b(name, digest_size=8).digest(), "little")


class Sampling:
    """The checked options. No batch depends on `workers`, and so no result does."""

    def __init__(self, options: Options) -> None:
        for key in options:
            if key not in Options.__annotations__:
                raise check.unknown("argument", key, Options.__annotations__, "simulate")
        runs = options.get("runs")
        self.keep = bool(options.get("keep_runs"))
        self._runs = None if runs is None else check.count(runs, "runs")
        self._precision = _checked_precision(options.get("precision"))
        self._workers = min(check.workers(options.get("workers", 1)), 256)
        self._executor = checked_executor(options.get("executor"))
        self._progress = options.get("progress")
        if self._progress is not None and not callable(self._progress):
            raise ModelError(
                f"progress: {self._progress!r} is not a function. Give one of the share done."
            )
        self._seed = seed_of(options.get("rng"))
        self._done, self._shown = 0, 0.0

    def run(self, tally: Tally[Result]) -> Result:
        if self._precision:
            result = self._until_precise(tally)
        else:
            runs = self._runs or DEFAULT_RUNS
            result = self._extend(tally, runs, runs)
        self._tell(1.0)
        return result

    def _until_precise(self, tally: Tally[Result]) -> Result:
        most = self._runs or _MOST_RUNS
        runs, needed = min(_FIRST_RUNS, most), math.inf
        while True:
            result = self._extend(tally, runs, min(max(needed, runs), most))
            needed, width, name = max(
                (*_needed(result._figure(name), wanted), name or "")
                for name, wanted in self._precision.items()
            )
            if needed <= runs:
                return result
            if runs == most or (self._runs is None and needed > 2 * most):
                raise AccuracyError(
                    f"precision: after {runs} runs the interval of {name or 'the main figure'} "
                    f"still reaches {width:.2g} from its value. About {needed:.2g} runs would be "
                    f"needed, and the limit is {most}. Ask for less, give a larger `runs`, or "
                    "take this error's `best`.",
                    result,
                    width,
                )
            runs = min(math.ceil(min(1.05 * needed, 4 * runs)), most)

    def _extend(self, tally: Tally[Result], runs: int, expected: float) -> Result:
        """Go on until there are so many runs, of the `expected` in all."""
        size = min(max(_BATCH_CELLS // max(tally.columns, 1), _SMALLEST_BATCH), _LARGEST_BATCH)
        kept = self.keep * _BYTES_PER_KEPT_VALUE * tally.outcomes * runs
        require_memory(
            kept + 24 * min(size, runs) * tally.columns,
            f"a simulation of {runs} runs",
            "Leave keep_runs out, or ask for fewer runs." if kept else "Ask for fewer figures.",
        )
        if self._executor is not None:
            batches = (
                Batch(self._seed, first, min(size, runs - first), self._workers, None)
                for first in range(self._done, runs, size)
            )
            for found in spread(
                self._executor, tally.recipe, batches, lambda done: self._tell(done / expected)
            ):
                tally.add(found)
            self._done = runs
        while self._done < runs:
            count = min(size, runs - self._done)
            tell = self._teller(self._done / expected, count / expected)
            tally.add(tally.make(Batch(self._seed, self._done, count, self._workers, tell)))
            self._done += count
            self._tell(self._done / expected)
        return tally.result()

    def _teller(self, before: float, share: float) -> Callable[[float], None] | None:
        return self._progress and (lambda done: self._tell(before + share * done))

    def _tell(self, done: float) -> None:
        if self._progress is not None and done > self._shown:
            self._shown = min(done, 1.0)
            self._progress(self._shown)


def _checked_precision(precision: object) -> dict[str | None, float]:
    if precision is None:
        return {}
    if not isinstance(precision, Mapping):
        return {None: check.positive(precision, "precision")}
    return {
        check.text(name, "precision"): check.positive(width, f'precision, "{name}"')
        for name, width in precision.items()
    }


def _needed(figure: Estimate, wanted: float) -> tuple[float, float]:
    """About how many runs give the wanted half-width, and the half-width so far."""
    low, high = figure.interval()
    width = float(np.max([high - figure.value, figure.value - low], initial=0))
    if width <= wanted:
        return 0, width
    noise = 1.96 * float(np.max(figure.standard_error)) / wanted
    return figure.runs * max(width / wanted, noise * noise), width
