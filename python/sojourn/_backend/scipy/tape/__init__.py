"""Runs tapes with numpy and scipy. `tape_types` says what they are."""

from .program import Program as program

__all__ = ["program"]
