"""The base of `SemiMarkov` and `MarkovChain`: every measure, and the simpler models of one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Unpack

from ... import _checks as check
from ..._checks import DEFAULT_TOL
from ..solvers.dynamics import Run, demand
from .jump_chain import EmbeddedChain, embedded_chain
from .passages import Passages
from .states import StateSet

if TYPE_CHECKING:
    from .markov_chain import MarkovChain

_MARKOV_RATES = ("limit", "conditional")


class Process(Passages):
    """One thing that moves between named states."""

    def embedded_chain(self, *, tol: float = DEFAULT_TOL, **run: Unpack[Run]) -> EmbeddedChain:
        """The chain of the states at the moments of change.

        It has `matrix` (p_ij), `limit` (pi_j) and `mean_stays` (E T_j).

        Examples
        --------
        >>> sj.example("four_states").embedded_chain().matrix[1].tolist()
        [0.8, 0.0, 0.2, 0.0]
        """
        return embedded_chain(self._dynamics, demand(tol, **run))

    def reduce(
        self, classes: Mapping[str, StateSet], *, tol: float = DEFAULT_TOL, **run: Unpack[Run]
    ) -> MarkovChain:
        """A Markov chain on classes of states, with the same long run.

        It keeps the share of each class, the flows between classes and the rates of rewards. It
        does not keep the laws of the stays, nor any answer at a finite time.

        Examples
        --------
        >>> engine = sj.example("four_states")
        >>> coarse = engine.reduce({"fit": ["full", "partial"], "unfit": ["limited", "failed"]})
        >>> round(coarse.availability(), 6), round(engine.availability(), 6)
        (0.968349, 0.968349)
        """
        from .reduction import reduce

        return reduce(self, classes, demand(tol, **run))

    def to_markov(self, rates: str = "limit") -> MarkovChain:
        """The Markov chain that stands in for this process. A chain returns itself.

        With "limit" the rates are p_ij / E T_i, which keeps the long run. With "conditional" they
        are 1 / E T_ij, as in Rudnicki's piston-crankshaft model, which does not.

        Examples
        --------
        >>> engine = sj.example("four_states")
        >>> [round(engine.to_markov(way).availability(), 4) for way in ("limit", "conditional")]
        [0.9683, 0.9745]
        """
        from .approximation import to_markov

        if not isinstance(rates, str) or rates not in _MARKOV_RATES:
            raise check.unknown("kind of rates", rates, _MARKOV_RATES, "to_markov")
        return to_markov(self, conditional=rates == "conditional")
