"""What the twins of processes, components and systems have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod

from .laws import TracedLaw
from .symbols import Number, Pair
from .tracer import Tracer


class Unit(ABC):
    """Something that is up or down. A time is a symbol only inside an integral."""

    @abstractmethod
    def chances(self, t: Number, tol: float) -> Pair: ...

    @abstractmethod
    def lasting(self, start: float, duration: Number, tol: float) -> Pair:
        """The chance of being up throughout, and that of not being so."""

    @abstractmethod
    def frequencies(self, tol: float) -> tuple[Number, Number]:
        """How often it fails in the long run, and how often it goes down at all."""


class TracedModel(Unit):
    tracer: Tracer
    preparation: TracedLaw | None

    def chance(self, up: bool, t: Number, tol: float) -> Number:
        return self.chances(t, tol)[not up]

    @abstractmethod
    def mean_availability(self, t: float, tol: float) -> Number:
        """For a finite time above zero."""

    @abstractmethod
    def reliability(self, t: float, tol: float) -> Number: ...

    @abstractmethod
    def mttf(self, tol: float) -> Number: ...
