"""`sojourn simulate`."""

import csv
import json
import sys

import pytest

import sojourn as sj
from sojourn._cli import main
from sojourn._examples import example_files


@pytest.fixture
def simulate(capsys):
    def run(example, *arguments):
        return main(["simulate", "--example", example, *map(str, arguments)]), *capsys.readouterr()

    return run


@pytest.mark.parametrize("name", [n for n in example_files() if hasattr(sj.example(n), "simulate")])
def test_every_example_has_a_summary(simulate, name):
    status, out, err = simulate(name, "--runs", 200, "--at", 100)
    assert (status, err) == (0, "")
    assert "200 runs" in out
    assert "downtime, 95% point" in out


def test_json_holds_the_figures_of_the_library(simulate):
    arguments = "--json", "--seed", 4, "--horizon", 3000, "--runs", "1e3", "--at", 10, 900
    shown = json.loads(simulate("power_plant", *arguments)[1], parse_constant=pytest.fail)
    found = sj.example("power_plant").simulate(3000, at=[10, 900], runs=1000, rng=4)
    assert (shown["runs"], shown["seed"], shown["horizon"]) == (1000, 4, 3000)
    assert shown["mean_availability"]["interval"] == list(found.mean_availability.interval())
    assert shown["at"]["availability"]["value"] == found.availability.value.tolist()


def test_the_seed_that_is_shown_repeats_the_result(simulate):
    first = simulate("bulk_carrier", "--json", "--ships", 3)[1]
    seed = json.loads(first)["seed"]
    assert simulate("bulk_carrier", "--json", "--ships", 3, "--seed", seed)[1] == first


def test_events_are_written_as_csv_or_json_lines(simulate, tmp_path):
    events = list(sj.example("bulk_carrier").events(5000, rng=1))
    rows = csv.DictReader(simulate("bulk_carrier", "--events", "--seed", 1)[1].splitlines())
    assert [(float(row["time"]), row["component"]) for row in rows] == [e[:2] for e in events]
    file = tmp_path / "voyage.jsonl"
    assert simulate("bulk_carrier", "--events", file, "--seed", 1) == (0, "", "")
    assert list(map(json.loads, file.read_text().splitlines())) == [e._asdict() for e in events]


def test_a_terminal_gets_a_progress_bar(simulate, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    _, out, err = simulate("four_states", "--json")
    assert "simulating [#" in err
    assert json.loads(out)["runs"] == 10_000


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["four_states", "--horizon", 0], "horizon"),
        (["four_states", "--runs", "nan"], "runs"),
        (["four_states", "--seed", -1], "not a seed"),
        (["four_states", "--mode", "passage"], "--mode"),
        (["four_states", "--ships", 2], "--ships"),
        (["four_states", "--events", "--runs", 5], "one history"),
        (["trawler", "--events"], "passage"),
        (["service_or_sail"], "decision"),
    ],
)
def test_bad_input_exits_with_2(simulate, arguments, words):
    status, out, err = simulate(*arguments)
    assert (status, out) == (2, "")
    assert words in err


def test_events_are_never_written_over_the_model(tmp_path, capsys):
    model = sj.example("power_plant")
    path = str(model.save(tmp_path / "plant.toml"))
    assert main(["simulate", path, "--events", path]) == 2
    assert "is the model file" in capsys.readouterr().err
    assert main(["simulate", "--events", path]) == 2
    assert "Put the model first" in capsys.readouterr().err
    assert sj.load(path) == model


def test_a_model_with_no_exact_method_is_sent_to_this_command(tmp_path, capsys):
    spares = [sj.Spares(["a"], stock=1, lead_time=5)]
    model = sj.System({"a": sj.Component(mttf=9, mttr=1)}, "a", spares=spares)
    assert main(["run", str(model.save(tmp_path / "plant.toml"))]) == 2
    assert '"sojourn simulate"' in capsys.readouterr().err
