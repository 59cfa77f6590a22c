"""Gradients against differences in 60 digits, and at the points where there is none."""

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import sojourn as sj

from . import catalogue


def precise(function, x):
    """The value and the gradient of an mpmath function."""
    with mp.workdps(60):
        x, h = [mp.mpf(float(v)) for v in x], mp.mpf("1e-22")
        moved = [
            [function([v + s * h * (k == i) for k, v in enumerate(x)]) for s in (1, -1)]
            for i in range(len(x))
        ]
        return float(function(x)), np.array([float((a - b) / (2 * h)) for a, b in moved])


def assert_close(f, x, function, rel=1e-9):
    (value, gradient), (expected, slopes) = f.value_and_gradient(x), precise(function, x)
    assert value == pytest.approx(expected, rel=rel, abs=0)
    size = np.where(np.equal(x, 0), 1, x)
    assert gradient * size == pytest.approx(
        slopes * size, rel=10 * rel, abs=1e-4 * rel * np.abs(slopes * size).max()
    )


def generator(edges, rates, size):
    q = mp.zeros(size)
    for (i, j), rate in zip(edges, rates, strict=True):
        q[i, j] += rate
        q[i, i] -= rate
    return q


def of_a_chain(measure, edges, size, t):
    """The measure of a chain that starts in its first state, and is down in its last."""

    def function(rates):
        q, last = generator(edges, rates, size), size - 1
        if measure == "mttf":
            return mp.lu_solve(-q[:last, :last], mp.ones(last, 1))[0]
        if t is None:
            q[:, 0] = mp.ones(size, 1)
            share = mp.lu_solve(q.T, mp.eye(size)[:, 0])[last]
            return share if measure == "unavailability" else 1 - share
        return (
            mp.expm(q * t)[0, last] if measure == "unavailability" else 1 - mp.expm(q * t)[0, last]
        )

    return function


def chain_of(edges, rates, size):
    states = [str(i) for i in range(size)]
    moves = {(str(i), str(j)): rate for (i, j), rate in zip(edges, rates, strict=True)}
    return sj.MarkovChain(moves, states=states, up=states[:-1])


@pytest.mark.parametrize(
    ("measure", "t"),
    [
        ("unavailability", None),
        ("availability", None),
        ("unavailability", 0.01),
        ("availability", 1e5),
        ("mttf", None),
    ],
)
def test_a_very_reliable_chain_keeps_the_digits_of_its_slopes(backend, measure, t):
    edges, rates = [(0, 1), (1, 2), (2, 3), (1, 0), (2, 1), (3, 2)], [3e-7, 2e-7, 1e-7, 2, 3, 0.5]
    f = chain_of(edges, rates, 4).compile(measure, **({} if t is None else {"t": t}))
    assert_close(
        f, rates, of_a_chain(measure, edges, 4, t), rel=1e-9 if backend == "native" else 1e-7
    )


@given(
    seed=st.integers(0, 10**6),
    measure=st.sampled_from(["unavailability", "mttf"]),
    t=st.sampled_from([None, 0.3, 40]),
)
def test_random_stiff_chains(seed, measure, t):
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 5))
    edges = [
        (i, j)
        for i in range(size)
        for j in range(size)
        if j == (i + 1) % size or (i != j and rng.random() < 0.3)
    ]
    rates, t = 10 ** rng.uniform(-4, 2, len(edges)), None if measure == "mttf" else t
    f = chain_of(edges, rates.tolist(), size).compile(measure, **({} if t is None else {"t": t}))
    assert_close(f, rates, of_a_chain(measure, edges, size, t))


@pytest.mark.parametrize("t", [None, 2.0])
def test_a_rate_of_zero_has_the_slope_from_inside(backend, t):
    edges, rates = [(0, 1), (1, 0), (1, 2), (2, 0)], [0.4, 1.0, 0.0, 2.0]
    f = chain_of(edges, rates, 3).compile("availability", t=t)
    assert_close(f, rates, of_a_chain("availability", edges, 3, t))


@pytest.mark.parametrize("build", [catalogue.chain, catalogue.forked])
def test_a_very_late_time_has_the_slopes_of_the_long_run(backend, build):
    late, limit = (build().compile("availability", t=t) for t in (1e30, None))
    assert late.gradient(late.x0) == pytest.approx(limit.gradient(limit.x0), rel=1e-9, abs=1e-12)


def test_a_total_over_too_many_moves_has_no_gradient(backend):
    late, later = (catalogue.forked().compile("mean_availability", t=t) for t in (1e9, 1e30))
    limit = catalogue.forked().compile("availability")
    assert late.gradient(late.x0) == pytest.approx(limit.gradient(limit.x0), abs=1e-6)
    with pytest.raises(sj.ModelError, match="Ask for the long run"):
        later.gradient(later.x0)


def test_a_structure_keeps_the_digits_of_tiny_slopes(backend):
    parts = {
        name: sj.Component(failure_rate=1e-9 * (k + 1), mttr=2 + k) for k, name in enumerate("abc")
    }
    f = sj.System(parts, sj.parallel(*parts)).compile("availability")
    assert_close(
        f,
        f.x0,
        lambda x: 1 - mp.fprod(1 - 1 / (1 + a * b) for a, b in zip(x[::2], x[1::2], strict=True)),
    )


@pytest.mark.parametrize(("shape", "interval"), [(2.5, 6000), (0.6, 100), (1, 4000), (4, 40_000)])
def test_replacement_by_age(backend, shape, interval):
    def availability(x):
        shape, scale, interval, low, high, overhaul = x
        z = (interval / scale) ** shape
        up = scale / shape * mp.gammainc(1 / shape, 0, z)
        return up / (up - mp.expm1(-z) * (low + high) / 2 + mp.exp(-z) * overhaul)

    f = sj.example("planned_overhaul").compile("availability")
    assert_close(f, [shape, 9000, interval, 168, 2160, 72], availability)


def test_a_semi_markov_process_at_a_time(backend):
    """With gamma laws of one scale, every sum of stays is a gamma law."""

    def availability(x):
        life, repair, scale = x[0], x[2], x[1]

        def by(shape):
            return mp.gammainc(shape, 0, 7 / scale, regularized=True) if shape else 1

        return mp.fsum(by(n * (life + repair)) - by(n * (life + repair) + life) for n in range(14))

    scale = sj.Parameter("scale", 1.2)
    moves = [("up", "down", 3.3), ("down", "up", 1.6)]
    model = sj.SemiMarkov(
        [sj.Transition(a, b, sj.Gamma(shape=k, scale=scale)) for a, b, k in moves], up=["up"]
    )
    f = model.compile("availability", t=7)
    assert_close(f, f.x0, availability, rel=1e-7)


@pytest.mark.parametrize(
    ("measure", "t"),
    [("unavailability", None), ("unavailability", 3.0), ("mean_availability", 3.0)],
)
def test_a_large_chain_of_independent_machines(measure, t):
    """The chain of all 8,192 states has the gradient of the structure that it spells out."""
    count = 13
    failure, repair = np.linspace(0.02, 0.1, count), np.linspace(1, 2, count)
    states, bits = np.arange(2**count)[:, None], 1 << np.arange(count)
    down = states & bits > 0
    sources, targets = np.broadcast_to(states, down.shape).ravel(), (states ^ bits).ravel()
    moves = sparse.csr_array((np.where(down, repair, failure).ravel(), (sources, targets)))
    chain = sj.MarkovChain.from_generator(
        moves - sparse.diags(moves.sum(axis=1)), up=down.sum(axis=1) < 3
    )
    f = chain.compile(measure, t=t)
    edges = moves.tocoo()
    machine = np.log2(edges.row ^ edges.col).astype(int)
    by_machine = np.bincount(2 * machine + (edges.col < edges.row), f.gradient(f.x0))
    parts = {
        f"m{i}": sj.Component(failure_rate=failure[i], repair_rate=repair[i]) for i in range(count)
    }
    g = sj.System(parts, sj.at_least(count - 2, *parts)).compile(measure, t=t)
    assert by_machine == pytest.approx(g.gradient(g.x0), rel=1e-7)


def test_a_plant_too_large_for_a_tape_of_its_values_has_a_gradient():
    parts = {f"m{i}": sj.Component(failure_rate=(1 + i) / 1e3, mttr=2 + i) for i in range(11)}
    f = sj.System(parts, sj.at_least(9, *parts), crews=2).compile("unavailability", tol=1e-11)
    step = 1e-4 * f.x0 * np.random.default_rng(0).uniform(0, 1, 22)
    assert f.gradient(f.x0) @ step == pytest.approx((f(f.x0 + step) - f(f.x0 - step)) / 2, rel=1e-6)


def test_the_two_back_ends_agree_on_racing_laws():
    slopes = []
    for name in ("native", "scipy"):
        with sj.backend(name):
            f = catalogue.racing(age=0.7).compile("mttf")
        slopes.append(f.gradient(f.x0))
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-9, abs=1e-12)


def test_there_is_no_gradient_at_a_jump(backend):
    engine = sj.example("planned_overhaul").compile("availability", ["interval"], t=4000)
    fuse = sj.System({"a": sj.Component(life=sj.Deterministic(5))}, "a").compile("reliability", t=5)
    trap = sj.MarkovChain({("a", "b"): 1, ("b", "a"): 1, ("b", "c"): 0}, up=["a"]).compile(
        "availability"
    )
    for f in (engine, fuse, trap):
        assert 0 <= f(f.x0) <= 0.5
        with pytest.raises(sj.ModelError, match="no gradient at this point"):
            f.gradient(f.x0)


def test_an_infinite_mean_has_a_value_and_no_gradient(backend):
    f = sj.MarkovChain({("up", "down"): 0.5}, up=["up"]).compile("mttf")
    assert f([[0.25], [0]]).tolist() == [4, np.inf]
    with pytest.raises(sj.ModelError, match="row 1, mttf has no gradient"):
        f.gradient([[0.25], [0]])


def test_a_tiny_reliability_keeps_the_digits_of_its_gradient():
    rates = {("a", "b"): 1.0, ("b", "a"): 50.0, ("a", "c"): 2.0, ("b", "c"): 2.0}
    chain = sj.MarkovChain(rates, up=["a", "b"])
    f = chain.compile("reliability", parameters=["a->c.rate", "b->c.rate"], t=40)
    assert f.gradient(f.x0).sum() == pytest.approx(-40 * np.exp(-80), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("measure", "arguments", "slope"), [("mttf", {}, 1), ("reliability", {"t": 4}, 0.25 / np.e)]
)
@pytest.mark.parametrize("law", [sj.Uniform(low=0, high=1), sj.Weibull(shape=4, scale=0.1)])
def test_a_branch_that_the_age_has_outlived_adds_no_slope(backend, law, measure, arguments, slope):
    moves = [
        sj.Transition("a", "b", law, probability=0.5),
        sj.Transition("a", "c", sj.Exponential(mean=4), probability=0.5),
    ]
    f = sj.SemiMarkov(moves, up=["a"], age=2).compile(
        measure, parameters=["a->c.mean"], **arguments
    )
    assert f.gradient([4])[0] == pytest.approx(slope, rel=1e-6)


def test_a_slope_that_is_not_asked_for_need_not_converge(backend):
    # The slope by the shift is an integral of a density that doubles do not resolve.
    moves = [
        sj.Transition("a", "b", sj.Gamma(shape=0.17, scale=40, shift=5)),
        sj.Transition("a", "c", sj.Uniform(low=5, high=6)),
    ]
    f = sj.SemiMarkov(moves, up=["a", "b"]).compile("availability", parameters=["a->b.scale"])
    # The integral of the gamma cdf over [0, 1].
    _, slope = precise(
        lambda x: (
            mp.gammainc(0.17, 0, 1 / x[0], regularized=True)
            - 0.17 * x[0] * mp.gammainc(1 + mp.mpf(0.17), 0, 1 / x[0], regularized=True)
        ),
        [40],
    )
    assert f.gradient([40]) == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("shape", [0.05, 0.25, 0.6])
@pytest.mark.parametrize("shift", [1e-3, 300])
def test_slopes_of_a_race_with_an_infinite_density_after_a_shift(backend, shape, shift):
    moves = [
        sj.Transition("a", "b", sj.Gamma(shape=shape, scale=400, shift=shift)),
        sj.Transition("a", "c", sj.Exponential(mean=100)),
    ]
    names = ["a->b.shape", "a->b.scale", "a->b.shift", "a->c.mean"]
    f = sj.SemiMarkov(moves, up=["a", "b"]).compile("availability", parameters=names)
    _, slopes = precise(lambda x: mp.exp(-x[2] / x[3]) * (1 + x[1] / x[3]) ** -x[0], f.x0)
    assert f.gradient(f.x0) == pytest.approx(slopes, rel=1e-7)


def test_a_loop_in_a_memoryless_stay_has_no_slope():
    moves = [
        sj.Transition("up", "down", sj.Exponential(mean=3657)),
        sj.Transition("up", "up", sj.Gamma(shape=3870, scale=0.5)),
        sj.Transition("down", "up", sj.Deterministic(20)),
    ]
    f = sj.SemiMarkov(moves, up=["up"]).compile("availability", parameters=["up->up.scale"])
    assert f.gradient(f.x0)[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("needed", "spare"), [(1e-14, 0.0), (0.7, 1 - 2.0**-46)])
def test_a_compiled_frequency_keeps_its_digits_beside_constants(backend, needed, spare):
    unit = sj.Component(failure_rate=1, repair_rate=2)
    parts = {"a": unit, "b": unit, "needed": needed, "spare": spare}
    model = sj.System(parts, sj.series("needed", sj.parallel("a", "b", "spare")), crews=1)
    # The pair has none, one or two down in the ratio 2 : 2 : 1.
    expected = needed * (1 - spare) * 2 / 5
    f = model.compile("failure_frequency", ["a.failure_rate"])
    assert f([1]) == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_win_far_out_in_a_rival_s_tail_has_its_slope(backend):
    moves = [
        sj.Transition("a", "b", sj.Exponential(mean=1, shift=300)),
        sj.Transition("a", "c", sj.Exponential(mean=1)),
    ]
    f = sj.SemiMarkov(moves, up=["a", "b"]).compile("availability", parameters=["a->c.mean"])
    _, slope = precise(lambda x: mp.exp(-300 / x[0]) / (1 + 1 / x[0]), [1])
    assert f.gradient([1]) == pytest.approx(slope, rel=1e-6, abs=0)
