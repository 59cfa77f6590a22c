"""The bytes of a file that is to be read: unpacked, within the limits, and from a real file."""

from __future__ import annotations

import re
import stat
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from .._errors import ModelError, TooLargeError
from .._limits import require_proportion, require_room

END_MARK = b"\x1a"
"""Ctrl-Z, with which old Windows programs, and `copy` when it joins files, end a text."""

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "lzma": rb"\xfd7zXZ",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
}
_BLOCK = 1 << 22
_SMALLER = "Give a smaller file."


def size_of(path: Path) -> int:
    """The size of an ordinary file. A pipe or a device might never start, or never end."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a stream or a device"
        raise ModelError(f"path: this is {kind}. Give the path of a saved file.")
    return status.st_size


def packing_of(path: Path) -> str | None:
    """The module that unpacks the file, if its first bytes say that it is compressed."""
    size_of(path)
    with path.open("rb") as file:
        head = file.read(10)
    return next((name for name, mark in _SIGNATURES.items() if re.match(mark, head)), None)


def blocks(path: Path, length: int) -> Generator[bytes, None, None]:
    """The content, in blocks of that length but for the last."""
    if packing := packing_of(path):
        yield from _unpacked(path, packing, length)
    else:
        with path.open("rb") as file:
            while block := file.read(length):
                yield block


def _unpacked(path: Path, packing: str, length: int) -> Iterator[bytes]:
    import lzma
    import zlib

    grown, held = 0, bytearray()
    with path.open("rb") as packed, import_module(packing).open(packed) as file:
        try:
            while part := file.read1(length - len(held)):
                require_proportion(grown := grown + len(part), packed.tell(), "unpacked, it")
                held += part
                if len(held) == length:
                    yield bytes(held)
                    held.clear()
        except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
            raise ModelError(
                f"line {_lines_before(path, packing, grown) + 1}: the file is cut off or damaged "
                f"({error}). Copy or export it again."
            ) from None
    if held:
        yield bytes(held)


def _lines_before(path: Path, packing: str, end: int) -> int:
    lines = 0
    with import_module(packing).open(path) as file:
        try:
            while end > 0 and (part := file.read1(min(end, _BLOCK))):
                lines, end = lines + part.count(b"\n"), end - len(part)
        except Exception:  # The same damage again, met a little sooner.
            pass
    return lines


def read_whole(path: Path, memory_per_byte: float) -> bytes:
    """The content, if there is room for what the reader will make of it."""
    if not packing_of(path):
        require_room(size_of(path) * memory_per_byte, "reading it", _SMALLER)
        return path.read_bytes().removesuffix(END_MARK)
    parts, grown = [], 0
    for block in blocks(path, _BLOCK):
        require_room((grown := grown + len(block)) * memory_per_byte, "reading it", _SMALLER)
        parts.append(block)
    return b"".join(parts).removesuffix(END_MARK)


@contextmanager
def within_means() -> Iterator[None]:
    """For what the limits do not foresee, such as a caller that is itself deep in recursion."""
    try:
        yield
    except MemoryError:
        raise TooLargeError(
            f"reading it: the memory ran out, which is the limit here. {_SMALLER} Or free some."
        ) from None
    except RecursionError:
        raise TooLargeError(
            "reading it: it nests deeper than Python's recursion limit allows. Give names to the "
            "inner parts and write them apart, or raise the limit with sys.setrecursionlimit."
        ) from None
