"""From a TOML file to its table."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from .._errors import ModelError, TooLargeError
from .._limits import DEEPEST, MOST_DIGITS, MOST_KEY_PARTS, too_deep
from .opening import END_MARK, read_whole

_MEMORY_PER_BYTE = 30
_KEY_PART = r"""\.[ \t]*(?:[\w-]+|"(?:[^"\\\n]|\\.)*"|'[^'\n]*')[ \t]*"""
_LONG_KEY = rf"{_KEY_PART}(?:{_KEY_PART}){{{MOST_KEY_PARTS - 1}}}"
_LONG_NUMBER = rf"0[xob][0-9A-Fa-f_]{{{MOST_DIGITS + 1}}}"
_LONG_DECIMAL = rf"(?<![0-9_])[0-9_]{{{MOST_DIGITS + 1}}}"
_TOO_MANY_DIGITS = f"a number has more than {MOST_DIGITS} digits", "Write a shorter one."
NAME_INNER_BLOCKS = "Name the inner ones under [blocks] or [gates], where they nest to any depth."


def read_toml(path: Path) -> dict[str, Any]:
    import tomllib

    text = read_text(path)
    _refuse_endless_words(text)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        if not isinstance(error, tomllib.TOMLDecodeError):  # Python's own limit on digits.
            _refuse(text, _LONG_DECIMAL, *_TOO_MANY_DIGITS)
        raise ModelError(f"not valid TOML: {error}. Mend the file there.") from None
    except RecursionError:
        raise too_deep("brackets: they nest", NAME_INNER_BLOCKS, DEEPEST) from None


def _refuse_endless_words(text: str) -> None:
    """tomllib takes quadratic time and memory for a dotted key, and no vast number prints."""
    if len(text) < 2 * MOST_KEY_PARTS:
        return
    _refuse(text, _LONG_KEY, f"a key has more than {MOST_KEY_PARTS} parts", NAME_INNER_BLOCKS)
    _refuse(text, _LONG_NUMBER, *_TOO_MANY_DIGITS)


def _refuse(text: str, pattern: str, what: str, remedy: str) -> None:
    if found := re.search(pattern, text):
        line = text.count("\n", 0, found.start()) + 1
        raise TooLargeError(f"line {line}: {what}, which is the limit. {remedy}")


def read_text(path: Path) -> str:
    """The text of a file in UTF-8 or, with its byte-order mark, UTF-16."""
    data = read_whole(path, _MEMORY_PER_BYTE)
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise ModelError(
            f"line {line}: the byte {error.object[error.start]:#x} is not UTF-8. "
            "Save the file as UTF-8."
        ) from None
    return text.removesuffix(END_MARK.decode())
