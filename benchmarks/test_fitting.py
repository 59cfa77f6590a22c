"""Reading a log beside pandas, and fitting it beside scipy."""

import time
import tracemalloc

import pandas as pd
import pytest
from scipy import stats

import sojourn as sj
from logs import racing_log
from sojourn._formats.tables import read_table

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


def test_reading(files, best_time, report):
    ours, peer = best_time(lambda: read(files[1])), best_time(lambda: pd.read_csv(files[1]))
    detail = f"{ours:.3f} s, pandas {peer:.3f} s"
    report("A CSV of a million rows, time over pandas's", ours / peer, at_most=2, detail=detail)


def test_fitting(best_time, report):
    log = racing_log(MILLION, 1)
    ours, peer, theirs, times = best_time(lambda: fit(log)), 0.0, 0.0, log["duration"]
    for ended in (log["to"] == "worn", log["to"] == "broken"):
        data, start = stats.CensoredData.right_censored(times, ~ended), time.perf_counter()
        law = stats.weibull_min(*stats.weibull_min.fit(data, floc=0))
        peer += time.perf_counter() - start
        theirs += law.logpdf(times[ended]).sum() + law.logsf(times[~ended]).sum()
    assert fit(log).log_likelihood >= theirs - 1e-13 * abs(theirs)
    detail = f"{ours:.3f} s, scipy {peer:.1f} s"
    report("Racing Weibull clocks, a million stays", peer / ours, at_least=10, detail=detail)


def test_ten_times_the_rows(files, best_time, report):
    logs = racing_log(MILLION // 10, 1), racing_log(MILLION, 1)
    for name, work, inputs in (("Reading", read, files), ("Fitting", fit, logs)):
        calls = [lambda work=work, given=given: work(given) for given in inputs]
        for what, measure in (("time", best_time), ("memory", peak)):
            small, large = map(measure, calls)
            detail = f"{small:.3g} to {large:.3g}"
            report(f"{name} ten times the rows, {what}", large / small, at_most=12, detail=detail)
