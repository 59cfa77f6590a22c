"""Gates that strict readers of Open-PSA refuse are saved in a form that they take."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import sojourn as sj

EVENTS = {"a": 0.1, "b": 0.2, "c": 0.3}
GATES = [
    sj.AND("a"),
    sj.OR("a"),
    sj.XOR("a"),
    sj.VOTE(1, "a"),
    sj.OR("a", "b", "a", "a"),
    sj.XOR("a", "a"),
    sj.XOR("a", "b", "c", "a", sj.AND("b")),
    *(sj.VOTE(k, "a", "b", "c", "b") for k in range(5)),
]


@pytest.fixture(params=GATES, ids=repr)
def tree(request):
    return sj.FaultTree(EVENTS, sj.AND(sj.OR(request.param, sj.AND("b", "c")), sj.OR("a", "c")))


def test_they_load_back_equal_and_mean_the_same_without_the_notes(tree, tmp_path):
    path = tree.save(tmp_path / "tree.xml")
    assert sj.load(path) == tree
    path.write_text(path.read_text().replace("sojourn-gate", "other"))
    assert sj.load(path).unavailability() == pytest.approx(tree.unavailability(), rel=1e-12)


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_gives_the_same_chance(tree, tmp_path):
    command = ["scram", "--probability", "true", tree.save(tmp_path / "tree.xml")]
    report = ElementTree.fromstring(subprocess.run(command, capture_output=True, check=True).stdout)
    found = float(report.find(".//sum-of-products").get("probability"))
    assert found == pytest.approx(tree.unavailability(), rel=1e-5)


def test_a_formula_that_was_edited_outweighs_its_note(tmp_path):
    path = sj.FaultTree(EVENTS, sj.VOTE(1, "a", "b")).save(tmp_path / "tree.xml")
    path.write_text(path.read_text().replace("or>", "and>"))
    assert sj.load(path).unavailability() == pytest.approx(0.02)


def test_a_block_that_needs_nothing_is_saved(tmp_path):
    system = sj.System(EVENTS, sj.series("c", sj.at_least(0, "a", "b")))
    assert sj.load(system.save(tmp_path / "system.xml")).availability() == pytest.approx(0.3)
