"""Model files that name other model files."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import ModelError
from .._limits import DEEPEST_FILES, too_deep


class Loading(NamedTuple):
    """The files being read, from the outermost, and the models of those that are done."""

    open: tuple[tuple[str, str], ...]
    done: dict[tuple[str, str], Any]


_loading: ContextVar[Loading | None] = ContextVar("sojourn_loading", default=None)


def read_once(file: Path, read: Callable[[Path], Any]) -> Any:
    """The model in a file, which one `load` reads only once however often it is named."""
    outer = _loading.get() or Loading((), {})
    # Through a link in another folder, the paths in a file lead to other files.
    key = os.path.realpath(file.parent), file.name
    if key in outer.open:
        raise ModelError("path: the file includes itself. Break the cycle.")
    if len(outer.open) >= DEEPEST_FILES:
        raise too_deep(
            "path: files include one another", "Write the inner ones as blocks.", DEEPEST_FILES
        )
    if key not in outer.done:
        token = _loading.set(outer._replace(open=(*outer.open, key)))
        try:
            outer.done[key] = read(file)
        finally:
            _loading.reset(token)
    return outer.done[key]
