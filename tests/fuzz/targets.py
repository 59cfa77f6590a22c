"""What must hold for any input: it is read or refused with a SojournError, and soon.

A model that is read also prints, pickles, saves and loads back equal, and answers or refuses.
"""

import io
import json
import os
import pickle
import re
import signal
import warnings
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from traceback import walk_stack
from unittest import mock

import numpy as np

import sojourn as sj
from sojourn._cli import main

from .seeds import SAMPLES, sweep_to

CPU_SECONDS_TO_READ, CPU_SECONDS_TO_ANSWER = 20, 1


class OutOfTime(BaseException):
    pass


@contextmanager
def cpu_limit(seconds):
    """Kernels look for signals as they do for Ctrl-C, so this stops them too."""

    def stop(_, frame):
        if not any("importlib" in at.f_code.co_filename for at, _ in walk_stack(frame)):
            raise OutOfTime
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds)  # Half an import would spoil later cases.

    handler = signal.signal(signal.SIGVTALRM, stop)
    left, _ = signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, left)
        signal.signal(signal.SIGVTALRM, handler)


def command(*arguments):
    """The exit status and the standard output. An error must come with a message."""

    def traceback(kind, error, frames):
        raise error

    with (
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        mock.patch("sys.excepthook", traceback),
    ):
        status = main([str(argument) for argument in arguments])
    assert status == 0 or "sojourn: " in err.getvalue(), (status, err.getvalue())
    return status, out.getvalue()


def answers(*arguments):
    """A hard model may take long, which is no fault of a reader."""
    try:
        with cpu_limit(CPU_SECONDS_TO_ANSWER):
            status, out = command(*arguments, "--json")
    except OutOfTime:
        return "slow"
    if out:
        assert '"nan"' not in json.dumps(numbers_of(json.loads(out))), out
    return "read" if out else "refused" if status == 2 else "unanswered"


def numbers_of(figures):
    return [figures.get(key) for key in ("long_run", "at", "requirements")]


def survives(model, copy):
    assert repr(model)
    assert pickle.loads(pickle.dumps(model)) == model
    assert sj.load(model.save(copy.with_suffix(".toml"))) == model
    if copy.suffix != ".toml":
        try:
            model.save(copy)
        except sj.ModelError as error:
            if not re.search("no place for|cannot hold|no character|more than 1e307", str(error)):
                raise AssertionError("it cannot be saved") from error
        else:
            assert sj.load(copy) == model


def model_file(path):
    try:
        model = sj.load(path)
    except sj.SojournError as error:
        assert path.name in str(error)  # noqa: PT017
        assert isinstance(error, sj.ModelError), "the command would not exit with 2"  # noqa: PT017
        raise
    survives(model, path.with_stem("copy"))
    outcome = answers("run", path, *(["--at", 0, 10] if hasattr(model, "availability") else []))
    return "unanswered" if outcome == "refused" else outcome


@cache
def pump():
    return sj.load(SAMPLES / "chain.toml")


def fleet(path):
    held = sj.sweep(pump(), path, ["availability"])
    good = held["error"] == ""
    assert ((held["availability"][good] >= 0) & (held["availability"][good] <= 1)).all()
    assert np.isnan(held["availability"][~good]).all()
    assert repr(held)
    written = sj.sweep(pump(), path, ["availability"], out=path.with_name("out.csv"))
    np.testing.assert_array_equal(written["availability"], held["availability"])
    return "read"


def fitted(found, path):
    assert repr(found)
    survives(found.model, path.with_name("copy.toml"))
    return "read"


def log(path):
    return fitted(
        sj.fit(path, ["exponential", "weibull", "empirical"][path.stat().st_size % 3]), path
    )


def incident_log(path):
    repair, ageing = sj.Exponential(mean=40), path.stat().st_size % 2 == 0
    found = sj.fit_incidents(path, period=5000, ageing=ageing, law="exponential", repair=repair)
    return fitted(found, path)


@cache
def whole_sweep():
    with TemporaryDirectory() as folder:
        return sweep_to(Path(folder, "out.csv")).path.read_bytes()


def checkpoint(path):
    assert sweep_to(path.with_suffix("")).path.read_bytes() == whole_sweep()
    return "read"


def requirement(path):
    text = os.fsdecode(path.read_bytes().replace(b"\0", b""))
    return answers("run", "--example", path.stem, f"--require={text}")


TARGETS = {
    **dict.fromkeys(["toml", "open-psa", "drn", "tra", "components"], model_file),
    "fleet": fleet,
    "log": log,
    "incident-log": incident_log,
    "checkpoint": checkpoint,
    "require": requirement,
}


def outcome_of(case):
    """ "read", "refused", or for a model that was read "unanswered" or "slow". Else it raises."""
    with (
        TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, SOJOURN_MEMORY_LIMIT="300MB"),
        warnings.catch_warnings(),
        cpu_limit(CPU_SECONDS_TO_READ),
    ):
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", sj.SojournWarning)
        for name, content in case.files.items():
            Path(folder, name).write_bytes(content)
        try:
            return TARGETS[case.target](Path(folder, next(iter(case.files))))
        except sj.SojournError as error:
            if "copy." in str(error):
                raise AssertionError(
                    f"a model that was read does not load back: {error}"
                ) from error
            return "refused"
