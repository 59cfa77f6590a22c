import numpy as np
from numpy.typing import NDArray

def split(
    text: bytes, separator: str, count: int, widest: int, /
) -> tuple[
    list[tuple[list[bytes] | NDArray[np.uint8], int]], NDArray[np.int64], int, int, tuple[int, int]
]: ...
def decimals(cells: NDArray[np.uint8], width: int, mark: str, /) -> NDArray[np.float64] | None: ...
