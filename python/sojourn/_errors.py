"""The errors and the warning that sojourn raises."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class SojournError(Exception):
    """The base of every error that sojourn raises."""


class ModelError(SojournError, ValueError):
    """A model, file or question is wrong. The message has the place, the value and the remedy."""


class AccuracyError(SojournError):
    """A tolerance could not be met. `best` is the best answer, and `error` its estimated error."""

    def __init__(self, message: str, best: Any = None, error: float = float("inf")) -> None:
        super().__init__(message)
        self.best = best
        self.error = error


class LimitError(SojournError):
    """The work would pass a limit. The message names the limit and how to raise it."""


class SojournWarning(UserWarning):
    """sojourn went on, but with something other than what was given."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` before the message of any ModelError that the block raises."""
    try:
        yield
    except ModelError as error:
        raise type(error)(f"{place}, {error}" if place != "" else str(error)) from None


def warn(message: str) -> None:
    """Warn at the first caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("sojourn."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SojournWarning, stacklevel=level)
