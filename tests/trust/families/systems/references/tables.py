"""Holds what a model says of its components against the table of all their states."""

import numpy as np

from support.structures import bits
from trust import close, holds, measure
from trust.families.systems.references import curves
from trust.families.systems.references.drawing import some

NINE_DIGITS = {"rel": 1e-9, "abs": 1e-200}


def minimal_states(design, paths):
    """The states in which just a minimal path set is up, or just a minimal cut set down."""
    states, works = np.arange(len(design.works)), design.works
    keep = works == paths
    for i in range(len(design.parts)):
        keep &= ((states >> i & 1) != paths) | (works[states ^ 1 << i] != paths)
    return np.flatnonzero(keep)


def cut_set_unions(design):
    """For each part, whether some minimal cut set that holds it is down in each state."""
    cuts = minimal_states(design, paths=False)
    within = np.arange(len(design.works))[:, None] & ~cuts == 0
    return [within[:, ~up].any(axis=1) for up in bits(len(design.parts))[cuts].T]


def has_cut_sets(design):
    return not any(node.word in ("NOT", "XOR") for node in design.nodes)


def hold_importance(model, design, rename, pairs, t):
    """`pairs` are the chances of the independent parts at the model's time `t`."""
    works, states = design.works, np.arange(len(design.works))

    def found(kind):
        values = model.importance(kind, t)
        return np.array([values[rename(name)] for name in design.parts])

    def each(tables):
        return np.array([curves.summed(table, pairs) for table in tables])

    if_up = [works[states | 1 << i] for i in range(len(pairs))]
    if_down = [works[states & ~(1 << i)] for i in range(len(pairs))]
    helps = each(a & ~b for a, b in zip(if_up, if_down, strict=True))
    harms = each(~a & b for a, b in zip(if_up, if_down, strict=True))
    slack = 1e-9 * (helps + harms) + 1e-200
    with measure("birnbaum"):
        close(found("birnbaum"), helps - harms, abs=slack)
    if (down := curves.summed(~works, pairs)) < 1e-150:
        return
    with measure("criticality"):
        shares = np.array([q for _, q in pairs]) / down
        close(found("criticality"), (helps - harms) * shares, abs=slack * shares + 1e-200)
    with measure("raw"):
        close(found("raw"), each(~table for table in if_down) / down, **NINE_DIGITS)
    with measure("rrw"):
        close(1 / found("rrw"), each(~table for table in if_up) / down, rel=1e-9, abs=1e-100)
    if has_cut_sets(design):
        with measure("fussell_vesely"):
            close(
                found("fussell_vesely"), each(cut_set_unions(design)) / down, rel=1e-9, abs=1e-100
            )


def hold_decomposition(rng, model, design, rename, pairs, t):
    names = list(design.parts)
    chosen = some(rng, range(len(names)), 0, 6)
    states = bits(len(names))
    factors = np.where(states, *np.array(pairs).T)
    index = states[:, chosen] @ (1 << np.arange(len(chosen)))
    others = np.delete(factors, chosen, axis=1).prod(axis=1)
    with measure("decompose"):
        table = model.decompose([rename(names[i]) for i in chosen], t)
        close(table.probability, np.bincount(index, factors.prod(axis=1)), **NINE_DIGITS)
        close(table.availability, np.bincount(index, others * design.works), **NINE_DIGITS)


def hold_minimal_sets(rng, model, design, rename):
    names = np.array([rename(name) for name in design.parts])
    for paths, sets in ((False, model.cut_sets), (True, model.path_sets)):
        members = bits(len(names))[minimal_states(design, paths)] == paths
        order = None if rng.random() < 0.7 else int(rng.integers(4))
        expected = {frozenset(names[row]) for row in members if order is None or row.sum() <= order}
        with measure(sets.__name__):
            found = list(sets(order))
            holds(set(found) == expected, f"the sets differ in {set(found) ^ expected}")
            holds(list(map(len, found)) == sorted(map(len, expected)), "they are out of order")
