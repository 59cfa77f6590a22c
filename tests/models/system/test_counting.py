"""Wide k-of-n blocks, against a recursion with no subtraction and against the binomial law."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose

import sojourn as sj


def counts(chances):
    """The chance of each number of events."""
    found = np.ones(1)
    for p in chances:
        found = np.convolve(found, [1 - p, p])
    return found


def named(chances):
    return {f"u{i}": float(p) for i, p in enumerate(chances)}


def k_of_n(k, chances):
    parts = named(chances)
    return sj.System(parts, sj.at_least(k, *parts))


def unequal(rng, size):
    rare = 10 ** rng.uniform(-rng.choice([3, 12, 100]), 0, size)
    chances = [rng.random(size), rare, 1 - rare, np.where(rng.random(size) < 0.5, rare, 1 - rare)]
    certain = rng.random(size) < rng.choice([0, 0.3, 0.97])
    return np.where(certain, rng.integers(2, size=size), chances[rng.integers(4)])


def thresholds(rng, chances):
    near = int(chances.sum()) + rng.integers(-3, 4, 3)
    return np.clip([*near, rng.integers(len(chances))], 1, len(chances)).tolist()


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-10, atol=1e-290)


def test_both_tails_keep_nine_digits():
    for rng in map(np.random.default_rng, range(60)):
        law = counts(chances := unequal(rng, 600))
        for k in thresholds(rng, chances):
            model = k_of_n(k, chances)
            close([model.availability(), model.unavailability()], [law[k:].sum(), law[:k].sum()])


def test_a_tail_of_1e_200(backend):
    chances = np.linspace(0.3, 0.7, 2000)
    expected = counts(chances)[1640:].sum()
    assert 1e-230 < expected < 1e-200
    close(k_of_n(1640, chances).availability(), expected)
    close(k_of_n(361, 1 - chances).unavailability(), expected)


@pytest.mark.parametrize("k", [90_000, 92_500])
def test_a_hundred_thousand_alike_follow_the_binomial_law(k):
    size, p = 100_000, mpmath.mpf(0.9)
    term = mpmath.binomial(size, k) * p**k * (1 - p) ** (size - k)
    later = np.arange(k, size)
    tail = float(term) * (1 + np.cumprod((size - later) / (later + 1) * 0.9 / (1 - 0.9)).sum())
    close(k_of_n(k, [0.9] * size).availability(), tail)


def test_importance_counts_the_others():
    for rng in map(np.random.default_rng, range(40)):
        chances = unequal(rng, 200)
        others = {i: counts(np.delete(chances, i)) for i in (0, 1, 2, np.argmin(chances))}
        for k in thresholds(rng, chances):
            model = k_of_n(k, chances)
            birnbaum = model.importance()
            close([birnbaum[f"u{i}"] for i in others], [law[k - 1] for law in others.values()])
            if (down := model.unavailability()) < 1e-200:
                continue
            raw, rrw, unions = map(model.importance, ["raw", "rrw", "fussell_vesely"])
            for i, law in others.items():
                close(raw[f"u{i}"] * down, law[:k].sum())
                close(down / rrw[f"u{i}"], law[: k - 1].sum())
                close(unions[f"u{i}"] * down, (1 - chances[i]) * law[:k].sum())


def test_a_table_over_members_of_a_wide_block(backend):
    chances = np.linspace(0.5, 0.9, 300)
    table, rest = k_of_n(210, chances).decompose(["u0", "u1", "u2"]), counts(chances[3:])
    close(table.availability, [rest[210 - state.bit_count() :].sum() for state in range(8)])


def test_units_listed_across_many_shared_supplies_are_taken_supply_by_supply():
    units, supplies = named([0.98] * 300), {f"s{i}": 0.9 for i in range(25)}
    fed = [sj.series(name, f"s{i % 25}") for i, name in enumerate(units)]
    group, law = 0.9 * counts([0.98] * 12) + 0.1 * (np.arange(13) == 0), np.ones(1)
    for _ in supplies:
        law = np.convolve(law, group)
    close(sj.System(units | supplies, sj.at_least(270, *fed)).availability(), law[270:].sum())


def test_units_that_share_two_supplies_are_counted_case_by_case():
    units = named(chances := np.linspace(0.8, 0.99, 3000))
    fed = [sj.series(name, "ab"[i < 100]) for i, name in enumerate(units)]
    model = sj.System({"a": 0.9, "b": 0.7, **units}, sj.at_least(2600, *fed))
    both, only_a = counts(chances)[2600:].sum(), counts(chances[100:])[2600:].sum()
    close(model.availability(), 0.9 * (0.7 * both + 0.3 * only_a))
    close(model.decompose(["a", "b"]).availability, [0, only_a, 0, both])
    birnbaum, raw = model.importance(), model.importance("raw")
    for name in ("a", "b", "u0", "u2000"):
        high, low = model.given(up=name).unavailability(), model.given(down=name).unavailability()
        assert birnbaum[name] == pytest.approx(low - high, rel=1e-8)
        close(raw[name], low / model.unavailability())
