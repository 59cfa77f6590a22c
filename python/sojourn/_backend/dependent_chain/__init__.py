"""From a plant of units that share crews, stand by and fail together, to its Markov chain.

Both back ends build on these modules. Each has a module `dependence` with

generator(plant) -> what its Markov kernels take as a chain, on all the states of the plant
bytes_per_state(plant) -> the memory that solving it takes
LIMIT_FROM_TRANSIENT: whether its `transient` kernel takes infinite times, which saves work
"""
