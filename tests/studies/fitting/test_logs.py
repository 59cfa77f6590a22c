import json

import numpy as np
import pandas as pd
import pytest

import sojourn as sj
from sojourn._cli import main
from support.logs import UP, four_states_log

STAYS = "unit,from,to,start,duration\nA,up,down,0,100\nA,down,up,100,10\nA,up,,110,50\n"
CHANGES = "unit,time,state\nA,0,up\nA,40,down\nA,50,up\nA,150,down\nA,180,up\nA,200,\n"


@pytest.fixture
def means(tmp_path):
    def of(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        found = sj.fit(tmp_path / "log.csv", "exponential", **options).model.parameters
        return pytest.approx([found["up->down.mean"], found["down->up.mean"]])

    return of


def test_stays_and_changes_in_any_order_give_one_model():
    log = pd.DataFrame(four_states_log(60, 5))
    expected = pytest.approx(sj.fit(log, "weibull", up=UP).model.parameters, rel=1e-6)
    assert sj.fit(log.sample(frac=1, random_state=1), "weibull").model.parameters == expected
    last = log[log["to"] == ""]
    ends = pd.DataFrame({"unit": last["unit"], "start": last["start"] + last["duration"]})
    changes = pd.concat([log[["unit", "from", "start"]], ends]).sample(frac=1, random_state=2)
    changes.columns = ["Boat", "State", "Time"]
    options = {"columns": {"unit": "boat"}, "first_stay": "whole"}
    assert sj.fit(changes, "weibull", **options).model.parameters == expected
    changes["Time"] = pd.Timestamp("2020-01-01", tz="CET") + pd.to_timedelta(changes["Time"], "h")
    assert sj.fit(changes, "weibull", **options).model.parameters == expected


def test_a_first_stay_whose_start_was_not_seen_is_left_out(means):
    assert means(CHANGES) == [120, 20]
    assert means(CHANGES, first_stay="whole") == [80, 20]
    assert means(CHANGES.replace("A,200,\n", ""), end={"A": 200}) == [120, 20]
    assert means(CHANGES.replace("A,200,", "A,60,up\nA,200,up")) == [120, 20]
    with pytest.warns(sj.SojournWarning, match="Give end="):
        assert means(CHANGES.replace("A,200,\n", "")) == [100, 20]


def test_a_column_that_may_play_another_role_is_not_passed_over(means):
    with pytest.warns(sj.SojournWarning, match='differ in "boat"'):
        means(CHANGES.replace("unit", "boat").replace("A,1", "B,1"))
    with pytest.raises(sj.ModelError, match="may be times"):
        means(CHANGES.replace("time", "hours"))
    assert means(CHANGES.replace("time", "hours"), columns={"time": "hours"}) == [120, 20]


def test_units_of_time_in_headers_and_dates(means):
    assert means(STAYS) == [150, 10]
    assert means("state,Duration (days)\nup,2\ndown,0.5\nup,1\n", time_unit="h") == [72, 12]
    assert means("state,duration\nup,100:30\ndown,0:45\nup,0:30\n") == [101, 0.75]
    text = "Date;Time;State\n29.03.2025;12:00;up\n30.03.2025;12:00;down\n30.03.2025;15:00;up\n"
    options = {"first_stay": "whole", "timezone": "Europe/Warsaw", "end": "2025-03-30 16:00"}
    assert means(text, **options) == [24, 3]


@pytest.mark.parametrize(("old", "new"), [("A,down,up", "A,Down,up"), ("up,,", "up,NA,")])
def test_other_spellings_are_read_with_a_warning(means, old, new):
    with pytest.warns(sj.SojournWarning, match="is taken to"):
        assert means(STAYS.replace(old, new) + "B,down,,0,0\n") == [150, 10]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100,10", "100,-10", "line 3: the duration -10 is negative"),
        ("100,10", "90,10", "line 3: the stay overlaps the one on line 2 by 10 h"),
        ("110,50", "130,50", "line 4: the stay starts 20 h after the one on line 3"),
        ("A,down,up", "A,idle,up", 'line 3: the stay is in "idle".*line 2, ended in "down"'),
        ("100,10", "100,ten", 'line 3, duration: "ten" is not a number'),
        ("100,10", "100,", "line 3, duration: it is empty"),
        ("A,down", ",down", "line 3, unit: it is empty"),
        (",from", ",origin", 'no column "from"'),
    ],
)
def test_a_faulty_log_is_refused_with_its_rows(means, old, new, message):
    with pytest.raises(sj.ModelError, match=f"log.csv, .*{message}"):
        means(STAYS.replace(old, new))


def test_the_command_saves_a_model_and_names_its_own_options(tmp_path, capsys):
    log, out = tmp_path / "log.csv", tmp_path / "model.toml"
    log.write_text(STAYS)
    command = ["fit", str(log), "--law", "exponential", "--up", "up", "-o", str(out)]
    assert main([*command, "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)["availability"]
    assert figures["interval"][0] < figures["value"] < figures["interval"][1]
    assert sj.load(out).availability() == pytest.approx(150 / 160)
    log.write_text("date,state\n03/04/2025,up\n05/04/2025,down\n")
    assert main(command) == 2
    assert '--dates "day-first"' in capsys.readouterr().err


def test_counts_give_rates_with_poisson_errors():
    counts = {"subsystem": ["engine"] * 2, "failures": [3, 13], "exposure": [1e4, 3e4]}
    found = sj.fit_incidents(counts, period=5000, repair=sj.Deterministic(9))
    assert (found.table["estimate"][0], found.table["standard_error"][0]) == pytest.approx((2, 0.5))
    low, high = found.interval("probability", kind="failure")
    assert low < 1 - np.exp(-2) < high
    with pytest.raises(sj.ModelError, match="repair="):
        sj.fit_incidents(counts, period=5000)


def test_ageing_from_event_times_is_crows_estimate():
    rng = np.random.default_rng(1)
    times = 50_000 * rng.random(200) ** (1 / 1.7)
    log = {"kind": ["damage"] * 200, "time": times, "repair_time": rng.exponential(5, 200)}
    found = sj.fit_incidents(log, period=5000, end=50_000, ageing="auto", law="exponential")
    shape = 200 / np.log(50_000 / times).sum()
    expected = [200 / 10**shape, shape, log["repair_time"].mean()]
    assert found.table["estimate"] == pytest.approx(expected)
    assert found.table["standard_error"][1] == pytest.approx(shape / 200**0.5)
    low, high = found.interval("count.mean", periods=10)
    assert np.log(high / low) / 2 == pytest.approx(1.959964 / 200**0.5, rel=1e-3)


def test_ageing_from_counts_by_age():
    counts = {"count": [10, 30, 50], "age": [0, 100, 200], "exposure": [100] * 3, "repair": [2] * 3}
    found = sj.fit_incidents(counts, period=100, ageing=True)
    assert found.table["estimate"] == pytest.approx([10, 2, 2])


@pytest.mark.parametrize(
    "text",
    [
        "date,time,state\n2025-03-01,0830,up\n2025-03-01,2230,down\n2025-03-02,0030,up\n"
        "2025-03-02,0630,\n",
        "date,start,end,state\n2025-03-01,08:30,22:30,up\n2025-03-01,22:30,00:30,down\n"
        "2025-03-02,00:30,06:30,up\n",
        "date,from,to,state,hours\n2025-03-01,08:30,22:30,up,14\n2025-03-01,22:30,00:30,down,2\n"
        "2025-03-02,00:30,06:30,up,6\n",
        "Start date,Start time,End date,End time,State\n2025-03-01,08:30,2025-03-01,22:30,up\n"
        "2025-03-01,22:30,2025-03-02,00:30,down\n2025-03-02,00:30,2025-03-02,06:30,up\n",
        "Date (dd.mm.yyyy),Time (UTC),State\n01.03.2025,08:30,up\n01.03.2025,22:30,down\n"
        "02.03.2025,00:30,up\n02.03.2025,06:30,\n",
        "state,from,to\nup,0,14\ndown,14,16\nup,16,22\n",
        "date,time,state\n2025-03-01,5000,up\n2025-03-05,5014,down\n2025-03-07,5016,up\n"
        "2025-03-09,5022,\n",
        "from,to,duration,finished\nup,down,14,1\ndown,up,2,1\nup,down,6,0\n",
    ],
)
def test_layouts_of_one_watch_agree(means, text):
    assert means(text, first_stay="whole") == [20, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,time,state\n2025-03-01,8.30,up\n2025-03-02,9.15,down\n", "time of day or a running"),
        ("date,time,state\n2025-03-01,8:30,up\n2025-03-02,,down\n", "line 3, time: it is empty"),
        ("date,time,state\n2025-03-01,8:30,up\n,9:15,down\n", "line 3, date: it is empty"),
        ("time,state\n20:00,up\n23:30,down\n02:00,up\n", "line 4, time.*next day"),
    ],
)
def test_times_of_day_are_not_taken_for_running_times(means, text, message):
    with pytest.raises(sj.ModelError, match=message):
        means(text)


def test_a_flag_that_may_mark_running_stays_is_questioned(means):
    text = "from,to,duration,status\nup,down,14,1\ndown,up,2,1\nup,down,6,0\n"
    with pytest.warns(sj.SojournWarning, match='"status" is passed over'):
        assert means(text) == [10, 2]
    assert means(text, columns={"finished": "status"}) == [20, 2]
    assert means(text, columns={"censored": ""}) == [10, 2]


@pytest.mark.parametrize("unit", ["ship+engine", ["ship", "engine"]])
def test_two_columns_name_a_unit(means, unit):
    rows = [
        f"{name},{time},{state}"
        for time, state in [(0, "up"), (14, "down"), (16, "up"), (22, "")]
        for name in ("A,1", "A,2", "B,1")
    ]
    text = "\n".join(["ship,engine,time,state", *rows]).replace("A,2,0", "A,2,-3")
    assert means(text, columns={"unit": unit}, first_stay="whole") == [21, 2]


def test_an_index_and_a_list_of_rows_are_read():
    time = pd.Timestamp("2025-03-01", tz="Europe/Warsaw") + pd.to_timedelta([0, 14, 16, 22], "h")
    log = pd.DataFrame({"time": time, "state": ["up", "down", "up", None]})
    for form in (log.set_index("time"), log.to_dict("records")):
        found = sj.fit(form, "exponential", first_stay="whole").model.parameters
        assert found == pytest.approx({"up->down.mean": 20, "down->up.mean": 2})


def test_an_unused_time_of_day_is_questioned(means):
    text = "date,godzina,state\n2025-03-01,08:00,up\n2025-03-02,09:00,down\n2025-03-03,11:00,up\n"
    with pytest.warns(sj.SojournWarning, match='"godzina" is passed over'):
        assert means(text, first_stay="whole", end="2025-03-03") == [24, 24]
    options = {"columns": {"time": "godzina"}, "end": "2025-03-03 11:00"}
    assert means(text, first_stay="whole", **options) == [25, 26]


def test_dates_that_a_spreadsheet_may_have_swapped_are_questioned(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    rows = [[pd.Timestamp("2025-01-03"), "up"], ["13/03/2025", "down"], ["15/03/2025", "up"]]
    for row in [["date", "state"], *rows]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    with pytest.warns(sj.SojournWarning, match="swapped their days and months"):
        sj.fit(tmp_path / "log.xlsx", "exponential", first_stay="whole", end="2025-04-01")


def test_damages_under_another_header_are_not_counted_as_failures():
    log = {"category": ["Damage", "Damage", "Failure"], "time": [10, 20, 30], "repair": [1, 2, 3]}
    options = {"period": 100, "end": 100, "law": "exponential"}
    with pytest.raises(sj.ModelError, match='"kind": "category"'):
        sj.fit_incidents(log, **options)
    found = sj.fit_incidents(log, columns={"kind": "category"}, **options).model
    assert found.parameters["ship.failures.per_period"] == pytest.approx(1)
