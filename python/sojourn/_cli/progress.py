"""A progress bar on standard error, if that is a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .._types import Progress

_WIDTH, _SECONDS_BETWEEN = 30, 0.1


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """Gives a function of the share done, or None. The bar is wiped at the end."""
    if not sys.stderr.isatty():
        yield None
        return
    shown_at = -_SECONDS_BETWEEN

    def show(done: float) -> None:
        nonlocal shown_at
        if (now := time.monotonic()) - shown_at >= _SECONDS_BETWEEN:
            shown_at = now
            _write(f"\r{label} [{'#' * int(_WIDTH * done):-<{_WIDTH}}] {done:4.0%}")

    try:
        yield show
    finally:
        _write(f"\r{' ' * (len(label) + _WIDTH + 8)}\r")


def _write(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
