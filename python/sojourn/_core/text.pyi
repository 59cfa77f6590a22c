import numpy as np
from numpy.typing import NDArray

def scan(
    content: bytes, comment: bytes, /
) -> tuple[list[bytes], NDArray[np.int32], NDArray[np.float64]]: ...
