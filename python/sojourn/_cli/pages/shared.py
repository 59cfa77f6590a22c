"""The words and the sections that several reports have."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..._checks import DEFAULT_TOL
from ..._errors import LimitError
from ..._report.markup import table, tag
from ..._report.page import Page, note
from ..._report.plots import curves
from ..._report.tables import tables_of
from ..common import figure, year

_SECONDS_FOR_A_CURVE = 20
_MOST_DRAWINGS = 12
_GRAPH = (
    "The state graph. Up is blue, down is red, and a heavy edge marks a start. A label is a rate, "
    "or the mean of a stay or of a racing clock, after any probability."
)


def percent(value: float | None) -> str:
    """With enough digits to tell it from 0 and from 100%."""
    if value is None:
        return "-"
    if 0 < value < 1e-3:
        return f"{100 * value:.3g}%"
    nines = math.ceil(-math.log10(1 - value)) if 0 < value < 1 else 0
    return f"{value:.{min(max(2, nines), 14)}%}"


def rounded(value: float | None, unit: str = "") -> str:
    """Three digits, or the whole number, for a sentence."""
    if value is None or not math.isfinite(value) or abs(value) >= 1e10:
        return figure(value, unit)
    return f"{value:{',.0f' if abs(value) >= 100 else '.3g'}} {unit}".rstrip()


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def called(model: Any, name: str) -> str:
    description = getattr(model, "descriptions", {}).get(name)
    return f"{description} ({name})" if description else name


def opening(modes: int, lead: str) -> str:
    """Which mode the headline is of, if it is not of the whole system."""
    if modes == 1:
        return f"Its one mode is “{lead}”. " * bool(lead)
    return f"Of its {modes} modes, “{lead}” is the least available. " * bool(lead)


def down_a_year(unavailability: float | None, unit: str) -> str:
    """In hours, whatever the model's unit, as long as that is one of time."""
    return "" if unavailability is None or not year(unit) else rounded(8760 * unavailability, "h")


def long_run(figures: dict[str, Any], unit: str) -> tuple[str, list[tuple[str, str]]]:
    """The end of a sentence on the availability, and the cards that go with it."""
    up, down = percent(figures["availability"]), down_a_year(figures["unavailability"], unit)
    cards = [("Availability", up), ("Down in a year", down)]
    if figures.get("failure_frequency"):
        cards += [
            (f"Mean {k} time", rounded(figures[f"mean_{k}_time"], unit)) for k in ("up", "down")
        ]
    words = f"available {up} of the time" + (f", and down for {down} a year." if down else ".")
    return words, [card for card in cards if card[1]]


def add_requirements(page: Page, verdicts: Sequence[dict[str, Any]]) -> None:
    if verdicts:
        from ..requirements import rows

        failed = sum(not verdict["met"] for verdict in verdicts)
        words = f"Requirements not met: {failed} of {len(verdicts)}."
        verdict = tag("p", words, kind="failed") if failed else tag("p", "All met.", kind="met")
        page.answer += [tag("h3", "Requirements"), verdict]
        page.answer.append(table(("Verdict", "Requirement", "Value"), rows(verdicts)))


def add_curve(page: Page, model: Any, measure: str | None, caption: str, end: Any = None) -> None:
    page.plot(caption, lambda: curves.of_model(model, measure, end, None, progress=deadline()))


def deadline() -> Callable[[float], None]:
    """A `progress` that gives up, so that one curve does not hold up a whole report."""
    end = time.monotonic() + _SECONDS_FOR_A_CURVE

    def check(_: float) -> None:
        if time.monotonic() > end:
            raise LimitError(f"It takes over {_SECONDS_FOR_A_CURVE} s. Use plot() in Python.")

    return check


def add_model(page: Page, model: Any) -> None:
    if hasattr(model, "states"):
        page.model.append(page.figure(_GRAPH, model.draw))
    elif hasattr(model, "modes"):
        kind = "fault tree" if model._numbers_fail else "block diagram"
        if model.structure is not None:
            page.model.append(page.figure(f"The {kind}.", model.draw))
        for mode in list(model.modes)[:_MOST_DRAWINGS]:
            draw = model.mode(mode).draw
            page.model.append(page.figure(f"The {kind} in the mode {mode}.", draw))
    page.model.append(tables_of(model))


def add_method(page: Page, facts: dict[str, str], notes: Iterable[str] = ()) -> None:
    page.method += [table((), [fact for fact in facts.items() if fact[1]]), *map(note, notes)]


def error_words(error: float) -> str:
    tolerance = f"The tolerance is {DEFAULT_TOL:g} in a probability."
    return f"{error:.1g}. {tolerance}" if error else f"Rounding only. {tolerance}"
