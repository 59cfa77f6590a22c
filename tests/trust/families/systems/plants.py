"""Systems with exponential times, dependent or not, against one chain over all their states."""

import math

import numpy as np

from trust import close, family, measure, show
from trust.families.systems.references import drawing, tables
from trust.families.systems.references.chains import chain_of
from trust.families.systems.references.drawing import pick, some
from trust.families.systems.references.tables import NINE_DIGITS
from trust.families.systems.references.twins import twin


def has_races(design):
    """A semi-Markov process is solved to `tol` at a time, and not to nine digits."""
    parts = design.parts.values()
    return any(has_races(p) if hasattr(p, "parts") else getattr(p, "as_races", 0) for p in parts)


def hold_availability(model, chain, unit, times, bound):
    states = np.array([chain.at(t) for t in times])
    with measure("availability"):
        close(model.availability(times * unit), states @ chain.up, **bound)
    with measure("unavailability"):
        close(model.unavailability(times * unit), states @ ~chain.up, **bound)
    with measure("mean_availability"):
        close(model.mean_availability(times[0] * unit), chain.mean(chain.up, times[0]), abs=1e-8)


def hold_long_run(model, chain, unit):
    shares = chain.at(math.inf)
    with measure("long run"):
        both = [model.availability(), model.unavailability()]
        close(both, [shares @ chain.up, shares @ ~chain.up], **NINE_DIGITS)
    with measure("failure_frequency"):
        close(model.failure_frequency() * unit, shares @ chain.failure_rates(), **NINE_DIGITS)
    if (stops := shares @ chain.stop_rates()) > 1e-200:
        with measure("mean_up_time and mean_down_time"):
            close(model.mean_up_time() / unit, shares @ chain.up / stops, rel=1e-9)
            close(model.mean_down_time() / unit, shares @ ~chain.up / stops, rel=1e-9)


def hold_first_failure(rng, model, chain, unit, clock):
    life = chain.until_failure()
    mttf = life.mean_life()
    with measure("mttf"):
        close(model.mttf() / unit, mttf, rel=1e-8)
    times = show(np.array([clock.moment(), mttf if mttf < math.inf else clock.moment()]))
    with measure("reliability"):
        close(model.reliability(times * unit), [life.at(t) @ life.up for t in times], abs=1e-8)
    start, duration = show((pick(rng, [0, clock.moment(), math.inf]), pick(rng, times)))
    mission = chain.until_down(start)
    with measure("mission_reliability"):
        found = model.mission_reliability(duration * unit, start=start * unit)
        close(found, mission.at(duration) @ mission.up, abs=1e-8)


def hold_plant(rng, **kind):
    clock = drawing.Clock(rng)
    design = drawing.markov_design(rng, clock, **kind)
    chain, times = chain_of(design), show(np.array([clock.moment(), 0, clock.moment()]))
    with twin(rng, design, scipy=0.05) as (model, unit, _):
        bound = {"abs": 1e-8} if has_races(design) else NINE_DIGITS
        hold_availability(model, chain, unit, times, bound)
        hold_long_run(model, chain, unit)
        hold_first_failure(rng, model, chain, unit, clock)


@family(share=450, quick=10)
def independent_plants(rng):
    hold_plant(rng, tied=False)


@family(share=900, quick=15)
def dependent_plants(rng):
    hold_plant(rng, tied=True)


@family(share=200)
def plants_with_planned_stops(rng):
    hold_plant(rng, tied=rng.random() < 0.4, stops=True)


@family(share=200)
def importance_in_dependent_plants(rng):
    clock = drawing.Clock(rng)
    design = drawing.markov_design(rng, clock, tied=True, states=32)
    t, chain = show(pick(rng, [clock.moment(), math.inf])), chain_of(design)
    chances, name = chain.at(t), pick(rng, list(design.parts))
    slack = 1e-8 if has_races(design) and t < math.inf else 1e-200
    held = [chain_of(design.holding(name, up)) for up in (True, False)]
    if_up, if_down = (each.at(t) @ ~each.up for each in held)
    down = chances @ ~chain.up
    with twin(rng, design, scipy=0.05) as (model, unit, rename):

        def found(kind):
            return model.importance(kind, t * unit)[rename(name)]

        def index_of(names):
            return sum(chain.parts_up[name] << j for j, name in enumerate(names))

        with measure("birnbaum"):
            close(found("birnbaum"), if_down - if_up, abs=1e-9 * (if_up + if_down) + slack)
        if down > 1e6 * slack:
            with measure("raw"):
                close(found("raw"), if_down / down, rel=1e-9 + slack / down, abs=slack / down)
        if down > 1e6 * slack and tables.has_cut_sets(design):
            union = tables.cut_set_unions(design)[list(design.parts).index(name)]
            with measure("fussell_vesely"):
                expected = chances @ union[index_of(design.parts)] / down
                close(found("fussell_vesely"), expected, rel=1e-9, abs=2 * slack / down)
        with measure("decompose"):
            names = some(rng, list(design.parts), 1, 3)
            table = model.decompose(map(rename, names), t * unit)
            for got, weights in ((1, chances), (table.availability, chances * chain.up)):
                expected = np.bincount(index_of(names), weights, 2 ** len(names))
                close(got * table.probability, expected, rel=1e-9, abs=slack)
