"""What a chain from a generator does besides being solved."""

import numpy as np
import pytest
from scipy import sparse

import sojourn as sj


def queue(n, arrivals=0.5, **settings):
    rates = sparse.diags_array([np.full(n - 1, arrivals), np.ones(n - 1)], offsets=[1, -1])
    generator = rates - sparse.diags_array(rates.sum(axis=1))
    return sj.MarkovChain.from_generator(generator, up=np.arange(n) < 5, **settings)


def test_its_rates_are_not_listed_to_compare_it_or_to_make_it_a_component(monkeypatch):
    monkeypatch.setattr(sj.MarkovChain, "_visit", lambda *_: pytest.fail("every rate was listed"))
    assert queue(100) == queue(100) != queue(100, arrivals=0.4)
    system = sj.System({"shop": queue(100), "power": 0.5}, sj.series("shop", "power"))
    assert system.availability() == pytest.approx(0.5 * (1 - 0.5**5))
    assert system == system.replace(components={"shop": queue(100), "power": 0.5})
    assert system != system.replace(components={"shop": queue(100, 0.4), "power": 0.5})


def test_a_parameter_of_a_chain_in_a_system_has_one_value():
    pump = sj.MarkovChain({("up", "down"): sj.Parameter("wear", 1), ("down", "up"): 2}, up="up")
    inner = sj.System({"pump": pump}, "pump")
    with pytest.raises(sj.ModelError, match='"wear"'):
        sj.System({"inner": inner, "valve": sj.Parameter("wear", 0.5)}, "inner")


def test_a_misspelt_label_gets_the_nearest_one():
    with pytest.raises(sj.ModelError, match='Did you mean "premium"'):
        queue(20, labels={"premium": ["0"]}).replace(up="premum")


@pytest.mark.filterwarnings("error")
def test_a_mean_recurrence_time_past_the_largest_double_is_infinite():
    times = queue(1060).mean_recurrence_times()
    assert (times[0], times[-1]) == (pytest.approx(4), np.inf)
