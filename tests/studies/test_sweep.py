import csv
import itertools
import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sojourn as sj

PUMP = sj.System({"pump": sj.Component(mttf=900, mttr=100)}, "pump")
SHIP = sj.System({"ship": sj.Parameter("chance", 0.5)}, "ship")
FLEET = {"ship": ["Ada", "007", "Żuraw"], "pump.mttf": [900, 100, 300], "tons": [1.5, 2.0, 3.0]}


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("out", [None, "out.csv", "out.parquet"])
@pytest.mark.parametrize("form", ["arrays", "frame", "csv", "parquet"])
def test_every_form_of_fleet_gives_the_closed_form(form, out, tmp_path, backend):
    frame = pd.DataFrame(FLEET)
    frame.to_csv(tmp_path / "csv", index=False)
    frame.to_parquet(tmp_path / "parquet")
    rows = {"arrays": FLEET, "frame": frame.set_index("ship")}.get(form, tmp_path / form)
    table = sj.sweep(PUMP, rows, ["availability", "mttf"], out=out and tmp_path / out)
    assert list(table) == ["ship", "pump.mttf", "tons", "availability", "mttf", "error"]
    assert table["availability"] == pytest.approx([0.9, 0.5, 0.75], rel=1e-14)
    assert table["mttf"] == pytest.approx(table["pump.mttf"], rel=1e-8)
    assert list(table["ship"]) == FLEET["ship"]
    assert list(table["error"]) == [""] * 3
    assert table.expected_available == pytest.approx(2.15)
    assert [(ship.row, ship.name) for ship in table.worst] == [(1, "007"), (2, "Żuraw"), (0, "Ada")]
    assert pickle.loads(pickle.dumps(table)).to_pandas().shape == (3, 6)


def test_arguments_go_to_the_measures_that_take_them():
    measures = {"a": "availability", "later": "availability(t=[50, 70])", "life": "mttf"}
    table = sj.sweep(PUMP, {"pump.repair_rate": [0.01, 0.1]}, measures, t=20)
    total = np.array([[0.01], [0.1]]) + 1 / 900
    exact = 1 + np.expm1(-total * [20, 50, 70]) / 900 / total
    assert table["a"] == pytest.approx(exact[:, 0], rel=1e-12)
    assert table["later"] == pytest.approx(exact[:, 1:], rel=1e-12)
    assert table["later[1]"] == pytest.approx(exact[:, 2], rel=1e-12)


def test_a_bad_row_has_its_reason_and_the_others_go_on(tmp_path, backend):
    (fleet := tmp_path / "fleet.csv").write_text("ship,pump.mttf\na,900\nb,-5\nc,soon\nd,\ne,100\n")
    for out in (None, tmp_path / "out.csv", tmp_path / "out.parquet"):
        table = sj.sweep(PUMP, fleet, out=out)
        assert table["availability"] == pytest.approx([0.9, *[math.nan] * 3, 0.5], nan_ok=True)
        assert ["pump.mttf" in reason for reason in table["error"]] == [0, 1, 1, 1, 0]
        assert 'line 4, pump.mttf: "soon" is not a number' in table["error"][2]
        assert (table.rows, table.bad_rows, table.at_least(2)) == (5, 3, pytest.approx(0.45))
    assert [row["pump.mttf"] for row in rows_of(tmp_path / "out.csv")][1:4] == ["-5", "soon", ""]


def test_a_line_with_too_many_cells_is_one_bad_row(tmp_path, backend):
    text = 'ship,chance\n"a,\nb",0.1\nc,0.2,0.3\n\nd,0.4,,\nStar, The,0.5\ne,0.6\n'
    (fleet := tmp_path / "fleet.csv").write_text(text)
    table = sj.sweep(SHIP, fleet)
    assert table["availability"] == pytest.approx([0.1, math.nan, 0.4, math.nan, 0.6], nan_ok=True)
    assert [reason[:15] for reason in table["error"][1::2]] == [
        "line 4: 3 cells",
        "line 7: 3 cells",
    ]


def test_a_row_of_nan_keeps_its_place():
    table = sj.sweep(PUMP, {"pump.mttf": np.array([900, np.nan, 100])})
    assert table["availability"] == pytest.approx([0.9, math.nan, 0.5], nan_ok=True)
    assert "pump.mttf" in table["error"][1]


def test_typed_columns_are_written_as_they_read(tmp_path):
    fleet = {
        "imo": pd.array([9123456, None], "Int64"),
        "built": pd.to_datetime(["2020-01-31", None]),
        "voyage": np.array([30_000_000_000, 1], "m8[us]"),
        "draught": np.float32([0.1, 7]),
        "chance": [0.5, 1],
    }
    sj.sweep(SHIP, pd.DataFrame(fleet), out=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1:] == [
        "9123456,2020-01-31,30000000000 microseconds,0.1,0.5,0.5,",
        ",,1 microseconds,7,1,1,",
    ]


def test_a_fleet_of_no_ships(tmp_path):
    for out in (None, tmp_path / "out.csv", tmp_path / "out.parquet"):
        table = sj.sweep(PUMP, {"pump.mttf": []}, out=out)
        assert (len(table["availability"]), table.expected_available, table.worst) == (0, 0, [])
        assert table.at_least([0, 1]).tolist() == [1, 0]


def test_decimal_commas_are_read_and_written_as_points(tmp_path):
    (fleet := tmp_path / "fleet.csv").write_bytes(
        "statek;chance\nŁoś;0,25\nB;0,5\n".encode("cp1250")
    )
    sj.sweep(SHIP, fleet, encoding="cp1250", out=tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()[1] == "Łoś,0.25,0.25,"


@pytest.mark.parametrize(
    "header",
    ["Pump.MTTR", "pump_mttr", "pump.mttr (h)", "pmup.mttr", "pump.mtbf", "mttr", "pump.life"],
)
def test_a_column_much_like_a_parameter_is_an_error_unless_kept(header):
    fleet = {"pump.mttf": [900], header: [5]}
    with pytest.raises(sj.ModelError, match=r'much like "pump\.'):
        sj.sweep(PUMP, fleet)
    assert sj.sweep(PUMP, fleet, keep=[header])["availability"] == pytest.approx([0.9])


@pytest.mark.parametrize("name", ["trawler", "power_plant", "four_states", "planned_overhaul"])
def test_everyday_columns_pass_through(name):
    model = sj.example(name).mode("passage") if name == "trawler" else sj.example(name)
    parameter, value = next(iter(model.parameters.items()))
    others = ["ship", "name", "IMO", "flag", "year built", "home port", "owner", "class", "id"]
    table = sj.sweep(model, {parameter: [value]} | {header: ["x"] for header in others})
    assert table["availability"] == pytest.approx([model.availability()], rel=1e-9)


def test_no_text_becomes_a_formula(tmp_path):
    names = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "＝1", "a;=1", '"=1"', "=" + "1" * 200]
    harmless = ["-5.5", "a-b", 'say "hi", twice', "two\nlines", "x" * 300]
    fleet = {"=head": names + harmless, "chance": ["=2+2", *[0.5] * 13]}
    sj.sweep(SHIP, fleet, out=tmp_path / "out.csv")
    rows = rows_of(tmp_path / "out.csv")
    assert [row["'=head"] for row in rows][len(names) :] == harmless
    assert rows[0]["chance"] == "'=2+2"
    for row, name in zip(rows, names, strict=False):
        assert row["'=head"].replace("'", "") == name.strip()
        assert all(cell[0] in "'a" for cell in row["'=head"].split(";"))


@given(st.lists(st.floats(0, 1), min_size=1, max_size=8))
def test_the_chance_of_at_least_k_matches_brute_force(chances):
    exact = np.zeros(len(chances) + 2)
    for ups in itertools.product([0, 1], repeat=len(chances)):
        exact[: sum(ups) + 1] += np.prod(np.where(ups, chances, 1 - np.array(chances)))
    for measure in ("availability", "unavailability"):
        table = sj.sweep(SHIP, {"chance": chances}, measure)
        assert table.at_least(range(len(exact))) == pytest.approx(exact, abs=1e-14)


def test_a_large_fleet_keeps_the_digits_of_a_far_tail():
    table = sj.sweep(SHIP, {"chance": np.full(70_001, 0.9)})
    k = np.array([0, 62_000, 63_000, 63_200, 64_500])
    assert table.at_least(k) == pytest.approx(stats.binom.sf(k - 1, 70_001, 0.9), rel=1e-9, abs=0)
    assert [ship.row for ship in table.worst] == list(range(10))


def test_a_grid_has_every_combination():
    table = sj.sweep(PUMP, grid={"pump.mttf": [100, 300], "pump.mttr": [100, 200, 300]})
    exact = [up / (up + down) for up in (100, 300) for down in (100, 200, 300)]
    assert table["availability"] == pytest.approx(exact)


def test_draws_follow_their_laws_and_their_seed():
    draws = {"pump.mttf": sj.Weibull(shape=2, scale=900), "pump.mttr": stats.uniform(10, 20)}
    table = sj.sweep(PUMP, draws=draws, samples=20_000, rng=1)
    assert stats.kstest(table["pump.mttf"], stats.weibull_min(2, scale=900).cdf).pvalue > 0.01
    assert abs(np.corrcoef(table["pump.mttf"], table["pump.mttr"])[0, 1]) < 0.03
    assert len(set(table["pump.mttr"])) == 20_000
    again = sj.sweep(PUMP, draws=draws, samples=5, rng=1)
    assert again["availability"].tolist() == table["availability"][:5].tolist()


@pytest.mark.parametrize(("name", "count"), [("power_plant", 20_000), ("four_states", 40)])
def test_the_answers_do_not_depend_on_how_the_work_is_shared(name, count):
    model, shown = sj.example(name), []
    parameter, value = next(iter(model.parameters.items()))
    asked = model, {parameter: np.linspace(1, 1.5, count) * value}, "availability"
    alone = sj.sweep(*asked, progress=shown.append)["availability"].tolist()
    assert shown == sorted(shown)
    assert shown[0] < shown[-1] == 1
    assert sj.sweep(*asked, workers=3)["availability"].tolist() == alone
    with ThreadPoolExecutor(2) as pool:
        assert sj.sweep(*asked, executor=pool)["availability"].tolist() == alone


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": None}, "one of rows, grid and draws"),
        ({"rows": 5}, "not a table"),
        ({"rows": "absent.csv"}, "absent.csv.*Check the path"),
        ({"rows": {"ship": ["a"]}}, "none of the columns"),
        ({"rows": {"pump.mttf": [1], "ship": [1, 2]}}, "one length"),
        ({"rows": {"pump.mttf": [1], "pump.failure_rate": [1]}}, "twice"),
        ({"rows": {"pump.mttf": [1], "error": [1]}}, 'two columns named "error"'),
        ({"rows": None, "grid": {"size": [1]}}, 'unknown parameter "size"'),
        ({"rows": None, "draws": {"pump.mttf": 5}}, "not a law"),
        ({"measures": "availabilty"}, 'Did you mean "availability"'),
        ({"measures": "mttf", "t": 5}, '"t"'),
        ({"t": []}, "no entries"),
        ({"executor": 4}, "not an executor"),
        ({"out": "result.xlsx"}, ".csv or .parquet"),
        ({"out": "absent/result.csv"}, "no folder"),
    ],
)
def test_bad_questions_say_what_to_do(options, message):
    with pytest.raises(sj.ModelError, match=message):
        sj.sweep(PUMP, **{"rows": FLEET} | options)


def test_a_column_named_after_a_setting_is_not_silently_ignored():
    engine, rows = sj.example("planned_overhaul"), {"interval": [4000], "age": [3000]}
    with pytest.raises(sj.ModelError, match='"age" is not a parameter.*Give the model an age'):
        sj.sweep(engine, rows, "mttf")
    assert sj.sweep(engine, rows)["age"][0] == 3000
    assert sj.sweep(engine, rows, "mttf", keep="age")["mttf"][0] == pytest.approx(engine.mttf())
    aged = sj.sweep(engine.replace(age=1), rows, "mttf")
    assert aged["mttf"][0] == pytest.approx(engine.replace(age=3000).mttf())
    pair = sj.System({name: sj.Component(mttf=9, mttr=1) for name in "ab"}, sj.parallel(*"ab"))
    with pytest.raises(sj.ModelError, match='"Crews" is not a parameter'):
        sj.sweep(pair, {"a.mttf": [5], "Crews": [1]})
