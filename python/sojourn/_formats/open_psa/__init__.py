"""Fault trees in the Open-PSA Model Exchange Format."""

from .reading import read
from .writing import write

__all__ = ["read", "write"]
