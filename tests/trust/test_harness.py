"""The harness notices what it is there to notice."""

import os
import signal

import numpy as np
import pytest

import sojourn as sj
from trust import close, measure
from trust.__main__ import main
from trust.registry import Family, families, plan
from trust.summary import passes
from trust.trial import Outcome, Wrong, attempt
from trust.workers import outcomes


def verdict(check, cap=None):
    return attempt(Family("sample", check, 1, 1), 0, cap).verdict


def crash(rng):
    os._exit(3)


def test_a_refusal_hides_no_wrong_answer():
    def refused(rng):
        with measure("first"):
            raise sj.LimitError("too much")

    assert verdict(refused) == "refused"
    assert verdict(lambda rng: (refused(rng), close(1, 2, abs=0.5))) == "wrong"


def test_a_foreign_exception_is_an_error_and_so_is_checking_nothing():
    assert verdict(lambda rng: 1 / 0) == verdict(lambda rng: None) == "error"


@pytest.mark.parametrize(("got", "expected"), [(np.nan, np.nan), (1, np.inf), ([1, 1], 1)])
def test_no_tolerance_covers_a_nan_an_infinity_or_a_shape(got, expected):
    with pytest.raises(Wrong):
        close(got, expected, abs=10, rel=10)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer of CPU time")
def test_a_model_that_never_ends_is_refused():
    assert verdict(lambda rng: any(False for _ in iter(int, 1)), cap=0.05) == "refused"


def test_a_run_goes_on_after_a_worker_dies():
    jobs = [(Family("crash", crash, 1, 1), 0), (families()["small_chains"], 0)]
    assert [outcome.verdict for outcome in outcomes(jobs, 1, 60)] == ["error", "right"]


def test_a_run_fails_from_one_refusal_in_two_hundred():
    refused = Outcome("sample", 0, faults=[("refused", "")])
    assert [passes([refused] + [Outcome("sample", 1)] * n) for n in (199, 200)] == [False, True]


def test_a_plan_has_at_least_its_count_and_no_model_twice():
    jobs = plan(list(families().values()), 10_000, 7)
    assert len(set(jobs)) == len(jobs) >= 10_000


@pytest.mark.parametrize(
    ("name", "error"), [("small_chains", 1e-8), ("phase_types", 1e-8), ("two_stays", 1e-7)]
)
def test_an_error_put_into_the_package_fails_the_run(name, error, monkeypatch, capsys):
    arguments, right = ["--family", name, "--seed", "0"], sj.SemiMarkov.probabilities
    assert main(arguments) == 0
    for kind in (sj.SemiMarkov, sj.MarkovChain):
        monkeypatch.setattr(kind, "probabilities", lambda *a, **k: right(*a, **k) * (1 - error))
    assert main(arguments) == 1
    assert f"wrong: make trust TRUST='--family {name} --seed 0'" in capsys.readouterr().out
