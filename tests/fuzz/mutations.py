"""Seeded changes to a file: of its bytes, of its words and lines, and of its structure."""

import bz2
import copy
import gzip
import io
import lzma
import math
import re
import tomllib
import zipfile
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from xml.etree import ElementTree

import tomli_w

from .seeds import SAMPLES, Case, parquet, seeds, typed, workbook

NUMBERS = [
    0,
    1,
    -1,
    2,
    3,
    0.5,
    -0.0,
    1e-9,
    1e9,
    1e-300,
    1e300,
    5e-324,
    1.7e308,
    2**31,
    2**63,
    10**30,
]
NUMBERS += [math.inf, -math.inf, math.nan, 1 - 1e-16]
TEXTS = ["", " ", "a", "0", "1", "ż", "\0", "a\nb", "a.b", "a->b", "../x", ".", "x" * 300, "²", "٣"]
DATES = [date(2025, 3, 30), datetime(2025, 3, 30, 2, 30), time(8, 30), datetime(1, 1, 1)]
WORDS = [
    *(str(value).encode() for value in NUMBERS + TEXTS + DATES),
    *b"""1e999 1/0 1/3 0x1f 1_0 1,5 1.234 1,234.5 1e 5% -5% 26:30 25:61 99999999999:00 31/02/2025
    03/04/25 0000-00-00 9999-12-31T23:59+99:99 CET Europe/Warsaw Europe/ true false NA none
    " ' "" [ ] [] { } {} ( ) , ; : ! = < > >= * ** $a @model # // \\ &amp; &x; &#0; _xD800_ _x0_
    lambda None ... 1j b'a' \xef\xbb\xbf \xff\xfe \x1a \x80 \xc3 \xe2\x80\xa8 \xc2\x85 \xc2\xa0 \x1c
    """.split(),
    *(b"\t", b"\r", b"\r\n", b"\n\n", b"\x0c", b"9" * 400, b"9" * 5000),
]
TOKEN = re.compile(rb"[\w.+-]+|\s+|.", re.DOTALL)
TAGS = "and or not xor nand iff imply atleast cardinality constant gate event basic-event float "
TAGS += "parameter exponential GLM Weibull system-mission-time pow div ite ceil log mean label"


def flip_bytes(rng, data, other):
    at, length = rng.randrange(len(data) + 1), rng.choice([1, 1, 1, 2, 4, 8, 40])
    start = rng.randrange(len(other) + 1)
    middle = rng.choice(
        [
            b"",
            rng.randbytes(length),
            bytes(byte ^ (1 << rng.randrange(8)) for byte in data[at : at + length]),
            rng.choice([b"\0", b"\xff", b"\x7f"]) * length,
            data[at : at + length] * rng.choice([2, 3, 300]),
            other[start : start + length],
        ]
    )
    return data[:at] if rng.random() < 0.05 else data[:at] + middle + data[at + length :]


def swap_words(rng, data, other):
    tokens = TOKEN.findall(data) or [b""]
    wordy = [i for i, token in enumerate(tokens) if token[:1].isalnum()] or [0]
    at = rng.choice(wordy) if rng.random() < 0.8 else rng.randrange(len(tokens))
    numeric = tokens[at][:1].isdigit()
    kin = [word for word in re.findall(rb"[\w.+-]+", data + other) if word[:1].isdigit() == numeric]
    pools = [WORDS, kin or WORDS, WORDS[: len(NUMBERS)] if numeric else kin or WORDS]
    tokens[at] = tokens[at] * (rng.random() < 0.15) + rng.choice(rng.choice(pools))
    return b"".join(tokens)


def move_lines(rng, data, other):
    lines = data.splitlines(keepends=True) or [b""]
    at, spare = rng.randrange(len(lines)), other.splitlines(keepends=True) or [b""]
    if rng.random() < 0.6:
        del lines[at : at + rng.choice([1, 1, 1, 3, 1000])]
    if rng.random() < 0.6:
        lines.insert(rng.randrange(len(lines) + 1), rng.choice(rng.choice([lines or spare, spare])))
    return b"".join(lines)


def save_otherwise(rng, data, other):
    """As another program would, or compressed, and then perhaps damaged."""
    text = data.decode(errors="replace")
    encoding = rng.choice(["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1250"])
    packed = rng.choice(
        [
            lambda: text.encode(encoding, "replace"),
            lambda: data.replace(b"\n", rng.choice([b"\r\n", b"\r", b"\r\r\n", b" \n"])),
            lambda: data.replace(b",", rng.choice([b";", b"\t", b"|", b", ", b'","'])),
            lambda: gzip.compress(data, mtime=0),
            lambda: lzma.compress(data, preset=0),
            lambda: bz2.compress(data, 1),
        ]
    )()
    return flip_bytes(rng, packed, other) if rng.random() < 0.4 else packed


def slots(node):
    """Each (table or list, key) at any depth."""
    keys = node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ()
    for key in keys:
        yield node, key
        yield from slots(node[key])


def edit_toml(rng, data, other):
    table = tomllib.loads(data.decode())
    known = [
        (key, node[key])
        for root in (table, tomllib.loads(other.decode()))
        for node, key in slots(root)
    ]
    node, key = rng.choice(list(slots(table)))
    old, (new_key, new) = node[key], copy.deepcopy(rng.choice(known))
    akin = [value for _, value in known if type(value) is type(old)]
    namesakes = [value for name, value in known if name == key]
    match rng.randrange(8):
        case 0:
            del node[key]
        case 1 if isinstance(node, dict):
            node[rng.choice([str(new_key), str(new_key), rng.choice(TEXTS)])] = node.pop(key)
        case 1:
            node.append(copy.deepcopy(old))
        case 2 if isinstance(node, dict):
            node[str(new_key)] = new
        case 3:
            node[key] = rng.choice([[old], {str(new_key): old}, [], {}, True, new, *DATES[:3]])
        case 4:
            node[key] = copy.deepcopy(rng.choice(rng.choice([akin, namesakes])))
        case _:
            node[key] = rng.choice(
                TEXTS if isinstance(old, str) and rng.random() < 0.7 else NUMBERS
            )
    return tomli_w.dumps(table).encode()


def edit_xml(rng, data, other):
    root = ElementTree.fromstring(data)
    elements = list(root.iter())
    element, donor = rng.choice(elements), copy.deepcopy(rng.choice(elements))
    match rng.randrange(6):
        case 0 if len(element):
            element.remove(rng.choice(list(element)))
        case 1:
            element.insert(rng.randrange(len(element) + 1), donor)
        case 2:
            element.tag = rng.choice([donor.tag, rng.choice(TAGS.split())])
        case 3:
            element.attrib.update(donor.attrib)
        case _ if element.attrib:
            key = rng.choice(sorted(element.attrib))
            element.set(key, rng.choice([str(rng.choice(NUMBERS + TEXTS)), donor.get(key, "")]))
        case _:
            element.text = str(rng.choice(NUMBERS + TEXTS))
    return ElementTree.tostring(root)


def edit_member(rng, data, other):
    """Changes the XML inside a workbook, which its checksums would shield from a flipped byte."""
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out, "w") as new:
        names = old.namelist()
        chosen = rng.choice(names + [name for name in names if "sheet" in name] * 6)
        for name in names:
            content = old.read(name)
            if name == chosen:
                content = rng.choice([swap_words, edit_xml])(rng, content, content)
            new.writestr(zipfile.ZipInfo(name), content)
    return out.getvalue()


def edit_cells(rng, name):
    """A typed table with a few odd cells, or with a whole column of another type."""
    rows = typed((SAMPLES / name).read_text(encoding="utf-8"))
    odd = [*NUMBERS, *DATES, *(text for text in TEXTS if text != "\0"), None, True, timedelta(-1)]
    column, value = rng.randrange(len(rows[0])), rng.choice(odd)
    for row in rng.choice([rows[1:], rng.sample(rows, 1), rng.sample(rows, 2)]):
        row[column] = value
    return rng.choice([workbook, parquet])(rows)


def changed(rng, name, data, other):
    # A file that an earlier change has broken has no structure left to edit.
    with suppress(ValueError, IndexError, SyntaxError, LookupError, OSError, zipfile.BadZipFile):
        if rng.random() < 0.65 and name.endswith((".toml", ".xml")):
            return (edit_toml if name.endswith(".toml") else edit_xml)(rng, data, other)
    if data.startswith((b"PK", b"PAR1")) and name.endswith(".csv") and rng.random() < 0.75:
        with suppress(Exception):
            if data.startswith(b"PK") and rng.random() < 0.6:
                return edit_member(rng, data, other)
            return edit_cells(rng, name)
    ways = [flip_bytes, swap_words, move_lines, save_otherwise]
    return rng.choices(ways, [3, 10, 3, 1])[0](rng, data, other)


def mutated(rng, case):
    """The case with one to four changes, most often in the file that its target is about."""
    files, donor = dict(case.files), rng.choice(seeds(case.target)).files
    for _ in range(rng.choice([1, 1, 1, 2, 2, 4])):
        main = list(files)[-1 if case.target == "components" else 0]
        name = rng.choice([main, rng.choice(list(files))])
        other = donor.get(name, next(iter(donor.values())))
        files[name] = changed(rng, name, files[name], other)
    return Case(case.target, files)
