"""The events of a history as CSV or as JSON lines, written as they come."""

from __future__ import annotations

import csv
import json
import math
import sys
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from .progress import progress_bar

if TYPE_CHECKING:
    from .._models.simulation.events import Event

FORMATS = ("csv", "jsonl")
_JSON_SUFFIXES = (".jsonl", ".ndjson", ".json")


def write_events(events: Iterable[Event], horizon: float, target: str, form: str | None) -> None:
    """`target` is a path, or "-" for standard output."""
    as_json = form == "jsonl" if form else Path(target).suffix.lower() in _JSON_SUFFIXES
    write = _write_json_lines if as_json else _write_csv
    if target == "-" and sys.stdout.isatty():
        write(events, sys.stdout)
        return
    with progress_bar("events") as progress:

        def followed() -> Iterator[Event]:
            for event in events:
                if progress is not None:
                    progress(event.time / horizon)
                yield event

        if target == "-":
            write(followed(), sys.stdout)
        else:
            with open(target, "w", encoding="utf-8", newline="") as file:
                write(followed(), file)


def _write_csv(events: Iterable[Event], file: TextIO) -> None:
    from .._formats.results.csv_text import defused
    from .._models.simulation.events import Event

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(Event._fields)
    text = lru_cache(maxsize=4096)(defused)
    writer.writerows([text(c) if isinstance(c, str) else c for c in event] for event in events)


def _write_json_lines(events: Iterable[Event], file: TextIO) -> None:
    for event in events:
        endless = {"repair_time": "inf"} if event.repair_time == math.inf else {}
        file.write(json.dumps(event._asdict() | endless) + "\n")
