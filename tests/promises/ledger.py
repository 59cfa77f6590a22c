"""The files in `recorded`, which hold one promise a line, as "name: what it is"."""

import operator
import warnings
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "recorded"


def read(topic):
    file = FOLDER / f"{topic}.txt"
    lines = file.read_text("utf-8").splitlines() if file.exists() else []
    return dict(line.split(": ", 1) for line in lines)


def broken(promised, found, keeps=operator.eq):
    return [
        f"{name}\n    was {was}\n    is  {found.get(name, 'gone')}"
        for name, was in promised.items()
        if name not in found or not keeps(was, found[name])
    ]


def check(topic, found, keeps=operator.eq):
    """Fails on a broken promise, and warns of an addition."""
    promised = read(topic)
    assert promised, f"recorded/{topic}.txt is missing"
    if faults := broken(promised, found, keeps):
        pytest.fail(
            "This change breaks what users rely on (docs/compatibility.md):\n" + "\n".join(faults),
            pytrace=False,
        )
    if added := [name for name in found if promised.get(name) != found[name]]:
        warnings.warn(
            f'Not yet promised: {", ".join(added)}. Run "make promises" to record what is meant '
            "to be public, and make the rest private.",
            stacklevel=2,
        )


def record(topic, found, keeps=operator.eq):
    """Writes the additions down. A promise is withdrawn only by deleting its line by hand."""
    if faults := broken(read(topic), found, keeps):
        raise SystemExit(f"recorded/{topic}.txt is left as it is:\n" + "\n".join(faults))
    lines = "".join(f"{name}: {what}\n" for name, what in found.items())
    (FOLDER / f"{topic}.txt").write_text(lines, "utf-8", newline="\n")
