import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from harness import publish, table
from harness.record import Report, Run

BENCHMARKS = Path(__file__).parent.parent / "benchmarks"
SAMPLE = """
import pytest

def test_quick(report):
    report.faster("Solving", {seconds}, "a peer", 0.5, by=10)

def test_beside_a_ghost(report):
    pytest.importorskip("no_such_peer")
"""


def run_sample(folder, seconds, *options):
    shutil.copy(BENCHMARKS / "conftest.py", folder)
    shutil.copytree(BENCHMARKS / "harness", folder / "harness", dirs_exist_ok=True)
    (folder / "test_sample.py").write_text(SAMPLE.format(seconds=seconds))
    command = [sys.executable, "-B", "-m", "pytest", "-q", "--results=out", *options]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def test_a_run_lists_a_missing_peer_and_a_later_one_flags_a_slowdown(tmp_path):
    assert run_sample(tmp_path, 0.02).returncode == 0
    written = (tmp_path / "out" / "table.md").read_text(encoding="utf-8")
    assert "| Solving | 20 ms | a peer, 500 ms | 25× faster | ≥ 10× |" in written
    assert "| Beside a ghost |  | could not import 'no_such_peer' | skipped |" in written
    later = run_sample(tmp_path, 0.1, "--against=out/run.json")
    assert later.returncode == 1
    assert "5.00 times the cost: Solving" in later.stdout
    assert "**5× faster, missed**" in later.stdout


def gradients(*calls):
    run = Run()
    for case, ours in enumerate(calls):
        Report(run, "Loops").within("Gradient", ours, "the value", 1, times=4, case=f"case {case}")
    return run


@pytest.mark.parametrize(
    ("calls", "shown"),
    [((2, 3, 1), ["case 1 (worst of 3)"]), ((5, 2, 6), ["case 0", "case 2"])],
)
def test_the_brief_table_keeps_every_miss(calls, shown):
    lines = table.markdown(gradients(*calls).rows, brief=True).splitlines()[3:]
    assert [line.split(" | ")[0].partition(": ")[2] for line in lines] == shown


def test_noise_and_new_rows_are_no_slowdown():
    slower = gradients(1.2, 2, 9).slower_than(gradients(1, 1), slack=1.3)
    assert [(row.case, factor) for row, factor in slower] == [("case 1", 2)]


def test_publishing_replaces_only_the_table(tmp_path):
    pytest.importorskip("matplotlib")
    page, run = tmp_path / "performance.md", gradients(2)
    page.write_text(f"Method.\n{publish.START}old\n{publish.END}Misses.\n")
    run.curves = [{"title": "T", "axis": "n", "sizes": [1, 9], "seconds": [1, 2], "bytes": [0, 9]}]
    publish.publish(run, tmp_path)
    text = page.read_text(encoding="utf-8")
    assert (text[:7], text[-8:]) == ("Method.", "Misses.\n")
    assert "Gradient" in text
    assert "old" not in text
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")
