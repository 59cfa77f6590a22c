"""The errors and the warning that sojourn raises."""

from __future__ import annotations

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LONGEST_MESSAGE = 1200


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


class TooLargeError(LimitError, ModelError):
    """An input passes a limit of size or nesting, and so is bad input too."""


class SojournWarning(UserWarning):
    """sojourn went on, but with something other than what was given."""


@contextmanager
def within(place: object) -> Iterator[None]:
    """Put `place` before the message of any ModelError that the block raises."""
    try:
        yield
    except ModelError as error:
        raise placed(place, error) from None


def placed(place: object, error: ModelError) -> ModelError:
    """The error with `place` before its message, whose middle is left out if it is very long."""
    message = f"{place}, {error}" if place != "" else str(error)
    if len(message) > _LONGEST_MESSAGE:
        message = re.sub(r"(\S{200})\S{20,}(\S{20})", r"\1...\2", message)
    if len(message) > _LONGEST_MESSAGE:
        message = f"{message[: _LONGEST_MESSAGE // 3]} ... {message[-_LONGEST_MESSAGE // 2 :]}"
    return type(error)(message)


def warn(message: str) -> None:
    """Warn at the first caller outside the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("sojourn."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SojournWarning, stacklevel=level)
