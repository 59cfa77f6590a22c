import numpy as np
from numpy.typing import NDArray

from .._backend.markov_types import Chain
from .._types import Array, Indices, Progress

class Generator:
    @property
    def size(self) -> int: ...

def transient(
    chain: Chain | Generator,
    initial: Array,
    times: Array,
    weights: Array | None,
    total: bool,
    tol: float,
    workers: int,
    progress: Progress,
    /,
) -> tuple[Array, float, str]: ...
def limit(
    chain: Chain | Generator,
    initial: Array,
    weights: Array | None,
    tol: float,
    workers: int,
    progress: Progress,
    /,
) -> tuple[Array, Array, NDArray[np.int32], float, str]: ...
def transition_matrices(chain: Chain, times: Array, /) -> Array: ...
def values_until_absorbed(chain: Chain, earnings: Array, /) -> Array: ...
def stored(generator: Generator, /) -> tuple[Indices, NDArray[np.int32], Array]: ...
def as_generator(chain: Chain, /) -> Generator: ...
