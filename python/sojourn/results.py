"""The classes of what calls return, for annotations and `isinstance`. None is built by hand."""

from ._estimates.estimate import Estimate, Interval
from ._estimates.outcome import Outcome, Sampled
from ._models.compiled.function import Attempt, Compiled, Pointer
from ._models.incidents.repair_time import RepairTime
from ._models.incidents.simulation import IncidentSimulation
from ._models.process.jump_chain import EmbeddedChain
from ._models.process.occupancy import Solution
from ._models.process.passage_law import PassageLaw
from ._models.process.reward_law import RewardLaw
from ._models.simulation.events import Event
from ._models.simulation.result import Simulation
from ._models.system.analysis import Decomposition
from ._models.system.importance import Importance
from ._studies.decide import Choice
from ._studies.fitting.result import Fit, FitTable, MarkovCheck
from ._studies.optimising.result import Optimum
from ._studies.sweeping.result import Sweep
from ._studies.sweeping.summary import Ship

__all__ = [
    "Attempt",
    "Choice",
    "Compiled",
    "Decomposition",
    "EmbeddedChain",
    "Estimate",
    "Event",
    "Fit",
    "FitTable",
    "Importance",
    "IncidentSimulation",
    "Interval",
    "MarkovCheck",
    "Optimum",
    "Outcome",
    "PassageLaw",
    "Pointer",
    "RepairTime",
    "RewardLaw",
    "Sampled",
    "Ship",
    "Simulation",
    "Solution",
    "Sweep",
]
