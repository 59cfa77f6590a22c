"""The laws of lives, repairs and other stays."""

from .composite import Empirical, Mixture
from .convert import as_law
from .families import Deterministic, Exponential, Gamma, LogNormal, Triangular, Uniform, Weibull
from .hazard import Hazard
from .law import Law

__all__ = [
    "Deterministic",
    "Empirical",
    "Exponential",
    "Gamma",
    "Hazard",
    "Law",
    "LogNormal",
    "Mixture",
    "Triangular",
    "Uniform",
    "Weibull",
    "as_law",
]
