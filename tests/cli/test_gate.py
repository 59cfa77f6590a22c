"""`sojourn run --require`, and what every command owes to a script that calls it."""

import json
import math
import os
import shlex
import subprocess
import sys

import pytest

import sojourn as sj
from sojourn._cli import _COMMANDS, main
from sojourn._cli.usage import EXAMPLES
from sojourn._examples import example_files

LOG = "state,duration\n" + "running,700\nrepair,9\nrunning,1500\nrepair,30\n" * 5


@pytest.fixture
def sojourn(sojourn):
    sj.MarkovChain({("up", "down"): 0.01, ("down", "up"): 0.09}, up=["up"]).save("pump.toml")
    modes = {"both": sj.series("a", "b"), "at sea: either": sj.parallel("a", "b")}
    sj.System({"a": 0.75, "b": 0.5}, modes=modes).save("modes.toml")
    return sojourn


def judged(sojourn, *arguments):
    status, out, _ = sojourn("run", *arguments, "--json")
    return status, json.loads(out)["requirements"]


@pytest.mark.parametrize(
    ("measure", "value"),
    [
        ("availability", 0.9),
        ("availability(t=10)", 0.9 + 0.1 / math.e),
        ("reliability(100)", 1 / math.e),
        ("mttf", 100),
        ("downtime_a_year", 876),
        ("mission_reliability(100, start=inf)", 0.9 / math.e),
        ("first_passage.ppf([down], q=0.5)", 100 * math.log(2)),
        ("probabilities[down]", 0.1),
    ],
)
def test_any_scalar_measure_is_a_gate(sojourn, measure, value):
    for relation, status in ((">=", 0), (">", 0), ("<=", 1), ("<", 1)):
        found = judged(sojourn, "pump.toml", "--require", f"{measure} {relation} {value * 0.999}")
        assert found[0] == status
        assert found[1][0]["value"] == pytest.approx(value, rel=1e-6)


def test_a_failure_is_named_with_digits_enough_to_see_it(sojourn):
    sj.System({"a": 0.97999999}, "a").save("near.toml")
    wanted = ("--require", "availability>=98%", "--require", "unavailability<0.5")
    status, out, err = sojourn("run", "near.toml", *wanted)
    assert status == 1
    assert err == "sojourn: requirement failed: availability >= 0.98, for it is 0.97999999\n"
    assert [line.split()[0] for line in out.splitlines()[-2:]] == ["FAILED", "met"]


@pytest.mark.parametrize(
    ("arguments", "status", "values"),
    [
        (["availability>=0.5"], 1, [0.375, 0.875]),
        (["*:availability>=0.375"], 0, [0.375, 0.875]),
        (["both.availability>0.375"], 1, [0.375]),
        (["at sea: either: availability>=0.5"], 0, [0.875]),
        (["both: importance(birnbaum)[b]>0.7"], 0, [0.75]),
        (["availability>=0.5", "--mode", "both"], 1, [0.375]),
    ],
)
def test_a_requirement_covers_one_mode_or_all(sojourn, arguments, status, values):
    found, verdicts = judged(sojourn, "modes.toml", "--require", *arguments)
    assert (found, [verdict["value"] for verdict in verdicts]) == (status, values)


def test_incidents_and_decisions_have_gates(sojourn):
    _, (risk,) = judged(sojourn, "--example", "bulk_carrier", "--require", "probability(failure)<1")
    assert risk["value"] == pytest.approx(1 - math.exp(-0.326))
    _, (best,) = judged(sojourn, "--example", "service_or_sail", "--require", "expected<0")
    assert best["value"] == max(sj.decide(sj.example("service_or_sail")).expected.values())


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("availability", "in quotes"),
        ("availability==1", "in quotes"),
        ("availability=>1", "in quotes"),
        ("availability>=nan", "not a number"),
        ("availability>=0,98", "not a number"),
        ("availabilty>=0.9", 'Did you mean "availability"'),
        ("reliability>0.9", "Add t="),
        ("probabilities>0", 'as in probabilities["up"]'),
        ("probabilities[dwn]>0", 'Did you mean "down"'),
        ("port: mttf>0", "no modes"),
        ("save('made.toml')>0", "unknown measure"),
        ("availability(open('made.toml', 'w'))>0", "not a plain value"),
        ("mttf+1>0", "not a measure"),
    ],
)
def test_a_bad_requirement_is_bad_input_and_runs_nothing(sojourn, text, remedy):
    status, out, err = sojourn("run", "pump.toml", "--require", text)
    assert (status, out) == (2, "")
    assert remedy in err
    assert "compile" not in err
    assert not os.path.exists("made.toml")


@pytest.mark.parametrize("command", _COMMANDS)
def test_every_command_has_json_and_help_with_examples_that_run(sojourn, capsys, command):
    parts = {"pump": sj.Component(mttf=900, mttr=42)}
    sj.System(parts, "pump").save("ship.toml")
    for name, text in {"fleet.csv": "ship,pump.mttr\nAda,30\n", "log.csv": LOG}.items():
        with open(name, "w") as file:
            file.write(text)
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    shown = capsys.readouterr().out
    for example in EXAMPLES[command]:
        assert example in shown
        status, out, _ = sojourn(*shlex.split(example.partition(" > ")[0])[1:], "--json")
        assert status == 0
        assert "--events" in example or json.loads(out)["format"] == 1


@pytest.mark.parametrize("name", example_files())
def test_an_example_in_json_is_its_model_file(sojourn, name):
    assert json.loads(sojourn("examples", name, "--json")[1])["name"] == sj.example(name).name


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"sojourn {sj.__version__}\n"


@pytest.mark.skipif(os.name != "posix", reason="a closed pipe is another error elsewhere")
@pytest.mark.parametrize(
    "arguments",
    [
        "--help",
        "examples trawler",
        "run pump.toml --require mttf>1e9",
        "simulate pump.toml --events",
        "sweep pump.toml --grid 'up->down.rate=1,2'",
    ],
)
def test_a_closed_pipe_is_quiet(sojourn, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "sojourn", *shlex.split(arguments)]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=buffered)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
