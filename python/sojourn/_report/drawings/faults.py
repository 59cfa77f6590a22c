"""A fault tree, with its top event on the left and a line for each basic event."""

from __future__ import annotations

from typing import Any

from .outline import Node, outline
from .scene import BOX_HEIGHT, Box, Scene, box_width

_GAP, _LINE = 12.0, BOX_HEIGHT + 6


def fault_tree(model: Any) -> Scene:
    scene = Scene()
    _place(outline(model), scene, 0.0, 0.0)
    return scene


def _place(node: Node, scene: Scene, left: float, top: float) -> tuple[float, float]:
    """Returns the level of the node's box, and the first free level below its inputs."""
    text = _text(node)
    right, levels = left + box_width(text), []
    for inner in node.inputs:
        level, top = _place(inner, scene, right + 2 * _GAP, top)
        levels.append(level)
    own = (levels[0] + levels[-1]) / 2 if levels else top
    for level in levels:
        corners = (0, own), (_GAP, own), (_GAP, level), (2 * _GAP, level)
        scene.wires.append([complex(right + x, y) for x, y in corners])
    look = "plain" if node.word or node.look == "plain" else "down"
    scene.boxes.append(Box(complex((left + right) / 2, own), text, look))
    return own, top if levels else top + _LINE


def _text(node: Node) -> str:
    gate = f"{node.options['k']} of {node.size}" if "k" in (node.options or ()) else node.word
    if node.word in ("AND", "OR") and not node.inputs:
        gate = "true" if node.word == "AND" else "false"
    return ": ".join(filter(None, [node.name, gate]))
