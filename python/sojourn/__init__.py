"""Availability and reliability of repairable systems, from one engine to a fleet."""

from ._backend import backend
from ._errors import AccuracyError, LimitError, ModelError, SojournError, SojournWarning
from ._examples import example
from ._formats.files import load
from ._laws import (
    Deterministic,
    Empirical,
    Exponential,
    Gamma,
    Hazard,
    Law,
    LogNormal,
    Mixture,
    Triangular,
    Uniform,
    Weibull,
)
from ._parameter import Parameter

__version__ = "0.1.0"

__all__ = [
    "AccuracyError",
    "Deterministic",
    "Empirical",
    "Exponential",
    "Gamma",
    "Hazard",
    "Law",
    "LimitError",
    "LogNormal",
    "Mixture",
    "ModelError",
    "Parameter",
    "SojournError",
    "SojournWarning",
    "Triangular",
    "Uniform",
    "Weibull",
    "backend",
    "example",
    "load",
]
