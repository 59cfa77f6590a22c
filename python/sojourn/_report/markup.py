"""Pieces of HTML. Any string is text, and is escaped, unless it is `Html` made here."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from html import escape
from itertools import islice

# Control characters, marks that reverse the direction of text, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?[\d.][\d.,e+-]*%?( to .*| \w+)?|-|-?infinite")
MOST_ROWS = 100


class Html(str):
    """Markup that is safe to put in a page."""


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text)


def joined(parts: Iterable[str]) -> Html:
    return Html("".join(p if isinstance(p, Html) else escape(printable(p)) for p in parts))


def tag(name: str, *parts: str, kind: str = "") -> Html:
    """`kind` is its class."""
    attribute = f' class="{escape(kind)}"' if kind else ""
    return Html(f"<{name}{attribute}>{joined(parts)}</{name}>")


def table(head: Sequence[str], rows: Iterable[Sequence[str]], count: int | None = None) -> Html:
    """The first rows, and how many of `count` are left out. An empty column is dropped."""
    if count is None:
        rows = list(rows)
        count = len(rows)
    shown = list(islice(rows, MOST_ROWS))
    kinds = {
        i: "number" if i and all(_NUMBER.fullmatch(cell) for cell in column if cell) else ""
        for i, column in enumerate(zip(*shown, strict=True))
        if any(column)
    }

    def line(cell: str, cells: Sequence[str]) -> Html:
        return tag("tr", *(tag(cell, cells[i], kind=kind) for i, kind in kinds.items()))

    if not shown:
        return Html()
    body = tag("tbody", *(line("td", row) for row in shown))
    whole = tag("table", tag("thead", line("th", head)) if head else "", body)
    more = count - len(shown)
    return joined([tag("div", whole, kind="table"), tag("p", f"and {more} more") if more else ""])
