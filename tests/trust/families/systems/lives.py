"""Independent components with general laws and fixed times, against closed forms."""

import math
from fractions import Fraction

import numpy as np

import sojourn as sj
from trust import close, family, holds, measure, show
from trust.families.systems.references import curves, drawing, tables
from trust.families.systems.references.chains import chain_of
from trust.families.systems.references.design import Design, Node, Time, Unit
from trust.families.systems.references.drawing import any_time, chance, pick, power
from trust.families.systems.references.tables import NINE_DIGITS
from trust.families.systems.references.twins import twin


def mixed(rng, unit, most, *, coherent=False, depth=0):
    """Such units, with a few constants and inner systems among them."""
    parts = {"u": unit()}
    for i in range(rng.integers(most)):
        if depth == 0 and rng.random() < 0.1:
            parts[f"x{i}"] = mixed(rng, unit, 2, coherent=coherent, depth=1)
        else:
            parts[f"x{i}"] = pick(rng, [unit(), unit(), unit(), parts["u"], chance(rng)])
    return drawing.joined(rng, parts, coherent=coherent)


def hold_curves(model, design, unit, times, bound):
    up, down = curves.chances(design, times)
    with measure("availability"):
        close(model.availability(times * unit), up, **bound)
    with measure("unavailability"):
        close(model.unavailability(times * unit), down, **bound)
    with measure("mean_availability"):
        end = times[0]
        close(model.mean_availability(end * unit), curves.uptime(design, end) / end, abs=1e-8)


def ageing_design(rng, clock):
    return mixed(rng, lambda: Unit(any_time(rng, clock.life())), 6, coherent=rng.random() < 0.8)


@family(share=450, quick=10)
def never_repaired_systems(rng):
    clock = drawing.Clock(rng)
    design = ageing_design(rng, clock)
    typical = pick(rng, curves.units_of(design)).life.mean * rng.uniform(0.5, 1.5)
    times = show(rng.permutation([clock.moment(), typical, clock.moment()]))
    with twin(rng, design) as (model, unit, rename):
        hold_curves(model, design, unit, times, NINE_DIGITS)
        pairs = curves.parts_at(design, times[0])
        tables.hold_importance(model, design, rename, pairs, times[0] * unit)
        if not design.coherent:
            return
        with measure("reliability"):
            close(model.reliability(times * unit), curves.chances(design, times)[0], abs=1e-8)
        with measure("mission_reliability"):
            found = model.mission_reliability(times[0] * unit, start=times[1] * unit)
            close(found, curves.chances(design, times[0] + times[1])[0], abs=1e-8)
        with measure("mttf"):
            endless = curves.chances(design, math.inf)[0] > 0
            mttf = math.inf if endless else curves.uptime(design, math.inf)
            close(model.mttf() / unit, mttf, rel=1e-8)


def repaired_design(rng, clock):
    def unit():
        life, repair = any_time(rng, clock.life()), any_time(rng, clock.repair())
        return unit() if life.kind == repair.kind == "fixed" else Unit(life, repair)

    return mixed(rng, unit, 8)


@family(share=300, quick=10)
def long_run_of_any_laws(rng):
    design = repaired_design(rng, drawing.Clock(rng))
    pairs, (up, down) = curves.parts_at(design, math.inf), curves.chances(design, math.inf)
    with twin(rng, design) as (model, unit, rename):
        with measure("availability and unavailability"):
            close([model.availability(), model.unavailability()], [up, down], **NINE_DIGITS)
        with measure("failure_frequency"):
            close(model.failure_frequency() * unit, curves.frequency(design), **NINE_DIGITS)
        tables.hold_importance(model, design, rename, pairs, None)
        tables.hold_decomposition(rng, model, design, rename, pairs, None)


def renewed_design(rng, end):
    """Units whose availability has a closed form, with up to 20 cycles by that time."""

    def unit():
        life = end * power(rng, -1.3, 1)
        repair = life * power(rng, pick(rng, [-2, -9]), 0.5)
        if rng.random() < 0.3:
            scale = life / (shape := power(rng, -0.7, 2))
            return Unit(
                Time("gamma", scale, shape), Time("gamma", scale, shape * power(rng, -2, 0))
            )
        first, second = pick(
            rng, [("fixed", "fixed"), ("exponential", "fixed"), ("fixed", "exponential")]
        )
        return Unit(Time(first, life), Time(second, repair))

    return mixed(rng, unit, 3)


@family(share=120, quick=3)
def renewed_systems(rng):
    end = power(rng, -6, 9)
    design = renewed_design(rng, end)
    with twin(rng, design, scipy=0) as (model, unit, _):
        hold_curves(model, design, unit, show(end * np.r_[1, rng.random(3)]), {"abs": 1e-8})


def erlang_units(rng, clock, count):
    def time(mean):
        phases = int(rng.integers(1, 4))
        return Time("gamma" if phases > 1 else "exponential", mean / phases, phases)

    return [Unit(time(clock.life()), time(clock.repair())) for _ in range(count)]


@family(share=80, quick=2)
def erlang_series(rng):
    """In series, the first failure and a mission are exact for any laws."""
    clock = drawing.Clock(rng)
    parts = dict(zip("ab", erlang_units(rng, clock, 2), strict=True)) | {"c": chance(rng)}
    design = Design(parts, Node("series", ["a", Node("series", ["b", "c", "a"])]))
    chain, start = chain_of(design), show(pick(rng, [clock.moment(), math.inf]))
    duration, mission = show(clock.life() * power(rng, -2, 0)), chain.until_down(start)
    with twin(rng, design, scipy=0) as (model, unit, _):
        with measure("availability"):
            close(model.availability(start * unit), chain.at(start) @ chain.up, abs=1e-8)
        with measure("mission_reliability"):
            found = model.mission_reliability(duration * unit, start=start * unit)
            close(found, mission.at(duration) @ mission.up, abs=1e-8)
        with measure("mttf"):
            close(model.mttf() / unit, chain.until_failure().mean_life(), rel=1e-8)


def share_of_time(cycles, duration=0):
    """The share of moments from which all are up for so long, by whole lives and repairs."""
    period = math.lcm(*map(sum, cycles))
    lasting = [all(t % sum(cycle) + duration < cycle[0] for cycle in cycles) for t in range(period)]
    return float(Fraction(sum(lasting), period))


@family(share=40)
def components_in_step(rng):
    """Their long run has no exact method, but a number that is given must still be right."""
    cycles, unit = show(rng.integers(1, 7, (2, 2)).tolist()), power(rng, -3, 3)
    a, b = (Unit(Time("fixed", life), Time("fixed", repair)) for life, repair in cycles)
    pumps = dict.fromkeys("pq", Unit(Time("exponential", 5.0), Time("exponential", 1.0)))
    rest = Design(pumps, Node("parallel", ["p", "q"]), crews=pick(rng, [None, 1]))
    top = Node("series", [rest.top, "b"])
    inner = Design({"b": Design({"b": b}, "b")} | pumps, top, crews=rest.crews)
    model = show(Design({"a": a, "inner": inner}, Node("series", ["a", "inner"])).model(unit))
    chain = chain_of(rest)
    expected = share_of_time(cycles) * (chain.at(math.inf) @ chain.up)
    mission = chain.until_down(math.inf)
    apart = model.with_parameters({"a.life.value": math.pi * unit})
    asks = [
        (model.availability, expected),
        (lambda: apart.compile("availability", ["a.life.value"])([cycles[0][0] * unit]), expected),
        (
            lambda: model.mission_reliability(unit, start=math.inf),
            share_of_time(cycles, 1) * (mission.at(1) @ mission.up),
        ),
    ]
    for ask, right in asks:
        with measure("long run"):
            try:
                close(ask(), right, abs=1e-8)
            except sj.ModelError as error:
                holds("in step" in str(error), str(error))
