"""The law of a compound Poisson sum. It is FFTs throughout, so both back ends share it."""

from .jumps import Jump
from .poisson_sum import PoissonSum

__all__ = ["Jump", "PoissonSum"]
