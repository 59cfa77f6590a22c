"""Model files of processes and decisions, and what all files share."""

import numpy as np
import pytest

import sojourn as sj
from sojourn._examples import example_file, example_files
from support.processes import alternating, pump

CHAIN = """format = 1
kind = "markov"
name = "Wärtsilä"
up = ["running"]
transitions = [
  { from = "running", to = "failed", rate = 0.25 },
  { from = "failed", to = "running", rate = 0.75 },
]
"""
ENGINE = example_file("four_states").read_text(encoding="utf-8")
DECISION = """format = 1
kind = "decision"
duration = inf
consequences = { failed = -100 }
model = "parts/pump.toml"
options.keep = { cost = "price" }
parameters.price = 5
"""


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8"):
        (tmp_path / "model.toml").write_bytes(text.encode(encoding))
        return sj.load(tmp_path / "model.toml")

    return load_text


@pytest.mark.parametrize("name", example_files())
def test_every_example_loads_back_equal(name, tmp_path):
    model = sj.example(name)
    copy = sj.load(model.save(tmp_path / "copy.toml"))
    assert (copy, copy.parameters) == (model, model.parameters)


@pytest.mark.parametrize(
    "model",
    [
        pump(
            sj.Parameter("wear", 1 / 3),
            states=["down", "spare", "up"],
            failed=[],
            initial={"up": 1 / 3, "down": 2 / 3},
            labels={'odd "name"': ["down"], "none": []},
            rewards={"a.b": sj.Reward(transitions={("up", "down"): -2.5}), "nil": sj.Reward()},
            time_unit="d",
        ),
        alternating(sj.Empirical([3, 1, 2]), sj.Deterministic(0.1), age=sj.Parameter("run", 0.5)),
        sj.SemiMarkov([sj.Transition("a", "b", sj.Deterministic(1), probability=1, name="wear")]),
        sj.MarkovChain.from_generator(
            [[0, 0, 0], [0, -1, 1], [0, 3, -3]],
            up=[True, False, True],
            initial=[0, 0.5, 0.5],
            rewards={"pay": sj.Reward(states=[1, 0, 2], transitions=np.ones((3, 3)))},
        ),
    ],
    ids=["chain", "age", "named", "generator"],
)
def test_whatever_python_can_say_a_file_can(model, tmp_path):
    assert sj.load(model.save(str(tmp_path / "copy.TOML"))) == model


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_loads(load, encoding):
    model = load(CHAIN.replace("\n", "\r\n"), encoding)
    assert (model.name, model.availability()) == ("Wärtsilä", pytest.approx(0.75))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["empty"]),
        ("# only a comment\n", ["empty"]),
        (CHAIN[:-3], ["TOML"]),
        (CHAIN.replace("format = 1", ""), ["format = 1"]),
        (CHAIN.replace("format = 1", "format = 2"), ["format", "2"]),
        (CHAIN.replace('kind = "markov"', ""), ["kind", "semi-markov"]),
        (CHAIN.replace('"markov"', '"Markow"'), ["Markow", '"markov"']),
        (CHAIN.replace('"markov"', '"semi-markov"'), ["transitions[0].rate", "exponential"]),
        (CHAIN.replace("transitions", "transition"), ['"transition"', '"transitions"']),
        (CHAIN.replace("rate = 0.75", "rat = 0.75"), ["transitions[1]", '"rat"', '"rate"']),
        (CHAIN.replace(", rate = 0.75", ""), ["transitions[1]", '"rate"', "missing"]),
        (CHAIN.replace("0.75", "-0.75"), ["transitions[1]", "failed -> running", "-0.75"]),
        (CHAIN.replace("0.75", "nan"), ["transitions[1].rate", "nan"]),
        (CHAIN.replace("0.75", "true"), ["transitions[1].rate", "True"]),
        (CHAIN.replace("0.75", '"mu"'), ['"mu"', "[parameters]"]),
        (CHAIN.replace("0.75", '"mue"') + "[parameters]\nmu = 1", ['"mue"', 'mean "mu"']),
        (CHAIN.replace('["running"]', '["runing"]'), ["up", "runing", '"running"']),
        (CHAIN.replace('["running"]', "3"), ["up", "list"]),
        (CHAIN.replace('"failed", to = "running"', '"running", to = "failed"'), ["twice"]),
        (CHAIN + "initial = 0.5", ["initial", "0.5"]),
        (ENGINE.replace('"semi-markov"', '"markov"'), ["transitions[0].time", "rate"]),
        (ENGINE.replace("= 0.2,", "= 0.1,"), ["transitions[2] (partial -> limited)", "0.9"]),
        (ENGINE.replace("shape = 1.8", "shape = -1.8"), ["transitions[0].time", "-1.8"]),
        (ENGINE.replace("full = 900", "ful = 900"), ["income", '"ful"', '"full"']),
        (DECISION, ["pump.toml", "No such file"]),
        (DECISION.replace("parts/pump", "model"), ["includes itself"]),
    ],
    ids=lambda value: "" if isinstance(value, str) else " ".join(value),
)
def test_a_bad_file_is_refused_with_its_name_the_place_and_the_value(load, text, words):
    with pytest.raises(sj.ModelError) as caught:
        load(text)
    assert [word for word in ["model.toml", *words] if word not in str(caught.value)] == []


def test_a_file_in_another_encoding_is_refused_with_the_line(load):
    with pytest.raises(sj.ModelError, match="line 3.*UTF-8"):
        load(CHAIN, "cp1252")


def test_a_path_that_is_no_model_file_is_refused(tmp_path):
    (tmp_path / "notes.docx").touch()
    for name, message in [("gone.toml", "gone.toml"), ("", "folder"), ("notes.docx", '".toml"')]:
        with pytest.raises(sj.ModelError, match=message):
            sj.load(tmp_path / name)


def test_a_likely_misspelt_state_is_refused(load):
    with pytest.raises(sj.ModelError, match='"runing".*"running".*states'):
        load(CHAIN.replace('to = "running"', 'to = "runing"'))


def test_a_failed_save_leaves_the_old_file_and_nothing_else(tmp_path):
    path = pump().save(tmp_path / "pump.toml")
    with pytest.raises(sj.ModelError, match="function"):
        pump(preparation=sj.Hazard(lambda t: 1 + 0 * t)).save(path)
    with pytest.raises(sj.ModelError, match="no_folder"):
        pump().save(tmp_path / "no_folder" / "pump.toml")
    assert (sj.load(path), list(tmp_path.iterdir())) == (pump(), [path])


def test_a_decision_finds_its_model_relative_to_its_own_file(load, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "pump.toml").write_text(CHAIN, encoding="utf-8")
    decision = load(DECISION)
    assert sj.decide(decision).expected == pytest.approx({"keep": -30})
    assert sj.load(decision.save(tmp_path / "copy.toml")) == decision


def test_an_unknown_example_is_refused_with_the_nearest():
    with pytest.raises(sj.ModelError, match='"four_states"'):
        sj.example("four states")


def test_a_setting_that_strays_under_the_parameters_is_pointed_out(tmp_path):
    path = sj.example("planned_overhaul").save(tmp_path / "engine.toml")
    text = path.read_text()
    path.write_text(text + "age = 3000\n")
    with pytest.warns(sj.SojournWarning, match=r"parameters\.age.*before the first"):
        assert sj.load(path).age == 0
    path.write_text(text + 'failed = ["repair"]\n')
    with pytest.raises(sj.ModelError, match=r"parameters\.failed.*before the first"):
        sj.load(path)
    path.write_text(text.replace("2.5", '"2.5"'))
    with pytest.raises(sj.ModelError, match="without quotes"):
        sj.load(path)
