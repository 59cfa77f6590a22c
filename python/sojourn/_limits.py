"""The limits on the size and the nesting of what is read. docs/limits.md lists them for users."""

from __future__ import annotations

from ._errors import LimitError, TooLargeError
from ._memory import VARIABLE, in_words, limit_is_given, require_memory

DEEPEST = 100
"""Of systems, mixtures, expressions, and blocks that a TOML file writes in place."""
DEEPEST_FILES = 50
DEEPEST_FORMULA = 200
MOST_KEY_PARTS = 4 * DEEPEST
"""Of a dotted key in TOML. A saved system takes three for each system inside it."""
MOST_DIGITS = 1000
MOST_INNER_COMPONENTS = 10_000_000
MOST_STATES = 2**31 - 1
MOST_COLUMNS = 100_000
MOST_SHEET_ROWS = 2**20
LONGEST_LINE = 2**24
LONGEST_SCOPE = 1000
LONGEST_TIME = 1e100
"""In logs and repairs of incidents, where the squares of times are summed."""

EXPANSION = 500
"""How many times its own size a file may grow. Real chains and tables grow 3 to 100 times."""
FREE_EXPANSION = 64e6
"""Any file may grow to so many bytes."""


def too_deep(what: str, remedy: str, limit: int = DEEPEST) -> TooLargeError:
    return TooLargeError(f"{what} more than {limit} deep, which is the limit. {remedy}")


def require_room(needed: float, what: str, remedy: str) -> None:
    """Refuse an input whose reading would pass the memory limit."""
    try:
        require_memory(needed, what, remedy)
    except LimitError as error:
        raise TooLargeError(str(error)) from None


def require_proportion(grown: float, size: float, what: str) -> None:
    """Refuse a small file that stands for a huge one, long before memory is full.

    `what` takes `grown` bytes, and `size` bytes of the file call for it.
    """
    if grown > max(FREE_EXPANSION, EXPANSION * size) and not limit_is_given():
        raise TooLargeError(
            f"{what} takes at least {in_words(grown)}, for {in_words(size)} of the file. The limit "
            f"is {EXPANSION} times as much, or {in_words(FREE_EXPANSION)} if that is more. If the "
            f"file is as it should be, lift the limit by setting {VARIABLE}, such as "
            f"{VARIABLE}=16GB."
        )
