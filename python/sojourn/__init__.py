"""Availability and reliability of repairable systems, from one engine to a fleet."""

from ._backend import backend
from ._errors import AccuracyError, LimitError, ModelError, SojournError, SojournWarning
from ._examples import example
from ._formats.files import load
from ._parameter import Parameter

__version__ = "0.1.0"

__all__ = [
    "AccuracyError",
    "LimitError",
    "ModelError",
    "Parameter",
    "SojournError",
    "SojournWarning",
    "backend",
    "example",
    "load",
]
