"""The other files in `stored`, and how each was made. `fleet.csv` has a bad row, the second."""

from contextlib import suppress

from scipy import stats

import sojourn as sj

from .commands import run
from .models import STORED

SHIP = sj.System({"a": sj.Component(mttf=100, mttr=10)}, "a")
SWEEPS = ("sweep.csv", "sweep.parquet")
STOPPED = ("stopped.csv", "stopped.parquet")
EVENTS = ("events.csv", "events.jsonl")


def sweep(out, progress=None):
    fleet, measures = STORED / "fleet.csv", ["availability", "mttf"]
    return sj.sweep(SHIP, fleet, measures, out=out, progress=progress)


def table_law(out):
    class Ramp(stats.rv_continuous):
        def _cdf(self, x):
            return (x / 20) ** 2

    sj.System({"a": sj.Component(life=Ramp(a=0, b=20)(), mttr=10 / 3)}, "a").save(out)


def stopped_sweep(out):
    def stop(done):
        if done > 0.06:
            raise KeyboardInterrupt

    with suppress(KeyboardInterrupt):
        sweep(out, stop)


def events(out):
    """A history with fixed times only, so that no random number shows in it."""
    parts = {"a": sj.Component(life=sj.Deterministic(90), repair=sj.Deterministic(10))}
    model = sj.System(parts, "a").save(out.with_name("clockwork.toml"))
    assert run(["simulate", model, "--horizon", 195, "--events", out]) == (0, "")
    model.unlink()
