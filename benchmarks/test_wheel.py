"""The portable wheel beside a build for this processor alone.

SOJOURN_WHEEL names the file from `make wheel`, and SOJOURN_NATIVE the folder from `make native`.
"""

import json
import os
import subprocess
import sys
import sysconfig
import zipfile
from contextlib import contextmanager
from pathlib import Path

import pytest

import kernels

ROUNDS, SECONDS = 8, 0.03


def given(variable):
    if not (name := os.environ.get(variable)) or not Path(name).exists():
        pytest.skip(f"needs {variable}")
    return Path(name).resolve()


@contextmanager
def serving(package):
    """A process that has that build. Without `site`, an editable install cannot get in first."""
    folders = [package, sysconfig.get_path("platlib"), sysconfig.get_path("purelib")]
    with subprocess.Popen(
        [sys.executable, "-S", kernels.__file__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def ask(name):
            print(json.dumps([name, SECONDS]), file=process.stdin, flush=True)
            answer = json.loads(process.stdout.readline())
            assert Path(answer["package"]).is_relative_to(package)
            return answer

        yield ask


@pytest.fixture(scope="module")
def builds(tmp_path_factory):
    native, unpacked = given("SOJOURN_NATIVE"), tmp_path_factory.mktemp("wheel")
    with zipfile.ZipFile(given("SOJOURN_WHEEL")) as wheel:
        wheel.extractall(unpacked)
    with serving(unpacked) as portable, serving(native) as tuned:
        yield portable, tuned


def test_size(report):
    report("Size of the wheel", given("SOJOURN_WHEEL").stat().st_size / 1e6, unit="MB", at_most=5)


@pytest.mark.parametrize("name", kernels.KERNELS)
def test_beside_a_native_build(builds, name, report):
    portable, tuned = zip(*([ask(name) for ask in builds] for _ in range(ROUNDS)), strict=True)
    assert portable[0]["total"] == pytest.approx(tuned[0]["total"], rel=1e-7)
    ours, theirs = (min(answer["seconds"] for answer in side) for side in (portable, tuned))
    report.within("The wheel", ours, "-march=native", theirs, times=1.1, case=name)
