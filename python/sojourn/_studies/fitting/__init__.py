"""From a log to a model, by maximum likelihood. The work is imported when it is first asked for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, Unpack

if TYPE_CHECKING:
    from .result import Fit

LawChoice: TypeAlias = str | Mapping[Any, str]


class Reading(TypedDict, total=False):
    """What an ambiguous file leaves open."""

    encoding: str | None
    separator: str | None
    decimal: str | None
    dates: str | None
    timezone: str | None
    sheet: str | None


def fit(
    log: Any,
    law: LawChoice = "auto",
    *,
    up: Iterable[Any] | None = None,
    racing: bool = False,
    columns: Mapping[str, Any] | None = None,
    first_stay: str | None = None,
    end: Any = None,
    time_unit: str | None = None,
    failed: Iterable[Any] | None = None,
    initial: Any = None,
    name: str = "",
    **table: Unpack[Reading],
) -> Fit:
    """Fit a semi-Markov process to a log, by maximum likelihood.

    A finished stay adds log p_ij f_ij(t), and one still running adds log sum_j p_ij S_ij(t).

    Parameters
    ----------
    log
        A CSV, xlsx or Parquet file, a data frame or a dict of columns. It has a row for each stay
        (unit, from, to, duration), with no `to` for one still running, or a row for each change
        of state (unit, time, state).
    law
        "exponential", "weibull", "gamma", "lognormal", "empirical", or "auto" for the best of the
        first four by AIC. A dict gives a law for each "from->to", for each state, or for "*".
    racing
        Fit a clock for each exit, in place of branch probabilities.
    columns
        The header that plays a role, as in {"unit": "Ship"} or {"unit": "Ship+Engine"}.
    first_stay
        "partial" leaves out each unit's first stay, whose start was not seen, and "whole" counts
        it. The default is "partial" for a log of changes, and "whole" for a log of stays.
    end
        When a log of changes ends: a time, a date, or a dict of them by unit.
    time_unit
        The unit into which dates are turned; by default that in a header, or hours.
    up, failed, initial, name
        As for `SemiMarkov`.
    **table
        `encoding`, `separator`, `decimal`, `dates`, `timezone` and `sheet`, for an ambiguous file.

    Examples
    --------
    >>> log = {
    ...     "from": ["running", "repair", "running", "repair", "running"],
    ...     "to": ["repair", "running", "repair", "running", None],
    ...     "duration": [700, 12, 1100, 28, 200],
    ... }
    >>> round(sj.fit(log, "exponential", up=["running"]).model.mttf())
    1000
    """
    from .logs.log import Log, naming
    from .logs.stays import ROLES, read_stays
    from .process import fit_stays

    with naming(log):
        opened = Log(log, ROLES, columns, time_unit, table)
        stays = read_stays(opened, first_stay, end)
    settings = {"up": up, "failed": failed, "initial": initial, "name": name}
    return fit_stays(opened, stays, law, bool(racing), settings)


def fit_incidents(
    log: Any,
    *,
    period: float,
    ageing: bool | str = False,
    law: str = "auto",
    repair: Any = None,
    attempt: Any = None,
    columns: Mapping[str, Any] | None = None,
    end: Any = None,
    time_unit: str | None = None,
    name: str = "",
    **table: Unpack[Reading],
) -> Fit:
    """Fit `Incidents` to counts or to event times, by maximum likelihood.

    Parameters
    ----------
    log
        A table with a row for each count (subsystem, kind, count, exposure, age), or a row for
        each event (unit, subsystem, kind, time, repair_time). Times are running times from new.
    period, attempt, name
        As for `Incidents`.
    ageing
        Whether each stream has a `shape`. "auto" lets the AIC decide for each.
    law
        The family fitted to the repair times, as for `fit`.
    repair
        The repair law, where the log has no repair times; or a dict of them by "subsystem.kind",
        by subsystem or by kind.
    end
        The running time at which the watch ended, or a dict of them by unit. A row of the kind
        "end" says the same.
    columns, time_unit, **table
        As for `fit`.

    Examples
    --------
    >>> counts = {"subsystem": ["engine"], "kind": ["failure"], "count": [14], "exposure": [5e5]}
    >>> found = sj.fit_incidents(counts, period=5000, repair=sj.Uniform(low=168, high=2160))
    >>> round(found.model.parameters["engine.failures.per_period"], 6)
    0.14
    """
    from .incidents import fit_records
    from .logs.log import Log, naming
    from .logs.records import ROLES, read_records

    with naming(log):
        opened = Log(log, ROLES, columns, time_unit, table)
        records = read_records(opened, end)
    settings = {"period": period, "attempt": attempt, "name": name}
    return fit_records(opened, records, ageing, law, repair, settings)
