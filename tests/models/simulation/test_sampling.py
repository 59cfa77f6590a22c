"""Seeds, workers, precision, progress, interruption and bad input."""

import _thread
import math
import pickle
import threading
from itertools import islice

import numpy as np
import pytest

import sojourn as sj
from sojourn._backend import kernels

PUMPS = {name: sj.Component(mttf=100, mttr=10) for name in "abc"}
PLANT = sj.System(PUMPS, sj.at_least(2, *PUMPS), crews=1)
SHIP = sj.example("bulk_carrier")


def digest(found):
    figures = [found.downtime, found.downtime.ppf(0.9), found.failures, found.reliability]
    return [*figures, *found.downtime_share.values()]


@pytest.mark.parametrize("model", [PLANT, SHIP, sj.example("power_plant")], ids=repr)
@pytest.mark.parametrize("size", [{"runs": 20_001}, {"precision": {"reliability": 0.02}}])
def test_one_seed_gives_one_result_for_any_number_of_workers(model, size):
    one, *others = (digest(model.simulate(500, rng=7, workers=w, **size)) for w in (1, 2, 5, -1))
    assert others == [one] * 3
    assert digest(model.simulate(500, rng=8, **size)) != one


def test_rng_is_taken_as_in_scipy():
    def downtime(rng):
        return PLANT.simulate(500, runs=50, rng=rng).downtime.value

    generator = np.random.default_rng(5)
    assert downtime(5) == downtime(np.random.SeedSequence(5)) == downtime(generator)
    assert len({downtime(5), downtime(generator), downtime(None), downtime(None)}) == 4


def test_a_stream_is_numpys_philox(backend):
    bits = np.random.Philox(key=np.array([3, 4], np.uint64), counter=[0, 1, 77, 0]).random_raw(100)
    drawn = kernels("simulation").draws(sj.Uniform(low=0, high=1)._parts, (3, 4), 77, 1)
    assert list(islice(drawn, 100)) == pytest.approx(1 - bits / 2**64, abs=1e-15)


def test_more_runs_extend_the_same_runs():
    few, many = (PLANT.simulate(200, runs=n, rng=1, keep_runs=True) for n in (10, 20_000))
    assert few.downtime.samples.tolist() == many.downtime.samples[:10].tolist()
    assert abs(np.corrcoef(many.downtime.samples[1:], many.downtime.samples[:-1])[0, 1]) < 0.03


def test_two_designs_share_their_luck_by_name():
    old = PLANT.replace(crews=None)
    new = sj.System({"d": PUMPS["a"], **PUMPS}, sj.at_least(2, *"abcd"))
    a, b = (m.simulate(500, rng=3, keep_runs=True).downtime for m in (old, new))
    assert ((a - b).samples >= -1e-9).all()
    quicker = old.with_parameters({"a.mttr": 9.9})
    gain = a - quicker.simulate(500, rng=3, keep_runs=True).downtime
    low, high = gain.interval(0.999)
    assert 0 < low < 500 * (quicker.mean_availability(500) - old.mean_availability(500)) < high
    assert gain.standard_error < a.standard_error / 5


def test_a_precision_takes_the_place_of_runs():
    found = PLANT.simulate(500, precision=3e-4, rng=1)
    low, high = found.mean_availability.interval()
    assert 2e-4 < (high - low) / 2 <= 3e-4
    assert found.runs == found.mean_availability.runs > 10_000


def test_a_precision_out_of_reach_is_an_error_with_the_best_answer():
    with pytest.raises(sj.AccuracyError, match="runs would be needed") as error:
        PLANT.simulate(500, precision=1e-4, runs=2000, rng=1)
    assert error.value.best.runs == 2000
    with pytest.raises(sj.AccuracyError):
        PLANT.simulate(500, precision=1e-12, rng=1)


def test_progress_rises_to_one(backend):
    seen = []
    PLANT.simulate(50, runs=40_000 if backend == "native" else 20, progress=seen.append)
    assert seen == sorted(seen)
    assert 0 < seen[0] < seen[-1] == 1


def test_a_result_is_pickled_and_printed():
    found = PLANT.simulate(500, rng=1)
    assert digest(pickle.loads(pickle.dumps(found))) == digest(found)
    assert f"mean_availability: {found.mean_availability.value:.6g}" in repr(found)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("model", [PLANT, SHIP], ids=["system", "incidents"])
def test_ctrl_c_stops_runs_that_would_take_days(model, workers):
    timer = threading.Timer(0.1, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):  # noqa: PT012
        timer.start()
        model.simulate(1e14, runs=4, workers=workers)


@pytest.mark.parametrize("model", [PLANT, SHIP], ids=["system", "incidents"])
def test_events_come_lazily(model, backend):
    times = [event.time for event in islice(model.events(1e14, rng=1), 600)]
    assert len(times) == 600
    assert times == sorted(times)


@pytest.mark.parametrize("model", [PLANT, SHIP], ids=["system", "incidents"])
@pytest.mark.parametrize(
    "bad",
    [
        *({"horizon": x} for x in (0, -1, math.inf, math.nan, "8760")),
        *({"runs": x} for x in (0, -5, 2.5, math.inf, math.nan, True)),
        *({"rng": x} for x in (-1, 1.5, "seed")),
        *({"precision": x} for x in (0, math.nan, {"downtme": 1})),
        {"workers": 0},
        {"progress": 3},
        {"seed": 1},
    ],
    ids=str,
)
def test_bad_arguments_are_named(model, bad):
    with pytest.raises(sj.ModelError, match=next(iter(bad))):
        model.simulate(**{"horizon": 10, **bad})
    if bad.keys() <= {"horizon", "rng"}:
        with pytest.raises(sj.ModelError, match=next(iter(bad))):
            model.events(**{"horizon": 10, **bad})


def test_a_time_past_the_horizon_is_refused():
    with pytest.raises(sj.ModelError, match="at: 11.0 is past the horizon"):
        PLANT.simulate(10, at=[1, 11])


def loop(time):
    stays = [sj.Transition(a, b, sj.Deterministic(time)) for a, b in ("bc", "cb")]
    return sj.SemiMarkov([sj.Transition("a", "b", sj.Deterministic(1)), *stays], up=["a"])


def test_a_loop_in_which_no_time_passes_is_refused(backend):
    with pytest.raises(sj.ModelError, match="time never passes"):
        loop(0).simulate(10)
    with pytest.raises(sj.ModelError, match="never reach the horizon"):
        loop(1e-30).simulate(10, workers=2)


def test_kept_runs_respect_the_memory_limit(monkeypatch):
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "100MB")
    with pytest.raises(sj.LimitError, match="keep_runs"):
        PLANT.simulate(10, runs=1e9, keep_runs=True)


def test_a_process_without_up_states_has_only_states_and_rewards():
    found = sj.MarkovChain({("a", "b"): 1, ("b", "a"): 3}).simulate(1000, runs=100, rng=1)
    assert found.state_share["a"].value == pytest.approx(0.75, abs=0.01)
    with pytest.raises(sj.ModelError, match="which states are up"):
        found.mean_availability  # noqa: B018
