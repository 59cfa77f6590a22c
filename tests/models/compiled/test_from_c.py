"""A compiled measure called from C: through its pointer, and from a user's Cython extension."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sojourn as sj

MANUAL = Path(__file__).parents[3] / "docs" / "loops.md"
THREADS = """
from concurrent.futures import ThreadPoolExecutor

with sj.backend("scipy"):
    slow = sj.example("planned_overhaul").compile("availability", parameters=["interval"])
with ThreadPoolExecutor(3) as pool:
    found = list(pool.map(lambda g: best_of(g, -1000, 5000, 6), [f, slow, f]))
assert [interval for interval, _ in found] == [3000] * 3
assert all(abs(slope / f.gradient([3000])[0] - 1) < 1e-9 for _, slope in found)
"""


def called(f, x, gradient):
    function, data, _ = f.pointer
    x, values, slopes = np.array(x, float), np.zeros(f.shape), np.zeros((*f.shape, len(x)))
    status = function(
        data, x.ctypes.data, values.ctypes.data, slopes.ctypes.data if gradient else None
    )
    return status, values, slopes


def test_the_pointer_gives_what_a_call_does(backend):
    f = sj.example("piston_rta96c").compile("availability", t=[30, 300])
    status, values, slopes = called(f, f.x0, True)
    assert status == 0
    assert values == pytest.approx(f(f.x0), rel=1e-14)
    assert slopes == pytest.approx(f.gradient(f.x0), rel=1e-12)
    status, values, slopes = called(f, -f.x0, True)
    assert (status, np.isnan(values).all(), np.isnan(slopes).all()) == (1, True, True)


def test_the_pointer_reaches_a_measure_that_has_no_tape():
    chain = sj.MarkovChain({("up", "down"): 0.5})
    f = chain.compile("first_passage.median", targets=["down"])
    assert called(f, [2], False)[:2] == (0, pytest.approx(np.log(2) / 2))
    assert called(f, [2], True)[0] == 1


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_the_cython_loop_of_the_manual_builds_and_runs(tmp_path):
    pytest.importorskip("Cython")
    text = MANUAL.read_text(encoding="utf-8")
    source, script = (
        re.search(rf"^```{kind}\n(.*?)^```", text, re.M | re.S)[1] for kind in ("cython", "python")
    )
    (tmp_path / "scan.pyx").write_text(source)
    build = [sys.executable, "-m", "Cython.Build.Cythonize", "-3", "-i", "-q", "scan.pyx"]
    subprocess.run(build, cwd=tmp_path, env=os.environ | {"CFLAGS": "-O0 -g0"}, check=True)
    subprocess.run([sys.executable, "-c", script + THREADS], cwd=tmp_path, check=True)
