"""Compiled measures, sweeps, optima and fits of systems, against the models that they stand for."""

import itertools
import math
import pickle

import numpy as np

import sojourn as sj
from trust import close, family, holds, measure, show
from trust.families.systems.incidents import ageing_ship
from trust.families.systems.lives import ageing_design, repaired_design
from trust.families.systems.references import curves, drawing
from trust.families.systems.references.design import Design, Node
from trust.families.systems.references.drawing import pick, power, some

SHARES = ("availability", "probability", "beta", "dormancy", "switch")
RELATIVE = ("unavailability", "failure_frequency", "mttf")


def any_question(rng):
    """A model, one of its exact measures, and the arguments of that."""
    clock, luck = drawing.Clock(rng), rng.random()
    t = {"t": clock.moment()}
    long_run = [("unavailability", {}), ("availability", {}), ("failure_frequency", {})]
    at_a_time = [("unavailability", t), ("mean_availability", t)]
    start = {"duration": clock.moment(), "start": pick(rng, [clock.moment(), math.inf])}
    lasting = [("reliability", t), ("mttf", {}), ("mission_reliability", start)]
    if luck < 0.15:
        design, questions = drawing.constants(rng, rng.integers(2, 12)), long_run[:2]
    elif luck < 0.25:
        design, questions = repaired_design(rng, clock), long_run
    elif luck < 0.4:
        design = ageing_design(rng, clock)
        questions = at_a_time + lasting * design.coherent
    elif luck < 0.45:
        periods = {"periods": power(rng, -3, 1)}
        return ageing_ship(rng)[0], "probability", periods
    else:
        design = drawing.markov_design(rng, clock, tied=luck > 0.6, states=32, stops=luck > 0.95)
        questions = long_run + at_a_time + lasting
    return show(design).model(), *pick(rng, questions)


def other_rows(rng, names, own):
    """Shares stay below their own value, so that betas still fit, and ranges keep their order."""
    rows = np.tile(own, (3, 1))
    for name, column in zip(names, rows.T, strict=True):
        if name.endswith(SHARES):
            column[1:] *= rng.random(2) * (0 < column[0] < 1) + (column[0] == 1)
        elif name.endswith("shape") and column[0] == 1:
            continue  # With another shape there may be no exact method.
        elif name.endswith(("low", "high")):
            column[1:] *= rng.uniform(1, 2, 2) ** (1 if name.endswith("high") else -1)
        else:
            column[1:] *= 10 ** (
                rng.uniform(-1, 1, 2) * (0.2 if name.endswith(("shape", "sigma")) else 2)
            )
    return rows


def bound_of(name):
    return {"rel": 2e-8, "abs": 1e-200} if name in RELATIVE[1:] else {"abs": 2e-8}


def hold_slope(f, x, direction, value_at, bound):
    """Along one direction, in the logarithms, where two steps agree on a difference quotient."""
    values = {h: value_at(x * np.exp(h * direction)) for h in (-2e-3, -1e-3, 0, 1e-3, 2e-3)}
    coarse, fine = ((values[h] - values[-h]) / (2 * h) for h in (2e-3, 1e-3))
    bend = abs(values[1e-3] - 2 * values[0] + values[-1e-3]) / 1e-3
    noise = 1e3 * (bound["abs"] + bound.get("rel", 0) * values[0])
    if bend <= 0.05 * abs(fine) + noise:
        slope = f.gradient(x) @ (x * direction)
        close(slope, fine + (fine - coarse) / 3, abs=abs(fine - coarse) + noise, rel=1e-6)


@family(share=400, quick=10)
def compiled_systems(rng):
    model, name, arguments = show(any_question(rng))
    names = show(some(rng, list(model.parameters), 1, 6))
    f, bound = model.compile(name, names, **arguments), bound_of(name)
    if name == "unavailability" and not arguments:
        bound = {"rel": 2e-9, "abs": 1e-200}

    def rebuilt(x):
        changed = model.with_parameters(dict(zip(names, x.tolist(), strict=True)))
        return getattr(changed, name)(**arguments)

    rows = show(other_rows(rng, names, np.array(f.x0)))
    with measure("values"):
        batch = f(rows)
        close(batch, [rebuilt(x) for x in rows], **bound)
        close(batch, [f(x) for x in rows], rel=1e-12, abs=1e-200)
        close(pickle.loads(pickle.dumps(f))(rows, workers=2), batch)
    free = [
        not (n.endswith(("low", "high")) or x == 1 or (n.endswith(SHARES) and x > 0.99))
        for n, x in zip(names, rows[1], strict=True)
    ]
    if f.has_gradient and 0 < rebuilt(rows[1]) < math.inf:
        with measure("gradient"):
            hold_slope(f, rows[1], show(rng.normal(size=len(names)) * free), rebuilt, bound)


@family(share=40, quick=2)
def swept_systems(rng):
    model, name, arguments = show(any_question(rng))
    names = some(rng, list(model.parameters), 1, 6)
    rows = show(other_rows(rng, names, np.array([model.parameters[n] for n in names])))
    table = sj.sweep(model, dict(zip(names, rows.T, strict=True)), [name], workers=2, **arguments)
    models = [model.with_parameters(dict(zip(names, x, strict=True))) for x in rows.tolist()]
    close(table[name], [getattr(m, name)(**arguments) for m in models], **bound_of(name))


@family(share=40, quick=2)
def optimal_repairs(rng):
    """No point of a grid may be better. A common cause puts a kink where two rates cross."""
    clock = drawing.Clock(rng)
    model = show(drawing.markov_design(rng, clock, tied=True, states=16)).model()
    rates = {
        n: x for n, x in model.parameters.items() if n.endswith(("rate", "mttf", "mttr")) and x
    }
    names = some(rng, list(rates), min(2, len(rates)), 2)
    if not names or not (down := model.unavailability()):
        return optimal_repairs(rng)
    bounds = show({name: (rates[name] / 30, rates[name] * 30) for name in names})
    prices = [f"'{n}' / {rates[n]!r} + {rates[n] * power(rng, -1, 1)!r} / '{n}'" for n in names]
    formula = show(f"unavailability / {down / 10!r} + {' + '.join(prices)}")
    best = sj.optimise(model, formula, bounds, minimise=True)
    grid = np.array([*itertools.product(*(np.geomspace(*ends, 41) for ends in bounds.values()))])
    near = np.array([*best.parameters.values()]) * np.exp(1e-3 * rng.normal(size=(50, len(names))))
    points = np.vstack([grid, np.clip(near, *np.array([*bounds.values()]).T)])
    values = model.compile("unavailability", names)(points) / (down / 10)
    for text, name, x in zip(prices, names, points.T, strict=True):
        values += x / rates[name] + float(text.split()[4]) / x
    holds(best.value <= values.min() * (1 + 1e-6), f"{best.value} is above {values.min()}")
    return None


@family(share=40, quick=2)
def optimal_redundancy(rng):
    """Against every design within the budget."""
    parts = {f"c{i}": 1 - power(rng, -5, -0.3) for i in range(rng.integers(2, 5))}
    top = pick(rng, [Node("series", list(parts)), drawing.structure(rng, parts, False)])
    costs = show({name: float(rng.integers(1, 30)) for name in parts})
    budget = show(sum(costs.values()) * rng.uniform(1, 3))
    units = dict.fromkeys(parts, (1, 3))
    design = show(Design(parts, top))
    best = sj.optimise(design.model(), "unavailability", units=units, costs=costs, budget=budget)
    counts = np.array([*itertools.product(range(1, 4), repeat=len(parts))])
    down = (1 - np.array([*parts.values()])) ** counts[counts @ [*costs.values()] <= budget]
    close(best.value, curves.summed(~design.works, [(1 - q, q) for q in down.T]).min(), rel=1e-9)
