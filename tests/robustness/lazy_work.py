"""Objects that work things out on first use and keep them, each with questions that make it."""

import numpy as np

import sojourn as sj
from models.compiled import catalogue


def _measures(model):
    return [
        model.availability,
        model.mttf,
        model.failure_frequency,
        lambda: model.unavailability([1, 4]),
        lambda: model.simulate(9, runs=5, rng=1).mean_availability.value,
    ]


def _nested():
    model = catalogue.nested()
    inner = model.components["inner"]
    return [
        lambda: model.availability(2),
        lambda: list(model.importance().values()),
        lambda: len(list(model.cut_sets())),
        *_measures(inner),
    ]


def _compiled(model, measure, **arguments):
    f = model.compile(measure, **arguments)
    rows = f.x0 * np.linspace(0.9, 1, 20)[:, None]
    return [lambda: f(f.x0), lambda: f.gradient(f.x0), lambda: f(rows, workers=2)]


def _law(law, *levels):
    return [lambda level=level: law.cdf(level) for level in levels]


def _amounts_on_no_lattice():
    pay = sj.Reward(transitions={("up", "down"): 1, ("down", "up"): 2**0.5})
    model = sj.MarkovChain({("up", "down"): 1, ("down", "up"): 2}, rewards={"pay": pay})
    return _law(model.reward_law("pay", 2, tol=1e-4), 2.4, 2.42, 4.83)


def _simulated():
    found = catalogue.chain().simulate(50, runs=3000, rng=1)
    return [lambda: found.downtime.ppf(0.9).value, lambda: found.downtime.cdf(9).value]


def _swept():
    table = sj.sweep(catalogue.chain(), grid={"visits": np.linspace(0.1, 1, 9)})
    return [
        lambda: table["availability"],
        lambda: table.at_least(7),
        lambda: table.expected_available,
    ]


LAZY = {
    "chain": lambda: _measures(catalogue.chain()),
    "semi-Markov": lambda: _measures(catalogue.smooth(age=1.1)),
    "nested systems": _nested,
    "crews": lambda: _measures(catalogue.crewed()),
    "standby": lambda: _measures(catalogue.reserved()),
    "compiled chain": lambda: _compiled(catalogue.chain(), "availability", t=3),
    "compiled system": lambda: _compiled(catalogue.unrepaired(), "mttf"),
    "reward law": lambda: _law(
        sj.example("four_states").reward_law("uptime", 8760), 8000, 8200, 8400
    ),
    "amounts on no lattice": _amounts_on_no_lattice,
    "repair time": lambda: _law(catalogue.incidents().repair_time(tol=1e-6), 30, 90),
    "simulation": _simulated,
    "sweep": _swept,
}


def tolerance(name):
    """A reward law is refined as it is asked, so the order of questions counts within its tol."""
    return {"atol": 2e-4} if name in ("reward law", "amounts on no lattice") else {"rtol": 1e-12}
