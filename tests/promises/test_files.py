"""A stored file is read as it always was, and what is written today is the same."""

import csv
import gzip
import hashlib
import json
import shutil
import tomllib

import numpy as np
import pyarrow.parquet
import pytest

import sojourn as sj

from . import outputs
from .models import CASES, STORED

FILES = {name: case for case in CASES.values() for name in case.files}
LIVES = np.array([100, np.nan, *range(120, 500, 10)])


def content_of(file):
    if file.suffix == ".toml":
        return tomllib.loads(file.read_text("utf-8"), parse_float=lambda x: f"{float(x):.13g}")
    data = file.read_bytes()
    return (gzip.decompress(data) if file.suffix == ".gz" else data).splitlines()


@pytest.mark.parametrize("name", FILES)
def test_a_stored_model_gives_its_answers(name):
    case, model = FILES[name], sj.load(STORED / name)
    assert case.ask(model) == pytest.approx(case.answers, rel=1e-8)
    if name.endswith(".toml"):
        assert model.parameters == pytest.approx(case.build().parameters, rel=1e-13)


@pytest.mark.parametrize("name", FILES)
def test_a_model_is_written_as_it_was(name, tmp_path):
    """So an older sojourn reads it too. Writing it otherwise takes a new number for the format."""
    FILES[name].build().save(tmp_path / name)
    for file in tmp_path.iterdir():
        assert content_of(file) == content_of(STORED / file.name)


def test_a_law_that_was_saved_as_a_table():
    """Its life has the cdf (t / 20)², and so the mean 40/3. Its repair has the mean 10/3."""
    assert 'law = "table"' in (STORED / "table_law.toml").read_text("utf-8")
    model = sj.load(STORED / "table_law.toml")
    assert [model.availability(), model.reliability(10)] == pytest.approx([0.8, 0.75])


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("markov.toml", "format = {}"),
        ("storm.drn", '"format": {}'),
        ("prism.tra", '"format": {}'),
        ("open_psa.xml", 'name="sojourn-format" value="{}"'),
    ],
)
def test_a_newer_model_file_is_refused(name, version, tmp_path):
    file = shutil.copytree(STORED, tmp_path / "stored") / name
    file.write_text(file.read_text("utf-8").replace(version.format(1), version.format(2)), "utf-8")
    with pytest.raises(sj.ModelError, match=r"format 2 is newer.*Upgrade sojourn"):
        sj.load(file)


def columns_of(file):
    if file.suffix == ".parquet":
        table = pyarrow.parquet.read_table(file)
        assert table.schema.metadata[b"sojourn.format"] == b"1"
        assert list(map(str, table.schema.types)) == ["string", *["double"] * 3, "string"]
        return table.to_pydict()
    with file.open(encoding="utf-8", newline="") as text:
        return {head: list(cells) for head, *cells in zip(*csv.reader(text), strict=True)}


def assert_is_the_sweep(file):
    columns = columns_of(file)
    assert list(columns) == ["ship", "a.mttf", "availability", "mttf", "error"]
    assert columns["ship"][:2] == ["=Ada" if file.suffix == ".parquet" else "'=Ada", "001"]
    assert [row for row, reason in enumerate(columns["error"]) if reason] == [1]
    for header, expected in {"availability": LIVES / (LIVES + 10), "mttf": LIVES}.items():
        assert not columns[header][1]
        found = [float(cell or "nan") for cell in columns[header]]
        assert found == pytest.approx(expected, rel=1e-8, nan_ok=True)
    record = json.loads(file.with_name(f"{file.name}.json").read_text("utf-8"))
    promised = {
        "format": 1,
        "sha256": hashlib.sha256(file.read_bytes()).hexdigest(),
        "columns": list(columns),
        "rows": 40,
        "bad_rows": 1,
        "measure": "availability",
        "expected_available": pytest.approx(np.nansum(LIVES / (LIVES + 10))),
    }
    assert {key: record[key] for key in promised} == promised
    assert record["worst"][0] == {"row": 0, "name": "=Ada", "value": pytest.approx(10 / 11)}


@pytest.mark.parametrize("name", outputs.SWEEPS)
def test_a_sweep_is_written_as_it_was(name, tmp_path):
    assert_is_the_sweep(STORED / name)
    outputs.sweep(tmp_path / name)
    assert_is_the_sweep(tmp_path / name)


@pytest.fixture(params=outputs.STOPPED)
def stopped(request, tmp_path, monkeypatch):
    """A copy of a stopped sweep, in the release and on the back end that began it."""
    for file in STORED.glob(f"{request.param}.*"):
        shutil.copy(file, tmp_path)
    began = json.loads((STORED / f"{request.param}.checkpoint").read_text())["identity"]
    monkeypatch.setattr(sj, "__version__", began["version of sojourn"])
    with sj.backend(began["back end"]):
        yield tmp_path / request.param


def test_a_stored_checkpoint_is_taken_up(stopped):
    checkpoint = stopped.with_name(f"{stopped.name}.checkpoint")
    done = len(json.loads(checkpoint.read_text())["state"]["begun"]["values"]) * 3 // 4 // 16
    shown = []
    outputs.sweep(stopped, shown.append)
    assert shown[0] > done / 40 > 0
    assert_is_the_sweep(stopped)


def test_another_release_refuses_a_checkpoint_and_keeps_it(stopped, monkeypatch):
    monkeypatch.setattr(sj, "__version__", "99.0")
    with pytest.raises(sj.ModelError, match="version of sojourn changed.*restart"):
        outputs.sweep(stopped)
    for file in STORED.glob(f"{stopped.name}.*"):
        assert stopped.with_name(file.name).read_bytes() == file.read_bytes()


def test_a_newer_checkpoint_is_refused(stopped):
    checkpoint = stopped.with_name(f"{stopped.name}.checkpoint")
    checkpoint.write_text(json.dumps(json.loads(checkpoint.read_text()) | {"format": 2}))
    with pytest.raises(sj.ModelError, match="its format is 2, and this sojourn reads 1"):
        outputs.sweep(stopped)


def events_of(file):
    with file.open(encoding="utf-8", newline="") as text:
        return list(csv.DictReader(text) if file.suffix == ".csv" else map(json.loads, text))


@pytest.mark.parametrize("name", outputs.EVENTS)
def test_events_are_written_as_they_were(name, tmp_path):
    outputs.events(tmp_path / name)
    stored = events_of(STORED / name)
    assert [float(event["time"]) for event in stored] == [90, 100, 190]
    for was, now in zip(stored, events_of(tmp_path / name), strict=True):
        assert list(now.items())[: len(was)] == list(was.items())
