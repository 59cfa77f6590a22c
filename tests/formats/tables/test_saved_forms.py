"""The bundled files, saved again as people save them, give the same models."""

import csv
import io
import shutil
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import sojourn as sj

EXAMPLES = Path(sj.__file__).parent / "_examples"
TABLE = "trawler_components.csv"
ROWS = list(csv.reader((EXAMPLES / TABLE).read_text(encoding="utf-8").splitlines()))


def written(rows=ROWS, encoding="utf-8", above="", **dialect):
    csv.writer(text := io.StringIO(), **{"lineterminator": "\n", **dialect}).writerows(rows)
    return (above + text.getvalue()).encode(encoding)


def numbers(change):
    return [ROWS[0], *([*row[:2], *(c and change(c) for c in row[2:])] for row in ROWS[1:])]


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in [["Trawler"], [], *numbers(float)]:
        sheet.append([None, *row])
    book.save(file := io.BytesIO())
    return file.getvalue()


FORMS = {
    **{name: written(encoding=name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1250")},
    **{repr(end): written(lineterminator=end) for end in ("\r\n", "\r")},
    **{repr(mark): written(delimiter=mark) for mark in ";\t"},
    "sep": written(above="sep=|\n", delimiter="|"),
    "decimal commas": written(numbers(lambda c: c.replace(".", ",")), delimiter=";"),
    "quoted decimal commas": written(numbers(lambda c: c.replace(".", ","))),
    "percentages": written(numbers(lambda c: f"{100 * float(c):.12f}%")),
    "title": written(above="Trawler, 2025\nName:,B-20\n\n"),
    "gaps": written([part for row in ROWS for part in (["", *row, ""], [], ["", ""])]),
    "headers": written([[f" {h.replace('_', ' ').title()} " for h in ROWS[0]], *ROWS[1:]]),
    "quotes": written(quoting=csv.QUOTE_ALL),
    "xlsx": workbook(),
    "parquet": pd.DataFrame(numbers(float)[1:], columns=ROWS[0]).replace("", None).to_parquet(),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_of_components(form, tmp_path, backend):
    (tmp_path / TABLE).write_bytes(FORMS[form])
    assert sj.load(shutil.copy(EXAMPLES / "trawler.toml", tmp_path)) == sj.example("trawler")


@pytest.mark.parametrize("file", sorted(EXAMPLES.glob("*.toml")), ids=lambda file: file.stem)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_model_file_with_a_mark_and_windows_line_ends(file, encoding, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    text = file.read_text(encoding="utf-8").replace("\n", "\r\n")
    (tmp_path / file.name).write_bytes(text.encode(encoding))
    assert sj.load(tmp_path / file.name) == sj.load(file)


def test_a_model_file_settles_an_ambiguous_table(tmp_path):
    (tmp_path / "parts.csv").write_text("name;mttf;mttr\n007;1,234;2\n")
    text = 'format = 1\nkind = "system"\ncomponents = "parts.csv"\nstructure = "007"\n'
    (model := tmp_path / "system.toml").write_text(text)
    with pytest.raises(sj.ModelError, match='line 2, mttf: "1,234" may be 1234 or 1.234'):
        sj.load(model)
    model.write_text(text + 'table = { decimal = "." }\n')
    assert sj.load(model).parameters["007.mttf"] == 1234
