"""The two back ends, and the events of a run, tell the same history of any system."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj

NAMES = "abcdef"
HORIZON = 60
times = st.integers(1, 12).map(float)
laws = st.one_of(
    times.map(lambda mean: sj.Exponential(mean=mean)),
    times.map(lambda scale: sj.Weibull(shape=1.7, scale=scale)),
    times.map(sj.Deterministic),
    times.map(lambda time: sj.Empirical([0, time])),
)


def some(names, least=1):
    return st.lists(st.sampled_from(names), min_size=least, max_size=4, unique=True)


def grown(blocks):
    inputs = st.lists(blocks, min_size=2, max_size=4)
    links = st.lists(st.tuples(st.integers(0, 3), st.integers(0, 3), blocks), max_size=4)
    return st.one_of(
        inputs.flatmap(lambda i: st.integers(1, len(i)).map(lambda k: sj.at_least(k, *i))),
        st.builds(network, inputs, links),
    )


def network(inputs, more):
    one_way = [link for link in more if link[0] != link[1]]
    links = [(0, 2, inputs[0]), (2, 1, inputs[1]), (0, 3)]
    return sj.network(links, source=0, sink=1, one_way=one_way, nodes={3: inputs[-1]})


@st.composite
def systems(draw):
    lives = {n: sj.Exponential(mean=draw(times)) if n in "abc" else draw(laws) for n in NAMES}
    parts = {n: sj.Component(life=life, repair=draw(laws)) for n, life in lives.items()}
    moves = [("up", "stop"), ("stop", "up"), ("stop", "broken"), ("broken", "up")]
    process = sj.SemiMarkov(
        [sj.Transition(*move, sj.Gamma(shape=2, scale=draw(times))) for move in moves],
        up=["up"],
        failed=["broken"],
        initial={"up": 0.5, "stop": 0.3, "broken": 0.2},
    )
    structure = draw(st.recursive(st.sampled_from([*NAMES, "p", "q"]), grown, max_leaves=8))
    if members := draw(st.none() | some(NAMES, 2)):
        rules = {key: draw(st.sampled_from([0, 0.5, 1])) for key in ("dormancy", "switch")}
        structure = sj.series(structure, sj.standby(*members, **rules))
    stocks = st.builds(sj.Spares, some(NAMES), stock=st.integers(0, 2), lead_time=laws)
    return sj.System(
        parts | {"p": process, "q": 0.7},
        structure,
        crews=draw(st.none() | st.integers(1, 3)),
        common_causes=draw(
            st.lists(st.builds(sj.CommonCause, some("abc", 2), beta=st.just(0.3)), max_size=2)
        ),
        spares=draw(st.lists(stocks, max_size=1)),
    )


def figures(model, seed):
    found = model.simulate(HORIZON, at=[0, 7, 24, 60], runs=3, rng=seed, keep_runs=True)
    outcomes = [o.samples for o in (found.downtime, found.failures, found.time_to_failure)]
    curves = [
        e.value for e in (found.availability, found.reliability_at, found.mission_reliability)
    ]
    return np.concatenate([*outcomes, *curves, [found.event_count]])


@settings(max_examples=60)
@given(systems(), st.integers(0, 100))
def test_both_back_ends_make_the_same_runs(model, seed):
    fast, events = figures(model, seed), list(model.events(HORIZON, rng=seed))
    with sj.backend("scipy"):
        np.testing.assert_allclose(figures(model, seed), fast, atol=1e-6)
        slow = list(model.events(HORIZON, rng=seed))
    assert [(e.component, e.event, e.system_up) for e in slow] == [
        (e.component, e.event, e.system_up) for e in events
    ]
    assert [e.time for e in slow] == pytest.approx([e.time for e in events], abs=1e-6)


@given(systems(), st.integers(0, 100))
def test_the_events_are_those_of_the_first_run(model, seed):
    events = list(model.events(HORIZON, rng=seed))
    spans = np.diff([*(event.time for event in events), HORIZON])
    found = model.simulate(HORIZON, runs=1, rng=seed)
    assert (spans >= 0).all()
    downtime = spans[[not event.system_up for event in events]].sum() if events else 0
    assert downtime == pytest.approx(found.downtime.value, abs=1e-9)
    assert sum(s.value for s in found.downtime_share.values()) == pytest.approx(float(downtime > 0))


def test_many_components_queue_for_their_crews_alike():
    parts = {str(i): sj.Component(mttf=30, mttr=20) for i in range(200)}
    model = sj.System(parts, sj.at_least(110, *parts), crews=70)
    fast = figures(model, 1)
    with sj.backend("scipy"):
        np.testing.assert_allclose(figures(model, 1), fast, atol=1e-6)


def test_a_pre_empted_repair_resumes_where_it_stopped(backend):
    parts = {
        name: sj.Component(life=sj.Deterministic(life), repair=sj.Deterministic(repair))
        for name, life, repair in [("a", 12, 3), ("b", 10, 5), ("c", 13, 1)]
    }
    events = sj.System(parts, sj.parallel(*parts), crews=1).events(20)
    assert list(events) == [
        (10, "b", "failure", 5, True),
        (12, "a", "failure", 3, True),
        (13, "c", "failure", 1, False),
        (15, "a", "repair", None, True),
        (18, "b", "repair", None, True),
        (19, "c", "repair", None, True),
    ]


def test_at_a_jump_the_new_state_holds_despite_rounding(backend):
    part = sj.Component(life=sj.Deterministic(0.1), repair=sj.Deterministic(0.2))
    found = sj.System({"a": part}, "a").simulate(0.4, at=[0, 0.1, 0.29, 0.3, 0.4], runs=2)
    assert found.availability.value.tolist() == [1, 0, 0, 1, 0]
    assert found.failures.value == 2


def test_a_change_passes_once_through_gates_that_share_their_inputs(backend):
    top = "a"
    for _ in range(60):
        top = sj.XOR(*(sj.OR(top, name) for name in "bcd"))
    events = {"a": sj.Component(mttf=3, mttr=1), **dict.fromkeys("bcd", 0.0)}
    deep, plain = (sj.FaultTree(events, t).simulate(20, runs=5, rng=1) for t in (top, "a"))
    assert deep.downtime == plain.downtime
