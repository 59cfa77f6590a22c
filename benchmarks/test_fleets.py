"""Sweeps over fleets: beside numpy, on two threads, and from file to file."""

import subprocess
import sys

import numpy as np
import pytest

import sojourn as sj

FILE_TO_FILE = """
import re, sys, time
import sojourn as sj
model = sj.example("trawler").mode("passage")
sj.sweep(model, {"1.availability": [0.9]}, out=sys.argv[2])  # the imports
start = time.perf_counter()
rows = sj.sweep(model, sys.argv[1], out=sys.argv[2]).rows
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(rows, time.perf_counter() - start, int(peak) * 1024 / 1e6)
"""


@pytest.mark.parametrize("t", [None, 24])
def test_a_million_trawlers(t, best_time, report):
    """Each ship has its own numbers for each of the 15 components of the passage."""
    model, rng = sj.example("trawler").mode("passage"), np.random.default_rng(1)
    names, given, fleet = model.structure.inputs, model.parameters, {}
    for name in names:
        down = (1 - given[f"{name}.availability"]) * rng.uniform(0.5, 2, 10**6)
        fleet[f"{name}.availability"] = 1 - down
        if t and f"{name}.failure_rate" in given:
            fleet[f"{name}.failure_rate"] = given[f"{name}.failure_rate"] * rng.uniform(1, 2, 10**6)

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
    report(
        f"A million trawlers, passage, {f'A({t})' if t else 'long run'}",
        theirs / ours,
        at_least=3,
        detail=f"{ours * 1e3:.1f} ms, numpy {theirs * 1e3:.1f} ms",
    )


def test_ten_thousand_engines_on_two_workers(best_time, report):
    model, rng = sj.example("four_states"), np.random.default_rng(1)
    scales = {name: value for name, value in model.parameters.items() if name.endswith("scale")}
    fleet = {name: value * rng.uniform(0.8, 1.25, 10_000) for name, value in scales.items()}
    found = {}

    def run(workers):
        found[workers] = sj.sweep(model, fleet, t=3000, workers=workers)["availability"]

    one, two = best_time(lambda: run(1)), best_time(lambda: run(2))
    assert np.array_equal(found[1], found[2])
    detail = f"{one:.2f} s, then {two:.2f} s"
    report(
        "10,000 four_states engines, A(3000), two workers", one / two, at_least=1.8, detail=detail
    )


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
    for rows in (10**5, 10**6, 10**7):
        write_fleet(fleet, rows)
        said = subprocess.check_output([sys.executable, "-c", FILE_TO_FILE, fleet, out], text=True)
        done, seconds, peak = map(float, said.split())
        assert done == rows
        each.append(seconds / rows * 1e6)
        peaks.append(peak)
    fleet.unlink()
    out.unlink()
    detail = ", ".join(f"{time:.2f}" for time in each) + " us a row for 1e5, 1e6, 1e7"
    work = f"Sweep, {suffix} to {suffix}"
    report(f"{work}: a row of 1e7 over one of 1e5", each[2] / each[0], at_most=1.2, detail=detail)
    report(f"{work}: most memory", max(peaks), unit="MB", at_most=300)
