"""Runs work in a new process, to learn the most memory it holds. Linux only."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

_SCRIPT = """
import ctypes, json, time
def peak():
    return next(int(x.split()[1]) for x in open("/proc/self/status") if "VmHWM" in x) * 1024
{setup}
earlier = peak()
ctypes.CDLL(None).malloc_trim(0)
open("/proc/self/clear_refs", "w").write("5")
before, _taken = peak(), []
while not _taken or sum(_taken) < {seconds}:
    start = time.perf_counter()
    {work}
    _taken.append(time.perf_counter() - start)
    if len(_taken) == 1:
        after = peak()
print(json.dumps([min(_taken), max(earlier, after), after - before]))
"""


class Usage(NamedTuple):
    seconds: float
    peak: int
    """Resident bytes of the whole process, with the interpreter and the setup."""
    growth: int
    """How far the work raised the resident bytes."""


def usage(setup, work, seconds=0):
    """Runs `setup`, then the one line `work`, repeated for its time until `seconds` have passed."""
    if sys.platform != "linux":
        pytest.skip("peak memory is read from /proc")
    benchmarks = Path(__file__).parent.parent
    path = os.pathsep.join(map(str, [benchmarks, benchmarks.parent / "tests"]))
    script = _SCRIPT.format(setup=setup, work=work, seconds=seconds)
    said = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": path}
    )
    return Usage(*json.loads(said))
