"""Times sojourn beside a peer in one run, and prints each ratio beside its target."""

import time

import pytest

_ROWS = []


def pytest_addoption(parser):
    parser.addoption("--public", help="folder with the public models, in aralia/ and qvbs/")


def best_time(work, seconds=1.0):
    """The least time that `work()` takes, over as many calls as fit into `seconds`."""
    best, stop = float("inf"), time.perf_counter() + seconds
    while True:
        start = time.perf_counter()
        work()
        end = time.perf_counter()
        best = min(best, end - start)
        if end > stop:
            return best


@pytest.fixture(name="best_time")
def best_time_fixture():
    return best_time


@pytest.fixture
def report():
    """Notes a figure, with `at_least` or `at_most` as its target. A miss is shown, not failed."""

    def note(work, figure, *, unit="x", at_least=None, at_most=None, detail=""):
        met = figure >= at_least if at_most is None else figure <= at_most
        target = f">= {at_least}" if at_most is None else f"<= {at_most}"
        verdict = "met" if met else "MISSED"
        _ROWS.append(f"{work:<58}{figure:>10.4g} {unit:<3}{target:>8} {verdict:<7}{detail}")

    return note


def pytest_terminal_summary(terminalreporter):
    if _ROWS:
        terminalreporter.section("targets")
        for row in _ROWS:
            terminalreporter.line(row)
