"""The components of a system file: a TOML table, or a CSV or xlsx file with a row for each."""

from __future__ import annotations

import difflib
import math
import re
from dataclasses import fields
from pathlib import Path
from typing import Any

from .. import _checks as check
from .._errors import ModelError, warn, within
from .._limits import require_room
from .._models.repairable import Repairable
from .._models.system.component import KEYS, LIFE_KEYS, REPAIR_KEYS, Component
from .._models.system.parts import Held, Part
from . import files
from .laws import read_law, write_law
from .section import Section, Writer
from .tables import Table, TableOptions, header_key, read_table

_LAWS = ("life", "repair")
_MENDING = ("mttr", "repair_rate", "model")
_MEMORY_PER_ROW = 1500


def read_components(
    section: Section, key: str, constant: str
) -> tuple[dict[str, Part], dict[str, str]]:
    """The components under `key`, and their descriptions. A plain number is called `constant`."""
    if isinstance(section.value(key), str):
        path = section.path(key)
        with within(section.text(key)):
            return _read_entries(_rows(section, path, constant), constant)
    table = section.section(key)
    entries = {}
    for name, value in table.table.items():
        plain = not isinstance(value, dict)
        entries[name] = table.child({constant: value} if plain else value, table.at(name))
    return _read_entries(entries, constant)


def _read_entries(
    entries: dict[str, Section], constant: str
) -> tuple[dict[str, Part], dict[str, str]]:
    parts = {name: _read_part(entry, constant) for name, entry in entries.items()}
    return parts, {n: e.text("description") for n, e in entries.items() if "description" in e}


def _read_part(entry: Section, constant: str) -> Part:
    entry.allow(constant, *KEYS, "model", "held", "description")
    keys = [key for key in entry if key != "description"]
    if keys == [constant]:
        return check.probability(entry.number(constant), entry.at(constant))
    for alone in ("model", "held", "probability"):
        if alone in keys and len(keys) > 1:
            other = next(key for key in keys if key != alone)
            raise ModelError(f"{entry.place}: {alone} and {other} are both given. Keep one.")
    if keys == ["held"]:
        if (state := entry.text("held")) not in ("up", "down"):
            raise check.unknown("state", state, ["up", "down"], entry.at("held"))
        return Held((state == "up") == (constant == "availability"))
    if keys == ["model"]:
        return _read_model(entry)
    given: dict[str, Any] = {
        k: read_law(entry.section(k)) if k in _LAWS else entry.number(k) for k in keys
    }
    with within(entry.place):
        return Component(**given)


def _read_model(entry: Section) -> Repairable:
    if isinstance(entry.value("model"), dict):
        model = files.read_model(entry.section("model"))
    else:
        path = entry.path("model")
        with within(entry.at("model")):
            model = files.load(path)
    if not isinstance(model, Repairable):
        raise ModelError(
            f"{entry.at('model')}: {type(model).__name__} is not up or down. "
            "Give a process or a system."
        )
    return model


def _rows(section: Section, path: Path, constant: str) -> dict[str, Section]:
    """Each row as the table that it would be in TOML. Columns of other kinds are passed over."""
    texts = ("name", "description", "model")
    known = [*texts, constant, *(key for key in KEYS if key not in _LAWS)]
    table = read_table(path, _table_options(section), expected=known)
    require_room(len(table) * _MEMORY_PER_ROW, f"reading {len(table):,} components", "Give fewer.")
    for header in table.headers:
        if header_key(header) not in known:
            _refuse_if_meant(table, header, known)
    if "name" not in table:
        raise ModelError(f'headers: there is no column "name" among {table.headers}. Add one.')
    unread = [header for header in table.headers if header and header_key(header) not in known]
    if unread and not any(key in table for key in (constant, "availability", *_MENDING)):
        warn(
            f"{path.name}: no column gives a repair, so nothing is repaired, and {unread} are not "
            'read. If one of them is the mean time to repair, name it "mttr".'
        )
    columns = {key: table[key].texts().tolist() for key in known if key in table}
    for key in (key for key in columns if key not in texts):
        numbers = zip(table[key].numbers(strict=False).tolist(), columns[key], strict=True)
        columns[key] = [text if math.isnan(number) else number for number, text in numbers]
    entries: dict[str, Section] = {}
    for i in range(len(table)):
        row: dict[str, Any] = {key: cells[i] for key, cells in columns.items() if cells[i] != ""}
        name = check.text(row.pop("name", ""), f"{table.place(i)}, name")
        if name in entries:
            raise ModelError(
                f'{table.place(i)}: "{name}" is defined twice, first on {entries[name].place}. '
                "Rename or remove one of the two."
            )
        entries[name] = section.child(row, f'{table.place(i)}, "{name}"')
        for key, cell in () if section.parameters else row.items():
            if key not in texts and isinstance(cell, str):
                raise ModelError(
                    f'{entries[name].at(key)}: "{cell:.80}" is not a number. Give a finite '
                    "number, or the name of one under [parameters]."
                )
    return entries


def _refuse_if_meant(table: Table, header: str, known: list[str]) -> None:
    """A column that is misspelt, or has a unit, would seem to count. "Failure mode" would not."""
    key, bare = header_key(header), header_key(re.sub(r"[(\[].*", "", header))
    if not (close := difflib.get_close_matches(bare, known, 1, 0.7)):
        return
    side = next((keys for keys in (LIFE_KEYS, REPAIR_KEYS) if close[0] in keys), close)
    is_text = all(map(math.isnan, table[header].numbers(strict=False).tolist()))
    is_other = bare != key and (bare not in known or bare in table)
    if any(other in table for other in side) and (is_other or (is_text and side is not close)):
        return
    if bare == key:
        raise check.unknown("column", key, known, "headers")
    raise ModelError(
        f'headers: the column "{header}" would not be read. If it is {close[0]}, in the model\'s '
        f'units, name it "{close[0]}".'
    )


def _table_options(section: Section) -> TableOptions:
    given = section.section("table", {})
    given.allow(*(field.name for field in fields(TableOptions)))
    with within(given.place):
        return TableOptions(**given.table)


def write_component(part: Part, writer: Writer, constant: str) -> dict[str, Any]:
    if isinstance(part, Held):
        return {"held": "up" if bool(part) == (constant == "availability") else "down"}
    if isinstance(part, float):
        return {constant: writer.number(part)}
    if isinstance(part, Component):
        return {
            key: write_law(value, writer) if key in _LAWS else writer.number(value)
            for key, value in part._given.items()
        }
    return {"model": files.write_model(part, writer)}
