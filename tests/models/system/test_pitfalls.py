"""Models on which the plain method would give a wrong answer, or none."""

import json
import math
import pickle
import re
from xml.etree import ElementTree

import pytest
from scipy import special

import sojourn as sj
from sojourn._cli import main


def sets(found):
    return sorted("".join(sorted(names)) for names in found)


@pytest.mark.parametrize("tree", [False, True])
def test_held_components_are_in_no_cut_set(backend, tmp_path, tree):
    if tree:
        model = sj.FaultTree(dict.fromkeys("abcd", 0.1), sj.OR(sj.VOTE(2, *"abc"), "d"))
    else:
        model = sj.System(dict.fromkeys("abcd", 0.9), sj.series(sj.at_least(2, *"abc"), "d"))
    out = model.given(down=["a"])
    for copy in (out, pickle.loads(pickle.dumps(out)), sj.load(out.save(tmp_path / "m.toml"))):
        assert sets(copy.cut_sets(max_order=1)) == ["b", "c", "d"]
        assert sets(copy.path_sets()) == ["bcd"]
    assert out.importance("fussell_vesely") == pytest.approx(
        {"a": 0, **dict.fromkeys("bcd", 0.1 / 0.271)}
    )
    assert sets(model.given(up=["a", "d"]).cut_sets()) == ["bc"]
    assert sets(out.given(up=["b"]).cut_sets()) == ["c", "d"]
    assert sets(model.given(down=["d"]).cut_sets()) == [""]


def test_a_plain_constant_of_one_stays_in_its_cut_sets():
    assert sets(sj.System({"a": 1.0, "b": 0.0}, sj.parallel("a", "b")).cut_sets()) == ["ab"]


def clockwork(life, repair):
    return sj.Component(life=sj.Deterministic(life), repair=sj.Deterministic(repair))


def pair(a, b):
    return sj.System({"a": a, "b": b}, sj.series("a", "b"))


RACE = sj.SemiMarkov(
    [
        sj.Transition("up", "down", sj.Deterministic(0.5)),
        sj.Transition("up", "down", sj.Uniform(low=2, high=3), name="late"),
        sj.Transition("down", "up", sj.Deterministic(0.1)),
    ],
    up=["up"],
)
TWO_LIVES = sj.Component(life=sj.Empirical([5, 11]), repair=sj.Deterministic(1))


@pytest.mark.parametrize(
    "other", [clockwork(5, 1), clockwork(7, 2), RACE, TWO_LIVES, pair(clockwork(5, 1), 0.9)]
)
def test_the_long_run_of_components_in_step_is_refused(other):
    with pytest.raises(sj.ModelError, match=r"in step.*mean_availability"):
        pair(clockwork(5, 1), other).availability()


def test_no_other_way_leads_to_the_long_run_of_components_in_step():
    pumps = dict.fromkeys("pq", sj.Component(mttf=9, mttr=1))
    plant = sj.System(pumps | {"c": clockwork(5, 1)}, sj.series("p", "q", "c"), crews=1)
    apart = pair(clockwork(math.pi, 1), clockwork(5, 1))
    life = next(iter(apart.parameters))
    for ask in (
        pair(clockwork(5, 1), plant).availability,
        lambda: pair(clockwork(5, 1), clockwork(4, 2)).mission_reliability(1, start=math.inf),
        lambda: apart.compile("availability", [life])([5]),
        lambda: apart.compile("importance", [life])([5]),
        lambda: apart.compile("failure_frequency", [life])([5]),
    ):
        with pytest.raises(sj.ModelError, match="in step"):
            ask()


def test_a_component_with_either_of_two_periods_is_not_in_step_with_itself():
    stays = {("a", "A"): 1, ("A", "a"): 1, ("b", "B"): 3, ("B", "b"): 1}
    transitions = [sj.Transition(*move, sj.Deterministic(t)) for move, t in stays.items()]
    either = sj.SemiMarkov(transitions, up=["a", "b"], initial={"a": 0.5, "b": 0.5})
    assert pair(either, 0.9).availability() == pytest.approx(0.9 * (1 / 2 + 3 / 4) / 2)


HOURLY = sj.Component(life=sj.Empirical([1, 2]), repair=sj.Deterministic(1))
"""It is up in 3 hours of 5, and in two hours running in 1 of 5."""
SPARE_PUMPS = dict.fromkeys("pq", sj.Component(mttf=9, mttr=1))


def with_pumps(a, b, **arguments):
    structure = sj.series("a", "b", sj.parallel("p", "q"))
    return sj.System({"a": a, "b": b, **SPARE_PUMPS}, structure, **arguments)


@pytest.mark.parametrize(
    "model",
    [
        pair(HOURLY, HOURLY),
        pair(HOURLY, clockwork(5, 1)),
        pair(HOURLY, sj.Component(life=sj.Empirical([12_347, 20_011]), repair=sj.Deterministic(7))),
        pair(HOURLY, pair(HOURLY, 0.9)),
        with_pumps(HOURLY, HOURLY),
        with_pumps(HOURLY, with_pumps(HOURLY, 0.9)),
        pair(HOURLY, sj.System({"a": HOURLY, **SPARE_PUMPS}, sj.series("a", sj.standby("p", "q")))),
    ],
)
def test_components_that_change_at_the_same_moments_are_not_taken_one_by_one(model):
    last = list(model.parameters)[-1:]
    for ask in (
        model.failure_frequency,
        model.mean_up_time,
        lambda: model.mission_reliability(0.5, start=math.inf),
        lambda: (f := model.compile("failure_frequency", last))(f.x0),
        lambda: (f := model.compile("mission_reliability", last, duration=0.5, start=math.inf))(
            f.x0
        ),
    ):
        with pytest.raises(sj.ModelError, match=r"same moment.*simulate"):
            ask()


def test_components_on_the_hour_keep_the_answers_that_are_exact():
    twins = pair(HOURLY, HOURLY)
    assert twins.availability() == pytest.approx(0.6**2)
    assert twins.mission_reliability([0, 1], start=math.inf) == pytest.approx([0.6**2, 0.2**2])
    failures = twins.simulate(1000, runs=100, rng=1).failures.value
    handovers = 2 * 0.4**2  # One comes back as the other fails, and repairs end first.
    assert failures / 1000 == pytest.approx(0.6**2 - 0.2**2 + handovers, abs=0.005)
    one = pair(HOURLY, sj.Component(mttf=9, mttr=1))
    assert one.failure_frequency() == pytest.approx(0.4 * 0.9 + 0.1 * 0.6)


def test_a_stop_that_turns_into_a_failure_counts_though_nothing_comes_up_again():
    rates = {("up", "stop"): 1, ("stop", "failed"): 2, ("failed", "stop"): 2}
    part = sj.MarkovChain(rates, up=["up"], failed=["failed"])
    assert pair(part, 1.0).failure_frequency() == pytest.approx(1)


def test_overhauls_that_race_a_failure_keep_their_gradient():
    engine = sj.example("planned_overhaul")
    assert pair(engine, engine).compile("availability", ["interval"]).has_gradient


def test_the_mean_availability_of_extreme_lives_needs_no_renewal_equation():
    wild = sj.Component(life=sj.Weibull(shape=0.1, scale=1e-3))
    sudden = [sj.Component(life=sj.Deterministic(t)) for t in (1e5, 1e5 + 1)]
    between = sj.FaultTree(dict(zip("ab", sudden, strict=True)), sj.XOR("a", "b"))
    assert between.mean_availability(3e5) == pytest.approx(1 - 1 / 3e5, abs=1e-8)
    expected = 1e-3 * math.factorial(10) * special.gammainc(10, 1e7**0.1) / 1e4
    assert pair(wild, 1.0).mean_availability(1e4) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("other", "share"),
    [
        (clockwork(2**0.5, 1), 2**0.5 / (2**0.5 + 1)),
        (sj.Component(life=sj.Deterministic(5), mttr=1), 5 / 6),
        (sj.Component(life=sj.Empirical([4, 5]), repair=sj.Deterministic(1)), 9 / 11),
        (sj.example("planned_overhaul"), sj.example("planned_overhaul").availability()),
    ],
)
def test_components_that_drift_apart_have_a_long_run(other, share):
    assert pair(clockwork(5, 1), other).availability() == pytest.approx(5 / 6 * share)


def test_components_in_step_have_answers_at_given_times(tmp_path, capsys):
    model = pair(clockwork(5, 1), clockwork(5, 1))
    assert model.mean_availability(12) == pytest.approx(5 / 6)
    path = str(model.save(tmp_path / "m.toml"))
    assert main(["run", path, "--at", "5.5"]) == 0
    assert "in step" in capsys.readouterr().out
    main(["run", path, "--at", "5.5", "--json"])
    assert json.loads(capsys.readouterr().out)["at"]["availability"] == [0]


def test_a_part_in_another_unit_of_time_gets_a_warning():
    engine = sj.MarkovChain({("up", "down"): 1, ("down", "up"): 9}, up=["up"], time_unit="days")
    with pytest.warns(sj.SojournWarning, match='"a": its time unit is "days".*is "h"'):
        pair(engine, 0.5)
    assert sj.System({"a": engine}, "a", time_unit="d").availability() == pytest.approx(0.9)


def test_systems_nest_to_a_stated_depth():
    model = sj.System({"a": sj.Component(mttf=9, mttr=1)}, "a")
    for _ in range(99):
        model = pair(model, 0.999)
    assert model.availability() == pytest.approx(0.9 * 0.999**99)
    with pytest.raises(sj.ModelError, match=r"100 deep.*blocks"):
        pair(model, 0.9)


def test_a_table_needs_its_names_in_order():
    with pytest.raises(sj.ModelError, match="no order"):
        pair(0.9, 0.8).decompose({"a", "b"})


def test_an_unread_repair_column_is_pointed_out(tmp_path):
    (tmp_path / "p.csv").write_text("name,mttf,downtime\na,900,42\n")
    path = tmp_path / "m.toml"
    path.write_text('format = 1\nkind = "system"\ncomponents = "p.csv"\nstructure = "a"')
    with pytest.warns(UserWarning, match=r"nothing is repaired.*downtime"):
        sj.load(path)


def test_a_structure_below_the_components_is_pointed_out(tmp_path):
    path = tmp_path / "m.toml"
    path.write_text('format = 1\nkind = "system"\n[components]\na = 0.9\nstructure = "a"')
    with pytest.raises(sj.ModelError, match="Move it above"):
        sj.load(path)


def test_open_psa_names_are_written_as_identifiers(tmp_path):
    names = ["1", "no power", "a.b", "a--b", "-", "ok-name", "_x31_", "_x31 ", "Kühler"]
    tree = sj.FaultTree(dict.fromkeys(names, 0.1), modes={"at sea": sj.OR(*names)})
    path = tree.save(tmp_path / "t.xml")
    written = {e.get("name") for e in ElementTree.parse(path).iter()} - {None}
    assert all(re.fullmatch(r"[A-Za-z_]\w*(-\w+)*", name) for name in written)
    assert 'value=""' not in path.read_text()
    assert "ok-name" in written
    assert sj.load(path) == tree
