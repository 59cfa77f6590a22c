"""The block diagram of a system, which is up while a path leads from left to right."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from .outline import Node, outline
from .scene import BOX_HEIGHT, Box, Scene, box_width, named

_GAP, _ROW_GAP, _CAPTION, _LINE_WIDTH = 14.0, 9.0, 15.0, 560.0


class Piece(NamedTuple):
    """A scene that is entered at 0 and left at `width`, and reaches `above` and `below` that."""

    scene: Scene
    width: float
    above: float
    below: float


def block_diagram(model: Any) -> Scene:
    """A long series goes on in the next line, as text does."""
    lines: list[list[Piece]] = [[]]
    for piece in map(_piece, _in_series(outline(model))):
        if lines[-1] and sum(p.width + _GAP for p in [*lines[-1], piece]) > _LINE_WIDTH:
            lines.append([])
        lines[-1].append(piece)
    scene, top = Scene(), 0.0
    for i, line in enumerate(map(_series, lines)):
        start, end = complex(0, top + line.above), complex(line.width, top + line.above)
        scene.add(line.scene, start)
        scene.wires += [[start - _GAP, start], [end, end + _GAP]]
        if i:
            scene.wires.append([complex(-_GAP, top - _GAP), start - _GAP])
        top += line.above + line.below + 2 * _GAP
        if i < len(lines) - 1:
            turn = 1j * (top - _GAP)
            scene.wires.append([end + _GAP, turn + line.width + _GAP, turn - _GAP])
    return scene


def _in_series(node: Node) -> list[Node]:
    if node.word != "series":
        return [node]
    return [inner for item in node.inputs for inner in _in_series(item)]


def _piece(node: Node) -> Piece:
    if not node.word:
        width = box_width(node.name)
        box = Box(width / 2, node.name, node.look)
        return Piece(Scene([box]), width, BOX_HEIGHT / 2, BOX_HEIGHT / 2)
    if node.word == "network":
        return _network(node)
    pieces = [_piece(inner) for inner in node.inputs]
    if node.word == "series":
        return _series(pieces)
    rule = ""
    if node.word == "at_least":
        rule = f"{node.options['k']} of {node.size}"
    elif node.word == "standby":
        rule = f"standby, {node.options.get('needed', 1)} of {node.size}"
    return _parallel(pieces, ": ".join(filter(None, [node.name, rule])))


def _series(pieces: Sequence[Piece]) -> Piece:
    scene, x = Scene(), 0.0
    for piece in pieces:
        if x:
            scene.wires.append([x, x + _GAP])
            x += _GAP
        scene.add(piece.scene, x)
        x += piece.width
    above = max((piece.above for piece in pieces), default=0.0)
    return Piece(scene, x, above, max((piece.below for piece in pieces), default=0.0))


def _parallel(pieces: Sequence[Piece], caption: str) -> Piece:
    width = max([box_width(caption), *(piece.width + 2 * _GAP for piece in pieces)])
    half = (sum(piece.above + piece.below + _ROW_GAP for piece in pieces) - _ROW_GAP) / 2
    scene, top = Scene(), -half
    for piece in pieces:
        level, left = 1j * (top + piece.above), (width - piece.width) / 2
        scene.add(piece.scene, level + left)
        scene.wires += [[0, level, level + left], [level + width - left, level + width, width]]
        top += piece.above + piece.below + _ROW_GAP
    if caption:
        scene.words.append((complex(width / 2, -half - _CAPTION / 2), caption))
    return Piece(scene, width, half + _CAPTION * bool(caption), half)


def _network(node: Node) -> Piece:
    """Nodes stand in columns by their distance from the source, and each link bears its box."""
    links, fallible = node.options["links"], node.options["nodes"]
    columns = _columns(links, node.options["source"], node.options["sink"])
    texts = [inner.name for inner in node.inputs] + [named(n) for c in columns for n in c]
    step = 2 * max(map(box_width, texts)) + _GAP
    places = {
        name: complex(_GAP * 2 + i * step, 3.6 * BOX_HEIGHT * (j - (len(column) - 1) / 2))
        for i, column in enumerate(columns)
        for j, name in enumerate(column)
    }
    width = places[node.options["sink"]].real + 2 * _GAP
    scene = Scene(wires=[[0, 2 * _GAP], [width - 2 * _GAP, width]])
    roof = min(place.imag for place in places.values())
    for (tail, head, one_way), inner in zip(links, node.inputs, strict=False):
        a, b = places[tail], places[head]
        middle, corners = (a + b) / 2, [a, b]
        if abs((b - a).real) > 1.5 * step:  # It passes over the columns in between.
            roof -= BOX_HEIGHT + _ROW_GAP
            lean = (b - a).real / abs((b - a).real) * _GAP
            middle = complex(middle.real, roof)
            corners = [complex(a.real + lean, roof), complex(b.real - lean, roof)]
        while any(abs(middle - p) < BOX_HEIGHT for p in [*places.values(), *_centres(scene)]):
            middle += (BOX_HEIGHT + 4) * (1j if a.real != b.real else 2)
        scene.wires.append([a, corners[0], middle, corners[1], b])
        if one_way:
            scene.arrows.append((middle, (middle + corners[1]) / 2, (middle + 3 * corners[1]) / 4))
        if not inner.word:
            scene.boxes.append(Box(middle, inner.name, inner.look))
    boxed = dict(zip(fallible, node.inputs[len(links) :], strict=True))
    scene.boxes += [Box(places[name], inner.name, inner.look) for name, inner in boxed.items()]
    scene.words += [(place, named(name)) for name, place in places.items() if name not in boxed]
    heights = [point.imag for point in (*places.values(), *_centres(scene))]
    return Piece(scene, width, BOX_HEIGHT / 2 - min(heights), BOX_HEIGHT / 2 + max(heights))


def _centres(scene: Scene) -> list[complex]:
    return [box.centre for box in scene.boxes]


def _columns(links: Sequence[tuple[str, str, bool]], source: str, sink: str) -> list[list[str]]:
    pairs = [pair for a, b, _ in links for pair in ((a, b), (b, a))]
    left = dict.fromkeys(a for a, _ in pairs if a not in (source, sink))
    columns = [[source]]
    while left:
        reached = [name for name in left if any((a, name) in pairs for a in columns[-1])]
        columns.append(reached or list(left))
        left = {name: None for name in left if name not in columns[-1]}
    return [*columns, [sink]]
