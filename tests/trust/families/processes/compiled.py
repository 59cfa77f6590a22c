"""Compiled measures and their gradients, against differences of answers found in other ways."""

import numpy as np

from trust import close, family, measure, show
from trust.families.processes import laws
from trust.families.processes.any_laws import random_sketch
from trust.families.processes.chains import chain_model, random_rates
from trust.families.processes.graphs import random_targets
from trust.families.processes.measures import NINE_DIGITS, TINY
from trust.families.processes.references.phase_chain import PhaseChain, Real

_FREE = (".mean", ".shape", ".scale", ".median", ".sigma", ".value", ".shift")


def _exact(name, chain, setting, t):
    up, failed = setting.up, setting.failed
    return {
        "availability": lambda: chain.at([t])[0] @ up,
        "unavailability": lambda: chain.at([t])[0] @ ~up,
        "reliability": lambda: chain.stopped(failed).at([t])[0] @ ~failed,
        "mean_availability": lambda: chain.spent([t])[0] @ up / t,
        "mttf": lambda: chain.stopped(failed).passage_moments(failed)[0],
        "failure_frequency": lambda: chain.at([np.inf])[0] @ chain.entering(failed),
    }[name]()


def _question(rng, horizon):
    name = rng.choice(["availability", "unavailability", "mttf", "failure_frequency"])
    if rng.random() < 0.5:
        return str(name), {}
    name = rng.choice(["availability", "unavailability", "reliability", "mean_availability"])
    return str(name), {"t": horizon}


@family(share=400, quick=8)
def compiled_chains(rng):
    rates, setting, horizon = random_rates(rng, rng.integers(2, 9), 9)
    name, arguments = show(_question(rng, horizon))
    names = [f"s{i}->s{j}.rate" for i, j in np.argwhere(rates)]
    f = show(chain_model(rates, setting)).compile(name, parameters=names, **arguments)

    def exact(x):
        changed = np.zeros(rates.shape, Real)
        changed[rates > 0] = x
        chain = PhaseChain.of_rates(changed, setting.initial, horizon)
        return _exact(name, chain, setting, arguments.get("t", np.inf))

    rows = f.x0 * laws.spread(rng, 0.01, 100, (9, len(names)))
    with measure("batch"):
        close(f(rows), [f(row) for row in rows], rel=NINE_DIGITS, abs=TINY)
    with measure("value"):
        close(f(rows[0]), value := exact(rows[0]), rel=NINE_DIGITS, abs=TINY)
    if np.isfinite(value):
        with measure("gradient"):
            way, step = rows[0] * rng.normal(size=len(names)), Real(2e-6)
            slope = (exact(rows[0] + step * way) - exact(rows[0] - step * way)) / (2 * step)
            gradient = f.gradient(rows[0])
            close(gradient @ way, slope, abs=1e-6 * (value + abs(gradient) @ abs(way)) + TINY)


@family(share=250, quick=4)
def compiled_processes(rng):
    """The slope along one parameter lies between the chords on its two sides, where they agree."""
    targets = random_targets(rng, int(rng.integers(2, 4)), 2)
    sketch = random_sketch(rng, targets, kinds=laws.NAMED)
    model, (name, arguments) = show(sketch.model()), show(_question(rng, sketch.horizon))
    values = model.parameters
    free = [key for key, x in values.items() if x > 0 and key.endswith(_FREE)]
    if not free:
        free = ["net.s0"]
    key = show(free[rng.integers(len(free))])
    f, x = model.compile(name, parameters=[key], **arguments), values[key]

    def rebuilt(x):
        return getattr(model.with_parameters({key: x}), name)(**arguments)

    value = rebuilt(x)
    error = 1e-8 if arguments else NINE_DIGITS * value + TINY
    with measure("value"):
        close(f([x]), value, abs=2 * error)
    if np.isfinite(value):
        with measure("gradient"):
            step = 1e-4 if arguments else 1e-6
            chords = [(rebuilt(x * (1 + h)) - value) / h for h in (-step, step)]
            slack = np.ptp(chords) + (2 * error / step if arguments else 1e-5 * value + TINY)
            close(f.gradient([x])[0] * x, np.mean(chords), abs=slack, rel=1e-4)
