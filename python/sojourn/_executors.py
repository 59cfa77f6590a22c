"""Work that is handed to a Dask client or a `concurrent.futures` executor, and comes back in order.

A `Recipe` is sent as bytes, and each process cooks it once. A task depends on nothing but those
bytes and its own argument, so Dask can run it again when a worker dies.
"""

from __future__ import annotations

import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from ._backend import backend, backend_name
from ._errors import ModelError, SojournError

Tag = TypeVar("Tag")
_SECONDS_A_PIECE, _MOST_GROWTH = 0.25, 16


class Recipe(NamedTuple):
    """`make(*arguments)` is the function that does a task."""

    make: Callable[..., Callable[[Any], Any]]
    arguments: tuple[Any, ...]


class Pace:
    """The size of the next piece of work: short enough to report on and to lose, and no shorter."""

    def __init__(self, least: int) -> None:
        self.size = self._least = least

    def note(self, size: int, seconds: float) -> None:
        fitting = int(size * _SECONDS_A_PIECE / max(seconds, 1e-9))
        self.size = max(self._least, min(fitting, max(self.size, _MOST_GROWTH * size)))


def checked_executor(executor: Any) -> Any:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise ModelError(
            f"executor: {executor!r:.80} is not an executor. Give a dask.distributed.Client, or "
            "an executor of concurrent.futures."
        )
    return executor


def in_order(
    executor: Any, recipe: Recipe, tasks: Iterable[tuple[Tag, Any]]
) -> Iterator[tuple[Tag, Any, float]]:
    """Each task's tag, its result and the seconds it took. Few tasks are taken in advance."""
    if executor is None:
        work = recipe.make(*recipe.arguments)
        for tag, task in tasks:
            yield tag, *_timed(work, backend_name(), task)
        return
    running: deque[tuple[Tag, Any]] = deque()

    def oldest() -> tuple[Tag, Any, float]:
        with _failing_clearly():
            result, seconds = running[0][1].result()
        return running.popleft()[0], result, seconds

    with _failing_clearly():
        submit = _submitter(executor, recipe)
    ahead, counted = 0, -float("inf")
    try:
        for tag, task in tasks:
            with _failing_clearly():
                running.append((tag, submit(task)))
                if time.monotonic() - counted > 5:  # Workers come and go.
                    ahead, counted = 2 * _slots(executor) + 2, time.monotonic()
            while len(running) >= ahead:
                yield oldest()
        while running:
            yield oldest()
    finally:
        for _, future in running:
            with suppress(Exception):
                future.cancel()


def _is_dask(executor: Any) -> bool:
    return hasattr(executor, "nthreads") and hasattr(executor, "scheduler")


def _slots(executor: Any) -> int:
    if _is_dask(executor):
        return max(sum(executor.nthreads().values()), 1)
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


def _submitter(executor: Any, recipe: Recipe) -> Callable[[Any], Any]:
    from . import __version__

    name = backend_name()
    if isinstance(executor, ThreadPoolExecutor):
        work = recipe.make(*recipe.arguments)
        return lambda task: executor.submit(_timed, work, name, task)
    dumps: Any = pickle.dumps
    with suppress(ImportError):
        from cloudpickle import dumps  # type: ignore[no-redef]
    try:
        sent = dumps(recipe)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ModelError(
            f"executor: the model cannot be sent to another process ({error}). Define its "
            "functions at the top of a module, or use workers=."
        ) from None
    if not _is_dask(executor):
        return lambda task: executor.submit(_remote, sent, __version__, name, task)
    # Unlike scattered data, the result of a task is made again if the worker that held it dies.
    held = executor.submit(bytes, sent, pure=False)
    return lambda task: executor.submit(_remote, held, __version__, name, task, pure=False)


def _remote(recipe: bytes, version: str, name: str, task: Any) -> tuple[Any, float]:
    from . import __version__

    with backend(name):
        if (__version__, backend_name()) != (version, name):
            raise SojournError(
                f"executor: a worker has sojourn {__version__} ({backend_name()} back end), and "
                f"this process has {version} ({name}). Install the same on all."
            )
        return _timed(_cooked(recipe, name), name, task)


@lru_cache(maxsize=2)
def _cooked(recipe: bytes, name: str) -> Any:
    make, arguments = pickle.loads(recipe)
    return make(*arguments)


def _timed(work: Callable[[Any], Any], name: str, task: Any) -> tuple[Any, float]:
    with backend(name):
        start = time.perf_counter()
        return work(task), time.perf_counter() - start


@contextmanager
def _failing_clearly() -> Iterator[None]:
    try:
        yield
    except SojournError:
        raise
    except Exception as error:
        raise SojournError(
            f"executor: it failed ({type(error).__name__}: {error}). Mend it and run again. A "
            "sweep to a file goes on from where it stopped."
        ) from error
