import math

import pytest

import sojourn as sj
from sojourn._cli import main
from support.structures import random_tree

A, B, C = 0.1, 0.2, 0.3
TWO = '<basic-event name="a"/><basic-event name="b"/>'
THREE = TWO + '<event name="c"/>'
TIME = "<system-mission-time/>"


def numbers(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


@pytest.fixture
def file(tmp_path):
    def write(formula='<basic-event name="a"/>', a=None, more="", before=""):
        events = {"a": a or numbers(A), "b": numbers(B), "c": numbers(C)}
        data = "".join(
            f'<define-basic-event name="{name}">{body}</define-basic-event>'
            for name, body in events.items()
        )
        path = tmp_path / "tree.xml"
        path.write_text(
            f'{before}<opsa-mef><define-fault-tree name="t"><define-gate name="top">{formula}'
            f"</define-gate>{more}</define-fault-tree><model-data>{data}</model-data></opsa-mef>"
        )
        return path

    return write


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (f"<and>{TWO}</and>", 0.02),
        (f"<or>{TWO}</or>", 0.28),
        (f"<nand>{TWO}</nand>", 0.98),
        (f"<nor>{TWO}</nor>", 0.72),
        (f"<xor>{TWO}</xor>", 0.26),
        (f"<iff>{TWO}</iff>", 0.74),
        (f"<imply>{TWO}</imply>", 0.92),
        (f"<not><or>{TWO}</or></not>", 0.72),
        (f'<atleast min="2">{THREE}</atleast>', 0.098),
        (f'<cardinality min="1" max="2">{THREE}</cardinality>', 0.49),
        (f'<and>{TWO}<constant value="true"/></and>', 0.02),
    ],
)
def test_each_connective(backend, file, formula, expected):
    assert sj.load(file(formula)).unavailability() == pytest.approx(expected)


@pytest.mark.parametrize(("value", "expected"), [("true", 1), ("false", 0.28)])
def test_a_house_event_is_a_switch(backend, file, value, expected):
    house = f'<define-house-event name="h"><constant value="{value}"/></define-house-event>'
    tree = sj.load(path := file(f'<or>{TWO}<house-event name="h"/></or>', more=house))
    assert tree.unavailability() == pytest.approx(expected)
    assert sj.load(tree.save(path)) == tree == sj.load(tree.save(path.with_suffix(".toml")))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (f"<exponential>{numbers(0.01)}{TIME}</exponential>", 1 - math.exp(-0.1)),
        (f"<exponential>{numbers(0.01, 50)}</exponential>", 1 - math.exp(-0.5)),
        (f"<GLM>{numbers(0, 0.01, 0.09)}{TIME}</GLM>", 0.1 - 0.1 * math.exp(-1)),
        (f"<GLM>{numbers(0.3, 0.01, 0.09)}{TIME}</GLM>", 0.1 + 0.2 * math.exp(-1)),
        (f"<GLM>{numbers(0.3, 0.1, 0)}{TIME}</GLM>", 1 - 0.7 * math.exp(-1)),
        (f"<Weibull>{numbers(8, 2, 6)}{TIME}</Weibull>", 1 - math.exp(-0.25)),
        (f"<mul>{numbers(0.5, 0.25)}</mul>", 0.125),
    ],
)
def test_each_kind_of_event_reads_and_writes(file, expression, expected):
    tree = sj.load(path := file(a=expression))
    assert tree.unavailability(10) == pytest.approx(expected)
    assert sj.load(tree.save(path)) == tree


def test_a_parameter_can_be_changed(file):
    more = f'<define-parameter name="rate">{numbers(0.01)}</define-parameter>'
    tree = sj.load(file(a=f'<exponential><parameter name="rate"/>{TIME}</exponential>', more=more))
    assert tree.with_parameters({"rate": 0.1}).availability(10) == pytest.approx(math.exp(-1))


def test_random_trees_load_back_equal(tmp_path):
    for case in map(random_tree, range(20)):
        for name in ("tree.xml", "tree.toml"):
            assert sj.load(case.model.save(tmp_path / name)) == case.model


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"before": '<!DOCTYPE opsa-mef [<!ENTITY x "y">]>'}, 'entity "x"'),
        ({"more": '<define-CCF-group name="pumps"/>'}, "define-CCF-group.*not supported"),
        ({"a": "<lognormal-deviate/>"}, "lognormal-deviate.*not supported"),
        ({"a": numbers(99.5)}, '"a".*99.5'),
        ({"formula": '<gate name="missing"/>'}, "missing"),
        ({"formula": f'<or>{TWO}<gate name="top"/></or>'}, '"top" contains itself'),
        ({"formula": f'<atleast min="3">{TWO}</atleast>'}, "k is 3"),
        ({"more": f'<define-gate name="a"><or>{TWO}</or></define-gate>'}, '"a" is defined twice'),
        ({"formula": "<or>"}, "not valid XML"),
    ],
)
def test_a_fault_is_refused_by_name(file, arguments, words):
    with pytest.raises(sj.ModelError, match=words):
        sj.load(file(**arguments))


def test_run_lists_the_weakest_links(file, capsys):
    main(["run", str(file(f"<or>{THREE}</or>"))])
    assert capsys.readouterr().out.split("criticality")[1].split()[1:4] == ["43.5%", "c", "25.4%"]
