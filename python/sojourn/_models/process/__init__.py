"""Processes: one thing that moves between named states.

`description` holds what every process is made of. `occupancy`, `passages` and `earnings` each add
a group of measures to it, and `Process` joins them.
"""

from .markov_chain import MarkovChain
from .process import Process
from .semi_markov import SemiMarkov
from .transition import Transition

__all__ = ["MarkovChain", "Process", "SemiMarkov", "Transition"]
