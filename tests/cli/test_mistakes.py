"""The mistakes of a first day, each of which is told its remedy."""

import re
from pathlib import Path

import pytest

import sojourn as sj
from sojourn._cli import main

ENGINE = "--example planned_overhaul"
SHIP = """format = 1
kind = "system"
components = "parts.csv"
blocks = { power = { parallel = ["a", "b"] } }
modes = { sea = { series = ["power"] } }
"""


@pytest.fixture
def sojourn(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ship.toml").write_text(SHIP)
    Path("parts.csv").write_text("name,mttf,mttr\na,90,10\nb,90,10\n")

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("optimize ship.toml", 'Did you mean "optimise"?'),
        ("ship.toml", "Write: sojourn run ship.toml"),
        ("run ship", 'Did you mean "ship.toml"?'),
        ("run --at 24 ship.toml", "Name it before --at."),
        ("run ship.toml --at 1y", '"1y" is not a number. Write it with no unit'),
        ("simulate ship.toml --seed 1.5", '"1.5" is not a whole number'),
        ("run ship.toml --report", 'See "sojourn run --help".'),
        ("run ship.toml --set a=1", '"--set a=1" is not understood. See "sojourn run --help".'),
        ("run ship.toml --require unavailability<5", "write 5%."),
        ("run ship.toml --require availability>=98", "write 98%."),
        ("sweep parts.csv ship.toml", "Name the model's .toml file first"),
        ("sweep ship.toml --grid a.mttr=1,2", "Add --mode with one of sea."),
        (f"sweep {ENGINE} --grid interval=1,2 --measure downtime_a_year", "Use unavailability"),
        (f"optimise {ENGINE} --vary interval=1:2 --minimise downtime_a_year", "Use unavailability"),
        (f"optimise {ENGINE} --vary interval=1:2 --maximise xyz", '"availability", "unavailab'),
        ("fit parts.csv", "A list of lives needs"),
    ],
)
def test_a_wrong_command_gets_one_line(sojourn, line, remedy):
    status, out, err = sojourn(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert remedy in err


def test_no_command_shows_the_help(sojourn):
    status, _, err = sojourn("")
    assert (status, "sojourn examples trawler" in err) == (2, True)


def test_a_misspelt_name_is_placed_in_its_block(sojourn):
    Path("ship.toml").write_text(SHIP.replace('"b"', '"bb"'))
    assert 'block "power", parallel: unknown name "bb"' in sojourn("run ship.toml")[2]


@pytest.mark.parametrize(("head", "meant"), [("MTBF (h),mttr", "mttf"), ("mttf,MTTR [h]", "mttr")])
def test_a_column_with_a_unit_is_not_passed_over(sojourn, head, meant):
    Path("parts.csv").write_text(f"name,model,{head}\na,,90,10\nb,,90,10\n")
    status, _, err = sojourn("run ship.toml")
    assert (status, f'name it "{meant}"' in err) == (2, True)


def test_a_cell_that_is_no_number_gets_no_advice_about_quotes(sojourn):
    Path("parts.csv").write_text("name,mttf,mttr\na,#DIV/0!,10\nb,90,10\n")
    status, _, err = sojourn("run ship.toml")
    assert status == 2
    assert 'line 2, "a".mttf: "#DIV/0!" is not a number. Give a finite number' in err


def test_an_optimum_is_shown_beside_the_model_as_given(sojourn):
    out = sojourn("optimise ship.toml --mode sea --units a=1:2")[1]
    assert re.search(r"availability +0.999 +was 0.99\n", out)


def test_a_fit_with_planned_stops_points_to_racing_once(sojourn):
    stays = "on,100\nservice,2\n" * 3 + "on,40\nrepair,9\non,1\n"
    Path("log.csv").write_text("state,duration\n" + stays)
    assert "".join(sojourn("fit log.csv")[1:]).count("give --racing") == 1
    assert "--racing" not in "".join(sojourn("fit log.csv --racing")[1:])


def test_python_mistakes_are_told_in_one_line():
    engine = sj.example("planned_overhaul")
    with pytest.raises(sj.ModelError, match="Use with_parameters"):
        engine.replace(interval=2000)
    with pytest.raises(sj.ModelError, match=r"^.*3 states, which has no life to spare.*$"):
        sj.System({"a": engine, "b": engine}, sj.standby("a", "b"))


def test_columns_that_are_plainly_something_else_are_passed_over(sojourn):
    head = "name,mttf,mttr,Failure mode,Repair cost (EUR),name (Polish)"
    Path("parts.csv").write_text(f"{head}\na,90,10,leak,500,x\nb,90,10,wear,700,y\n")
    assert sj.load("ship.toml").mode("sea").availability() == pytest.approx(0.99)
