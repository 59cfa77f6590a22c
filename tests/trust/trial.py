"""One model's trial: the checks that a family makes, and what came of them."""

import signal
import time
import traceback
import warnings
import zlib
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

import numpy as np

import sojourn as sj

VERDICTS = ("wrong", "error", "refused")


@dataclass
class Outcome:
    """`faults` holds pairs (verdict, message), and `shown` the models and inputs for a replay."""

    family: str
    seed: int
    checks: int = 0
    seconds: float = 0.0
    faults: list = field(default_factory=list)
    shown: list = field(default_factory=list)

    @property
    def verdict(self):
        found = {verdict for verdict, _ in self.faults}
        return next((verdict for verdict in VERDICTS if verdict in found), "right")


class Wrong(AssertionError):
    """An answer is outside its tolerance."""


class OutOfTime(BaseException):
    """The model has used up its CPU time."""


_current = ContextVar("outcome", default=None)


def show(thing):
    """Keep a model or an input to print when its seed is replayed, and return it."""
    if outcome := _current.get():
        outcome.shown.append(thing)
    return thing


def holds(condition, message="a condition fails"):
    if outcome := _current.get():
        outcome.checks += 1
    if not condition:
        raise Wrong(message)


def close(got, expected, *, abs=0.0, rel=0.0):
    """Require |got - expected| <= abs + rel |expected| in every entry. A NaN is never close."""
    got, expected = np.asarray(got, float), np.asarray(expected, float)
    if got.shape != expected.shape:
        holds(False, f"the shape is {got.shape}, not {expected.shape}")
    with np.errstate(all="ignore"):
        allowed = np.broadcast_to(abs + rel * np.abs(expected), got.shape)
        gap = np.abs(got - expected)
        good = (got == expected) | ((gap <= allowed) & np.isfinite(expected))
        if good.all():
            return holds(True)
        excess = np.where(good, 0, np.nan_to_num(gap / allowed, nan=np.inf))
    at = tuple(map(int, np.unravel_index(excess.argmax(), got.shape)))
    return holds(
        False,
        f"{got[at]:.17g} at {at}, not {expected[at]:.17g}: "
        f"off by {gap[at]:.2g}, with {allowed[at]:.2g} allowed",
    )


@contextmanager
def measure(name):
    """Record what goes amiss in the block and go on, so that a refusal hides no wrong answer."""
    outcome = _current.get()
    if outcome is None:
        yield
        return
    try:
        yield
    except Wrong as error:
        outcome.faults.append(("wrong", f"{name}: {error}"))
    except sj.SojournError as error:
        outcome.faults.append(("refused", f"{name}: {type(error).__name__}: {error}"))
    except Exception:
        outcome.faults.append(("error", f"{name}: {traceback.format_exc(-4).strip()}"))
    except OutOfTime as stop:
        stop.args += (name,)
        raise


@contextmanager
def _cpu_limit(seconds):
    def stop(*_):
        raise OutOfTime

    if not seconds or not hasattr(signal, "setitimer"):
        yield
        return
    before = signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)


def generator(name, seed):
    """The generator of one model. Families differ in it even for one seed."""
    return np.random.default_rng([zlib.crc32(name.encode()), seed])


def attempt(family, seed, cap=None):
    """Try one model. A warning that escapes the package and is not its own counts as an error."""
    outcome = Outcome(family.name, seed)
    token, start = _current.set(outcome), time.process_time()
    try:
        with _cpu_limit(cap), warnings.catch_warnings(), measure("model"):
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", module=r"sojourn\.")
            family.check(generator(family.name, seed))
    except OutOfTime as stop:
        place = stop.args[0] if stop.args else "model"
        outcome.faults.append(("refused", f"{place}: not done in {cap:g} CPU seconds"))
    finally:
        _current.reset(token)
    if not outcome.checks and not outcome.faults:
        outcome.faults.append(("error", "the family checked nothing"))
    outcome.seconds = time.process_time() - start
    return outcome
