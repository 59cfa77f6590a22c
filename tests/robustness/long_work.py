"""Work that keeps each kernel of the core busy for seconds or more. Its numbers are illustrative.

Each function takes a `scale`, 1 for tests and 4 for benchmarks, and gives the long question and a
short one about the same model.
"""

from functools import partial

import numpy as np
from scipy import sparse

import sojourn as sj
from backend.markov.chains import birth_death, generator, independent
from support.processes import alternating
from support.structures import grid, tangle


def quantiles(scale):
    law = sj.Mixture([sj.Gamma(shape=k + 0.5, scale=k) for k in range(1, 21)], [0.05] * 20)
    return partial(law.ppf, np.linspace(0.01, 0.99, 250_000 * scale)), partial(law.ppf, 0.3)


def _chain(rates, ask):
    size = rates.shape[0]
    model = sj.MarkovChain.from_generator(
        generator(rates), up=np.arange(size) % 2 == 0, initial=np.full(size, 1 / size)
    )
    return partial(ask, model), partial(model.availability, 1e-6)


def matrix_exponential(scale):
    return _chain(birth_death(700 * scale, 1, 2), lambda m: m.transition_matrix([1e5, 1e9]))


def dense_exponential_at_many_times(scale):
    times = np.linspace(1, 1e4, 50_000 * scale**2)
    return _chain(birth_death(150, 1, 2), lambda m: m.availability(times))


def series_of_a_stored_chain(scale, workers=1):
    rates = birth_death(40_000 * scale**3, 1, 1e-3)
    return _chain(rates, lambda m: m.availability(3e4, workers=workers))


def _lattice(side, slow):
    return sparse.kronsum(birth_death(side, 1, 1.01), birth_death(side, slow, slow), format="csr")


def resolvent_of_a_stiff_chain(scale):
    return _chain(_lattice(150 * scale, 1e-9), lambda m: m.probabilities(np.logspace(5, 14, 10)))


def elimination(scale):
    return _chain(_lattice(250 * scale, 0.5), lambda m: m.availability())


def aggregation(scale):
    rates = np.linspace(1, 2, 15 + scale)
    return _chain(independent(rates, 10 ** (3 * rates - 5)), lambda m: m.availability())


def _plant(scale, ask):
    parts = {
        f"m{i}": sj.Component(mttf=300 / (1 + i), mttr=2 + 2 * i)
        for i in range(17 + 3 * scale // 2)
    }
    model = sj.System(parts, sj.at_least(4, *parts), crews=2)
    return partial(ask, model), partial(model.unavailability, 1e-6)


def series_of_a_plant(scale, workers=1):
    return _plant(scale, lambda m: m.availability(3000, workers=workers))


def long_run_of_a_plant(scale, workers=1):
    return _plant(scale, lambda m: m.availability(workers=workers))


def first_failure_of_a_plant(scale, workers=1):
    return _plant(scale, lambda m: m.reliability(1e7, workers=workers))


def _ring(size):
    laws = sj.Weibull(shape=0.7, scale=9), sj.Uniform(low=1, high=2.3), sj.Gamma(shape=2, scale=3)
    moves = [
        sj.Transition(i, (i + hop) % size, law, probability=chance)
        for i in range(size)
        for hop, law, chance in zip((1, 2, -1), laws, (0.6, 0.3, 0.1), strict=True)
    ]
    return sj.SemiMarkov(moves, up=range(0, size, 2))


def renewal_equations(scale):
    model = _ring(200 * scale**2)
    return partial(model.availability, 1e4), partial(model.availability, 1e-9, tol=1e-4)


def sums_of_fixed_times(scale):
    times = np.random.default_rng(0).integers(1, 10**5, (2, 1000 * scale))
    model = alternating(*map(sj.Empirical, times))
    return partial(model.availability, 3e6), partial(model.availability, 50)


def racing_clocks(scale):
    laws = [sj.Gamma(shape=1 + k / 7, scale=9, shift=k / 100) for k in range(300 * scale)]
    moves = [sj.Transition("up", "down", law, name=f"way {k}") for k, law in enumerate(laws)]
    model = sj.SemiMarkov(moves, up=["up"])
    return model.mttf, lambda: model.simulate(1, runs=9, rng=1).mean_availability.value


def renewal_gradient(scale):
    f = _ring(4 * scale).compile("availability", t=3)
    return partial(f.gradient, np.tile(f.x0, (10_000, 1))), partial(f, f.x0)


def reward_law_of_a_chain(scale):
    size, rates = 2100 * scale, birth_death(2100 * scale, 1, 2)
    model = sj.MarkovChain.from_generator(generator(rates), up=np.arange(size) < 2)
    return partial(model.reward_law("uptime", 600 / scale**0.5).cdf, 200), model.availability


def simulation_of_long_runs(scale, workers=1):
    model = sj.example("four_states")
    return (
        partial(model.simulate, 1e11 * scale, runs=4, workers=workers),
        lambda: model.simulate(1e4, runs=9, rng=1, workers=workers).mean_availability.value,
    )


def simulation_of_a_network(scale, workers=1):
    mesh = grid(10 * scale)
    model = mesh.replace(components=dict.fromkeys(mesh.components, sj.Component(mttf=3, mttr=2)))
    return (
        partial(model.simulate, 1e5, runs=100, workers=workers),
        lambda: model.simulate(1, runs=2, rng=1).mean_availability.value,
    )


def simulation_of_incidents(scale, workers=1):
    model = sj.example("bulk_carrier")
    return (
        partial(model.simulate, periods=1e7 * scale, runs=4, workers=workers),
        lambda: model.simulate(runs=99, rng=1, workers=workers).probability("any").value,
    )


def _structure(model, ask):
    return partial(ask, model), lambda: model.simulate(1, runs=9, rng=1).mean_availability.value


def diagram_of_a_tree(scale):
    return _structure(tangle(200, 300 * scale)[0], lambda m: m.availability())


def diagram_of_a_network(scale):
    return _structure(grid(12 + scale // 4), lambda m: m.availability())


def minimal_sets(scale):
    return _structure(grid(8 + scale // 2), lambda m: next(m.cut_sets()))


def unions_of_cut_sets(scale):
    return _structure(grid(5 + scale // 4), lambda m: m.importance("fussell_vesely"))


def _ageing_grid(side):
    mesh = grid(side)
    return mesh.replace(components=dict.fromkeys(mesh.components, sj.Component(mttf=9, mttr=1)))


def diagram_at_many_times(scale):
    times = np.linspace(1, 9, 20_000)
    return _structure(_ageing_grid(7 + scale), lambda m: m.availability(times))


def importance_at_many_times(scale):
    times = np.linspace(1, 9, 20_000)
    return _structure(_ageing_grid(7 + scale), lambda m: m.importance("raw", times))


def k_out_of_n(scale):
    size = 3000 * scale**3
    parts = {str(i): sj.Component(mttf=1 + i / size, mttr=1) for i in range(size)}
    model = sj.System(parts, sj.at_least(size * 3 // 5, *parts))
    return _structure(model, lambda m: m.importance(t=np.linspace(5, 9, 1000 // scale**3)))


def table_of_states(scale):
    model = grid(7)
    return _structure(model, lambda m: m.decompose(list(m.components)[-20 - scale :]))


def _batch(f, rows, workers, gradient=False):
    call = f.gradient if gradient else f
    return partial(call, np.broadcast_to(f.x0, (rows, f.inputs)), workers=workers), partial(f, f.x0)


def compiled_rows_in_lanes(scale, workers=1):
    return _batch(sj.example("piston_rta96c").compile("availability", t=3e4), 10**7, workers)


def compiled_chain(scale, workers=1):
    rates = generator(birth_death(1000 * scale, 1, 2))
    model = sj.MarkovChain.from_generator(rates, up=["0"])
    return _batch(model.compile("mean_availability", t=30_000), 100, workers, gradient=True)


def compiled_structure(scale, workers=1):
    return _batch(grid(6 + scale).compile("availability"), 30_000, workers, gradient=True)


def compiled_integral(scale, workers=1):
    lives = {
        str(i): sj.Component(life=sj.Weibull(shape=2, scale=1 + i)) for i in range(20 * scale**2)
    }
    f = sj.System(lives, sj.at_least(9, *lives)).compile("mttf")
    return _batch(f, 30_000, workers, gradient=True)


ALONE = [
    quantiles,
    matrix_exponential,
    dense_exponential_at_many_times,
    resolvent_of_a_stiff_chain,
    elimination,
    aggregation,
    renewal_equations,
    sums_of_fixed_times,
    racing_clocks,
    renewal_gradient,
    reward_law_of_a_chain,
    diagram_of_a_tree,
    diagram_of_a_network,
    minimal_sets,
    unions_of_cut_sets,
    diagram_at_many_times,
    importance_at_many_times,
    table_of_states,
]
IN_SHORT_CALLS = [k_out_of_n]
"""Python hears Ctrl-C between these."""
THREADED = [
    series_of_a_stored_chain,
    series_of_a_plant,
    long_run_of_a_plant,
    first_failure_of_a_plant,
    simulation_of_long_runs,
    simulation_of_a_network,
    simulation_of_incidents,
    compiled_rows_in_lanes,
    compiled_chain,
    compiled_structure,
    compiled_integral,
]
"""These also take `workers`."""
