"""The generator that is never stored, against the stored one and against published values."""

import numpy as np
import pytest

import sojourn as sj

from .test_dependent_systems import machines


def mixed_plant(seed):
    """Between 1,100 and 4,100 states, with lumps, standby blocks and common causes."""
    rng = np.random.default_rng(seed)
    sizes = [[1] * 11, [2, 1, 4, 1, 1, 2, 1, 1], [6, 1, 1, 1, 8, 2]][seed % 3]
    units = [[f"u{u}_{k}" for k in range(size)] for u, size in enumerate(sizes)]
    parts = {}
    for names in units:
        part = sj.Component(failure_rate=rng.uniform(0.02, 0.1), repair_rate=rng.uniform(0.5, 2))
        parts |= dict.fromkeys(names, part)
    early = sj.standby(*units[0], *units[1], dormancy=0.3, switch=0.8)
    late = sj.standby(*units[-1], *units[-2], switch=0.9 if seed % 2 else 1)
    rest = [name for names in units[2:-2] for name in names]
    causes = [sj.CommonCause(units[1] + units[2] + units[-1], beta=0.2)] * (seed % 4 > 0)
    structure = sj.at_least(len(rest), early, late, *rest)
    return sj.System(parts, structure, crews=1 + seed % 3, common_causes=causes)


@pytest.mark.parametrize("seed", range(6))
def test_both_back_ends_agree_on_a_mixed_plant(seed):
    plant, times = mixed_plant(seed), [0.5, 20, np.inf]

    def measures():
        return [*plant.unavailability(times), plant.mean_availability(9), plant.failure_frequency()]

    with sj.backend("scipy"):
        expected = measures()
    assert measures() == pytest.approx(expected, rel=2e-8)


def test_twenty_machines_give_the_published_values():
    expected = [0.980791686813, 0.97709880951, 0.97709880951, 0.97709880951]
    found = machines(20).availability([100, 1000, 8760, np.inf])
    assert found == pytest.approx(expected, abs=2.5e-10)


def test_the_answer_is_the_same_for_any_number_of_workers():
    one, two = (machines(16).unavailability([50, np.inf], workers=n).tolist() for n in (1, 2))
    assert one == two


def test_progress_is_told_and_can_stop_a_solve():
    class EnoughError(Exception):
        pass

    def stop(done):
        assert 0 <= done <= 1
        raise EnoughError

    with pytest.raises(EnoughError):
        machines(21).availability(500, progress=stop)
