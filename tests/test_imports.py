"""Public names are imported on first use, in whatever order they are used."""

import subprocess
import sys

import pytest

import sojourn as sj


def in_a_new_process(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_each_public_name_has_one_home():
    assert sorted(["results", *" ".join(sj._HOMES.values()).split()]) == sorted(sj.__all__)
    assert all(getattr(sj, name).__name__.removeprefix("sojourn.") == name for name in sj.__all__)
    assert set(sj.__all__) <= set(dir(sj))
    with pytest.raises(AttributeError, match="Sistem"):
        sj.Sistem  # noqa: B018


def test_any_name_can_be_the_first_to_be_used():
    code = """
import sys, sojourn
for names in sojourn._HOMES.values():
    for module in [name for name in sys.modules if name.partition(".")[0] == "sojourn"]:
        del sys.modules[module]
    print(getattr(__import__("sojourn"), names.split()[0]).__name__)
"""
    assert in_a_new_process(code).split() == [names.split()[0] for names in sj._HOMES.values()]


def test_a_plain_run_loads_no_heavy_package():
    code = """
import sys, sojourn._cli
sojourn._cli.main(["run", "--example", "trawler"])
print(*sys.modules)
"""
    loaded = set(in_a_new_process(code).split())
    assert "numpy" in loaded
    assert not loaded & {"matplotlib", "pandas", "sojourn._report", "sojourn._studies"}
