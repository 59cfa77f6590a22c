"""A sweep to a file loses nothing, however it is stopped."""

import hashlib
import json
import signal
import subprocess
import sys

import numpy as np
import pyarrow.parquet
import pytest

import sojourn as sj
from sojourn._studies.sweeping.fingerprint import fingerprint

PUMP = sj.System({"pump": sj.Component(mttf=900, mttr=100)}, "pump")
ROWS = 40_000
IN_A_PROCESS = """
import os, resource, signal, sojourn as sj
from sojourn._formats.results import journal
journal._SECONDS_BETWEEN = {seconds}
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, -1))
def progress(done):
    if done > {kill_at}:
        os.kill(os.getpid(), signal.SIGKILL)
sj.sweep(sj.load("pump.toml"), "fleet.csv", out="{out}", progress=progress)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lives = np.random.default_rng(1).integers(-1, 2000, ROWS).tolist()
    lines = (f"S{i},{life}\n" for i, life in enumerate(lives))
    (tmp_path / "fleet.csv").write_text("ship,pump.mttf\n" + "".join(lines))
    PUMP.save("pump.toml")
    return tmp_path


def in_a_process(out, *, kill_at=2, seconds=0, room=-1):
    script = IN_A_PROCESS.format(out=out, kill_at=kill_at, seconds=seconds, room=room)
    return subprocess.run([sys.executable, "-B", "-c", script], capture_output=True, text=True)


def interrupted(at, model=PUMP, rows="fleet.csv", out="out.csv", **options):
    def progress(done):
        if done > at:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sj.sweep(model, rows, out=out, progress=progress, **options)


def finishes_as_if_unbroken(folder, out):
    """Returns the share that was done when the sweep first reported."""
    shown = []
    resumed = sj.sweep(PUMP, "fleet.csv", out=out, progress=shown.append)
    whole = sj.sweep(PUMP, "fleet.csv", out=f"whole-{out}")
    for end in ("", ".json"):
        assert (folder / f"{out}{end}").read_bytes() == (folder / f"whole-{out}{end}").read_bytes()
    assert resumed.at_least(34_000) == whole.at_least(34_000) > 0
    assert resumed.bad_rows == whole.bad_rows > 0
    assert sorted(file.name for file in folder.glob(f"{out}*")) == [out, f"{out}.json"]
    return shown[0]


@pytest.mark.parametrize(("out", "seconds"), [("a.csv", 0), ("a.csv", 99), ("a.parquet", 0)])
def test_a_killed_sweep_ends_with_the_same_bytes(folder, out, seconds):
    (folder / out).write_text("the old result")
    assert in_a_process(out, kill_at=0.5, seconds=seconds).returncode == -signal.SIGKILL
    assert (folder / out).read_text() == "the old result"
    assert (finishes_as_if_unbroken(folder, out) > 0.5) == (seconds == 0)


def test_a_sweep_stopped_again_and_again_within_chunks_loses_no_row(folder):
    for at in (0.001, 0.05, 0.41, 0.9):
        interrupted(at)
    assert finishes_as_if_unbroken(folder, "out.csv") > 0.9


def test_a_full_disk_leaves_whole_rows_and_the_old_result(folder):
    (folder / "out.csv").write_text("the old result")
    failed = in_a_process("out.csv", room=700_000)
    assert "What was done is kept" in failed.stderr
    assert (folder / "out.csv").read_text() == "the old result"
    written = (folder / "out.csv.partial").read_bytes()
    assert finishes_as_if_unbroken(folder, "out.csv") > 0.4
    assert written.endswith(b"\n")
    assert (folder / "out.csv").read_bytes().startswith(written)


def test_it_refuses_to_go_on_with_anything_changed(folder):
    interrupted(0.5)
    kept = (folder / "out.csv.partial").read_bytes()
    with pytest.raises(sj.ModelError, match="the model changed"):
        sj.sweep(PUMP.with_parameters({"pump.mttr": 101}), "fleet.csv", out="out.csv")
    with pytest.raises(sj.ModelError, match="the measures or columns changed"):
        sj.sweep(PUMP, "fleet.csv", out="out.csv", t=5)
    with sj.backend("scipy"), pytest.raises(sj.ModelError, match="the back end changed"):
        sj.sweep(PUMP, "fleet.csv", out="out.csv")
    fleet = folder / "fleet.csv"
    fleet.write_text(fleet.read_text().replace("S39999", "T39999"))
    with pytest.raises(sj.ModelError, match="the input changed"):
        sj.sweep(PUMP, "fleet.csv", out="out.csv")
    assert (folder / "out.csv.partial").read_bytes() == kept
    assert sj.sweep(PUMP, "fleet.csv", out="out.csv", restart=True)["ship"][-1] == "T39999"


@pytest.mark.parametrize(
    ("same", "other"),
    [
        ({"rows": {"pump.mttf": range(1, 99)}}, {"rows": {"pump.mttf": range(2, 100)}}),
        ({"grid": {"pump.mttf": range(1, 99)}}, {"grid": {"pump.mttr": range(1, 99)}}),
        ({"draws": {"pump.mttf": sj.Exponential(mean=9)}, "rng": 1}, {"rng": 2}),
    ],
)
def test_arrays_grids_and_draws_go_on_too(folder, same, other):
    same = {"rows": None} | same
    interrupted(0.01, **same)
    with pytest.raises(sj.ModelError, match="changed since"):
        sj.sweep(PUMP, out="out.csv", **same | other)
    resumed = sj.sweep(PUMP, out="out.csv", **same)
    assert resumed["availability"].tolist() == sj.sweep(PUMP, **same)["availability"].tolist()


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("out.csv.partial", b"S10,", b"S11,", "not as the sweep left it"),
        ("out.csv.checkpoint", b'"rows": ', b'"rows": 1', "damaged"),
        ("out.csv.checkpoint", b"{", b"", "damaged"),
        ("out.csv.checkpoint", b'"format": 1', b'"format": 2', "its format is 2"),
    ],
)
def test_damaged_or_newer_files_are_refused(folder, file, old, new, message):
    interrupted(0.5)
    (folder / file).write_bytes((folder / file).read_bytes().replace(old, new))
    with pytest.raises(sj.ModelError, match=message):
        sj.sweep(PUMP, "fleet.csv", out="out.csv")


def test_two_sweeps_cannot_share_a_file_nor_one_overwrite_its_input():
    def meanwhile(done):
        sj.sweep(PUMP, "fleet.csv", out="out.csv", restart=True)

    with pytest.raises(sj.ModelError, match="another sweep"):
        sj.sweep(PUMP, "fleet.csv", out="out.csv", progress=meanwhile)
    with pytest.raises(sj.ModelError, match="overwrite the input"):
        sj.sweep(PUMP, "fleet.csv", out="./fleet.csv")


def test_a_result_says_its_format_and_its_digest(folder):
    sj.sweep(PUMP, "fleet.csv", out="out.parquet")
    record = json.loads((folder / "out.parquet.json").read_text())
    assert (record["format"], record["rows"]) == (1, ROWS)
    assert record["sha256"] == hashlib.sha256((folder / "out.parquet").read_bytes()).hexdigest()
    assert pyarrow.parquet.read_schema("out.parquet").metadata[b"sojourn.format"] == b"1"


def test_a_model_has_one_fingerprint_in_any_process_and_after_use():
    names = ["power_plant", "trawler", "four_states", "piston_rta96c", "bulk_carrier"]
    script = (
        "import sojourn as sj; from sojourn._studies.sweeping.fingerprint import fingerprint\n"
        f"print(*(fingerprint(sj.example(name)) for name in {names}))"
    )
    there = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    models = list(map(sj.example, names))
    models[0].availability(100), models[2].reward_rate("income"), models[3].mttf()
    assert there.stdout.split() == list(map(fingerprint, models))
    assert len(set(there.stdout.split())) == len(names)
    assert fingerprint(sj.Hazard(lambda t: 1 + t)) != fingerprint(sj.Hazard(lambda t: 2 + t))
