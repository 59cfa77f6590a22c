"""A large text file, compressed or not, as lines of a few shapes with numbers in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..._backend import kernels
from ..._errors import ModelError, TooLargeError, warn
from ..._limits import LONGEST_LINE, require_proportion, require_room
from ..._types import Array, Indices, Mask
from ..files import replacing
from ..opening import END_MARK, read_whole

NUMBER = "\0"
"""Stands for a number in the shape of a line."""
COMPRESSIONS = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}

_MEMORY_PER_BYTE, _MEMORY_PER_LINE, _MEMORY_PER_SHAPE = 8, 40, 400
_LINES_PER_WRITE = 1 << 16


def split_name(path: Path) -> tuple[str, str, str]:
    """The stem, the format's suffix and the compression's suffix: ("a", ".tra", ".xz")."""
    packing = path.suffix if path.suffix.lower() in COMPRESSIONS else ""
    plain = path.with_suffix("") if packing else path
    return plain.stem, plain.suffix.lower(), packing


def read_bytes(path: Path) -> bytes:
    """The content as UTF-8, unpacked if its first bytes say that it is compressed."""
    content = read_whole(path, _MEMORY_PER_BYTE)
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", "replace").encode().removesuffix(END_MARK)
    content = content.removeprefix(b"\xef\xbb\xbf")
    return content if b"\n" in content else content.replace(b"\r", b"\n")


def _refuse_long_lines(content: bytes, comment: bytes) -> None:
    """A comment may be longer, as it may list the names of all the states."""
    start = 0
    while start + LONGEST_LINE < len(content):
        end = content.rfind(b"\n", start, start + LONGEST_LINE + 1)
        if end < 0 and not content.startswith(comment, start):
            line = content.count(b"\n", 0, start) + 1
            raise TooLargeError(
                f"line {line}: it has more than {LONGEST_LINE:,} bytes, which is the limit. "
                "Write one transition to a line."
            )
        start = end + 1 or content.find(b"\n", start) + 1 or len(content)


def _start_of(line: int, content: bytes) -> int:
    for start in range(0, len(content) * bool(line), LONGEST_LINE):
        block = np.frombuffer(content, np.uint8)[start : start + LONGEST_LINE]
        if line <= len(ends := np.flatnonzero(block == ord("\n"))):
            return start + int(ends[line - 1]) + 1
        line -= len(ends)
    return 0


def write_lines(path: Path, lines: Iterable[str]) -> None:
    """Write the lines, compressed as the suffix says."""
    packing = COMPRESSIONS.get(path.suffix.lower())
    effort = {"preset": 1} if packing == "lzma" else {"compresslevel": 6}
    rest = iter(lines)
    with (
        replacing(path) as draft,
        import_module(packing).open(draft, "wb", **effort) if packing else draft.open("wb") as file,
    ):
        while block := list(islice(rest, _LINES_PER_WRITE)):
            file.write(("\n".join(block) + "\n").encode())


def rows(*columns: Any) -> Iterator[tuple[Any, ...]]:
    """The columns side by side as Python numbers, made a block at a time."""
    for start in range(0, len(columns[0]), _LINES_PER_WRITE):
        yield from zip(
            *(c[start : start + _LINES_PER_WRITE].tolist() for c in columns), strict=True
        )


class Lines:
    """The lines of a text. A line's shape is its tokens, with NUMBER for each number.

    Lines are counted from 0 here, and from 1 in messages.
    """

    def __init__(self, path: Path, content: bytes, comment: bytes) -> None:
        self.path, self._content = path, content
        if (binary := content.find(b"\0")) >= 0:
            raise self.error(content.count(b"\n", 0, binary), "this is not text.")
        _refuse_long_lines(content, comment)
        shapes, self.shape_of, self.numbers = kernels("text").scan(content, comment)
        count = len(self.shape_of)
        needed = count * _MEMORY_PER_LINE + len(shapes) * _MEMORY_PER_SHAPE
        require_room(needed, f"reading its {count:,} lines", "Give a smaller file.")
        self.shapes: list[list[str]] = [
            [token or NUMBER for token in shape.decode(errors="replace").split("\n")[:-1]]
            for shape in shapes
        ]
        self.counts: Indices = self.each(lambda tokens: tokens.count(NUMBER), int)
        self.starts: Indices = np.cumsum(self.counts) - self.counts
        self.filled = self.where(bool)

    def require_room(self, needed: int, what: str) -> None:
        """For arrays whose size follows from a count in the file, and not from its length."""
        require_proportion(needed, len(self._content), what)
        require_room(needed, what, "Check the numbers in the file.")

    def each(self, of_shape: Callable[[list[str]], object], dtype: type) -> Indices:
        """A function of the shape, for every line."""
        return np.array([of_shape(tokens) for tokens in self.shapes], dtype)[self.shape_of]

    def where(self, test: Callable[[list[str]], object]) -> Indices:
        """The lines whose shape passes the test."""
        return np.flatnonzero(self.each(lambda tokens: bool(test(tokens)), bool))

    def tokens(self, line: int) -> list[str]:
        return self.shapes[self.shape_of[line]]

    def column(self, lines: Indices, position: int) -> Array:
        """The number at a position, counted from 0, in each of those lines."""
        return self.numbers[self.starts[lines] + position]

    def rest(self, lines: Indices, skip: int) -> tuple[Indices, Array]:
        """All but the first `skip` numbers of those lines, and the line of each."""
        counts = self.counts[lines] - skip
        shifts = self.starts[lines] + skip - (np.cumsum(counts) - counts)
        owners = np.repeat(lines, counts)
        return owners, self.numbers[np.repeat(shifts, counts) + np.arange(len(owners))]

    def indices(self, lines: Indices, values: Array, size: int, what: str = "state") -> Indices:
        """The values, found on those lines, as whole numbers below `size`."""
        self.require(
            lines,
            (values >= 0) & (values < size) & (values == np.floor(values)),
            f"there is no such {what}, as they run from 0 to {size - 1}.",
        )
        return values.astype(np.int64)

    def require(self, lines: Indices, holds: Mask, problem: str) -> None:
        """Raise for the first of the lines for which the condition does not hold."""
        if not holds.all():
            raise self.error(int(lines[holds.argmin()]), problem)

    def require_shape(self, lines: Indices, test: Callable[[list[str]], object], form: str) -> None:
        fits = self.each(lambda tokens: bool(test(tokens)), bool)[lines]
        self.require(lines, fits.astype(bool), f"expected {form}.")

    def error(self, line: int, problem: str, remedy: str = "") -> ModelError:
        start = _start_of(line, self._content)
        text = self._content[start : start + 80].partition(b"\n")[0].decode(errors="replace")
        return ModelError(
            f"line {line + 1} ({text.strip()!r}): {problem} "
            f"{remedy or 'Correct the line, or export the file again.'}"
        )

    def cut_off(self, problem: str) -> ModelError:
        return self.error(
            max(len(self.shape_of) - 1, 0),
            f"the file ends here, {problem}.",
            "It may be cut off. Copy or export it again.",
        )

    def warn_if_unfinished(self) -> None:
        """A file cut within its last line may still be well formed, so say what was seen."""
        if self._content[-1:].isdigit() and self.counts[-1]:
            warn(
                f"{self.path}, line {len(self.shape_of)}: the last line has no line break. "
                "Check that the file is not cut off."
            )
