"""Boxes, wires and words laid out in points, with y downwards, and their drawing."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ..canvas import BLUE, GREY, INK, LITERAL, RED, axes, short

Point: TypeAlias = complex
FONT, BOX_HEIGHT = 9.0, 22.0
_MARGIN = 8.0
_COLOURS = {"up": ("#e8f1f8", BLUE), "down": ("#fbeae8", RED), "plain": ("#f3f4f6", GREY)}


class Box(NamedTuple):
    centre: Point
    text: str
    look: str = "up"
    bold: bool = False

    @property
    def width(self) -> float:
        return box_width(self.text)


def box_width(text: str) -> float:
    """Room for the text, judged without the font, since a browser may use another."""
    wide = sum(unicodedata.east_asian_width(c) in "WF" or c in "MWmw@%" for c in text)
    return max(30.0, 14 + FONT * (0.6 * len(text) + 0.4 * wide + 0.1 * sum(map(str.isupper, text))))


def named(name: str) -> str:
    return short(name, 26)


@dataclass
class Scene:
    boxes: list[Box] = field(default_factory=list)
    wires: list[list[Point]] = field(default_factory=list)
    arrows: list[tuple[Point, Point, Point]] = field(default_factory=list)
    """The start, the control point and the tip of each quadratic curve."""
    words: list[tuple[Point, str]] = field(default_factory=list)

    def add(self, other: Scene, offset: Point) -> None:
        self.boxes += [box._replace(centre=box.centre + offset) for box in other.boxes]
        self.wires += [[point + offset for point in wire] for wire in other.wires]
        self.arrows += [(a + offset, b + offset, c + offset) for a, b, c in other.arrows]
        self.words += [(point + offset, text) for point, text in other.words]

    def render(self, ax: Any) -> Any:
        low, high = self._corners()
        size = high - low
        ax = axes(ax, size.imag / 72, size.real / 72, bare=True)
        ax.set(xlim=(low.real, high.real), ylim=(high.imag, low.imag), aspect="equal")
        ax.set_axis_off()
        room = ax.get_position(original=True).size * ax.figure.bbox.size * 72 / ax.figure.dpi
        scale = min(room[0] / size.real, room[1] / size.imag)
        self._draw_lines(ax, scale)
        self._draw_boxes(ax, scale)
        return ax

    def _corners(self) -> tuple[Point, Point]:
        texts = [*((box.centre, box.text) for box in self.boxes), *self.words]
        points = [point for wire in self.wires for point in wire]
        points += [(a + 2 * b + c) / 4 for a, b, c in self.arrows]
        for centre, text in texts:
            half = complex(box_width(text), BOX_HEIGHT) / 2
            points += [centre - half, centre + half]
        xs, ys = [p.real for p in points], [p.imag for p in points]
        margin = complex(_MARGIN, _MARGIN)
        return complex(min(xs), min(ys)) - margin, complex(max(xs), max(ys)) + margin

    def _draw_lines(self, ax: Any, scale: float) -> None:
        from matplotlib.collections import LineCollection
        from matplotlib.patches import FancyArrowPatch
        from matplotlib.path import Path

        pen: dict[str, Any] = {"color": "#55606b", "linewidth": scale, "zorder": 1}
        wires = [[(p.real, p.imag) for p in wire] for wire in self.wires]
        ax.add_collection(LineCollection(wires, **pen), autolim=False)
        for curve in self.arrows:
            path = Path([(p.real, p.imag) for p in curve], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
            head: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 11 * scale}
            ax.add_patch(FancyArrowPatch(path=path, **head, **pen))

    def _draw_boxes(self, ax: Any, scale: float) -> None:
        from matplotlib.patches import FancyBboxPatch

        style = {"ha": "center", "va": "center_baseline", "color": INK, **LITERAL}
        for box in self.boxes:
            corner = box.centre - complex(box.width, BOX_HEIGHT) / 2
            fill, edge = _COLOURS[box.look]
            shape = (corner.real, corner.imag), box.width, BOX_HEIGHT, "round,pad=0,rounding_size=4"
            pen = scale * (2.2 if box.bold else 1)
            ax.add_patch(FancyBboxPatch(*shape, fc=fill, ec=edge, linewidth=pen, zorder=2))
            ax.text(box.centre.real, box.centre.imag, box.text, size=FONT * scale, **style)
        backing = {"facecolor": "white", "edgecolor": "none", "pad": scale}
        for point, text in self.words:
            ax.text(point.real, point.imag, text, size=0.85 * FONT * scale, bbox=backing, **style)
