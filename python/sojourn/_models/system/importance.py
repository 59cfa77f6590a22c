"""How much each component matters to a system."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._backend import kernels
from ..._backend.structure_types import Circuit, Plan
from ..._errors import ModelError
from ..._types import Array, Floats
from .parts import Chances

KINDS = ("birnbaum", "criticality", "fussell_vesely", "raw", "rrw")


class Importance(dict[str, Floats]):
    """The value of each component, by its name."""

    kind = "importance"

    def plot(self, *, ax: Any = None) -> Any:
        """Plot the largest as bars, and return the axes."""
        from ..._report.plots.bars import of_importance

        return of_importance(self, self.kind, ax)


def importance(kind: str, plan: Plan, circuit: Circuit, state: Chances) -> Array:
    """One kind of importance, with a row for each time and a column for each component."""
    if kind == "birnbaum":
        return plan.birnbaum(*state)
    down = plan.evaluate(*state)[:, 1:]
    if not down.all():
        raise ModelError(
            f'importance: "{kind}" is relative to the unavailability, which is 0 here. '
            'Ask for "birnbaum", or at a time when the system can be down.'
        )
    if kind == "criticality":
        return plan.birnbaum(*state) * (state.down / down)
    if kind == "fussell_vesely":
        unions: Array = kernels("structure").cut_set_unions(circuit, *state)
        return np.minimum(unions / down, 1)
    with np.errstate(divide="ignore", over="ignore"):
        held = plan.conditional(*state)
        return held[..., 1] / down if kind == "raw" else down / held[..., 0]
