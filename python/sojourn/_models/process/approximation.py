"""The Markov chain that stands in for a semi-Markov process."""

from __future__ import annotations

import math

from ..._errors import ModelError
from .jump_chain import mean_stays
from .markov_chain import MarkovChain
from .process import Process


def to_markov(process: Process, conditional: bool) -> MarkovChain:
    if isinstance(process, MarkovChain):
        return process
    dynamics, names = process._dynamics, process.states
    chances: dict[tuple[int, int], float] = {}
    lengths: dict[tuple[int, int], float] = {}
    columns = (array.tolist() for array in (*dynamics.edges, *dynamics.jumps()))
    for i, j, chance, mean in zip(*columns, strict=True):
        chances[i, j] = chances.get((i, j), 0.0) + chance
        lengths[i, j] = lengths.get((i, j), 0.0) + chance * mean
    stays = mean_stays(dynamics).tolist()
    rates = {}
    for (i, j), chance in chances.items():
        length = lengths[i, j] if conditional else stays[i]
        if chance > 0 and not 0 < length < math.inf:
            raise ModelError(
                f"to_markov, {names[i]} -> {names[j]}: the mean time is {length}, and no rate has "
                "that mean. Give the stay a law with a finite mean above 0."
            )
        rates[names[i], names[j]] = chance / length if chance > 0 else 0.0
    return MarkovChain(rates, states=names, **process._settings() | {"age": None})
