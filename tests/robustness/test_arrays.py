"""Models, laws and their measures, given arrays of every layout and type."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import sojourn as sj
from support.processes import alternating, pump

from .layouts import LAYOUTS, UNCONVERTED, holds_for_every_layout, refuses_what_is_spoilt

TIMES, LEVELS = [[0, 3], [2, 1]], [[0, 0.75], [0.25, 0.5]]
GENERATOR = [[-3, 1, 2], [4, -4, 0], [0, 5, -5]]
LIFE, REPAIR = sj.Gamma(shape=2, scale=300), sj.Exponential(mean=90)


def chain(**settings):
    return sj.MarkovChain.from_generator(GENERATOR, **{"up": ["0", "1"], **settings})


def system(**dependence):
    parts = {"a": sj.Component(mttf=9, mttr=2), "b": sj.Component(mttf=7, mttr=1)}
    return sj.System(parts, sj.parallel(*parts), preparation=REPAIR, **dependence)


def incidents():
    return sj.Incidents({"hull": {"damages": {"per_period": 0.5, "repair": REPAIR}}}, period=2)


def measures_of(model):
    return {
        "availability": model.availability,
        "unavailability": model.unavailability,
        "mean_availability": model.mean_availability,
        "reliability": model.reliability,
        "duration": lambda t: model.mission_reliability(t, start=0),
        "start": lambda t: model.mission_reliability(0, start=t),
        "within": lambda t: model.readiness(within=t),
        "readiness": lambda t: model.readiness(within=1, t=t),
        "simulate": lambda t: model.simulate(3, at=t, runs=4, rng=1).availability.value,
    }


def process_measures(model):
    return measures_of(model) | {
        "probabilities": lambda t: model.probabilities(t)[..., 0],
        "transition_matrix": lambda t: model.transition_matrix(t)[..., 0, 1],
        "solve": lambda t: model.solve(t).probabilities[..., 1],
        "reward_rate": lambda t: model.reward_rate("uptime", t),
        "accumulated_reward": lambda t: model.accumulated_reward("uptime", t),
    }


def system_measures(model):
    return measures_of(model) | {"importance": lambda t: model.importance(t=t)["a"]}


def incident_measures(model):
    return {
        "probability": lambda p: model.probability(periods=p),
        "count": lambda p: model.count(periods=p).mean(),
        "repair_time": lambda p: model.repair_time(periods=p).mean(),
    }


def methods(law, names="cdf sf pdf ppf"):
    return {name: getattr(law, name) for name in names.split()}


def simulated():
    found = methods(pump().simulate(300, runs=20, rng=1).failures, "cdf sf pmf ppf")
    return {name: lambda x, read=read: read(x).value for name, read in found.items()}


ELEMENTWISE = {
    "chain": lambda: process_measures(pump(preparation=REPAIR)),
    "semi-Markov": lambda: process_measures(alternating(LIFE, REPAIR, preparation=REPAIR)),
    "system": lambda: system_measures(system()),
    "dependent system": lambda: system_measures(system(crews=1)),
    "incidents": lambda: incident_measures(incidents()),
    "law": lambda: methods(sj.Weibull(shape=1.5, scale=2)),
    "mixture": lambda: methods(sj.Mixture([LIFE, sj.Empirical([1, 2])], [0.5, 0.5])),
    "passage": lambda: methods(pump().first_passage(["down"])),
    "reward law": lambda: methods(pump().reward_law("uptime", 4), "cdf sf ppf"),
    "repair time": lambda: methods(incidents().repair_time(tol=1e-4), "cdf sf ppf"),
    "outcome": simulated,
    "fleet": lambda: methods(sj.sweep(pump(), {"up->down.rate": [1, 2, 3]}), "at_least"),
}
"""Functions whose answer has the shape of their argument."""


def points_for(name):
    return np.array(LEVELS if name == "ppf" else TIMES, float)


@pytest.mark.parametrize("kind", ELEMENTWISE)
def test_the_layout_and_type_of_an_array_change_nothing(backend, kind):
    for name, ask in ELEMENTWISE[kind]().items():
        holds_for_every_layout(ask, points_for(name), name)


@pytest.mark.parametrize("kind", ELEMENTWISE)
def test_the_answer_has_the_shape_of_the_question(backend, kind):
    for name, ask in ELEMENTWISE[kind]().items():
        point = points_for(name)[0, 1]
        assert ask(np.array(point)) == ask(float(point)), name
        for shape in [(), (0,), (2, 0), (0, 2), (1, 1)]:
            assert np.shape(ask(np.full(shape, point))) == shape, name


@pytest.mark.parametrize("kind", ELEMENTWISE)
def test_an_entry_that_is_no_number_is_refused(backend, kind):
    for name, ask in ELEMENTWISE[kind]().items():
        refuses_what_is_spoilt(ask, points_for(name), name)


def earning(**amounts):
    return chain(rewards={"pay": sj.Reward(**amounts)})


DESCRIBING = {
    "generator": (GENERATOR, lambda q: sj.MarkovChain.from_generator(q).probabilities),
    "initial": ([0, 1, 0], lambda p: chain(initial=p).probabilities),
    "state rewards": ([1, 5, 2], lambda r: earning(states=r).reward_law("pay", 1).cdf),
    "transition rewards": (
        np.abs(GENERATOR),
        lambda r: partial(earning(transitions=r).reward_rate, "pay"),
    ),
    "observed times": ([1, 5, 2], lambda times: sj.Empirical(times).cdf),
    "their weights": ([1, 5, 2], lambda w: sj.Empirical([1, 2, 3], weights=w).cdf),
    "mixture": ([0.25, 0.75], lambda w: sj.Mixture([LIFE, REPAIR], w).cdf),
    "ages": ([1, 5, 2], lambda ages: incidents().count(ages=ages).cdf),
    "horizons": (
        [1, 5, 2],
        lambda spans: incidents().simulate(spans, runs=4, rng=1).count("any").cdf,
    ),
    "grid": ([1, 5, 2], lambda axis: sj.sweep(pump(), grid={"up->down.rate": axis}).at_least),
}
"""Arrays that describe something, and a function of one number that depends on each."""


def at_two(function):
    return getattr(answer := function(2), "value", answer)


@pytest.mark.parametrize("name", DESCRIBING)
def test_an_array_that_describes_a_model(backend, name):
    values, build = np.array(DESCRIBING[name][0], float), DESCRIBING[name][1]
    holds_for_every_layout(lambda given: at_two(build(given)), values)
    refuses_what_is_spoilt(build, values)
    with pytest.raises(sj.ModelError):
        build(np.zeros((0,) * values.ndim))
    expected, ask = at_two(build(values.copy())), build(values)
    values[:] = 7
    assert_array_equal(at_two(ask), expected, err_msg="the model kept the caller's array")


def test_a_set_of_states_as_a_mask():
    mask, expected = np.array([True, False, True]), chain(up=["0", "2"])
    for layout in ("read-only", "strided", "reversed", "with an empty mask"):
        assert chain(up=LAYOUTS[layout](mask)) == expected
    for wrong in (np.ma.array(mask, mask=[0, 0, 1]), mask[:2], mask[None], mask * 1.0, mask * 1):
        with pytest.raises(sj.ModelError, match="up"):
            chain(up=wrong)


@pytest.mark.parametrize("kind", [np.float32, np.int8, np.uint64, np.array, np.ma.array])
def test_a_number_of_numpy_is_a_number(kind):
    assert sj.Exponential(mean=kind(3), shift=kind(2)).mean() == 5


@pytest.mark.parametrize("missing", [np.ma.masked, np.ma.array(2.0, mask=True), np.True_])
def test_a_masked_number_is_none(missing):
    with pytest.raises(sj.ModelError, match="shift"):
        sj.Exponential(mean=3, shift=missing)
    with pytest.raises(sj.ModelError, match=r"^t"):
        pump().availability(missing)


def read_as_generator_and_reward(matrix):
    assert sj.MarkovChain.from_generator(matrix, up=["0", "1"]) == chain()
    expected = earning(transitions=np.array(GENERATOR)).reward_rate("pay")
    assert earning(transitions=matrix).reward_rate("pay") == pytest.approx(expected)
    assert_array_equal(matrix.toarray(), GENERATOR)


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"])
@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.int8, np.longdouble])
def test_every_sparse_format(form, kind, dtype):
    read_as_generator_and_reward(getattr(sparse, f"{form}_{kind}")(np.array(GENERATOR, dtype)))


@pytest.mark.parametrize("layout", UNCONVERTED)
@pytest.mark.parametrize("width", [np.int32, np.int64])
def test_compressed_rows_out_of_order_and_with_repeats(backend, layout, width):
    matrix, lay_out = sparse.csr_array((3, 3)), LAYOUTS[layout]
    matrix.data = lay_out(np.array([2, 0.5, -3, 0.5, 4, -4, 0, -5, 5]))
    matrix.indices = lay_out(np.array([2, 1, 0, 1, 0, 1, 2, 2, 1], width))
    matrix.indptr = lay_out(np.array([0, 4, 7, 9], width))
    read_as_generator_and_reward(matrix)
    model = sj.MarkovChain.from_generator(matrix)
    assert_allclose(model.probabilities(1), chain().probabilities(1))


@pytest.mark.parametrize("form", ["csr", "csc", "bsr", "coo"])
@pytest.mark.parametrize("index", [-(10**9), 10**9])
def test_a_sparse_matrix_with_an_index_out_of_range_is_refused(form, index):
    matrix = sparse.coo_array(np.array(GENERATOR, float)).asformat(form)
    (matrix.row if form == "coo" else matrix.indices)[0] = index
    with pytest.raises(sj.ModelError, match="generator: the matrix is damaged"):
        sj.MarkovChain.from_generator(matrix)
    with pytest.raises(sj.ModelError, match="transitions: the matrix is damaged"):
        sj.Reward(transitions=matrix)


@pytest.mark.parametrize("entry", [np.nan, 1j])
def test_a_sparse_matrix_of_other_than_real_numbers_is_refused(entry):
    matrix = sparse.csr_array([[0, entry, 0], [0, 0, 0], [0, 0, 0]])
    for build in (sj.MarkovChain.from_generator, lambda amounts: earning(transitions=amounts)):
        with pytest.raises(sj.ModelError):
            build(matrix)
