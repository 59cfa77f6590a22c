"""A large text file, compressed or not, as lines of a few shapes with numbers in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._backend import kernels
from ..._errors import ModelError, warn
from ..._memory import require_memory
from ..._types import Array, Indices, Mask
from ..files import replacing

NUMBER = "\0"
"""Stands for a number in the shape of a line."""
COMPRESSIONS = {".gz": "gzip", ".xz": "lzma", ".bz2": "bz2"}

_SIGNATURES = {b"\x1f\x8b": "gzip", b"\xfd7zXZ": "lzma", b"BZh": "bz2"}
_BLOCK = 1 << 22
_BYTES_PER_CHARACTER = 8
_LINES_PER_WRITE = 1 << 16


def split_name(path: Path) -> tuple[str, str, str]:
    """The stem, the format's suffix and the compression's suffix: ("a", ".tra", ".xz")."""
    packing = path.suffix if path.suffix.lower() in COMPRESSIONS else ""
    plain = path.with_suffix("") if packing else path
    return plain.stem, plain.suffix.lower(), packing


def read_bytes(path: Path) -> bytes:
    """The content as UTF-8, unpacked if its first bytes say that it is compressed."""
    with path.open("rb") as file:
        head = file.peek(8)
        packing = next((m for mark, m in _SIGNATURES.items() if head.startswith(mark)), None)
        content = _drain(import_module(packing).open(file) if packing else file, path)
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", "replace").encode()
    content = content.removeprefix(b"\xef\xbb\xbf")
    return content if b"\n" in content else content.replace(b"\r", b"\n")


def _drain(file: IO[bytes], path: Path) -> bytes:
    import lzma
    import zlib

    content, checked = bytearray(), 0
    try:
        while block := file.read1(_BLOCK):  # type: ignore[attr-defined]
            content += block
            if len(content) > 1.1 * checked:
                checked = len(content)
                require_memory(
                    checked * _BYTES_PER_CHARACTER, f"reading {path}", "Export a smaller chain."
                )
    except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
        line = content.count(b"\n") + 1
        raise ModelError(
            f"line {line}: the file is cut off or damaged ({error}). Copy or export it again."
        ) from None
    return bytes(content)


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
        shapes, self.shape_of, self.numbers = kernels("text").scan(content, comment)
        if (binary := content.find(b"\0")) >= 0:
            raise self.error(content.count(b"\n", 0, binary), "this is not text.")
        self.shapes: list[list[str]] = [
            [token or NUMBER for token in shape.decode(errors="replace").split("\n")[:-1]]
            for shape in shapes
        ]
        self.counts: Indices = self.each(lambda tokens: tokens.count(NUMBER), int)
        self.starts: Indices = np.cumsum(self.counts) - self.counts
        self.filled = self.where(bool)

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
        ends = np.flatnonzero(np.frombuffer(self._content, np.uint8) == ord("\n"))
        start = ends[line - 1] + 1 if line else 0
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
