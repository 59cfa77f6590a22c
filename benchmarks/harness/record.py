"""The figures of one run, and their file."""

import json
import math
from dataclasses import asdict, dataclass, field


@dataclass
class Row:
    """One figure beside its target. `ours` and `theirs` are costs, in seconds or bytes."""

    topic: str
    work: str
    case: str = ""
    figure: float | None = None
    unit: str = "x"
    at_least: float | None = None
    at_most: float | None = None
    ours: float | None = None
    peer: str = ""
    theirs: float | None = None
    cost: str = "s"
    detail: str = ""
    absent: str = ""
    """Why there is no figure: "skipped" or "failed"."""

    @property
    def key(self):
        return self.topic, self.work, self.case, self.peer

    @property
    def shortfall(self):
        """Above 1 for a missed target, and 0 with no target."""
        if self.at_least is not None:
            return self.at_least / self.figure
        if self.at_most is None:
            return 0.0
        return self.figure / self.at_most if self.at_most else (math.inf if self.figure > 0 else 1)


@dataclass
class Run:
    rows: list[Row] = field(default_factory=list)
    curves: list[dict] = field(default_factory=list)
    """Each has a `title`, what the size counts (`axis`), and `sizes`, `seconds` and `bytes`."""

    def save(self, path):
        path.write_text(json.dumps(asdict(self), indent=1), encoding="utf-8")

    @classmethod
    def load(cls, path):
        saved = json.loads(path.read_text(encoding="utf-8"))
        return cls([Row(**row) for row in saved["rows"]], saved["curves"])

    def slower_than(self, saved, slack):
        """Each row that costs sojourn over `slack` times what it did, with that factor."""
        before = {row.key: row.ours for row in saved.rows if row.ours}
        pairs = ((row, row.ours / before.get(row.key, math.inf)) for row in self.rows if row.ours)
        return [(row, factor) for row, factor in pairs if factor > slack]


class Report:
    """Notes the figures of one benchmark. A miss is shown, not failed."""

    def __init__(self, run, topic):
        self._run, self._topic = run, topic

    def __call__(self, work, figure, **fields):
        """Any figure, with `at_least` or `at_most` as its target."""
        self._run.rows.append(Row(self._topic, work, figure=float(figure), **fields))

    def faster(self, work, ours, peer, theirs, *, by=None, **fields):
        """`ours` should be `by` times less than `theirs`."""
        self(work, theirs / ours, at_least=by, ours=ours, peer=peer, theirs=theirs, **fields)

    def within(self, work, ours, peer, theirs, *, times, **fields):
        """`ours` should be at most `times` as much as `theirs`."""
        self(work, ours / theirs, at_most=times, ours=ours, peer=peer, theirs=theirs, **fields)

    def memory(self, work, peak, *, megabytes, **fields):
        self(work, peak / 1e6, unit="MB", at_most=megabytes, ours=peak, cost="B", **fields)

    def curve(self, title, axis, sizes, usages):
        seconds, growths = [u.seconds for u in usages], [u.growth for u in usages]
        curve = {"title": title, "axis": axis, "sizes": sizes, "seconds": seconds, "bytes": growths}
        self._run.curves.append(curve)
