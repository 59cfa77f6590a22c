"""The array types that the package passes around, and the precision of their numbers."""

import sys
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike as ArrayLike
from numpy.typing import NDArray

EPSILON = sys.float_info.epsilon

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = float | Array
"""A float for a scalar question, and an array of the question's shape otherwise."""
Progress: TypeAlias = Callable[[float], object] | None
"""Called now and then with the finished share of the work, from 0 to 1."""
