import csv
import datetime
import io
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sojourn as sj
from sojourn._backend import kernels
from sojourn._formats.tables import TableOptions, encoding, read_chunks, read_table


@pytest.fixture
def column(tmp_path):
    def of(*cells, page="utf-8", **options):
        (path := tmp_path / "t.csv").write_text("k;x\n" + "".join(f"a;{c}\n" for c in cells), page)
        return read_table(path, TableOptions(**options))["x"]

    return of


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234", "2,5"], [1234, 2.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1\xa0234,5", "1'234.5", "1.234,5"], [1234.5] * 3),
        (["99.5%", "99,995 %", "\u22121e-3", "+7"], [0.995, 0.99995, -0.001, 7]),
    ],
)
def test_numbers(column, cells, values, backend):
    assert column(*cells).numbers().tolist() == values


@pytest.mark.parametrize("cell", ["1,234", "1.234", "1_000", "nan", "-inf", "12,34,5", "10²", "-"])
def test_a_doubtful_number_is_refused(column, cell, backend):
    with pytest.raises(sj.ModelError, match=f'line 3, x: "{cell}"'):
        column("12", cell).numbers()


@pytest.mark.parametrize(
    "cell",
    [
        *("2025-03-31 14:30", "2025-03-31T16:30:00.000+02:00", "31/03/2025 14:30", "31.3.25 14:30"),
        *("3/31/2025 2:30 PM", "31 Mar 2025 16:30 CEST", "March 31, 2025 10:30 America/New_York"),
    ],
)
def test_dates(column, cell):
    expected = datetime.datetime(2025, 3, 31, 14, 30, tzinfo=datetime.UTC).timestamp()
    assert column(cell).instants()[0] == expected


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["03/04/2025"], {}, 'dates="day-first"'),
        (["13/04/2025", "04/13/2025"], {}, "line 3.*day first"),
        (["2025-02-29"], {}, "calendar"),
        (["2025-01-01 10:00Z", "2025-01-02 10:00"], {}, "line 3.*timezone="),
        (["2025-10-26 02:30"], {"timezone": "Europe/Warsaw"}, "twice"),
    ],
)
def test_a_doubtful_date_is_refused(column, cells, options, message):
    with pytest.raises(sj.ModelError, match=message):
        column(*cells, **options).instants()


def test_code_pages(column):
    assert column("postój", "usunięcie błędu", page="cp1250").text(1) == "usunięcie błędu"
    assert column("arrêt à quai", page="cp1252").text(0) == "arrêt à quai"
    with pytest.warns(sj.SojournWarning, match='encoding="cp1250"'):
        column("ček", page="cp1250")
    with pytest.raises(sj.ModelError, match="line 2.*encoding="):
        column("ремонт", page="cp1251")
    assert column("ремонт", page="cp1251", encoding="cp1251").text(0) == "ремонт"


@given(st.lists(st.lists(st.text('a1é,;" \n', max_size=80), min_size=2, max_size=2), max_size=9))
def test_what_the_csv_module_writes_is_read_back(tmp_path, monkeypatch, backend, rows):
    monkeypatch.setattr(encoding, "_BLOCK", 7)
    csv.writer(text := io.StringIO()).writerows([["x", "y"], *([f"k{a}", b] for a, b in rows)])
    (tmp_path / "t.csv").write_bytes(text.getvalue().encode())
    table = read_table(tmp_path / "t.csv", expected="xy")
    assert table["y"].texts().tolist() == [b.strip() for _, b in rows]


@settings(max_examples=300)
@given(st.text('a,," \n\n', max_size=30))
def test_the_back_ends_cut_any_text_alike(text):
    found = []
    for name in ("native", "scipy"):
        with sj.backend(name):
            columns, rows, *rest = kernels("table").split(text.encode(), ",", 2)
        found.append(([cells.tolist() for cells in columns], rows.tolist(), rest))
    assert found[0] == found[1]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_chunks_have_one_size_and_share_the_decimal_mark(tmp_path, suffix):
    frame = pd.DataFrame({"id": "007", "x": ["1,234"] * 24 + ["0,5"]})
    getattr(frame, f"to_{suffix}")(path := tmp_path / f"t.{suffix}", index=False)
    chunks = list(read_chunks(path, rows=10))
    assert [(len(chunk), chunk["id"].text(0)) for chunk in chunks] == [
        (n, "007") for n in (10, 10, 5)
    ]
    assert np.concatenate([chunk["x"].numbers() for chunk in chunks]).tolist() == [1.234] * 24 + [
        0.5
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b'a,b\n1,"2\n3,4\n', "line 2: a quote opens"),
        (b"a,b\n1,2\n1,2,5\n", "line 3: 3 cells under 2"),
        (b"PK\x03\x04 cut short", "not a sound xlsx"),
        (b"PAR1", "pip install pyarrow"),
    ],
)
def test_a_file_that_cannot_be_read(tmp_path, monkeypatch, content, message):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    (tmp_path / "t").write_bytes(content)
    with pytest.raises(sj.ModelError, match=message):
        read_table(tmp_path / "t")
