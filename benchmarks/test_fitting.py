"""Reading a log beside pandas, and fitting it beside scipy."""

import time
import tracemalloc

import pandas as pd
import pytest
from scipy import stats

import sojourn as sj
from harness.timing import best_time
from sojourn._formats.tables import read_table
from support.logs import racing_log

MILLION = 1_000_000
pytestmark = pytest.mark.filterwarnings("ignore:no stay in")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("logs")
    for size in (MILLION // 10, MILLION):
        pd.DataFrame(racing_log(size, 1)).to_csv(folder / f"{size}.csv", index=False)
    return folder / f"{MILLION // 10}.csv", folder / f"{MILLION}.csv"


def read(path):
    """Every column in the form that a fit takes: names as codes, and durations as numbers."""
    table = read_table(path)
    return [table[key].coded() for key in ("unit", "from", "to")], table["duration"].numbers()


def fit(log):
    return sj.fit(log, "weibull", racing=True)


def peak(work):
    tracemalloc.start()
    work()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def test_reading(files, report):
    ours, peer = best_time(lambda: read(files[1])), best_time(lambda: pd.read_csv(files[1]))
    report.within("Reading a CSV of a million rows", ours, "pandas", peer, times=2)


def test_fitting(report):
    log = racing_log(MILLION, 1)
    ours, peer, theirs, times = best_time(lambda: fit(log)), 0.0, 0.0, log["duration"]
    for ended in (log["to"] == "worn", log["to"] == "broken"):
        data, start = stats.CensoredData.right_censored(times, ~ended), time.perf_counter()
        law = stats.weibull_min(*stats.weibull_min.fit(data, floc=0))
        peer += time.perf_counter() - start
        theirs += law.logpdf(times[ended]).sum() + law.logsf(times[~ended]).sum()
    assert fit(log).log_likelihood >= theirs - 1e-13 * abs(theirs)
    report.faster("Racing Weibull laws, a million stays", ours, "scipy.stats", peer, by=10)


def test_ten_times_the_rows(files, report):
    logs = racing_log(MILLION // 10, 1), racing_log(MILLION, 1)
    for name, work, inputs in (("reading", read, files), ("fitting", fit, logs)):
        calls = [lambda work=work, given=given: work(given) for given in inputs]
        for what, measure, cost in (("time", best_time, "s"), ("memory", peak, "B")):
            small, large = map(measure, calls)
            case = f"{name}, {what}"
            report.within("A million rows", large, "100,000", small, times=12, case=case, cost=cost)
