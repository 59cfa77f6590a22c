"""The structure kernels of the native back end."""

from ..scipy.structure import cut_set_unions, decompose, minimal_sets, plan

__all__ = ["cut_set_unions", "decompose", "minimal_sets", "plan"]
