"""Collects the figures of a run into one table, and compares them with a saved run."""

from pathlib import Path

import numpy as np
import pytest

from harness import plots, table, timing
from harness.record import Report, Row, Run

TOPICS = {
    "test_renewal": "Semi-Markov processes: A(t) at 1,000 times",
    "test_measures": "Other measures of a process",
    "test_structure": "Structures",
    "test_plant": "Plants with shared crews",
    "test_chains": "Stored chains",
    "test_simulation": "Simulation: the time of one event",
    "test_compiled": "Compiled measures",
    "test_fleets": "Fleets",
    "test_fitting": "Fitting",
    "test_start": "Start-up",
    "test_wheel": "The wheel",
    "test_interrupts": "Ctrl-C",
    "test_leaks": "Leaks",
    "test_scaling": "Growth with size",
}
RUN = Run()
SAVED, SLOWER = pytest.StashKey(), pytest.StashKey()


def pytest_addoption(parser):
    parser.addoption("--public", help="folder with the public models, in aralia/ and qvbs/")
    parser.addoption("--results", type=Path, help="folder for the table, the plots and run.json")
    parser.addoption("--against", type=Path, help="a saved run.json; a slowdown fails this run")
    parser.addoption("--slack", type=float, default=1.3, help="the factor that is a slowdown")


def pytest_configure(config):
    """Reads the saved run first: this run may write over it."""
    if path := config.getoption("--against"):
        try:
            config.stash[SAVED] = Run.load(path)
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise pytest.UsageError(f"--against {path}: give a saved run.json ({error})") from None


def pytest_sessionstart():
    """Once glibc has freed a large block, it keeps smaller ones instead of mapping each anew.

    Without this a peer written in numpy is up to five times slower, depending on what ran first.
    """
    np.ones(30 * 2**20, np.uint8)


def pytest_collection_modifyitems(items):
    order = {name: place for place, name in enumerate(TOPICS)}
    items.sort(key=lambda item: order.get(item.path.stem, len(order)))


def topic(path):
    return TOPICS.get(Path(path).stem, Path(path).stem)


@pytest.fixture
def best_time():
    return timing.best_time


@pytest.fixture
def report(request):
    return Report(RUN, topic(request.path))


@pytest.fixture(scope="session")
def public(request):
    if not (folder := request.config.getoption("--public")):
        pytest.skip("needs --public")
    return Path(folder)


def pytest_runtest_logreport(report):
    if not report.passed:
        name, _, case = report.nodeid.rpartition("::")[2].removeprefix("test_").partition("[")
        why = report.longrepr[2].removeprefix("Skipped: ").split(":")[0] if report.skipped else ""
        work, where = name.replace("_", " ").capitalize(), topic(report.fspath)
        RUN.rows.append(Row(where, work, case.rstrip("]"), detail=why, absent=report.outcome))


def pytest_sessionfinish(session):
    config = session.config
    if RUN.rows and (folder := config.getoption("--results")):
        folder.mkdir(parents=True, exist_ok=True)
        RUN.save(folder / "run.json")
        (folder / "table.md").write_text(table.markdown(RUN.rows), encoding="utf-8")
        if RUN.curves:
            plots.scaling(RUN.curves, folder / "scaling.png")
    if SAVED in config.stash:
        config.stash[SLOWER] = RUN.slower_than(config.stash[SAVED], config.getoption("--slack"))
        if config.stash[SLOWER]:
            session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    if RUN.rows:
        terminalreporter.section("targets")
        terminalreporter.write(table.markdown(RUN.rows))
    if SLOWER in config.stash:
        terminalreporter.section(f"{len(config.stash[SLOWER])} slower than the saved run")
        for row, factor in config.stash[SLOWER]:
            terminalreporter.line(f"{factor:.2f} times the cost: {row.work} {row.case}")
