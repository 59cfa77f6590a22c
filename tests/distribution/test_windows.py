"""A sweep to a file under the rules of Windows, which Linux is made to follow."""

import subprocess
import sys

import pytest

AS_ON_WINDOWS = """
import fcntl, os, sys, types
import numpy as np, pytest, sojourn as sj
import sojourn._formats.results

def locking(descriptor, mode, count):
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise PermissionError from None

def refuse_open_files(event, arguments):
    if event in ("os.rename", "os.remove"):
        held = {os.path.realpath(f"/proc/self/fd/{n}") for n in os.listdir("/proc/self/fd")}
        if os.path.realpath(arguments[0]) in held:
            raise PermissionError(13, "it is open")

sys.modules |= {"msvcrt": types.SimpleNamespace(locking=locking, LK_NBLCK=2), "fcntl": None}
sys.platform, os.O_BINARY, os.register_at_fork, at_fork = "win32", 0, None, os.register_at_fork
import sojourn._formats.results.locks
sys.platform, os.register_at_fork = "linux", at_fork
sys.modules["fcntl"] = fcntl
del sys.modules["msvcrt"]
sys.addaudithook(refuse_open_files)

pump = sj.System({"pump": sj.Component(mttf=900, mttr=100)}, "pump")
fleet = {"pump.mttf": np.arange(1.0, 40_001)}

def stop_halfway(done):
    with pytest.raises(sj.ModelError, match="another sweep"):
        sj.sweep(pump, fleet, out=out)
    if done > 0.3:
        raise KeyboardInterrupt

for out in "a.csv", "a.parquet":
    with pytest.raises(KeyboardInterrupt):
        sj.sweep(pump, fleet, out=out, progress=stop_halfway)
    found = sj.sweep(pump, fleet, out=out)["availability"]
    assert np.allclose(found, fleet["pump.mttf"] / (fleet["pump.mttf"] + 100))
assert sorted(os.listdir()) == ["a.csv", "a.csv.json", "a.parquet", "a.parquet.json"]
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the open files from /proc")
def test_a_sweep_locks_resumes_and_moves_no_open_file(tmp_path):
    subprocess.run([sys.executable, "-c", AS_ON_WINDOWS], cwd=tmp_path, check=True)
