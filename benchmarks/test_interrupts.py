"""How long Ctrl-C may have to wait, at the worst moment of each kind of long work.

A timer sends a signal every few milliseconds, so the longest gap between two calls of its handler
is the longest wait. After some seconds the handler interrupts, and the time to stop is added.
"""

import signal
import time
from functools import partial

import numpy as np
import pytest

import sojourn as sj
from backend.markov.chains import birth_death, generator
from robustness import long_work
from workloads import trawlers

SECONDS = 4


def clocks():
    return np.array([time.perf_counter(), time.process_time()])


class Watch:
    """Takes the lesser of wall time and CPU time, so that other load does not count."""

    def __init__(self):
        self.start = self.last = clocks()
        self.longest, self.place, self.stopped = 0.0, "", False

    def __call__(self, _, frame):
        if self.stopped:
            return
        self.note(frame.f_code.co_qualname)
        if (self.last - self.start).min() > SECONDS:
            self.stopped = True
            raise KeyboardInterrupt

    def note(self, place):
        before, self.last = self.last, clocks()
        if (gap := (self.last - before).min()) > self.longest:
            self.longest, self.place = gap, place


def longest_wait(work):
    watch, stopping = Watch(), 0.0
    usual = signal.signal(signal.SIGALRM, watch)
    signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
    try:
        work()
        watch.stopped = True
        watch.note("its end")
    except KeyboardInterrupt:
        stopping = (clocks() - watch.last).min()
    except sj.LimitError:
        watch.stopped = True
        watch.note("its refusal")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual)
    lasted = (watch.last - watch.start).min()
    return watch.longest + stopping, f"in {watch.place}, over {lasted:.1f} s"


def note(report, work, seconds, detail):
    case = work.__name__.replace("_", " ")
    report("Longest wait", seconds, case=case, unit="s", at_most=0.2, detail=detail)


@pytest.mark.parametrize("kernel", long_work.ALONE + long_work.IN_SHORT_CALLS + long_work.THREADED)
def test_a_kernel(report, kernel):
    works = [kernel(4)[0]] + ([kernel(4, workers=2)[0]] if kernel in long_work.THREADED else [])
    note(report, kernel, *max(map(longest_wait, works)))


def reading_a_chain(folder):
    model = sj.MarkovChain.from_generator(generator(birth_death(10**6, 1, 2)), up=["0"])
    return partial(sj.load, model.save(folder / "chain.drn"))


def fitting_a_log(folder):
    hours = np.random.default_rng(0).weibull(2, (10**6, 2)) * [900, 9] + 0.1
    rows = (f"up,down,{a:.3f}\ndown,up,{b:.3f}\n" for a, b in hours.tolist())
    (folder / "log.csv").write_text("from,to,duration\n" + "".join(rows))
    return partial(sj.fit, folder / "log.csv", up=["up"])


def sweeping_a_fleet(folder):
    return partial(sj.sweep, *trawlers(10**6, 300), t=300, workers=2, out=folder / "out.csv")


def simulating_many_runs(_):
    return partial(sj.example("four_states").simulate, 1e4, runs=10**9, workers=2)


def inverting_a_reward_law(_):
    return partial(sj.example("four_states").reward_law("uptime", 8760, tol=1e-7).ppf, [0.05, 0.5])


def inverting_a_repair_time(_):
    law = sj.example("bulk_carrier").repair_time(periods=np.linspace(1, 100, 1000))
    return partial(law.ppf, 0.95)


STUDIES = [
    reading_a_chain,
    fitting_a_log,
    sweeping_a_fleet,
    simulating_many_runs,
    inverting_a_reward_law,
    inverting_a_repair_time,
]


@pytest.mark.parametrize("study", STUDIES)
def test_work_that_python_drives(report, study, tmp_path):
    note(report, study, *longest_wait(study(tmp_path)))
