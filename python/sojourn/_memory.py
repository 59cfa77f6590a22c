"""The memory limit, which work checks before it allocates."""

from __future__ import annotations

import os
import re
from contextlib import suppress

from ._errors import LimitError, ModelError

VARIABLE = "SOJOURN_MEMORY_LIMIT"
_UNITS = {"": 0, "K": 1, "M": 2, "G": 3, "T": 4}
_SHARE_OF_FREE = 0.8
_NOT_WORTH_ASKING = 32e6
_WHERE_UNKNOWN = 8e9
_LARGEST_MACHINE = 1e12
DIAGRAM_BUDGET = 2e9
_CGROUPS = (
    ("/sys/fs/cgroup/", "memory.max", "anon"),
    ("/sys/fs/cgroup/memory/", "memory.limit_in_bytes", "total_rss"),
)


def memory_limit() -> float:
    """Bytes that one piece of work may hold: the variable's value, or most of what is free."""
    given = os.environ.get(VARIABLE)
    if not given:
        return _SHARE_OF_FREE * _free_bytes()
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:E\+?\d+)?)\s*([KMGT]?)(I?)B?\s*", given.upper())
    if not match:
        raise ModelError(f'{VARIABLE}: "{given}" is not a size. Write one such as 500MB or 4GB.')
    return float(match[1]) * (1024 if match[3] else 1000) ** _UNITS[match[2]]


def limit_is_given() -> bool:
    """Whether the user has set the limit, which then replaces every smaller default budget."""
    return bool(os.environ.get(VARIABLE))


def require_memory(needed: float, what: str, remedy: str) -> None:
    """Raise LimitError if `what` would need more bytes than the limit."""
    if needed < _NOT_WORTH_ASKING and VARIABLE not in os.environ:
        return
    if needed > (limit := memory_limit()):
        enough = in_words(max(2 * limit, 1.25 * needed)).replace(" ", "")
        example = f", such as {VARIABLE}={enough}" if needed < _LARGEST_MACHINE else ""
        raise LimitError(
            f"{what} needs {in_words(needed)} of memory, and the limit is {in_words(limit)}. "
            f"{remedy} Or raise the limit with {VARIABLE}{example}."
        )


def require_diagram_memory(needed: float, what: str, remedy: str) -> None:
    """The same for a decision diagram, whose final size is not known while it grows.

    A hopeless one would take minutes to fill a large machine, so by default it gets a budget.
    """
    if needed > DIAGRAM_BUDGET and not limit_is_given():
        raise LimitError(
            f"{what} needs at least {in_words(needed)} of memory, and by default a diagram may "
            f"take {in_words(DIAGRAM_BUDGET)}. {remedy} Or allow more with {VARIABLE}, such as "
            f"{VARIABLE}=16GB."
        )
    require_memory(needed, what, remedy)


def in_words(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} PB"


def _number_in(path: str, key: str = "") -> float:
    with open(path) as file:
        match = re.search(rf"^{key}\b\W*(\d+)", file.read(), re.MULTILINE)
    return float(match[1]) if match else float("inf")


def _free_bytes() -> float:
    """The least of what the machine, the container and the address-space limit leave."""
    free = [_WHERE_UNKNOWN]
    with suppress(OSError, ValueError, AttributeError):
        free[0] = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
        free[0] = 1024 * _number_in("/proc/meminfo", "MemAvailable")
    for folder, limit, used in _CGROUPS:
        with suppress(OSError):
            free.append(_number_in(folder + limit) - _number_in(folder + "memory.stat", used))
    with suppress(OSError):
        cap = _number_in("/proc/self/limits", "Max address space")
        free.append(cap - 1024 * _number_in("/proc/self/status", "VmSize"))
    return min(size for size in free if size > 0)
