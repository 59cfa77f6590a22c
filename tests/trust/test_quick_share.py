"""The first few models of every family."""

import pytest

from trust.registry import families
from trust.summary import complaint
from trust.trial import attempt


@pytest.mark.parametrize("family", families().values(), ids=lambda family: family.name)
def test_random_models_are_answered_rightly(family):
    outcomes = [attempt(family, seed) for seed in range(family.quick)]
    assert not "\n".join(complaint(outcome) for outcome in outcomes if outcome.faults)
