import json

import pytest

import sojourn as sj

ENGINE = "--example planned_overhaul"


@pytest.fixture
def sojourn(sojourn, tmp_path):
    (tmp_path / "fleet.csv").write_text("ship,interval\nAda,6000\nBea,1000\n")
    return lambda command, *more: sojourn(*command.split(), *more)


def test_optimise_prints_and_saves_the_best_model(sojourn):
    status, out, _ = sojourn(f"optimise {ENGINE} --vary interval=500:9000 -o best.toml")
    assert (status, "2585.48" in out) == (0, True)
    assert sj.load("best.toml").parameters["interval"] == pytest.approx(2585.483, abs=0.01)


def test_optimise_chooses_units(sojourn):
    sj.System({"a": 0.9, "b": 0.5}, sj.series("a", "b")).save("pair.toml")
    command = "optimise pair.toml --units a=1:5 --units b=1:5 --cost a=1 --cost b=1 --json"
    found = json.loads(sojourn(command, "--budget", "6")[1])
    assert found["parameters"] == {"a": 2, "b": 4}
    assert found["value"] == pytest.approx(0.99 * 15 / 16)
    found = json.loads(sojourn(command, "--minimise=cost", "--subject-to=availability>=0.8")[1])
    assert found["value"] == 5


@pytest.mark.parametrize(
    ("choice", "port"), [("--vary a.availability=0.5:0.8", 0.8), ("--units a=1:2", 0.75)]
)
def test_optimising_one_mode_saves_the_others_too(sojourn, choice, port):
    sj.System({"a": 0.5, "b": 0.9}, modes={"sea": sj.series("a", "b"), "port": "a"}).save("s.toml")
    assert sojourn(f"optimise s.toml --mode sea {choice} -o best.toml")[0] == 0
    best = sj.load("best.toml")
    assert best.structure is None
    found = {mode: best.mode(mode).availability() for mode in best.modes}
    assert found == pytest.approx({"sea": 0.9 * port, "port": port})
    with pytest.raises(sj.ModelError, match="Choose one"):
        sj.optimise(best, "availability", units={"b": (1, 2)})


def test_sweep_writes_rows_and_sums_up(sojourn, tmp_path):
    sj.example("planned_overhaul").save("engine.toml")
    status, out, err = sojourn("sweep engine.toml fleet.csv -o out.csv --at-least 2")
    assert (status, err) == (0, "")
    assert "Expected ships available 1.8597 Chance of at least 2 0.864593" in " ".join(out.split())
    status, out, err = sojourn(f"sweep {ENGINE} fleet.csv")
    assert out == (tmp_path / "out.csv").read_text()
    assert out.startswith("ship,interval,availability,error\nAda,6000,0.9307983089")
    assert "Bea" in err


def test_a_bad_row_shows_in_the_exit_status(sojourn):
    status, out, err = sojourn(f"sweep {ENGINE} --grid interval=1000,-1 --measure life=mttf --json")
    assert (status, json.loads(out)["bad_rows"], json.loads(out)["measure"]) == (3, 1, "life")
    assert 'row 2: parameter "interval"' in err


def test_sweep_draws(sojourn):
    _, out, _ = sojourn(f"sweep {ENGINE} --samples 30 --draw interval=uniform(low=900,high=950)")
    drawn = {float(line.split(",")[0]) for line in out.splitlines()[1:]}
    assert len(drawn) == 30
    assert 900 < min(drawn) < max(drawn) < 950


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"optimise {ENGINE}", "--vary"),
        (f"optimise {ENGINE} --vary interval=500", "LOW:HIGH"),
        (f"optimise {ENGINE} --units running=1:2", "only a system"),
        (f"sweep {ENGINE}", "FLEET"),
        (f"sweep {ENGINE} absent.csv -o out.csv", "absent.csv"),
        (f"sweep {ENGINE} --grid interval=1:2", "LOW:HIGH:COUNT"),
        (f"sweep {ENGINE} --draw interval=5", "not a law"),
        (f"sweep {ENGINE} fleet.csv --measure mttf --at-least 1", "--at-least"),
        ("sweep --example trawler fleet.csv", "--mode"),
    ],
)
def test_bad_input_exits_with_2(sojourn, command, message):
    status, out, err = sojourn(command)
    assert (status, out, message in err) == (2, "", True)


@pytest.mark.parametrize("output", ["", "-o out.csv"])
def test_a_grid_names_its_points_and_is_no_fleet(sojourn, output):
    _, out, err = sojourn(f"sweep {ENGINE} --grid interval=1000,2500 {output}")
    assert "1 interval=1000 0.928872" in " ".join((out + err).split())
    assert "ships" not in out + err
    table = sj.sweep(sj.example("planned_overhaul"), grid={"interval": [1000, 2500]})
    assert [ship.name for ship in table.worst] == ["interval=1000", "interval=2500"]


def test_a_column_for_a_component_that_is_not_there_is_refused(sojourn, tmp_path):
    (tmp_path / "fleet.csv").write_text("ship,interval,dg3.mttf\nAda,6000,500\n")
    status, _, err = sojourn(f"sweep {ENGINE} fleet.csv")
    assert (status, '"dg3.mttf" would change nothing' in err) == (2, True)
    assert sojourn(f"sweep {ENGINE} fleet.csv --keep dg3.mttf")[0] == 0
