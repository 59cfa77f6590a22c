import json
import os
import subprocess
import sys

import pytest

import sojourn as sj
from sojourn._cli import run as run_command

from . import commands, ledger, models

pytestmark = pytest.mark.filterwarnings("default:Not yet promised")


def test_commands_and_flags():
    ledger.check("flags", commands.flags())


def test_json_fields():
    ledger.check("json", commands.json_fields())


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("run markov.toml --require availability>0.8", 0),
        ("run markov.toml --require availability>0.95", 1),
        ("run missing.toml", 2),
        ("sweep crews.toml fleet.csv --json", 3),
        ("run semi_markov.toml --require availability(t=500,tol=1e-30)>0", 4),
    ],
)
def test_exit_statuses(line, status):
    assert commands.run(line)[0] == status


@pytest.mark.parametrize(
    ("error", "status"),
    [(sj.LimitError, 4), (MemoryError, 4), (ZeroDivisionError, 70), (KeyboardInterrupt, 130)],
)
def test_exit_statuses_of_a_command_that_is_cut_short(monkeypatch, error, status):
    def fail(options):
        raise error

    monkeypatch.setattr(run_command, "execute", fail)
    assert commands.run("run markov.toml")[0] == status


def test_a_shortened_flag_is_bad_input():
    with pytest.raises(SystemExit) as stop:
        commands.run("run markov.toml --js")
    assert stop.value.code == 2


@pytest.mark.skipif(os.name != "posix", reason="a status of POSIX shells")
def test_the_exit_status_on_a_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = subprocess.run([sys.executable, "-m", "sojourn", "examples"], stdout=pipe)
    assert done.returncode == 141


def test_the_variable_for_the_back_end(monkeypatch):
    monkeypatch.setenv("SOJOURN_BACKEND", "scipy")
    assert json.loads(commands.run("run decision.toml --json")[1])["backend"] == "scipy"


def test_the_variable_for_the_memory_limit(monkeypatch):
    ship = models.ship()
    assert ship.decompose(ship.components).probability.nbytes == 1024
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "1kB")
    with pytest.raises(sj.LimitError, match="SOJOURN_MEMORY_LIMIT"):
        ship.decompose(ship.components)
