"""Inputs within the limits load, and those past them are refused soon and in little memory."""

import bz2
import gzip
import io
import json
import lzma
import os
import pickle
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sojourn as sj
from fuzz.seeds import workbook
from sojourn import _limits
from sojourn._cli import main
from sojourn._formats.tables import read_table

SYSTEM = 'format = 1\nkind = "system"\n'
PUMP = SYSTEM + 'structure = "a"\ncomponents = { a = { mttf = "life", mttr = 1 } }\n'
PUMP += "parameters = { life = 9 }\n"
DRN = "@type: CTMC\n{}@nr_states\n{}\n@model\n"
MEGABYTE = b"0" * 999 + b"\n"
MEGABYTE *= 1000


def including(*names):
    parts = ", ".join(f'p{i} = {{ model = "{name}" }}' for i, name in enumerate(names))
    inputs = [f"p{i}" for i in range(len(names))]
    return SYSTEM + f"structure = {{ series = {inputs} }}\ncomponents = {{ {parts} }}\n"


def includes(depth, copies):
    files = {f"{i}.toml": including(*[f"{i + 1}.toml"] * copies) for i in range(depth - 1)}
    return files | {f"{depth - 1}.toml": PUMP}


def in_place(depth):
    blocks = "{ series = [" * depth + '"a"' + "] }" * depth
    return SYSTEM + f"structure = {blocks}\ncomponents = {{ a = 0.9 }}\n"


def tree(formula='<event name="a"/>', chance='<float value="0.1"/>', more="", head=""):
    return (
        f'{head}<opsa-mef><define-gate name="top">{formula}</define-gate>'
        f'<define-basic-event name="a">{chance}</define-basic-event>{more}</opsa-mef>'
    )


def listing(table):
    return {"m.toml": SYSTEM + 'structure = "a"\ncomponents = "t.csv"\n', "t.csv": table}


def sheet(rows, head=""):
    """A workbook whose sheet has this XML after a row of headers."""
    out = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook([["name", "availability"]]))) as old,
        zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            content = old.read(name)
            if name.endswith("sheet1.xml"):
                content = head.encode() + content.replace(b"</sheetData>", rows + b"</sheetData>")
            new.writestr(name, content)
    return out.getvalue()


def text_cell(text):
    return b'<row r="2"><c r="A2" t="inlineStr"><is><t>%s</t></is></c></row>' % text


def parquet(*columns, **options):
    out = io.BytesIO()
    table = pa.table(list(columns), names=["name", "availability"][: len(columns)])
    pq.write_table(table, out, compression="zstd", store_schema=False, **options)
    return out.getvalue()


def repeated(text, count):
    return pa.DictionaryArray.from_arrays(np.zeros(count, np.int8), [text])


LAUGHS = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(10))
LAUGHS = f'<!DOCTYPE x [<!ENTITY e0 "ha">{LAUGHS}]>'
OUTSIDE = '<!DOCTYPE x [<!ENTITY e SYSTEM "private.txt">]>'
GROWS = r"limit is 500 times.*SOJOURN_MEMORY_LIMIT"
MEMORY = r"memory, and the limit is.*SOJOURN_MEMORY_LIMIT"
DEEP = "more than 100 deep, which is the limit"
FOLDER, PIPE = object(), object()

# Each case: its files, of which the first is loaded, and what the message must say.
PAST_THE_LIMITS = {
    "blocks in place": (lambda: {"m.toml": in_place(101)}, DEEP + r".*\[blocks\]"),
    "endless blocks in place": (lambda: {"m.toml": in_place(100_000)}, DEEP),
    "lists": (lambda: {"m.toml": SYSTEM + "x = " + "[" * 100_000}, DEEP),
    "dotted key": (lambda: {"m.toml": SYSTEM + "a." * 200_000 + "a = 1"}, "line 3.*400 parts"),
    "quoted key": (lambda: {"m.toml": "[" + '"\\"" . ' * 200_000 + "a]"}, "400 parts"),
    "keys in keys": (
        lambda: {"m.toml": "format = " + ("{" + "a." * 300 + "a = ") * 100 + "1" + "}" * 100},
        "recursion limit",
    ),
    "decimal digits": (lambda: {"m.toml": "format = " + "9" * 10**6}, "1000 digits"),
    "digits": (lambda: {"m.toml": "format = 0x" + "f" * 10**6}, "1000 digits"),
    "long name": (lambda: {"m.toml": SYSTEM + "ab" * 10**5 + " = 1"}, "unknown key"),
    "itself": (lambda: {"m.toml": including("m.toml")}, "includes itself"),
    "each other": (
        lambda: {"a.toml": including("b.toml"), "b.toml": including("./a.toml")},
        "b.toml.*a.toml.*includes itself",
    ),
    "itself by a table": (lambda: listing("name,model\na,m.toml\n"), "includes itself"),
    "chain of files": (lambda: includes(60, 1), "more than 50 deep"),
    "doubling files": (lambda: includes(45, 2), "the limit is 10,000,000.*sweep"),
    "containers": (
        lambda: {
            "m.xml": tree(
                more='<define-component name="c">' * 10**5 + "</define-component>" * 10**5
            )
        },
        "1000 characters",
    ),
    "expression": (
        lambda: {"m.xml": tree(chance="<abs>" * 10**5 + "<pi/>" + "</abs>" * 10**5)},
        DEEP,
    ),
    "parameters": (
        lambda: {
            "m.xml": tree(
                more="".join(
                    f'<define-parameter name="p{i}"><parameter name="p{i + 1}"/></define-parameter>'
                    for i in range(20_000)
                )
            )
        },
        DEEP,
    ),
    "entities": (lambda: {"m.xml": tree("<label>&e10;</label>", head=LAUGHS)}, "entity"),
    "outside entity": (
        lambda: {"m.xml": tree("<label>&e;</label>", head=OUTSIDE), "private.txt": "secret"},
        'entity "e" is not allowed',
    ),
    "outside definitions": (
        lambda: {
            "m.xml": tree("<label>&e;</label>", head='<!DOCTYPE x SYSTEM "private.dtd">'),
            "private.dtd": '<!ENTITY e "secret">',
        },
        'entity "e" is not allowed',
    ),
    "default attribute": (
        lambda: {
            "m.xml": tree(
                head=f'<!DOCTYPE x [<!ATTLIST a b CDATA "{"x" * 10**6}">]>', more="<a/>" * 10**5
            )
        },
        "ATTLIST",
    ),
    "declared states": (lambda: {"m.tra": "20000000 0\n"}, "20,000,000 states.*" + GROWS),
    "too many states": (lambda: {"m.tra": "1e18 0\n"}, "2147483647 states"),
    "declared moves": (lambda: {"m.tra": "2 1e18\n0 1 1\n"}, "after 1 of"),
    "declared in drn": (lambda: {"m.drn": DRN.format("", 2 * 10**9)}, "after 0 of"),
    "declared labels": (
        lambda: {"m.tra": "500000 0\n", "m.lab": " ".join(f'{i}="a{i}"' for i in range(10**4))},
        "10,000 labels.*" + GROWS,
    ),
    "declared rewards": (
        lambda: {
            "m.drn": DRN.format(f"@reward_models\n{'r ' * 10**5}\n", 10**4)
            + "".join(f"state {i} !0\n" for i in range(10**4))
        },
        "100,000 rewards.*" + GROWS,
    ),
    "placeholders": (
        lambda: {"m.drn": DRN.format(f"@placeholders\n$0 : {'1' * 10**6}\n", 1) + "$0\n" * 10**5},
        GROWS,
    ),
    "endless line of a chain": (
        lambda: {"m.tra": "2 1\n" + "1 " * 10**7},
        "line 2.*16,777,216 bytes",
    ),
    "endless headers": (lambda: listing("a," * 10**7), "line 1.*16,777,216 bytes"),
    "endless row": (
        lambda: listing("name,x\n" + "a,1\n" * 70 + "a" * 2 * 10**7),
        "line 72.*16,777,216",
    ),
    "columns": (lambda: listing("name" + "," * 10**6 + "\na\n"), "the limit is 100,000"),
    "short rows": (lambda: listing("name" + "," * 50_000 + "\na" * 10**6), GROWS),
    "gzip": (lambda: {"m.drn.gz": gzip.compress(b"\n" * 10**6) * 5000}, f"({GROWS}|{MEMORY})"),
    "xz": (lambda: {"m.tra.xz": lzma.compress(MEGABYTE, preset=1) * 100 * 2}, GROWS),
    "bz2": (lambda: {"m.drn.bz2": bz2.compress(b"\n" * 10**7) * 1000}, GROWS),
    "packed labels": (
        lambda: {"m.tra": "1 0\n", "m.lab.bz2": bz2.compress(b"\n" * 10**7) * 1000},
        GROWS,
    ),
    "packed table": (lambda: listing(bz2.compress(b"\n" * 10**7) * 1000), GROWS),
    "xlsx": (lambda: listing(sheet(b" " * 70_000_000)), GROWS),
    "far row": (lambda: listing(sheet(b'<row r="2000000000"/>')), "row 1,048,576"),
    "far cells": (lambda: listing(sheet(b'<row><c r="XFD1"><v>1</v></c></row>' * 10**5)), GROWS),
    "entities in xlsx": (lambda: listing(sheet(text_cell(b"&e10;"), LAUGHS)), "not a sound xlsx"),
    "outside entity in xlsx": (
        lambda: listing(sheet(text_cell(b"&e;"), OUTSIDE)) | {"private.txt": "secret"},
        "not a sound xlsx",
    ),
    "Parquet pages": (lambda: listing(parquet(["a" * 70_000_000])), GROWS),
    "Parquet rows": (lambda: listing(parquet(repeated("a", 5_000_000))), MEMORY),
    "Parquet text": (lambda: listing(parquet(repeated("a" * 10**6, 20_000))), "defined twice"),
    "Parquet lists": (lambda: listing(parquet([[1], [2]])), "lists"),
    "vast TOML": (lambda: {"m.toml": 10**10}, MEMORY),
    "vast XML": (lambda: {"m.xml": 10**10}, MEMORY),
    "vast chain": (lambda: {"m.drn": 10**10}, MEMORY),
    "folder": (lambda: {"m.toml": FOLDER}, "a folder"),
    "folder of labels": (lambda: {"m.tra": "1 0\n", "m.lab": FOLDER}, "m.lab.*a folder"),
    "pipe": (lambda: {"m.xml": PIPE}, "a stream"),
    "included pipe": (lambda: {"m.toml": including("p.toml"), "p.toml": PIPE}, "a stream"),
    "pipe of rewards": (lambda: {"m.tra": "1 0\n", "m.srew": PIPE}, "m.srew.*a stream"),
    "pipe of components": (lambda: listing(PIPE), "a stream"),
}

# The command, for each path in turn, with 1 GB more than it starts with and 10 s of CPU for each.
CAPPED = """
import contextlib, io, json, resource, sys, time
import openpyxl, pyarrow.parquet
from sojourn._cli import main, run
with open("/proc/self/statm") as file:
    size = int(file.read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 10**9,) * 2)
for path in sys.stdin:
    start = time.process_time()
    resource.setrlimit(resource.RLIMIT_CPU, (int(start) + 11, -1))
    with contextlib.redirect_stderr(io.StringIO()) as told:
        status = main(["run", path.strip()])
    print(json.dumps([status, told.getvalue()]), flush=True)
"""


def write(folder, files):
    """A number stands for a file of so many bytes, which takes no room on disk."""
    for name, content in files.items():
        if content is FOLDER:
            (folder / name).mkdir()
        elif content is PIPE:
            os.mkfifo(folder / name)
        elif isinstance(content, int):
            (folder / name).touch()
            os.truncate(folder / name, content)
        else:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


@pytest.fixture(scope="module")
def capped():
    """Runs the command in a capped process, which is started again if a case ends it."""
    running = []

    def run(path):
        if not running or running[-1].poll() is not None:
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            env = {k: v for k, v in os.environ.items() if k != "SOJOURN_MEMORY_LIMIT"}
            env |= {"ARROW_DEFAULT_MEMORY_POOL": "system"}  # others reserve addresses by the GB
            running.append(subprocess.Popen([sys.executable, "-c", CAPPED], env=env, **pipes))
        print(path, file=running[-1].stdin, flush=True)
        line = running[-1].stdout.readline()
        assert line, f"the process ended with {running[-1].wait()}"
        return json.loads(line)

    yield run
    for process in running:
        with process:
            process.kill()


@pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="the cap on memory needs Linux, and a sanitizer needs more",
)
@pytest.mark.parametrize("case", PAST_THE_LIMITS)
def test_past_a_limit_the_command_refuses_under_a_cap_on_memory_and_time(case, capped, tmp_path):
    files, expected = PAST_THE_LIMITS[case]
    status, message = capped(path := write(tmp_path, files()))
    assert re.search(f"{path.name}.*{expected}", message, re.DOTALL), message
    assert (status, len(message) < 1500, "secret" in message) == (2, True, False)


def test_a_limit_on_input_is_both_a_limit_error_and_a_model_error(tmp_path):
    with pytest.raises(sj.LimitError) as caught:
        sj.load(write(tmp_path, {"m.toml": including("deep.toml"), "deep.toml": in_place(101)}))
    assert isinstance(pickle.loads(pickle.dumps(caught.value)), sj.ModelError)


def test_setting_the_memory_limit_lifts_the_limit_on_growth(tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "FREE_EXPANSION", 1000)
    path = write(tmp_path, {"m.tra": "1000 0\n", "m.lab": '0="init"\n'})
    with pytest.raises(sj.LimitError, match=GROWS):
        sj.load(path)
    monkeypatch.setenv("SOJOURN_MEMORY_LIMIT", "1GB")
    assert len(sj.load(path).states) == 1000


@pytest.mark.parametrize(
    "condition",
    ["mttf" + ".a" * 2000, "mttf(" + "-" * 900 + "1)", f"availability(t=0x{'f' * 9000})"],
    ids=["dots", "signs", "digits"],
)
def test_a_requirement_past_a_limit_is_refused(condition, capsys):
    assert main(["run", "--example", "four_states", f"--require={condition} > 0"]) == 2
    assert re.search("is the limit|cannot be read", capsys.readouterr().err)


def assert_usable(model, availability, copy):
    assert len(repr(model)) < 2000
    assert pickle.loads(pickle.dumps(model)) == model
    assert sj.load(model.save(copy)) == model
    assert model.availability() == pytest.approx(availability, rel=1e-9)


def test_blocks_may_be_written_in_place_up_to_the_limit(tmp_path):
    assert_usable(sj.load(write(tmp_path, {"m.toml": in_place(100)})), 0.9, tmp_path / "copy.toml")


def test_files_may_include_one_another_up_to_the_limit(tmp_path):
    model = sj.load(write(tmp_path, includes(50, 1)))
    assert_usable(model, 0.9, tmp_path / "copy.toml")
    assert model.with_parameters({"life": 4}).availability(1e3) == pytest.approx(0.8)


def test_systems_nest_up_to_the_limit(tmp_path):
    model = sj.load(write(tmp_path, {"m.toml": PUMP}))
    for _ in range(99):
        model = sj.System({"a": model}, "a")
    assert_usable(model, 0.9, tmp_path / "copy.toml")
    assert model.with_parameters({"life": 4}).availability(1e3) == pytest.approx(0.8)
    assert model.failure_frequency() == pytest.approx(0.1)


def test_a_table_may_have_tens_of_thousands_of_columns(tmp_path):
    headers = ",".join(["name", "availability", *(f"sensor {i}" for i in range(20_000))])
    assert len(read_table(write(tmp_path, {"t.csv": headers + "\na,0.9\n"})).headers) == 20_002


def test_a_file_that_is_named_a_million_times_is_read_once(tmp_path):
    model = sj.load(write(tmp_path, includes(21, 2)))
    assert model.components["p0"] is model.components["p1"]
    assert model.unavailability(1e-9) == pytest.approx(-np.expm1(-(2**20) * 1e-9 / 9), rel=1e-7)


def test_one_parameter_with_two_values_is_found_among_shared_systems():
    def unit(value):
        return sj.System({"a": sj.Parameter("p", value)}, "a")

    pair = sj.System(dict.fromkeys("ab", unit(0.5)), sj.series("a", "b"))
    with pytest.raises(sj.ModelError, match=r'y\.a\.availability.*"p" is 0.6 here and 0.5'):
        sj.System({"x": pair, "y": unit(0.6)}, "x")
    plain = sj.System({"a": 0.5}, "a")
    with pytest.raises(sj.ModelError, match="0.6 here and 0.5"):
        sj.System({"x": plain, "y": sj.Parameter("x.a.availability", 0.6)}, "x")


@pytest.mark.parametrize("suffix", [".toml", ".xml"])
def test_a_fault_tree_may_be_thousands_of_gates_deep(suffix, tmp_path):
    depth = 3000
    formula = '<or><event name="a"/>' * depth + "</or>" * depth
    model = sj.load(write(tmp_path, {"m.xml": tree(formula)}))
    assert_usable(model, 0.9, tmp_path / f"copy{suffix}")


def test_thousands_of_gates_may_pass_one_event_on_to_thousands_of_modes():
    gates = {f"g{i}": f"g{i + 1}" for i in range(5000)} | {"g5000": sj.OR("a")}
    modes = {f"m{i}": sj.AND(f"g{i}", "a") for i in range(5000)}
    model = sj.FaultTree({"a": 0.1}, gates=gates, modes=modes)
    assert model.mode("m0").availability() == 0.9


def test_mixtures_nest_up_to_the_limit(tmp_path):
    law = sj.Exponential(mean=9)
    for _ in range(100):
        law = sj.Mixture([law], [1])
    model = sj.System({"a": sj.Component(life=law, mttr=1)}, "a")
    assert_usable(model, 0.9, tmp_path / "copy.toml")
    with pytest.raises(sj.LimitError, match=DEEP):
        sj.Mixture([law], [1])


def test_the_names_of_states_may_take_a_line_of_any_length(tmp_path):
    a, b = "a" * 10**7, "b" * 10**7
    chain = sj.MarkovChain({(a, b): 1, (b, a): 2})
    assert sj.load(chain.save(tmp_path / "m.drn")) == chain


def test_the_manual_states_each_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text(encoding="utf-8")
    limits = {k: v for k, v in vars(_limits).items() if k.isupper() and type(v) is int}
    assert len(limits) >= 10
    assert [name for name, value in limits.items() if not re.search(rf"\b{value:,}\b", page)] == []
