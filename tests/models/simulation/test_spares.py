"""Stocks of spares, against chains written out by hand and fixed histories."""

import math
import pickle

import pytest
from scipy import stats

import sojourn as sj
from support.estimates import assert_agrees

PUMP = sj.Component(mttf=50, mttr=4)


def plant(stock=1, lead_time=30, names="ab"):
    spares = sj.Spares(list(names), stock=stock, lead_time=lead_time)
    return sj.System(dict.fromkeys(names, PUMP), sj.series(*names), spares=[spares])


@pytest.mark.parametrize("stock", [0, 1, 3])
def test_one_pump_and_its_orders_are_a_markov_chain(stock):
    rates = {(f"wait {stock + 1}", f"fit {stock}"): (stock + 1) / 80}
    for k in range(stock + 1):
        rates[f"up {k}", f"{'fit' if k < stock else 'wait'} {k + 1}"] = 1 / 50
        rates[f"fit {k}", f"up {k}"] = 1 / 4
        rates |= {(f"{s} {k}", f"{s} {k - 1}"): k / 80 for s in ("up", "fit") if k}
    chain = sj.MarkovChain(rates, up=[f"up {k}" for k in range(stock + 1)], initial="up 0")
    found = plant(stock, sj.Exponential(mean=80), "a").simulate(
        400, at=[60, 400], runs=40_000, rng=1
    )
    assert_agrees(found.mean_availability, chain.mean_availability(400))
    assert_agrees(found.availability, chain.availability([60, 400]))


def test_a_stock_that_is_never_refilled_runs_out_after_a_poisson_count():
    part = sj.Component(mttf=50, mttr=1e-9)
    spares = sj.Spares(["a", "b"], stock=3, lead_time=math.inf)
    voyage = sj.System({"a": part, "b": part}, sj.series("a", "b"), spares=spares)
    assert_agrees(voyage.simulate(100, rng=2).availability, stats.poisson(4).cdf(3))


def test_components_get_spares_in_the_order_of_their_failures(backend):
    parts = {
        name: sj.Component(life=sj.Deterministic(life), repair=sj.Deterministic(1))
        for name, life in [("a", 103), ("b", 102), ("c", 100)]
    }
    model = sj.System(parts, sj.series(*parts), spares=[sj.Spares(parts, stock=1, lead_time=20)])
    repairs = [(e.time, e.component) for e in model.events(150) if e.event == "repair"]
    assert repairs == [(101, "c"), (121, "b"), (123, "a")]


def test_an_ample_stock_changes_nothing():
    free = plant().replace(spares=())
    assert plant(10**9).simulate(500, rng=3).downtime == free.simulate(500, rng=3).downtime
    assert plant(0, lead_time=0).availability() == free.availability()


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize(
    "ask",
    [
        lambda m: m.availability(),
        lambda m: m.mean_availability(10),
        lambda m: m.failure_frequency(),
        lambda m: m.mission_reliability(10, start=50),
        lambda m: m.importance("birnbaum"),
        lambda m: m.decompose(["a"]),
    ],
)
def test_exact_measures_point_to_simulate(ask, nested):
    model = sj.System({"a": plant(), "b": PUMP}, sj.parallel("a", "b")) if nested else plant()
    with pytest.raises(sj.ModelError, match="spares.*simulate"):
        ask(model)


@pytest.mark.parametrize(
    "lead_time", [30, math.inf, sj.Uniform(low=1, high=9), sj.Parameter("w", 7)]
)
def test_spares_are_saved_pickled_and_changed(lead_time, tmp_path):
    model = plant(2, lead_time)
    assert (
        sj.load(model.save(tmp_path / "plant.toml")) == model == pickle.loads(pickle.dumps(model))
    )
    assert model.with_parameters({"spares[0].stock": 5}) == plant(5, lead_time) != model


def test_a_held_component_needs_no_spare():
    assert plant().given(up=["a", "b"]).availability() == 1


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: plant(stock=-1), "stock: -1 is not a count"),
        (lambda: plant(stock=1.5), "stock: 1.5 is not a count"),
        (lambda: plant(lead_time=-2), "lead_time: -2 is negative"),
        (lambda: plant(lead_time=math.nan), "lead_time: nan"),
        (lambda: plant(names="aa"), "listed twice"),
        (lambda: plant().replace(spares=[sj.Spares(["z"], stock=1, lead_time=1)]), 'unknown.*"z"'),
        (lambda: plant().replace(spares=plant().spares * 2), "listed twice"),
        (lambda: plant().replace(spares=[3]), "not a stock"),
        (lambda: plant().replace(components={"a": PUMP, "b": sj.Component(mttf=3)}), "no repair"),
    ],
)
def test_bad_spares_are_named(build, words):
    with pytest.raises(sj.ModelError, match=words):
        build()
