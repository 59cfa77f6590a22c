"""`--report`: what a page says, that it stands alone, and how a browser takes it."""

import errno
import html
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sojourn as sj
from sojourn._examples import example_files
from sojourn._report.plots.curves import of_estimates

PAGE = Path("page.html")
ODD = ["</svg><script>document.title='ran'</script>", "<img src=x>", "$a^$ & 泵"]
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.fixture
def report(sojourn):
    sj.MarkovChain({("up", "down"): 0.01, ("down", "up"): 0.09}, up=["up"]).save("pump.toml")

    def text(*arguments, status=0):
        assert sojourn(*arguments, "--report", PAGE)[0] == status
        page = PAGE.read_text(encoding="utf-8")
        tags = " ".join(re.findall(r"<[^>]*>", page))
        ids = re.findall(r' id="([^"]*)"', tags)
        assert len(ids) == len(set(ids))
        assert set(re.findall(r'(?:href="|src="|url\()([^")]*)', tags)) <= {f"#{i}" for i in ids}
        assert "<script" not in page
        assert "<svg" in page
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2])).split())

    return text


def odd_system():
    parts = dict.fromkeys(ODD, sj.Component(mttf=90, mttr=10))
    modes = {ODD[1]: sj.series(*ODD)}
    return sj.System(parts, modes=modes, name=ODD[0], descriptions={ODD[2]: ODD[0]}).save(
        "odd.toml"
    )


def test_the_answer_comes_first(report):
    text = report("run", "pump.toml", "--at", 10, "--require", "mttf>200", status=1)
    order = ["available 90.00% of the time, and down for 876 h a year", "the state “down”"]
    order += ["FAILED mttf > 200 100", "0.936788", "Plots", "Model", "Estimated error"]
    places = [text.index(words) for words in [*order, f"sojourn {sj.__version__}"]]
    assert places == sorted(places)


def test_a_system_names_its_worst_mode_and_weakest_links(report):
    modes = {"port": sj.parallel("a", "b"), "sea": sj.series("a", "b")}
    sj.System({"a": 0.9, "b": 0.5}, modes=modes, time_unit="d").save("ship.toml")
    text = report("run", "ship.toml")
    assert "“sea” is the least available" in text
    assert "45.00% of the time, and down for 4,818 h a year. The weakest links are b and a." in text


@pytest.mark.parametrize("name", sorted(set(example_files()) - {"piston_rta96c", "trawler"}))
def test_examples_have_reports(report, name):
    assert sj.example(name).name in report("run", "--example", name)


@pytest.mark.parametrize("model", [["pump.toml"], ["--example", "bulk_carrier"]], ids=str)
def test_a_report_leaves_a_simulation_as_it_is(report, sojourn, model):
    asked = "simulate", *model, "--runs", 500, "--seed", 7, "--at", 5, "--json"
    plain = sojourn(*asked)
    assert sojourn(*asked, "--report", PAGE) == plain
    text = report(*asked)
    assert f"{json.loads(plain[1])['downtime']['value']:,.0f} h" in text
    assert "500 random histories" in text


def test_a_short_simulation_says_nothing_of_a_year(report):
    assert "a year" not in report("simulate", "pump.toml", "--horizon", 10, "--runs", 50)


@pytest.mark.parametrize("output", [[], ["-o", "out.csv"]])
def test_a_sweep(report, output):
    Path("fleet.csv").write_text("ship,up->down.rate\n<Ada>,0.01\n<Bea>,0.09\nCy,-1\n")
    text = report("sweep", "pump.toml", "fleet.csv", *output, status=3)
    assert "Of 2 ships, 1.40 are expected to be up" in text
    assert "“<Bea>”, where availability is 50.00%" in text
    assert "Rows with no answer: 1." in text


def test_an_optimum(report):
    text = report("optimise", "pump.toml", "--vary", "down->up.rate=0.01:0.19")
    assert "The greatest availability is 0.95, with down->up.rate = 0.19" in text
    sj.System({"a": 0.9}, "a").save("one.toml")
    assert "is 0.999, with a = 3" in report("optimise", "one.toml", "--units", "a=1:3")


def test_a_fit(report):
    Path("log.csv").write_text("state,duration\n" + "on,60\noff,5\non,120\noff,15\n" * 5)
    text = report("fit", "log.csv", "--up", "on", "--law", "exponential")
    assert f"available {90 / (90 + 100 / 9):.2%} of the time" in text  # the last stay is unfinished
    assert "on, observed" in text
    Path("log.csv").write_text("subsystem,exposure,failures\npump,2000,1\nfan,2000,3\n")
    text = report("fit", "log.csv", "--period", 500, "--mean-repair", 5)
    assert "the chance of a failure in one period is 63.21%" in text


@pytest.mark.parametrize("command", [["run"], ["simulate", "--runs", 50]], ids=str)
def test_names_stay_text(report, command):
    text = report(*command, odd_system())
    assert all(name in text for name in ODD)
    assert "<img" not in PAGE.read_text(encoding="utf-8")


def test_a_full_disk_leaves_the_old_page_whole(sojourn, monkeypatch):
    def half(path, data):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    PAGE.write_text("old")
    monkeypatch.setattr(Path, "write_bytes", half)
    status, _, err = sojourn("run", "--example", "service_or_sail", "--report", PAGE)
    assert (status, PAGE.read_text(), os.listdir()) == (2, "old", [PAGE.name])
    assert "No space left on device" in err


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("no/page.html", "No such file"),
        (".", "directory"),
        ("m.toml", "model too"),
        ("a.pdf", ".html"),
    ],
)
def test_a_bad_path_is_refused_before_the_work(sojourn, path, reason):
    status, out, err = sojourn("run", "m.toml", "--report", path)
    assert (status, out, os.listdir()) == (2, "", [])
    assert reason in err


def test_without_matplotlib_the_page_has_words_and_says_what_to_install(sojourn, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, err = sojourn("run", "--example", "four_states", "--report", PAGE)
    assert (status, err.count("pip install matplotlib")) == (0, 1)
    assert "96.83%" in PAGE.read_text(encoding="utf-8")


@pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
def test_a_browser_shows_and_prints_the_page(report, tmp_path):
    def browse(action):
        offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--enable-logging=stderr", *offline]
        command = [BROWSER, *flags, f"--user-data-dir={tmp_path / 'profile'}", action]
        return subprocess.run(
            [*command, PAGE.resolve().as_uri()],
            capture_output=True,
            encoding="utf-8",
            timeout=120,
            check=True,
        )

    report("run", odd_system())
    shown = browse("--dump-dom")
    assert f"<title>{html.escape(ODD[0], quote=False)}</title>" in shown.stdout
    assert "CONSOLE" not in shown.stderr  # where a blocked request or a broken drawing is told of
    assert len(re.findall(r"</svg>\s*<figcaption>", shown.stdout)) == 4
    assert ">&lt;img src=x&gt;</text>" in shown.stdout
    browse(f"--print-to-pdf={tmp_path / 'page.pdf'}")
    assert 1 <= len(re.findall(rb"/Type /Page\b", Path("page.pdf").read_bytes())) <= 4


def overhauled(down=2):
    """It stops after exactly 1,000 h, or hardly ever before."""
    return sj.SemiMarkov(
        [
            sj.Transition("on", "off", sj.Deterministic(sj.Parameter("it's (a)", 1000))),
            sj.Transition("on", "broken", sj.Weibull(shape=2, scale=1e6 / 3)),
            sj.Transition("off", "on", sj.Deterministic(down)),
            sj.Transition("broken", "on", sj.Exponential(mean=5)),
        ],
        up=["on"],
    )


def test_a_simulated_curve_shows_a_short_planned_stop(report, monkeypatch):
    drawn = {}

    def noted(times, estimate, name, *rest):
        drawn[name] = estimate.value
        return of_estimates(times, estimate, name, *rest)

    monkeypatch.setattr("sojourn._report.plots.simulations.of_estimates", noted)
    ship = sj.System({"e": overhauled()}, modes={"sea": "e"}, descriptions={"e": "Engine"})
    text = report("simulate", ship.save("ship.toml"), "--horizon", 1900, "--runs", 20, "--seed", 1)
    assert (drawn["Availability"].min(), drawn["Availability"].max()) == (0, 1)
    assert "Its one mode is “sea”. Over its first 1,900 h" in text
    assert "100% to Engine (e)" in text


def test_a_system_shows_the_models_inside_it_and_claims_no_error_that_omits_theirs(report):
    pumps = dict.fromkeys("ab", sj.Component(mttf=90, mttr=10))
    deck = sj.System({"winch": overhauled(7)}, "winch")
    parts = {"port": overhauled(), "stbd": overhauled(), "deck": deck, **pumps}
    text = report("run", sj.System(parts, sj.series(*parts), crews=1).save("ship.toml"))
    assert text.count("Deterministic(1000 [it's (a)])") == 2
    assert "Weibull(shape=2, scale=333333.333)" in text
    assert re.findall(r"Inside (.*?) (?:From|Component)", text) == [
        "port, stbd",
        "deck",
        "deck.winch",
    ]
    assert "Estimated error Within the tolerance" in text
