"""A file that one process at a time may write.

The lock goes with the process, so that a killed sweep leaves none behind.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..._errors import ModelError

_HELD: set[BinaryIO] = set()

if sys.platform == "win32":
    import msvcrt

    _FLAGS = os.O_RDWR | os.O_CREAT | os.O_BINARY
    _BEYOND_ANY_RESULT = 1 << 42

    def _is_taken(file: BinaryIO, path: Path) -> bool:
        """A locked byte cannot be read, so the lock is on one that holds nothing."""
        try:
            file.seek(_BEYOND_ANY_RESULT)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return True
        finally:
            file.seek(0)
        return False

    def allow_moving(file: BinaryIO) -> None:
        """Windows neither renames nor removes a file that is open."""
        file.close()

else:
    import fcntl

    _FLAGS = os.O_RDWR | os.O_CREAT

    def _is_taken(file: BinaryIO, path: Path) -> bool:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return not os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, FileNotFoundError):
            return True

    def allow_moving(file: BinaryIO) -> None:
        """Here a file can be renamed or removed under its lock."""

    def _let_go() -> None:
        """A forked worker would keep its parent's lock, even after the parent was killed."""
        for file in _HELD:
            file.close()

    os.register_at_fork(after_in_child=_let_go)


@contextmanager
def locked(path: Path) -> Iterator[BinaryIO]:
    with open(os.open(path, _FLAGS, 0o666), "r+b", buffering=0) as file:
        try:
            taken = _is_taken(file, path)
        except OSError:  # This file system has no locks.
            taken = False
        if taken:
            raise ModelError(f"{path}: another sweep is writing it. Wait, or name another file.")
        _HELD.add(file)
        try:
            yield file
        finally:
            _HELD.discard(file)
