"""What the plots and the drawings hold, against closed forms."""

import itertools
import math
import pickle
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import sojourn as sj

PUMP = sj.MarkovChain({("up", "down"): 0.01, ("down", "up"): 0.09}, up=["up"])
ODD = ["$x^$", "_hidden", r"$\nope$", "<b>&amp;"]


@pytest.fixture
def ax():
    return Figure().add_subplot()


def words(ax):
    ax.figure.draw_without_rendering()
    return [text.get_text() for text in ax.figure.findobj(Text)]


def widths(ax):
    names = [label.get_text() for label in ax.get_yticklabels()]
    return dict(zip(names, (bar.get_width() for bar in ax.patches), strict=True))


@pytest.mark.parametrize("speed", [1e-6, 1, 1e6])
def test_the_time_axis_ends_soon_after_the_curve_settles(ax, speed):
    pump = sj.MarkovChain({("up", "down"): 0.01 * speed, ("down", "up"): 0.09 * speed}, up=["up"])
    t, up = pump.plot(ax=ax).lines[0].get_data()
    assert up == pytest.approx(0.9 + 0.1 * np.exp(-0.1 * speed * t))
    assert 3 < 0.1 * speed * t[-1] < 8


def test_reliability_has_its_own_time_axis(ax):
    t, lasting = PUMP.plot("reliability", ax=ax).lines[0].get_data()
    assert lasting == pytest.approx(np.exp(-0.01 * t))
    assert 300 < t[-1] < 800


def test_a_cycle_that_never_settles_shows_a_few_turns(ax):
    stays = [("a", "b", sj.Deterministic(70)), ("b", "a", sj.Deterministic(30))]
    clock = sj.SemiMarkov([sj.Transition(*stay) for stay in stays], up=["a"])
    assert 200 < clock.plot(ax=ax).lines[0].get_xdata()[-1] < 2000


def test_no_short_planned_stop_falls_between_the_points(ax):
    stays = [("a", "b", sj.Deterministic(999.9)), ("b", "a", sj.Deterministic(0.1))]
    clock = sj.SemiMarkov([sj.Transition(*stay) for stay in stays], up=["a"])
    t, up = (
        sj.System({"clock": clock}, "clock").plot("availability", 5432, ax=ax).lines[0].get_data()
    )
    assert set(t[up < 0.5].round()) == {1000, 2000, 3000, 4000, 5000}


def test_a_slow_end_is_seen_behind_fast_changes(ax):
    rates = {("a", "b"): 1, ("b", "a"): 1, ("b", "worn"): 2e-5}
    t, up = sj.MarkovChain(rates, up=["a", "b"]).plot(ax=ax).lines[0].get_data()
    assert 3e5 < t[-1] < 8e5
    assert up[-1] < 0.05


def test_a_tiny_unavailability_is_plotted_itself(ax):
    pair = sj.System(dict.fromkeys("ab", sj.Component(mttf=1e6, mttr=1)), sj.parallel("a", "b"))
    assert pair.plot(t=50, ax=ax).lines[0].get_ydata()[-1] == pytest.approx(1e-12, rel=1e-4)


def test_a_solution_is_lines_in_order_of_time_or_bars(ax):
    down = PUMP.solve([10, 0, math.inf]).plot(ax=ax).lines[1].get_xydata()
    assert down == pytest.approx(np.array([[0, 0], [10, 0.1 - 0.1 / math.e]]))
    ax.clear()
    assert widths(PUMP.solve().plot(ax=ax)) == pytest.approx({"up": 0.9, "down": 0.1})


@pytest.mark.parametrize("law", [PUMP.first_passage(["down"]), sj.Exponential(mean=100)], ids=type)
def test_a_law_is_its_distribution_function(ax, law):
    t, reached = law.plot(ax=ax).lines[0].get_data()
    assert reached == pytest.approx(1 - np.exp(-t / 100))
    assert 0.98 < reached[-1] < 0.999


def test_a_target_that_may_be_missed(ax):
    fork = sj.MarkovChain({("a", "b"): 1, ("a", "c"): 3})
    assert fork.first_passage(["b"]).plot(ax=ax).lines[0].get_ydata()[-1] == pytest.approx(
        0.25, 0.01
    )


def test_exact_and_simulated_downtime_agree_on_one_axes(ax):
    exact = PUMP.reward_law("downtime", 1000).plot(ax=ax).lines[0].get_data()
    x, simulated = PUMP.simulate(1000, rng=1).plot(ax=ax).lines[1].get_data()
    assert simulated == pytest.approx(np.interp(x, *exact), abs=0.02)


def test_what_is_rare_is_still_seen(ax):
    pump = sj.MarkovChain({("up", "down"): 1e-7, ("down", "up"): 0.1}, up=["up"])
    x, below = pump.reward_law("downtime", 1e4).plot(ax=ax).lines[0].get_data()
    assert 1 - below == pytest.approx(1e-3 * np.exp(-0.1 * x), rel=0.02)
    assert 20 < x[-1] < 60
    assert ax.get_ylim()[0] > 0.99
    assert pump.plot("probabilities", ax=ax).get_yscale() == "log"


def test_importance_is_a_dict_that_plots(ax):
    values = sj.System({"a": 0.9, "b": 0.8}, sj.series("a", "b")).importance()
    assert pickle.loads(pickle.dumps(values)) == {"a": 0.8, "b": 0.9}
    assert list(widths(values.plot(ax=ax)).items()) == [("b", 0.9), ("a", 0.8)]


def test_a_sweep_is_a_curve_or_a_histogram(ax):
    rates = sj.sweep(PUMP, grid={"up->down.rate": [0.09, 0.01, -1]})
    assert rates.plot(ax=ax).lines[0].get_xydata() == pytest.approx(
        np.array([[0.01, 0.9], [0.09, 0.5]])
    )
    both = sj.sweep(PUMP, grid={"up->down.rate": [1, 2], "down->up.rate": [1, 2, 3]})
    for failure, line in zip([1, 2], both.plot(ax=Figure().add_subplot()).lines, strict=True):
        assert line.get_ydata() == pytest.approx([r / (r + failure) for r in (1, 2, 3)])
    many = sj.sweep(PUMP, {"up->down.rate": np.arange(1, 12), "down->up.rate": np.arange(2, 13)})
    assert many.plot(ax=ax).patches[0].get_data().values.sum() == 11


def test_a_small_fleet_is_shown_by_name(ax):
    fleet = {"ship": ["Ada", "$B^$"], "up->down.rate": [1, 3], "down->up.rate": [9, 1]}
    assert sj.sweep(PUMP, fleet).plot(ax=ax).lines[0].get_xdata() == pytest.approx([0.25, 0.9])
    assert list(dict.fromkeys(name for name in words(ax) if name in fleet["ship"])) == [
        "$B^$",
        "Ada",
    ]


def test_an_optimum_marks_the_best_and_what_breaks_a_condition(ax):
    bounds = {"down->up.rate": (0.01, 1)}
    best = sj.optimise(PUMP, "availability", bounds, subject_to="mean_down_time >= 5")
    whole, allowed, point = pickle.loads(pickle.dumps(best)).plot(ax=ax).lines
    rate, up = whole.get_data()
    assert up == pytest.approx(rate / (rate + 0.01))
    assert rate[np.isfinite(allowed.get_ydata())].max() == pytest.approx(0.2)
    assert point.get_xydata()[0] == pytest.approx([0.2, 0.2 / 0.21])


def test_a_fit_is_shown_beside_its_data(ax):
    log = {"state": ["up", "down"] * 4, "duration": [1, 9, 2, 9, 3, 9, 4, 9]}
    seen, fitted = sj.fit(log, "exponential", up=["up"]).plot("up", ax=ax).lines
    assert seen.get_ydata()[:5] == pytest.approx([1, 0.75, 0.5, 0.25, 0])
    assert fitted.get_ydata() == pytest.approx(np.exp(-fitted.get_xdata() / 2.5))


def test_names_stay_text():
    ring = sj.MarkovChain(dict.fromkeys(itertools.pairwise([*ODD, ODD[0]]), 1), time_unit="$a^$")
    system = sj.System(dict.fromkeys(ODD, 0.9), sj.at_least(2, *ODD))
    tree = sj.FaultTree(dict.fromkeys(ODD, 0.1), sj.VOTE(2, *ODD))
    for plot in (ring.plot, ring.draw, system.draw, system.importance().plot, tree.draw):
        assert set(ODD) <= set(words(plot(ax=Figure().add_subplot())))
    for model in (ring, system):
        assert "&lt;b&gt;&amp;amp;" in model._repr_html_()
        assert "<b>" not in model._repr_html_()


@pytest.mark.parametrize(
    "model",
    [sj.example("power_plant"), sj.example("trawler").mode("nets_both")],
    ids=["plant", "trawler"],
)
def test_a_block_diagram_has_each_component_in_a_box_of_its_own(ax, model):
    assert set(words(model.draw(ax=ax))) >= set().union(*model.cut_sets())
    for a, b in itertools.combinations(ax.patches, 2):
        assert not a.get_bbox().overlaps(b.get_bbox())


def test_a_huge_structure_is_summed_up(ax):
    names = [f"c{i}" for i in range(2000)]
    block = sj.parallel(*names)
    assert "1989 more" in words(sj.System(dict.fromkeys(names, 0.5), block).draw(ax=ax))
    for name in names:
        block = sj.parallel(name, sj.series(block, name))
    ax.clear()
    assert len(sj.System(dict.fromkeys(names, 0.5), block).draw(ax=ax).patches) <= 80


def test_bad_questions_name_the_remedy(ax):
    with pytest.raises(sj.ModelError, match='Did you mean "reliability"'):
        PUMP.plot("reliabilty", ax=ax)
    with pytest.raises(sj.ModelError, match="finite end"):
        PUMP.plot(t=math.inf, ax=ax)
    with pytest.raises(sj.ModelError, match="Choose one"):
        sj.example("trawler").draw(ax=ax)
    with pytest.raises(sj.LimitError, match="at most 30"):
        sj.MarkovChain({(str(i), str(i + 1)): 1 for i in range(40)}).draw(ax=ax)


def test_a_missing_matplotlib_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        PUMP.plot()


def test_a_time_in_place_of_the_measure_is_told_its_keyword(ax):
    with pytest.raises(sj.ModelError, match=r"8760 is not a measure\. For a time, write t="):
        PUMP.plot(8760, ax=ax)
