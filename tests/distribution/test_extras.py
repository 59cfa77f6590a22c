"""Without an extra, what needs it says which package to install."""

import sys

import pytest

import sojourn as sj
from sojourn._cli import main

PUMP = sj.MarkovChain({("up", "down"): 0.01, ("down", "up"): 0.5}, up=["up"])
FLEET = {"up->down.rate": [0.01, 0.02]}
LOG = {"from": ["up", "down"] * 3, "to": ["down", "up"] * 3, "duration": [90, 2, 70, 3, 120, 1]}


@pytest.fixture
def without(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def hide(package):
        for name in [package, *(name for name in sys.modules if name.startswith(f"{package}."))]:
            monkeypatch.setitem(sys.modules, name, None)

    return hide


@pytest.mark.parametrize(
    "result",
    [
        lambda: PUMP.solve([1, 2]),
        lambda: sj.sweep(PUMP, FLEET),
        lambda: sj.fit(LOG, "exponential").table,
    ],
    ids=["solution", "sweep", "fit"],
)
def test_a_data_frame_asks_for_pandas(without, result):
    without("pandas")
    found = result()
    with pytest.raises(ImportError, match="pip install pandas"):
        found.to_pandas()


def test_a_plot_asks_for_matplotlib(without):
    without("matplotlib")
    with pytest.raises(ImportError, match="pip install matplotlib"):
        PUMP.solve([1, 2]).plot()


@pytest.mark.parametrize(
    ("package", "words", "remedy"),
    [
        ("openpyxl", "fleet.xlsx -o out.csv", "pip install openpyxl"),
        ("pyarrow", "fleet.parquet -o out.csv", "pip install pyarrow"),
        ("pyarrow", "fleet.csv -o out.parquet", "pip install pyarrow"),
        (
            "distributed",
            "fleet.csv --scheduler tcp://127.0.0.1:1",
            "pip install 'dask[distributed]'",
        ),
    ],
)
def test_a_sweep_asks_for_its_package_and_writes_nothing(
    without, tmp_path, capsys, package, words, remedy
):
    without(package)
    PUMP.save("pump.toml")
    (tmp_path / "fleet.csv").write_text("up->down.rate\n0.01\n")
    (tmp_path / "fleet.xlsx").write_bytes(b"PK\x03\x04")
    (tmp_path / "fleet.parquet").write_bytes(b"PAR1")
    assert main(["sweep", "pump.toml", *words.split()]) == 2
    assert remedy in capsys.readouterr().err
    assert not list(tmp_path.glob("out*"))
