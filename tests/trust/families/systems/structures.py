"""Block diagrams, networks and fault trees over constants."""

import math

import numpy as np

import sojourn as sj
from trust import close, family, holds, measure, show
from trust.families.systems.references import curves, drawing, tables
from trust.families.systems.references.design import Design, Node
from trust.families.systems.references.drawing import chance, pick, power, some
from trust.families.systems.references.tables import NINE_DIGITS
from trust.families.systems.references.twins import reloaded, twin


def hold_chances(model, expected):
    with measure("availability and unavailability"):
        close([model.availability(), model.unavailability()], expected, **NINE_DIGITS)


def hold_every_measure(rng, design):
    pairs, expected = curves.parts_at(design, 0), curves.chances(design, 0)
    with twin(rng, design) as (model, _, rename):
        hold_chances(model, expected)
        tables.hold_importance(model, design, rename, pairs, None)
        tables.hold_decomposition(rng, model, design, rename, pairs, None)
        if tables.has_cut_sets(design):
            tables.hold_minimal_sets(rng, model, design, rename)
        with measure("reliability and mttf"):
            close(model.reliability(5), expected[0], abs=1e-8)
            close(model.mttf(), math.inf if expected[0] else 0)
        sides = {"up": [], "down": []}
        for name in some(rng, list(design.parts), 1, 3):
            sides[side := pick(rng, list(sides))].append(rename(name))
            design = design.holding(name, side == "up")
        hold_chances(model.given(**sides), curves.chances(design, 0))


@family(share=1100, quick=20)
def diagrams_and_trees(rng):
    hold_every_measure(rng, drawing.constants(rng, rng.integers(1, 12)))


@family(share=300, quick=10)
def networks(rng):
    parts = {f"c{i}": chance(rng) for i in range(rng.integers(6, 12))}
    names = iter(list(parts) * 4)
    hold_every_measure(rng, Design(parts, drawing.network(rng, lambda: next(names))))


@family(share=250, quick=10)
def open_psa_trees(rng):
    parts = {f"e{i}": chance(rng) for i in range(rng.integers(1, 12))}
    design = Design(parts, drawing.structure(rng, parts, True), True)
    with twin(rng, design) as (model, _, _):
        copy = reloaded(model, ".xml")
        holds(copy == model, "the copy differs from the tree")
        hold_chances(copy, curves.chances(design, 0))


def counts_of(up):
    """The chance of each number of components that are up."""
    counts = np.ones(1, np.longdouble)
    for p in np.asarray(up, np.longdouble):
        counts = np.convolve(counts, [1 - p, p])
    return counts


@family(share=200)
def wide_votes(rng):
    """Hundreds of components in k of n, and one of them in series or in parallel with it too."""
    size = int(power(rng, 1.3, 2.8))
    kinds = [chance(rng) for _ in range(pick(rng, [1, 2, 5, size]))]
    parts = {f"c{i}": pick(rng, kinds) for i in range(size)}
    up = list(parts.values())
    near = round(sum(up)) + int(rng.integers(-6, 7))
    k = int(np.clip(pick(rng, [near, near, rng.integers(size), 2, size - 1]), 1, size))
    vote = Node("at_least", list(parts), {"k": k})
    word = pick(rng, [None, "series", "parallel"])
    rest, last = counts_of(up[1:]), counts_of(up[:-1])
    if_up = (1, 0) if word == "parallel" else (rest[k - 1 :].sum(), rest[: k - 1].sum())
    if_down = (0, 1) if word == "series" else (rest[k:].sum(), rest[:k].sum())
    expected = up[0] * np.array(if_up) + (1 - up[0]) * np.array(if_down)
    design = Design(parts, Node(word, [vote, "c0"]) if word else vote)
    with twin(rng, design, scipy=0.1 * (size < 100)) as (model, _, rename):
        hold_chances(model, expected)
        if not word:
            with measure("birnbaum"):
                close(model.importance()[rename(f"c{size - 1}")], last[k - 1], **NINE_DIGITS)


@family(share=100, quick=3)
def large_structures(rng):
    """Too many states to list: the other back end, and the split on one component."""
    design = drawing.constants(rng, rng.integers(15, 45))
    with sj.backend("scipy"):
        plain = design.model()
        expected = np.array([plain.availability(), plain.unavailability()])
    with twin(rng, design, scipy=0) as (model, _, rename):
        hold_chances(model, expected)
        name = show(pick(rng, list(design.parts)))
        shares = curves.chances(design.parts[name], 0, design.is_tree)
        with measure("given"):
            held = [model.given(**{side: rename(name)}) for side in ("up", "down")]
            both = [[part.availability(), part.unavailability()] for part in held]
            close(np.dot(shares, both), expected, **NINE_DIGITS)
