"""As much of a structure as fits in a drawing: what lies deeper or further on is summed up."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..._models.system.blocks import Block, Input
from .scene import named

_MOST_BOXES, _DEEPEST = 80, 12
_MOST_IN_SERIES, _MOST_INPUTS, _MOST_LINKS = 60, 12, 24


class Node(NamedTuple):
    """A component or a summary if it has no `word`, else a block with the name it was given."""

    name: str
    word: str = ""
    options: Any = None
    inputs: tuple[Node, ...] = ()
    look: str = "up"
    size: int = 0


def outline(model: Any) -> Node:
    """The deepest view that has few enough boxes."""
    model._rows  # noqa: B018  (raises if there is a structure only in each mode)
    view = _cut(model, model.structure, 1)
    for depth in range(2, _DEEPEST):
        if (deeper := _cut(model, model.structure, depth)) == view or _boxes(deeper) > _MOST_BOXES:
            break
        view = deeper
    return view


def _cut(model: Any, item: Input, depth: int) -> Node:
    name = item if isinstance(item, str) else ""
    while isinstance(item, str) and item in model.blocks:
        item = model.blocks[item]
    if not isinstance(item, Block):
        return Node(named(item))
    count, is_network = len(item.inputs), item.word == "network"
    if count and (depth == 0 or (is_network and count > _MOST_LINKS)):
        return Node(named(name or f"{item.word.replace('_', ' ')} of {count}"), look="plain")
    most = {"series": _MOST_IN_SERIES, "network": count}.get(item.word, _MOST_INPUTS)
    shown = item.inputs if count <= most else item.inputs[: most - 1]
    inputs = [_cut(model, inner, 0 if is_network else depth - 1) for inner in shown]
    if len(shown) < count:
        inputs.append(Node(f"{count - len(shown)} more", look="plain"))
    return Node(named(name), item.word, dict(item._options), tuple(inputs), size=count)


def _boxes(node: Node) -> int:
    return sum(map(_boxes, node.inputs)) or 1
