"""Sweeps and fits, given columns of every layout and type."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import sojourn as sj
from support.processes import pump

from .layouts import SPOILT, holds_for_every_layout, in_a_record, unaligned

ROWS = np.array([[1.0, 4], [2, 3], [5, 1]] * 2)
REPAIR = sj.Exponential(mean=90)


def swept(column, **options):
    return sj.sweep(pump(repair=4), {"up->down.rate": column, "ship": column}, **options)


def test_a_sweep_takes_any_column(backend):
    holds_for_every_layout(lambda column: swept(column)["availability"], ROWS[:, 0])
    assert swept(np.zeros(0))["availability"].shape == (0,)
    for wrong in (np.array(1.0), ROWS):
        with pytest.raises(sj.ModelError, match="not a column"):
            swept(wrong)


def test_the_core_takes_columns_that_are_not_aligned():
    """Dask's workers get such columns. A row that the core declined would be solved again."""
    program = pump(repair=4).compile("availability", parameters=["up->down.rate"])._evaluation
    for layout in (unaligned, in_a_record):
        values = np.empty(len(ROWS))
        assert not program._for_values.run(layout(ROWS[:, :1]), values, None, 1)
        assert values == pytest.approx(4 / (4 + ROWS[:, 0]))


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_a_sweep_writes_any_column(tmp_path, suffix):
    def written(column):
        table = swept(column, out=tmp_path / f"out.{suffix}", restart=True)
        return np.array([table["ship"], table["availability"]], float)

    holds_for_every_layout(written, ROWS[:3, 0])


@pytest.mark.parametrize("dtype", [float, int, object])
def test_a_masked_cell_is_an_empty_one(backend, dtype):
    column = np.ma.array([1, 2, 4], dtype, mask=[0, 1, 0])
    empty, records = swept([1, None, 4]), column.astype([("up->down.rate", dtype)])
    for table in (swept(column), sj.sweep(pump(repair=4), records)):
        assert_array_equal(table["availability"], empty["availability"])
        assert list(table["error"]) == list(empty["error"])


def fitted(durations, to=("down", "up", "down", "up")):
    log = {"from": ["up", "down"] * 2, "to": to, "duration": durations}
    return list(sj.fit(log, "exponential", up=["up"]).model.parameters.values())


def counted(counts):
    log = {"subsystem": list("abcd"), "kind": ["failure"] * 4, "count": counts, "exposure": counts}
    return list(sj.fit_incidents(log, period=2, repair=REPAIR).model.parameters.values())


@pytest.mark.parametrize("fit", [fitted, counted])
def test_a_fit_takes_any_column(backend, fit):
    values = np.array([100.0, 2, 120, 3])
    holds_for_every_layout(fit, values)
    for spoil, _ in SPOILT.values():
        with pytest.raises(sj.ModelError):
            fit(spoil(values))
    for wrong in (np.zeros(0), np.array(1.0), values[:, None]):
        with pytest.raises(sj.ModelError):
            fit(wrong)


def test_a_masked_next_state_is_a_stay_still_running():
    durations, to = [100, 2, 120, 3], np.ma.array(["down", "up"] * 2, mask=[0, 0, 0, 1])
    assert fitted(durations, to) == fitted(durations, ["down", "up", "down", None])
