"""Axes to draw on, and the ways to put a user's names on them as plain text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

from .._errors import ModelError
from .._extras import MissingExtra
from .markup import printable

BLUE, RED, GREY, INK = "#1f6aa5", "#c0392b", "#8a949e", "#1c2733"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps a name with dollar signs or backslashes from being read as a formula."""
MISSING = "plots need the package matplotlib. Run: pip install matplotlib"
WIDTH = 7.0

_off_screen: ContextVar[bool] = ContextVar("sojourn_off_screen", default=False)


@contextmanager
def off_screen() -> Iterator[None]:
    """New figures are made without pyplot, so that no window opens and none is kept."""
    token = _off_screen.set(True)
    try:
        yield
    finally:
        _off_screen.reset(token)


def axes(ax: Any, height: float = 3.2, width: float = WIDTH, *, bare: bool = False) -> Any:
    """`ax`, or the axes of a new figure of so many inches. Bare ones fill it and show no frame."""
    if ax is not None:
        if not hasattr(ax, "add_patch"):
            raise ModelError(f"ax: {ax!r:.80} is not one matplotlib Axes. Give one, or none.")
        return ax
    try:
        if _off_screen.get():
            make = import_module("matplotlib.figure").Figure
        else:
            make = import_module("matplotlib.pyplot").figure
    except ImportError as error:
        raise MissingExtra(MISSING) from error
    if bare:
        return make(figsize=(width, height)).add_axes((0, 0, 1, 1))
    ax = make(figsize=(width, height), layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    return ax


def short(name: object, most: int = 40) -> str:
    text = printable(str(name))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - (most + 1) // 2 :]}"


def label(ax: Any, x: str, y: str) -> None:
    ax.set_xlabel(short(x, 80), **LITERAL)
    ax.set_ylabel(short(y, 44), **LITERAL)


def in_unit(quantity: str, unit: str) -> str:
    return f"{quantity} ({unit})" if unit else quantity


def legend(ax: Any, entries: Sequence[tuple[Any, str]], *, beside: bool = False) -> None:
    """The names are set afterwards, since matplotlib drops one that starts with an underscore."""
    place = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if beside else {}
    handles = [handle for handle, _ in entries]
    box = ax.legend(handles, ["x"] * len(entries), frameon=False, fontsize="small", **place)
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        text.set(text=short(name), **LITERAL)
