"""Sweeps over fleets: beside numpy, on two threads, and from file to file."""

import numpy as np
import pytest

import sojourn as sj
from harness.memory import usage
from harness.timing import best_time
from workloads import trawlers


@pytest.mark.parametrize("t", [None, 24])
def test_a_million_trawlers(t, report):
    model, fleet = trawlers(10**6, t)
    names = model.structure.inputs

    def with_numpy():
        total = np.ones(10**6)
        for name in names:
            up = fleet[f"{name}.availability"]
            if (rate := fleet.get(f"{name}.failure_rate")) is not None:
                down = 1 - up
                up = up + down * np.exp(-t * rate / down)
            total *= up
        return total

    def with_sojourn():
        return sj.sweep(model, fleet, t=t)["availability"]

    np.testing.assert_allclose(with_sojourn(), with_numpy(), rtol=1e-12)
    ours, theirs = best_time(with_sojourn), best_time(with_numpy)
    work = f"A million trawlers, {f'A({t})' if t else 'long run'}"
    report.faster(work, ours, "numpy", theirs, by=3)


def test_ten_thousand_engines_on_two_workers(report):
    model, rng = sj.example("four_states"), np.random.default_rng(1)
    scales = {name: value for name, value in model.parameters.items() if name.endswith("scale")}
    fleet = {name: value * rng.uniform(0.8, 1.25, 10_000) for name, value in scales.items()}
    found = {}

    def run(workers):
        found[workers] = sj.sweep(model, fleet, t=3000, workers=workers)["availability"]

    one, two = best_time(lambda: run(1)), best_time(lambda: run(2))
    assert np.array_equal(found[1], found[2])
    report.faster("10,000 four_states, A(3000), two workers", two, "one worker", one, by=1.8)


def write_fleet(path, rows):
    """A name and three parameters for each ship, in blocks that repeat."""
    import pyarrow.csv
    import pyarrow.parquet

    rng = np.random.default_rng(1)
    block = {f"{n}.availability": rng.uniform(0.99, 1, 100_000).round(6) for n in "123"}
    block = pyarrow.table({"ship": [f"GDY-{i:07}" for i in range(100_000)], **block})
    writer = pyarrow.csv.CSVWriter if path.suffix == ".csv" else pyarrow.parquet.ParquetWriter
    with writer(path, block.schema) as file:
        for _ in range(rows // 100_000):
            file.write_table(block)


@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_from_file_to_file(suffix, tmp_path, report):
    fleet, out, each, peaks = tmp_path / f"fleet{suffix}", tmp_path / f"out{suffix}", [], []
    setup = (
        "import sojourn as sj; model = sj.example('trawler').mode('passage')\n"
        f"sj.sweep(model, {{'1.availability': [0.9]}}, out={str(out)!r})"
    )
    for rows in (10**5, 10**6, 10**7):
        write_fleet(fleet, rows)
        used = usage(
            setup, f"assert sj.sweep(model, {str(fleet)!r}, out={str(out)!r}).rows == {rows}"
        )
        each.append(used.seconds / rows)
        peaks.append(used.peak)
    fleet.unlink()
    out.unlink()
    work = "File to file, a row of 10 million"
    report.within(work, each[2], "a row of 100,000", each[0], times=1.2, case=suffix)
    report.memory("File to file, memory", max(peaks), megabytes=300, case=suffix)
