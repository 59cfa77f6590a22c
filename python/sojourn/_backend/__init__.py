"""The one place that chooses between the compiled core and the scipy back end.

Each topic has a module of the same name and functions under `native` and `scipy`. What they take
and return is defined once, in the `*_types` modules here.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib import import_module
from typing import Any

from .._checks import unknown
from .._errors import warn

_NAMES = ("native", "scipy")
_chosen: ContextVar[str | None] = ContextVar("sojourn_backend", default=None)


@contextmanager
def backend(name: str) -> Iterator[None]:
    """Run a block on the "native" or the "scipy" back end, in this thread only.

    Examples
    --------
    >>> with sj.backend("scipy"):
    ...     round(sj.example("four_states").availability(), 6)
    0.968349
    """
    if name not in _NAMES:
        raise unknown("back end", name, _NAMES, "backend")
    token = _chosen.set(name)
    try:
        yield
    finally:
        _chosen.reset(token)


def backend_name() -> str:
    name = _chosen.get() or os.environ.get("SOJOURN_BACKEND") or "native"
    if name not in _NAMES:
        raise unknown("back end", name, _NAMES, "SOJOURN_BACKEND")
    return "native" if name == "native" and _core_loads() else "scipy"


def kernels(topic: str) -> Any:
    """The module that holds the kernels of a topic, such as "markov", on the back end in use."""
    return _module(backend_name(), topic)


@cache
def _module(name: str, topic: str) -> Any:
    return import_module(f"{__name__}.{name}.{topic}")


@cache
def _core_loads() -> bool:
    try:
        # Without the extension, its folder of stubs would import as an empty package.
        from .._core import laws  # noqa: F401
    except ImportError as error:
        warn(
            f"the compiled core of sojourn cannot be imported ({error}), so the slower scipy back "
            "end is used. Reinstall sojourn to get the core back."
        )
        return False
    return True
