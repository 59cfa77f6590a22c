"""Puts a saved run into the manual: `python -m harness.publish RUN.json DOCS`."""

import sys
from pathlib import Path

from . import plots, table
from .record import Run

START, END = "<!-- table -->\n", "<!-- end of table -->\n"


def publish(run, docs):
    page = docs / "performance.md"
    before, rest = page.read_text(encoding="utf-8").split(START)
    middle = f"{START}\n{table.markdown(run.rows, brief=True)}\n{END}"
    page.write_text(before + middle + rest.split(END)[1], encoding="utf-8")
    plots.scaling(run.curves, docs / "scaling.png")


if __name__ == "__main__":
    publish(Run.load(Path(sys.argv[1])), Path(sys.argv[2]))
