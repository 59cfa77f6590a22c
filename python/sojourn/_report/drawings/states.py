"""The state graph of a process: its states on a ring, in their order."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

from ..._errors import LimitError
from .scene import BOX_HEIGHT, Box, Point, Scene, box_width, named

_MOST_STATES, _MOST_LABELS = 30, 14
_BEND = 0.14
_PLACES = (0.4, 0.5, 0.3, 0.6, 0.2, 0.7, 0.12)
"""Along an arrow. The first is off the middle, where those across the ring would meet."""


def state_graph(model: Any) -> Scene:
    """Up states are blue and down states red. Those in which it may start have a heavy edge."""
    if (count := len(model.states)) > _MOST_STATES:
        raise LimitError(
            f"draw: the process has {count} states, and at most {_MOST_STATES} can be drawn. "
            "Draw reduce({...}) of it."
        )
    names, up = [named(state) for state in model.states], model._up_mask
    across = max(150.0, min(36.0 * count, 240.0), count * (max(map(box_width, names)) + 20) / 4.5)
    down = max(85.0, min(22.0 * count, 150.0), 13.0 * count)
    scene = Scene()
    for i, name in enumerate(names):
        turn = -cmath.exp(2j * math.pi * i / count)
        look = "plain" if up is None else "up" if up[i] else "down"
        centre = complex(across * turn.real, down * turn.imag)
        scene.boxes.append(Box(centre, name, look, bool(model.initial[i] > 0)))
    edges = _edges(model)
    for (source, target), texts in edges.items():
        a, b = scene.boxes[source], scene.boxes[target]
        bend = _BEND if (target, source) in edges else 0.0
        start, control, tip = _loop(a) if source == target else _arrow(a, b, bend)
        scene.arrows.append((start, control, tip))
        if len(edges) <= _MOST_LABELS:
            places = [_along(start, control, tip, s) - 8j * (source == target) for s in _PLACES]
            _label(scene, named(", ".join(texts)), places)
    return scene


def _label(scene: Scene, text: str, places: list[Point]) -> None:
    """Put the text at the first place that is free, or else where it covers the fewest others."""
    taken = [*scene.words, *((box.centre, box.text) for box in scene.boxes)]

    def covered(place: Point) -> int:
        return sum(
            abs((place - point).imag) < 14
            and abs((place - point).real) < (box_width(text) + box_width(other)) / 2 - 10
            for point, other in taken
        )

    scene.words.append((min(places, key=covered), text))


def _edges(model: Any) -> dict[tuple[int, int], list[str]]:
    """The labels of the transitions between each pair: a rate, or a probability and a mean time."""
    found: dict[tuple[int, int], list[str]] = {}
    unit, number = model.time_unit, {state: i for i, state in enumerate(model.states)}
    if hasattr(model.transitions, "items"):
        for (source, target), rate in model.transitions.items():
            found[number[source], number[target]] = [f"{rate:.3g}/{unit}"]
        return found
    for t in model.transitions:
        chance = "" if t.probability in (None, 1) else f"{t.probability:.3g}: "
        mean = f"{float(f'{t.time.mean():.3g}'):g} {unit}"
        found.setdefault((number[t.source], number[t.target]), []).append(chance + mean)
    return found


def _along(start: Point, control: Point, end: Point, s: Any) -> Any:
    return (1 - s) ** 2 * start + 2 * s * (1 - s) * control + s**2 * end


def _arrow(a: Box, b: Box, bend: float) -> tuple[Point, Point, Point]:
    """The part of the curve between two centres that lies outside both boxes."""
    control = (a.centre + b.centre) / 2 - 1j * bend * (b.centre - a.centre)
    points = _along(a.centre, control, b.centre, np.linspace(0, 1, 400))
    for box in (a, b):
        gap = points - box.centre
        outside = (abs(gap.real) > box.width / 2 + 1) | (abs(gap.imag) > BOX_HEIGHT / 2 + 1)
        points = points[outside] if outside.any() else points
    start, middle, tip = map(complex, points[[0, len(points) // 2, -1]])
    return start, 2 * middle - (start + tip) / 2, tip


def _loop(box: Box) -> tuple[Point, Point, Point]:
    top = box.centre - 0.5j * BOX_HEIGHT
    return top - 10, top - 44j, top + 10
