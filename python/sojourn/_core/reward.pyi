from .._backend.reward_types import Complex
from .._types import Array, Indices

def spread(places: Array, weights: Array, size: int, /) -> Array: ...
def interpolate(table: Complex, places: Array, /) -> Complex: ...
def resolve(
    sources: Indices,
    targets: Indices,
    initial: Array,
    moves: Complex,
    losses: Complex,
    gains: Complex,
    /,
) -> Complex: ...
def bernstein(
    sources: Indices,
    targets: Indices,
    chances: Array,
    initial: Array,
    earned: Array,
    counts: Array,
    /,
) -> Array: ...
