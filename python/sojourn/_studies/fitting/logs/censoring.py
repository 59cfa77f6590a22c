"""The ways in which logs mark a stay that was still running."""

from __future__ import annotations

import numpy as np

from ...._errors import ModelError
from ...._formats.tables import header_key
from ...._types import Indices, Mask
from .log import Log
from .names import folded
from .rows import RUNNING, origin_role

NO_STATE = {"na", "n/a", "nan", "none", "null", "-", "?", "censored", "end"}
_FLAGS = dict.fromkeys(("", "0", "no", "n", "false"), False) | dict.fromkeys(
    ("1", "yes", "y", "true", "x"), True
)
_MARKERS = ("status", "event", "observed", "fail", "complete", "cens", "suspen", "running", "delta")


def with_censoring(
    log: Log, states: list[str], source: Indices, target: Indices, closing: Mask, order: Indices
) -> Indices:
    """The targets, with the other ways in which logs mark a running stay."""
    for role in filter(log.__contains__, ("censored", "finished")):
        words, codes = log[role].labels()
        for k, word in enumerate(words):
            if folded(word) not in _FLAGS:
                place = log[role].place(int((codes == k).argmax()))
                raise ModelError(f'{place}: "{word}" is neither yes nor no. Write 1 or 0.')
        flags = np.array([_FLAGS[folded(word)] for word in words])[codes[order]]
        target = np.where(flags == (role == "censored"), RUNNING, target)
    for k, state in enumerate(states):
        if folded(state) in NO_STATE and not (source == k).any() and (target == k).any():
            log.note(f'"{state}" is taken to mark a stay that was still running, and not a state.')
            target = np.where(target == k, RUNNING, target)
    loops = source == target
    if "unit" in log and (target != RUNNING).all() and loops.any() and closing[loops].all():
        log.note("a last stay that leads to its own state is taken as one that was still running.")
        target = np.where(loops, RUNNING, target)
    if (target != RUNNING).all():
        _question_markers(log)
    return target


def _question_markers(log: Log) -> None:
    """Survival tables mark running stays with a flag, whose 1 means either."""
    if any(role in log or log.is_named(role) for role in ("censored", "finished")):
        return
    for header in log.table.headers:
        if header_key(header).startswith(_MARKERS) and header != log[origin_role(log)].header:
            words = {folded(word) for word in log.table[header].labels()[0]}
            if len(words) > 1 and (words <= _FLAGS.keys()):
                log.note(
                    f'"{header}" is passed over, and every stay is taken as finished. Give '
                    f'columns={{"censored": "{header}"}} if its 1 marks a running stay, or '
                    f'columns={{"finished": "{header}"}} if its 0 does.'
                )
