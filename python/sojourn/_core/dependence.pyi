from collections.abc import Sequence

from .._types import Array, Indices
from .markov import Generator

def block_generator(
    count: int,
    length: int,
    terms: tuple[Indices, Indices, Array],
    kinds: Indices,
    inner: Sequence[tuple[Indices, Indices, Array]],
    /,
) -> Generator: ...
