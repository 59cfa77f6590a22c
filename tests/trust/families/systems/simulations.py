"""Simulated systems, against chains built by hand and closed forms."""

import math
from dataclasses import replace

import numpy as np

from trust import family, holds, measure, show
from trust.families.systems.references import curves, drawing
from trust.families.systems.references.chains import chain_of
from trust.families.systems.references.design import Time, Unit
from trust.families.systems.references.drawing import any_time, pick, power, some
from trust.families.systems.references.sampling import close_as_a_mean, close_as_a_share
from trust.families.systems.references.twins import twin

RUNS = 10_000


class Clock:
    """Lives that end a few times within a horizon of 1, and repairs down to nine orders shorter."""

    def __init__(self, rng):
        self._rng = rng

    def life(self):
        return power(self._rng, -0.7, 0.7)

    def repair(self):
        return power(self._rng, pick(self._rng, [-1, -1, -1, -9]), 0.3)


def phased_units(rng, clock, count):
    def time(mean):
        phases = pick(rng, [1, 1, 2, 3 if count < 3 else 2])
        return Time("gamma" if phases > 1 else "exponential", mean / phases, phases)

    return [Unit(time(clock.life()), time(clock.repair())) for _ in range(count)]


def simulated(rng, model, unit, at):
    seed = show(int(rng.integers(2**32)))
    found = model.simulate(unit, at=at * unit, runs=RUNS, rng=seed)
    if rng.random() < 0.1:
        with measure("workers"):
            again = model.simulate(unit, at=at * unit, runs=RUNS, rng=seed, workers=3)
            holds(again.downtime.value == found.downtime.value, "the workers make a difference")
    return found


def hold_against_its_chain(rng, design):
    chain, at = chain_of(design), show(np.array([rng.random(), 1]))
    life, mission = chain.until_failure(), chain.until_down(at[0])
    with twin(rng, design, scipy=0) as (model, unit, _):
        found = simulated(rng, model, unit, at)
    with measure("availability"):
        close_as_a_share(found.availability, [chain.at(t) @ chain.up for t in at])
    with measure("mean_availability"):
        close_as_a_mean(found.mean_availability, chain.mean(chain.up, 1), 1)
    with measure("reliability"):
        close_as_a_share(found.reliability, life.at(1) @ life.up)
    with measure("time_to_failure"):
        close_as_a_mean(found.time_to_failure, unit * life.mean(life.up, 1), unit)
    with measure("mission_reliability"):
        close_as_a_share(found.mission_reliability[0], mission.at(1 - at[0]) @ mission.up)
    with measure("failures"):
        close_as_a_mean(found.failures, chain.mean(chain.failure_rates(), 1), 5)


@family(share=250)
def simulated_plants(rng):
    kind = {"tied": rng.random() < 0.7, "stops": rng.random() < 0.3, "states": 32}
    hold_against_its_chain(rng, drawing.markov_design(rng, Clock(rng), **kind))


@family(share=150)
def simulated_wear_and_spares(rng):
    """Lives and repairs with a memory, under every kind of dependence at once."""
    units = pick(rng, [phased_units, drawing.exponential_units])
    design = drawing.markov_design(rng, Clock(rng), tied=True, states=8, units=units)
    mended = [name for name, part in design.parts.items() if getattr(part, "repair", None)]
    if mended and rng.random() < 0.7:
        users = some(rng, mended, 1)
        stock = users, int(rng.integers(3)), pick(rng, [math.inf, *10 ** rng.uniform(-2, 0.5, 4)])
        # The order in which those that fail together wait for a spare is not promised.
        causes = [cause for cause in design.causes if len({*cause[0]} & {*users}) < 2]
        design = replace(design, spares=stock, causes=() if design.standbys else tuple(causes))
    hold_against_its_chain(rng, design)


@family(share=100)
def simulated_extreme_laws(rng):
    parts = {f"u{i}": Unit(any_time(rng, Clock(rng).life())) for i in range(rng.integers(1, 5))}
    parts["w"] = Unit(
        Time("fixed", power(rng, -1, 0)), Time(pick(rng, ["fixed", "exponential"]), 0.1)
    )
    design, at = drawing.joined(rng, parts), show(rng.random(3))
    with twin(rng, design, scipy=0) as (model, unit, _):
        found = simulated(rng, model, unit, at)
    with measure("availability"):
        close_as_a_share(found.availability, curves.chances(design, at)[0])
    with measure("mean_availability"):
        close_as_a_mean(found.mean_availability, curves.uptime(design, 1), 1)
