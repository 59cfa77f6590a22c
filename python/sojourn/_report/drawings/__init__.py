"""A model as a picture: a state graph, a block diagram or a fault tree."""

from __future__ import annotations

from typing import Any

from ..._models.system.system import System
from .blocks import block_diagram
from .faults import fault_tree
from .states import state_graph


def draw(model: Any, ax: Any) -> Any:
    if not isinstance(model, System):
        return state_graph(model).render(ax)
    return (fault_tree if model._numbers_fail else block_diagram)(model).render(ax)
