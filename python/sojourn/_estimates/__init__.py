"""From the results of runs to estimates and their intervals, in bounded memory."""

from .estimate import Estimate
from .outcome import Outcome, Record, Sampled
from .tallies import Moments, Range, Shares, proportion

__all__ = ["Estimate", "Moments", "Outcome", "Range", "Record", "Sampled", "Shares", "proportion"]
