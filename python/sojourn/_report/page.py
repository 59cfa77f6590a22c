"""One self-contained page: the answer, then the plots, the model and the method."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Iterable
from html import escape
from pathlib import Path
from typing import Any

from .. import __version__
from .._backend import backend_name
from .._errors import SojournError, warn
from .canvas import MISSING, off_screen
from .markup import Html, joined, printable, tag

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "sojourn", "font.size": 9.5}
_NO_METADATA = dict.fromkeys(("Creator", "Date", "Format", "Type"))


class Page:
    """Each section is a list of parts, to be filled in any order."""

    def __init__(self, title: str, kind: str) -> None:
        self.title, self.kind = title, kind
        self.answer: list[Html] = []
        self.plots: list[Html] = []
        self.model: list[Html] = []
        self.method: list[Html] = []
        self._figures, self._lacks_matplotlib = 0, False

    def say(self, sentences: str, cards: Iterable[tuple[str, str]] = ()) -> None:
        """The answer in plain words, with its main figures in large type."""
        shown = [tag("div", tag("dt", name), tag("dd", value)) for name, value in cards]
        self.answer += [tag("p", sentences, kind="answer"), tag("dl", *shown) if shown else Html()]

    def plot(self, caption: str, draw: Callable[[], Any]) -> None:
        self.plots.append(self.figure(caption, draw))

    def figure(self, caption: str, draw: Callable[[], Any]) -> Html:
        """What `draw` puts on new axes; or, if it has no answer, the reason."""
        if self._lacks_matplotlib:
            return Html()
        try:
            from matplotlib import style
        except ImportError:
            self._lacks_matplotlib = True
            warn(f"the report has no pictures: {MISSING}")
            self.plots.append(note(f"There are no pictures, for {MISSING}"))
            return Html()
        text = io.StringIO()
        try:
            with off_screen(), style.context(["default", _STYLE]), warnings.catch_warnings():
                # The words stay text, so the browser's fonts show what matplotlib's cannot.
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
                draw().figure.savefig(text, format="svg", metadata=_NO_METADATA)
        except SojournError as error:
            reason = str(error).replace(" simulate()", " “sojourn simulate”")
            return note(f"Not shown: {caption.partition('. ')[0].rstrip('.')}. Reason: {reason}")
        self._figures += 1
        return tag("figure", self._inline(text.getvalue(), caption), tag("figcaption", caption))

    def _inline(self, svg: str, caption: str) -> Html:
        """The picture as an element, whose ids no other picture of the page has."""

        def renamed(element: re.Match[str]) -> str:
            return re.sub(r'( id="|href="#|url\(#)', rf"\1f{self._figures}-", element[0])

        body = re.sub(r"<[^>]*>", renamed, svg[svg.index("<svg") + len("<svg") :])
        return Html(f'<svg role="img" aria-label="{escape(printable(caption))}"{body}')

    def html(self) -> str:
        sections = {"Plots": self.plots, "Model": self.model, "Method": self.method}
        body = [
            tag("header", tag("p", self.kind, kind="kind"), tag("h1", self.title)),
            tag("section", *self.answer),
            *(tag("section", tag("h2", k), *parts) for k, parts in sections.items() if any(parts)),
            tag("footer", f"Made by sojourn {__version__}, on its {backend_name()} back end."),
        ]
        style = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
        return (
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
            '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
            f"{tag('title', self.title)}\n<style>\n{style}</style>\n</head>\n"
            f"<body>\n{joined(body)}\n</body>\n</html>\n"
        )


def note(text: str) -> Html:
    return tag("p", text, kind="note")
