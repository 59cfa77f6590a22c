"""Availability and reliability of repairable systems, from one engine to a fleet."""

import importlib as _importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import results
    from ._backend import backend
    from ._errors import AccuracyError, LimitError, ModelError, SojournError, SojournWarning
    from ._estimates import Estimate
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
    from ._models.decision import Decision, Option
    from ._models.incidents import Incidents
    from ._models.model import Model
    from ._models.process import MarkovChain, Process, SemiMarkov, Transition
    from ._models.process.reward import Reward
    from ._models.system.blocks import AND, NOT, OR, VOTE, XOR, Block, at_least, parallel, series
    from ._models.system.component import Component
    from ._models.system.dependence.common_cause import CommonCause
    from ._models.system.dependence.spares import Spares
    from ._models.system.dependence.standby import standby
    from ._models.system.fault_tree import FaultTree
    from ._models.system.network import network
    from ._models.system.system import System
    from ._parameter import Parameter
    from ._studies.decide import decide
    from ._studies.fitting import fit, fit_incidents
    from ._studies.optimising import optimise
    from ._studies.sweeping import sweep

__version__ = "0.1.0"

__all__ = [
    "AND",
    "NOT",
    "OR",
    "VOTE",
    "XOR",
    "AccuracyError",
    "Block",
    "CommonCause",
    "Component",
    "Decision",
    "Deterministic",
    "Empirical",
    "Estimate",
    "Exponential",
    "FaultTree",
    "Gamma",
    "Hazard",
    "Incidents",
    "Law",
    "LimitError",
    "LogNormal",
    "MarkovChain",
    "Mixture",
    "Model",
    "ModelError",
    "Option",
    "Parameter",
    "Process",
    "Reward",
    "SemiMarkov",
    "SojournError",
    "SojournWarning",
    "Spares",
    "System",
    "Transition",
    "Triangular",
    "Uniform",
    "Weibull",
    "at_least",
    "backend",
    "decide",
    "example",
    "fit",
    "fit_incidents",
    "load",
    "network",
    "optimise",
    "parallel",
    "results",
    "series",
    "standby",
    "sweep",
]

# A name is imported when it is first used, so that a script pays only for what it needs.
_HOMES = {
    "_backend": "backend",
    "_errors": "AccuracyError LimitError ModelError SojournError SojournWarning",
    "_examples": "example",
    "_formats.files": "load",
    "_laws": (
        "Deterministic Empirical Exponential Gamma Hazard Law LogNormal Mixture Triangular "
        "Uniform Weibull"
    ),
    "_models.decision": "Decision Option",
    "_models.incidents": "Incidents",
    "_models.model": "Model",
    "_models.process": "MarkovChain Process SemiMarkov Transition",
    "_models.process.reward": "Reward",
    "_models.system.blocks": "AND NOT OR VOTE XOR Block at_least parallel series",
    "_models.system.component": "Component",
    "_models.system.dependence.common_cause": "CommonCause",
    "_models.system.dependence.spares": "Spares",
    "_models.system.dependence.standby": "standby",
    "_models.system.fault_tree": "FaultTree",
    "_models.system.network": "network",
    "_models.system.system": "System",
    "_parameter": "Parameter",
    "_estimates": "Estimate",
    "_studies.decide": "decide",
    "_studies.fitting": "fit fit_incidents",
    "_studies.optimising": "optimise",
    "_studies.sweeping": "sweep",
}

if not TYPE_CHECKING:

    def _module(name: str) -> object:
        return _importlib.import_module(f"{__name__}.{name}")

    def __getattr__(name: str) -> object:
        if name == "results":
            return _module(name)
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = found = getattr(_module(home), name)
                return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


del TYPE_CHECKING
