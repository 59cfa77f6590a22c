"""The time to start, as whole processes, beside that of importing numpy."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from harness.timing import best_time

NUMPY = [sys.executable, "-c", "import numpy"]
SOJOURN = str(Path(sysconfig.get_path("scripts"), "sojourn"))
# An installed package has its bytecode, so an editable one must be allowed to write its own.
ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}


@pytest.mark.parametrize(
    ("work", "command", "target"),
    [
        ("import sojourn", [sys.executable, "-c", "import sojourn"], 1.5),
        ("sojourn run --example trawler", [SOJOURN, "run", "--example", "trawler"], 2),
    ],
)
def test_start(report, work, command, target):
    def seconds(words):
        return best_time(
            lambda: subprocess.run(words, check=True, capture_output=True, env=ENVIRONMENT), 0.3
        )

    rounds = [(seconds(command), seconds(NUMPY)) for _ in range(5)]
    ours, theirs = map(min, zip(*rounds, strict=True))
    report.within(f"`{work}`", ours, "`import numpy`", theirs, times=target)
