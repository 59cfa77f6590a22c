"""From the bytes of a text file to UTF-8 with one kind of line end."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, islice
from pathlib import Path

from ..._errors import ModelError, warn
from ..opening import END_MARK, blocks

_BLOCK = 1 << 18
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# The letters beyond ASCII of each language that a code page serves.
_ALPHABETS = {
    "cp1252": (
        *("àâæçéèêëîïôœùûüÿ", "äöüßé", "áéíñóúüºª", "áâãàçéêíóôõúºª", "àèéìòù"),
        *("æøåé", "åäöéšž", "áðéíóúýþæö"),
    ),
    "cp1250": (
        *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž"),
        *("ăâîşţ", "äöüßé"),
    ),
}
_SYMBOLS = "°µ±§©®€–—‘’‚“”„…«»·×\xa0"


def utf8_blocks(path: Path, encoding: str) -> Iterator[bytes]:
    """The file in blocks of UTF-8 with "\\n" for each line end. A block may end inside a line."""
    decoder = codecs.getincrementaldecoder(encoding)()
    held, lines, first = b"", 1, True
    for raw in chain(blocks(path, _BLOCK), [b""]):
        block = raw
        if encoding != "utf-8" or not raw.isascii() or decoder.getstate()[0]:
            try:
                block = decoder.decode(raw, final=not raw).encode()
            except UnicodeError as error:
                raise _undecodable(error, encoding, lines) from None
        block = held + (block.removeprefix(codecs.BOM_UTF8) if first else block)
        held, first = block[-1:] if block.endswith((b"\r", END_MARK)) else b"", False
        if held == b"\r" and not raw:
            held = b""
        block = block.removesuffix(held)
        if b"\r" in block:
            block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if encoding != "utf-8":
            lines += block.count(b"\n")
        yield block


def find_encoding(path: Path, given: str | None) -> str:
    """The encoding that the file marks, or else the given one, or else the one its bytes fit."""
    with closing(blocks(path, 4096)) as content:
        head = next(content, b"")
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if marked is None and given is None:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
            return "utf-16-be" if even > odd else "utf-16-le"
        if even + odd > len(head) / 100 + 2:
            raise ModelError("line 1: the file is not text. Save it as CSV, xlsx or Parquet.")
    encoding = marked or (codecs.lookup(given).name if given else "utf-8")
    if encoding == "utf-8" and (error := _first_fault(path)):
        if marked or given:
            raise error
        return _code_page(path, error)
    return encoding


def _first_fault(path: Path) -> ModelError | None:
    """What keeps the file from being UTF-8, if anything does."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    before = 0
    try:
        for block in blocks(path, _BLOCK):
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
            before += 1
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        lines = sum(block.count(b"\n") for block in islice(blocks(path, _BLOCK), before))
        return _undecodable(error, "utf-8", lines + 1)
    return None


def _undecodable(error: UnicodeError, encoding: str, line: int) -> ModelError:
    what = "the text"
    if isinstance(error, UnicodeDecodeError):
        line += error.object.count(b"\n", 0, error.start)
        what = f"the byte {error.object[error.start]:#x}"
    return ModelError(
        f"line {line}: {what} is not {encoding.upper()}. Save the file as UTF-8, "
        'or name its encoding, as in encoding="cp1251".'
    )


def _code_page(path: Path, not_utf8: ModelError) -> str:
    """Windows-1250 or 1252, by which of them spells the words in the letters of one language."""
    found: dict[bytes, None] = {}
    for block in blocks(path, _BLOCK):
        if not block.isascii():
            words = re.findall(rb"[A-Za-z\x80-\xff]+", block)
            found.update(dict.fromkeys(word for word in words if not word.isascii()))
        if len(found) >= 5000:
            break
    as_utf8 = sum("\ufffd" not in word.decode(errors="replace") for word in found)
    foreign = sum(bool(re.search(rb"[\x80-\xff]{4}", word)) for word in found)
    sample = b" ".join(found)
    readings = {page: sample.decode(page, errors="replace") for page in _ALPHABETS}
    readings = {page: text for page, text in readings.items() if "\ufffd" not in text}
    strays = {page: _strays(text, page) for page, text in readings.items()}
    if not readings or 2 * as_utf8 >= len(found) or (foreign and min(strays.values())):
        raise not_utf8
    best, *others = sorted(readings, key=strays.__getitem__)
    for other in others:
        if readings[other] != readings[best] and (strays[best] or not strays[other]):
            pairs = zip(readings[best].split(" "), readings[other].split(" "), strict=True)
            taken, passed = next(pair for pair in pairs if pair[0] != pair[1])
            warn(
                f'{path.name} is not UTF-8, and is read as {best}: "{taken}". If that should be '
                f'"{passed}", give encoding="{other}"; encoding="{best}" ends this warning.'
            )
    return best


def _strays(text: str, page: str) -> int:
    """How many characters are foreign to the language that fits the text best."""
    beyond = [char for char in text.lower() if not char.isascii() and char not in _SYMBOLS]
    return min(sum(char not in letters for char in beyond) for letters in _ALPHABETS[page])
