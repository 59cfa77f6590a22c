"""Sound inputs for each reader, which between them use every key and form. All are illustrative."""

import io
import re
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import sojourn as sj

SAMPLES = Path(__file__).with_name("samples")
EXAMPLES = Path(sj.__file__).with_name("_examples")
REQUIREMENTS = {
    "trawler": ["passage: availability>=0.98", "*: unavailability(t=300) < 5%"],
    "four_states": [
        'probabilities(t=[500])["full"] > 0.5',
        "readiness(within=6, t=inf) >= 0.9",
        "first_passage.mean(targets=[limited, 'partial']) <= 500",
        "downtime_a_year<200",
    ],
    "power_plant": ["importance(birnbaum)[dg1] < 1", "mean_availability(720) > 0.5"],
    "bulk_carrier": ["repair_time.mean < 1e4"],
    "service_or_sail": ["expected[sail] > -1e5"],
}


class Case(NamedTuple):
    """Files by name. The first is the one that is given to the reader."""

    target: str
    files: dict[str, bytes]


def read(*names):
    folders = [SAMPLES if (SAMPLES / name).exists() else EXAMPLES for name in names]
    return {name: (at / name).read_bytes() for name, at in zip(names, folders, strict=True)}


def saved(model, name):
    with TemporaryDirectory() as folder:
        model.save(Path(folder, name))
        files = {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}
    return {name: files[name], **files}


def typed(text):
    """The rows of a plain CSV, with numbers and dates as a spreadsheet would hold them."""

    def cell(word):
        for kind in (int, float, datetime.fromisoformat):
            try:
                return kind(word)
            except ValueError:
                pass
        hours, colon, minutes = word.partition(":")
        if colon and (hours + minutes).isdigit():
            return timedelta(hours=int(hours), minutes=int(minutes))
        return word or None

    return [[cell(word) for word in line.split(",")] for line in text.splitlines()]


def workbook(rows):
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def parquet(rows):
    import pyarrow as pa
    import pyarrow.parquet as pq

    def column(cells):
        try:
            return pa.array(cells)
        except (pa.ArrowException, OverflowError, TypeError):
            return pa.array([None if cell is None else str(cell) for cell in cells])

    columns, file = list(zip(*rows, strict=False)), io.BytesIO()
    table = pa.table([column(c[1:]) for c in columns], names=[str(c[0]) for c in columns])
    pq.write_table(table, file, compression="none")
    return file.getvalue()


def tables(target, name, before=None):
    """A table in each format. A reader goes by the content, so the name can stay."""
    text = (SAMPLES / name).read_text(encoding="utf-8")
    commas = re.sub(r"(?<=\d)\.", ",", text.replace(",", ";"))
    european = f"sep=;\r\nFlota żeglugi\r\n{commas}".encode()
    forms = [text.encode(), european, workbook(typed(text)), parquet(typed(text))]
    return [Case(target, {**(before or {}), name: content}) for content in forms]


@cache
def seeds(target):
    if target == "toml":
        alone = ["chain", "process", "tree", "dependent", "bulk_carrier"]
        return [
            *(Case(target, read(f"{name}.toml")) for name in [*alone, "planned_overhaul"]),
            Case(target, read("system.toml", "chain.toml")),
            Case(target, read("decision.toml", "chain.toml")),
        ]
    if target == "open-psa":
        tree = sj.FaultTree({"no power": 0.1, "1": 0.2}, sj.XOR("no power", "1"), name="a b")
        parts = {"a": 0.9, "b": sj.Component(mttf=900, mttr=42), "c": sj.Parameter("p", 0.5)}
        plain = sj.System(parts, modes={"sea": sj.at_least(2, *"abc"), "port": "a"})
        written = [saved(model, "tree.xml") for model in (tree, plain)]
        return [Case(target, files) for files in [read("tree.xml"), read("tree.xml"), *written]]
    if target in ("drn", "tra"):
        own = {"drn": ["pumps.drn"], "tra": ["pumps.tra", "pumps.lab", "pumps.srew", "pumps.trew"]}
        written = saved(sj.load(SAMPLES / "chain.toml"), f"chain.{target}")
        return [Case(target, read(*own[target])), Case(target, written)]
    if target == "components":
        return tables(target, "parts.csv", read("listed.toml", "chain.toml"))
    if target == "fleet":
        return tables(target, "fleet.csv")
    if target == "log":
        return [*tables(target, "stays.csv"), *tables(target, "changes.csv")]
    if target == "incident-log":
        return [*tables(target, "events.csv"), *tables(target, "counts.csv")]
    if target == "checkpoint":
        return [Case(target, stopped_sweep())]
    assert target == "require", target
    return [
        Case(target, {f"{name}.txt": text.encode()})
        for name, texts in REQUIREMENTS.items()
        for text in texts
    ]


def sweep_to(out, progress=None):
    model = sj.load(SAMPLES / "chain.toml")
    return sj.sweep(model, grid={"wear": [0.01, 0.02, -1]}, out=out, progress=progress)


def stopped_sweep():
    def stop(share):
        if share > 0:
            raise KeyboardInterrupt

    with TemporaryDirectory() as folder:
        try:
            sweep_to(Path(folder, "out.csv"), stop)
        except KeyboardInterrupt:
            names = ["out.csv.checkpoint", "out.csv.partial"]
            return {name: Path(folder, name).read_bytes() for name in names}
    raise AssertionError("the sweep was not stopped")
