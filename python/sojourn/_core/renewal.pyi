from collections.abc import Sequence
from typing import Any

from .._backend.law_types import Parts
from .._backend.renewal_types import Kernel
from .._types import Array, Mask, Progress

def race(laws: Sequence[Parts], age: float, /) -> Array: ...
def transient(
    kernel: Kernel,
    initial: Array,
    times: Array,
    state_gauge: Array | None,
    edge_gauge: Array | None,
    total: bool,
    past: Array | None,
    barred: Mask | None,
    barred_from: float,
    tol: float,
    progress: Progress,
    /,
) -> tuple[Array, float]: ...
def sensitivity(
    kernel: Kernel,
    initial: Array,
    t: float,
    state_gauge: Array,
    edge_gauge: Array | None,
    total: bool,
    tol: float,
    /,
) -> dict[str, Any]: ...
