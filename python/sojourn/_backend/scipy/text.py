"""Takes the numbers out of a large text."""

from __future__ import annotations

import math
import re
from array import array
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..._types import Array

_TOKEN = re.compile(rb'"[^"]*"|[:,!\[\]"]|[^ \t\r:,!\[\]"]+')
_DECIMAL = rb"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)"
_NUMBER = re.compile(_DECIMAL + rb"(?:/" + _DECIMAL + rb")?")


@lru_cache(maxsize=4096)
def _number(token: bytes) -> float:
    """The token's value, or NaN."""
    match = _NUMBER.fullmatch(token)
    return float(match[1]) / (float(match[2] or 1) or math.nan) if match else math.nan


def scan(content: bytes, comment: bytes) -> tuple[list[bytes], NDArray[np.int32], Array]:
    """The distinct shapes of the lines, the shape of each line, and all the numbers.

    A shape is a line's tokens, each followed by a newline, with an empty token for a number.
    """
    shapes: dict[bytes, int] = {}
    shape_of_line, numbers = array("i"), array("d")
    for line in content.removesuffix(b"\n").split(b"\n") if content else []:
        shape = b""
        for token in [] if line.lstrip(b" \t\r").startswith(comment) else _TOKEN.findall(line):
            if math.isfinite(value := _number(token)):
                numbers.append(value)
                token = b""
            shape += token + b"\n"
        shape_of_line.append(shapes.setdefault(shape, len(shapes)))
    return list(shapes), np.array(shape_of_line, np.int32), np.array(numbers, float)
