"""Many threads on one object, the kernels' own threads, a fork and an exit."""

import multiprocessing
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import sojourn as sj
from backend.markov.chains import generator, independent
from models.compiled import catalogue
from sojourn._backend import backend_name
from support.structures import grid

from .lazy_work import LAZY, tolerance

pytestmark = pytest.mark.threads


def in_eight_threads(work):
    """Starts `work(k)` for each k at one moment, and makes the threads take short turns."""
    barrier, usual = threading.Barrier(8), sys.getswitchinterval()

    def run(k):
        barrier.wait()
        return work(k)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            return list(pool.map(run, range(8)))
    finally:
        sys.setswitchinterval(usual)


@pytest.mark.parametrize("name", LAZY)
def test_eight_threads_share_an_object_from_its_first_use(name):
    expected, questions = [ask() for ask in LAZY[name]()], LAZY[name]()

    def ask_all(first):
        for i in np.roll(range(len(questions)), first):
            assert_allclose(questions[i](), expected[i], **tolerance(name))

    in_eight_threads(ask_all)


@pytest.mark.parametrize("build", [catalogue.crewed, catalogue.bridge, catalogue.chain])
def test_each_thread_keeps_its_back_end_on_a_shared_model(build):
    model, expected = build(), build().availability([2, np.inf])

    def ask(k):
        with sj.backend(name := ("native", "scipy")[k % 2]):
            assert_allclose(model.availability([2, np.inf]), expected, rtol=1e-8)
            assert_allclose(model.compile("availability", [], t=2)([]), expected[0], rtol=1e-8)
            assert backend_name() == name

    in_eight_threads(ask)


def test_threads_that_convert_laws_leave_the_warning_filters_alone():
    before = list(warnings.filters)
    in_eight_threads(lambda k: sj.Component(life=stats.fisk(3.01 + k)))
    assert warnings.filters == before


def plant(size=15):
    parts = {f"m{i}": sj.Component(mttf=300 / (1 + i), mttr=2 + i) for i in range(size)}
    return sj.System(parts, sj.at_least(8, *parts), crews=2)


def stored_chain(**run):
    rates = generator(independent(np.linspace(1, 2, 14), np.linspace(2, 3, 14)))
    return sj.MarkovChain.from_generator(rates, up=np.arange(2**14) % 3 == 0).availability(1, **run)


def batch(build, measure, rows, *, workers, **arguments):
    f = build().compile(measure, **arguments)
    free = [not any(word in name for word in ("probability", "weights")) for name in f.parameters]
    x = f.x0 * np.random.default_rng(0).uniform(0.9, 1, (rows, f.inputs)) ** np.array(free)
    slopes = f.gradient(x[:200], workers=workers) if f.has_gradient else []
    return np.append(f(x, workers=workers), slopes)


def simulated(build, **run):
    return build().simulate(30, runs=600, rng=1, **run).mean_availability.value


def incidents(**run):
    return catalogue.incidents().simulate(runs=600, rng=1, **run).probability("failure").value


def swept(**run):
    axis = np.linspace(0.1, 1, 20_000)
    return sj.sweep(catalogue.chain(), grid={"visits": axis}, **run)["availability"]


WITH_WORKERS = {
    "stored chain": stored_chain,
    "plant": lambda **run: plant().availability([9, np.inf], **run),
    "long run of a plant": lambda **run: plant().availability(**run),
    "first failure of a plant": lambda **run: plant().reliability(1e4, **run),
    "simulated process": partial(simulated, catalogue.racing),
    "simulated network": partial(simulated, catalogue.nested),
    "simulated standby": partial(simulated, catalogue.reserved),
    "simulated incidents": incidents,
    "compiled chain": partial(batch, catalogue.chain, "availability", 20_000, t=3),
    "compiled large chain": partial(batch, lambda: catalogue.ring(80), "reliability", 12, t=3),
    "compiled race": partial(batch, catalogue.racing, "availability", 40),
    "compiled renewal": partial(batch, catalogue.smooth, "availability", 8, t=3),
    "compiled network": partial(batch, lambda: grid(5), "availability", 600),
    "compiled crews": partial(batch, catalogue.crewed, "mttf", 600),
    "compiled integral": partial(batch, catalogue.unrepaired, "mttf", 40),
    "rebuilt rows": partial(batch, catalogue.chain, "first_passage.median", 4, targets=["broken"]),
    "sweep": swept,
}


@pytest.mark.parametrize("name", WITH_WORKERS)
def test_workers_change_no_digit(name):
    with sj.backend("native"):
        assert_array_equal(WITH_WORKERS[name](workers=4), WITH_WORKERS[name](workers=1))


def test_eight_threads_share_the_generator_of_a_plant():
    model, expected = plant(14), plant(14).availability([9, np.inf])
    with sj.backend("native"):
        found = in_eight_threads(lambda k: model.availability([9, np.inf], workers=1 + k % 2))
    assert_allclose(found, [expected] * 8, rtol=1e-8)


def in_a_fork(work):
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


forks = pytest.mark.skipif(sys.platform != "linux", reason="forking is unsafe or missing there")
despite_other_threads = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")


@forks
@despite_other_threads
@pytest.mark.parametrize("name", ["plant", "simulated network", "compiled chain", "rebuilt rows"])
def test_a_child_forked_after_a_threaded_solve_can_use_threads(name):
    solve = partial(WITH_WORKERS[name], workers=3)
    with sj.backend("native"):
        expected = solve()
        in_a_fork(lambda: assert_array_equal(solve(), expected))


def in_a_new_process(script, *arguments):
    path = Path(__file__).with_name(script)
    done = subprocess.run([sys.executable, path, *arguments], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_eight_threads_are_the_first_to_use_the_package():
    in_a_new_process("first_use.py", "0")


def test_python_exits_cleanly_while_daemon_threads_solve():
    in_a_new_process("early_exit.py")
