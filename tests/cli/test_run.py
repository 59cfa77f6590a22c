"""`sojourn run` on processes and decisions, and `sojourn examples`."""

import json
import os
import subprocess
import sys

import pytest

import sojourn as sj
from sojourn._examples import example_files
from support.processes import pump


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_run_shows_what_an_engineer_looks_at_first(sojourn):
    status, out, err = sojourn("run", "--example", "four_states")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert (status, err) == (0, "")
    assert {
        "Availability 0.968349",
        "Downtime a year 277.266 h",
        "Mean time to failure 12186.9 h",
        "Mean up time 12186.9 h",
        "Mean down time 398.342 h",
        "partial 0.049757 up",
    } <= set(lines)


def test_json_holds_the_long_run_and_the_times(sojourn, tmp_path, backend):
    path = pump(name="Pump", time_unit="days").save(tmp_path / "pump.toml")
    found = strict_json(sojourn("run", path, "--json", "--at", 0, "inf")[1])
    assert (found["format"], found["name"], found["backend"]) == (1, "Pump", backend)
    assert found["long_run"]["availability"] == pytest.approx(0.9)
    assert found["long_run"]["downtime_a_year"] == pytest.approx(36.5)
    assert found["at"]["t"] == [0, "inf"]
    assert found["at"]["availability"] == pytest.approx([1, 0.9])


@pytest.mark.parametrize(("unit", "down"), [("h", 876), ("days", 36.5), ("cycles", None)])
def test_a_system_shows_its_downtime_a_year(sojourn, tmp_path, unit, down):
    system = sj.System({"pump": sj.Component(mttf=90, mttr=10)}, "pump", time_unit=unit)
    path = system.save(tmp_path / "pump.toml")
    found = strict_json(sojourn("run", path, "--json")[1])
    assert found["long_run"]["downtime_a_year"] == pytest.approx(down)
    out = sojourn("run", path)[1]
    assert f"{down} {unit}" in out if down else "a year" not in out


def test_a_system_that_ends_down_says_why(sojourn, tmp_path):
    path = sj.System({"pump": sj.Component(mttf=90)}, "pump").save(tmp_path / "pump.toml")
    assert "never repaired" in sojourn("run", path)[1]
    assert "never repaired" not in sojourn("run", path, "--at", 5)[1]


@pytest.mark.parametrize(
    ("tail", "words"),
    [
        ("crews = 1", "Move it above"),
        ("[blocks]\ncrews = 1", "Move it above"),
        ("[modes]\ncrews = 1", "Move it above"),
        ('[blocks]\ntime_unit = "days"', '"days"'),
    ],
)
def test_a_key_of_the_system_below_a_heading_is_not_passed_over(sojourn, tmp_path, tail, words):
    path = tmp_path / "ship.toml"
    path.write_text(f'format = 1\nkind = "system"\nstructure = "a"\n[components]\na = 0.9\n{tail}')
    status, _, err = sojourn("run", path)
    assert status == 2
    assert words in err


@pytest.mark.parametrize(
    ("model", "note"), [(pump(repair=0), "never up"), (pump(up=None), "which states are up")]
)
def test_a_figure_with_no_answer_is_explained_and_the_rest_shown(sojourn, tmp_path, model, note):
    status, out, _ = sojourn("run", model.save(tmp_path / "pump.toml"), "--at", 5)
    assert status == 0
    assert note in out
    assert "Long-run share" in out


def test_a_decision_names_the_best_option_and_where_it_flips(sojourn):
    out = sojourn("run", "--example", "service_or_sail")[1]
    assert "Best option: service, while it costs less than 5267.4" in out
    found = strict_json(sojourn("run", "--example", "service_or_sail", "--json")[1])
    assert found["options"]["sail"]["expected"] == pytest.approx(-5410.664, abs=0.003)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["run"], "--example"),
        (["run", "gone.toml"], "gone.toml"),
        (["run", "gone.toml", "--example", "four_states"], "either"),
        (["run", "--example", "four_state"], '"four_states"'),
        (["run", "--example", "four_states", "--at", "-5"], "-5"),
        (["run", "--example", "four_states", "--at", "nan"], "nan"),
        (["examples", "four_state"], '"four_states"'),
    ],
)
def test_bad_input_exits_with_2_and_one_line(sojourn, arguments, word):
    status, out, err = sojourn(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert word in err


def test_a_warning_goes_to_standard_error(sojourn, tmp_path):
    path = pump().save(tmp_path / "pump.toml")
    path.write_text("initial = { up = 0.99 }\n" + path.read_text())
    status, out, err = sojourn("run", path, "--json")
    assert (status, strict_json(out)["format"]) == (0, 1)
    assert (
        err == "sojourn: warning: initial: the probabilities sum to 0.99, and were rescaled to 1.\n"
    )


def test_examples_are_listed_and_print_as_files_that_load(sojourn, tmp_path):
    assert [line.split()[0] for line in sojourn("examples")[1].splitlines()] == list(
        example_files()
    )
    for name in example_files():
        (tmp_path / "copy.toml").write_text(sojourn("examples", name)[1], encoding="utf-8")
        assert sj.load(tmp_path / "copy.toml") == sj.example(name)


def test_a_terminal_without_unicode_still_gets_the_answer():
    command = [sys.executable, "-m", "sojourn", "run", "--example", "piston_rta96c"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert b"Availability" in done.stdout


def test_the_name_of_an_example_in_place_of_a_file_is_pointed_out(sojourn):
    status, _, err = sojourn("run", "trawler")
    assert status == 2
    assert "--example trawler" in err
