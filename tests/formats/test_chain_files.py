import gzip
import json
import lzma
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import sojourn as sj
from sojourn._cli import main

DRN = """\
// Exported by storm
@type: CTMC
@parameters

@reward_models
cost calls
@nr_states
3
@nr_choices
3
@model
state 0 !2 [0, 0] init full working
\taction 0 [0, 0]
\t\t1 : 2
state 1 !5 [10, 0] working "half speed"
\taction 0 [0, 1]
\t\t0 : 4
\t\t2 : 1
state 2 !4 [100, 0]
\taction 0 [0, 1]
\t\t1 : 4
"""
TRA = "3 4\n0 1 2\n1 0 4\n1 2 1\n2 1 4\n"
LAB = '0="init" 1="deadlock" 2="working"\n0: 0 2\n1: 2\n'
SHARES = np.array([8, 4, 1]) / 13


def written(folder, **files):
    paths = [folder / f"pumps.{suffix}" for suffix in files]
    for path, text in zip(paths, files.values(), strict=True):
        path.write_text(text)
    return paths[0]


def test_a_storm_file_gives_rates_labels_and_rewards(backend, tmp_path):
    model = sj.load(written(tmp_path, drn=DRN))
    assert model.probabilities() == pytest.approx(SHARES)
    assert model.labels["half speed"].tolist() == [False, True, False]
    assert model.reward_rate("cost") == pytest.approx(SHARES @ [0, 10, 100])
    assert model.reward_rate("calls") == pytest.approx(SHARES @ [0, 5, 4])


def test_storm_rates_may_be_fractions_or_placeholders(backend, tmp_path):
    text = DRN.replace("@reward_models", "@placeholders\n$0 : 8/2\n@reward_models")
    model = sj.load(written(tmp_path, drn=text.replace(": 4", ": $0")))
    assert model.probabilities() == pytest.approx(SHARES)


@pytest.mark.parametrize(
    "text",
    [
        TRA,
        TRA.replace("\n", "\r\n"),
        "# Transitions (CTMC)\n3 4\n2 1 4 mend\n0 1 2 fail\n1 2 1\n1 0 4 mend\n",
        "3 4\n0 2:1\n1 4:0 1:2\n2 4:1\n",
        "3 5\n0 1 1.5 a\n0 1 0.5 b\n1 0 4\n1 2 1\n2 1 4\n",
    ],
    ids=["plain", "windows", "actions", "rows", "repeated"],
)
def test_prism_transitions_in_each_form(backend, tmp_path, text):
    model = sj.load(written(tmp_path, tra=text, lab=LAB))
    assert model.replace(up="working").availability() == pytest.approx(12 / 13)


def test_prism_rewards_are_found_beside_the_transitions(backend, tmp_path):
    states = '# Reward structure "cost"\n# State rewards\n3 1\n2 100\n'
    moves = '# Reward structure "cost"\n# Transition rewards\n3 1\n1 2 7\n'
    model = sj.load(written(tmp_path, tra=TRA, lab=LAB, srew=states, trew=moves))
    assert model.reward_rate("cost") == pytest.approx(SHARES @ [0, 7, 100])


def test_missing_labels_are_noticed(tmp_path):
    with pytest.warns(UserWarning, match=r"no pumps\.lab"):
        assert sj.load(written(tmp_path, tra=TRA)).initial.tolist() == [1, 0, 0]


@pytest.mark.parametrize("suffix", [".drn", ".drn.gz", ".drn.bz2", ".tra", ".tra.xz"])
def test_a_saved_chain_loads_back_equal(backend, tmp_path, suffix):
    model = sj.MarkovChain(
        {("new", "worn out"): 0.1, ("new", "lost"): 1 / 3, ("worn out", "new"): 2e-17},
        up=["new"],
        failed=["lost"],
        initial={"new": 0.7, "worn out": 0.3},
        labels={"init": ["lost"], "up": ["lost"], 'a "b"': ["new"], "none": []},
        rewards={
            "cost": sj.Reward(states={"lost": -1}, transitions={("new", "lost"): 5}),
            "nothing": sj.Reward(),
        },
        preparation=sj.Exponential(mean=1.5, shift=2),
        name="pumpé",
        time_unit="d",
    )
    assert sj.load(model.save(tmp_path / f"pump{suffix}")) == model


@pytest.mark.parametrize("suffix", [".drn", ".tra"])
def test_a_loaded_chain_survives_either_format(tmp_path, suffix):
    model = sj.load(written(tmp_path, drn=DRN))
    assert sj.load(model.save(tmp_path / f"copy{suffix}")) == model


def test_rewards_left_by_an_earlier_save_are_ignored(tmp_path):
    sj.load(written(tmp_path, drn=DRN)).save(tmp_path / "a.tra")
    plain = sj.MarkovChain({("a", "b"): 1})
    assert sj.load(plain.save(tmp_path / "a.tra")) == plain


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("CTMC", "MDP", "line 2 .*continuous-time"),
        ("0 : 4", "0 : four", "line 17 .*expected"),
        ("0 : 4", "7 : 4", "line 17 .*no such state"),
        ("0 : 4", "0 : -4", "line 17 .*negative"),
        ("0 : 4", "0 : 3", "line 15 .*sum to 4"),
        ("state 2", "state 3", "line 19 .*no gaps"),
        ("[10, 0]", "[10]", "line 15 .*2 rewards"),
        ("@parameters\n", "@parameters\np", "line 4 .*has parameters"),
        ("// Exported by storm", '// sojourn: {"labels": 3}', "Delete that line"),
    ],
)
def test_a_garbled_storm_file_names_the_line(backend, tmp_path, old, new, message):
    with pytest.raises(sj.ModelError, match=rf"pumps\.drn, .*{message}"):
        sj.load(written(tmp_path, drn=DRN.replace(old, new)))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"tra": TRA[:-6], "lab": LAB}, r"pumps\.tra, line 4 .*3 of 4"),
        ({"tra": "3 3 4\n", "lab": LAB}, r"line 1 .*continuous-time"),
        ({"tra": TRA, "lab": LAB + "2: 9\n"}, r"pumps\.lab, line 4 .*no such label"),
        ({"tra": TRA, "lab": LAB, "trew": "3 1\n0 2 1\n"}, r"trew, line 2 .*no such transition"),
    ],
)
def test_a_garbled_prism_file_names_the_file_and_the_line(backend, tmp_path, files, message):
    with pytest.raises(sj.ModelError, match=message):
        sj.load(written(tmp_path, **files))


def test_a_storm_file_cut_anywhere_is_an_error(tmp_path):
    for length in range(len(DRN) - 1):
        with pytest.raises(sj.ModelError, match="line"):
            sj.load(written(tmp_path, drn=DRN[:length]))


@pytest.mark.parametrize(("packing", "suffix"), [(gzip, "gz"), (lzma, "xz")])
def test_a_cut_archive_is_an_error(tmp_path, packing, suffix):
    path = tmp_path / f"pumps.drn.{suffix}"
    path.write_bytes(packing.compress(DRN.encode())[:-20])
    with pytest.raises(sj.ModelError, match=r"line \d+: the file is cut off"):
        sj.load(path)


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from(["drn", "tra", "lab"]), st.data())
def test_both_back_ends_read_a_damaged_file_alike(tmp_path, suffix, data):
    files = {"drn": DRN} if suffix == "drn" else {"tra": TRA, "lab": LAB}
    at = data.draw(st.integers(0, len(files[suffix])))
    patch = data.draw(st.text('019e-+./:,![]"@$#= \n\0x', max_size=4))
    files[suffix] = files[suffix][:at] + patch + files[suffix][at + data.draw(st.integers(0, 3)) :]
    path, outcomes = written(tmp_path, **files), {}
    for name in ("native", "scipy"):
        with sj.backend(name), suppress(sj.SojournError):
            outcomes[name] = sj.load(path)
    assert outcomes.get("native") == outcomes.get("scipy")


def test_only_a_markov_chain_can_be_saved(tmp_path):
    with pytest.raises(sj.ModelError, match="to_markov"):
        sj.example("four_states").save(tmp_path / "engine.drn")


@pytest.mark.parametrize(("label", "share"), [("working", 12 / 13), ("!full", 5 / 13)])
def test_run_takes_the_up_label(tmp_path, capsys, label, share):
    assert main(["run", str(written(tmp_path, drn=DRN)), "--up", label, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["long_run"]["availability"] == pytest.approx(share)


def test_run_suggests_the_nearest_label(tmp_path, capsys):
    assert main(["run", str(written(tmp_path, drn=DRN)), "--up", "workin"]) == 2
    assert '"working"' in capsys.readouterr().err
