"""A quick share of `make fuzz`."""

import random
from collections import Counter

import pytest

from .mutations import mutated
from .seeds import seeds
from .targets import TARGETS, outcome_of


@pytest.mark.parametrize("target", TARGETS)
def test_the_seeds_are_sound(target):
    assert {outcome_of(case) for case in seeds(target)} <= {"read", "slow"}


@pytest.mark.parametrize("target", TARGETS)
def test_a_changed_input_is_read_or_refused(target):
    rng = random.Random(target)
    cases = (mutated(rng, rng.choice(seeds(target))) for _ in range(60))
    assert Counter(map(outcome_of, cases))["refused"] > 0
