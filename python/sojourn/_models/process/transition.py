"""One way out of a state."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ... import _checks as check
from ..._laws import Law, as_law


@dataclass(frozen=True, init=False, repr=False)
class Transition:
    """A move from `source` to `target` after a time drawn from the law `time`.

    With `probability`, the move is chosen first and `time` is the length of the stay given that
    choice: the kernel p_ij F_ij(t). Without it, `time` is a clock that races the state's other
    clocks, and the earliest wins. `name` stands for "source->target" in the names of parameters.

    Examples
    --------
    >>> wear = sj.Transition("running", "repair", sj.Weibull(shape=2.5, scale=9000), name="wear")
    >>> sj.SemiMarkov([wear]).parameters
    {'wear.shape': 2.5, 'wear.scale': 9000.0}
    """

    source: str
    target: str
    time: Law
    probability: float | None
    name: str | None

    def __init__(
        self,
        source: str,
        target: str,
        time: Any,
        *,
        probability: float | None = None,
        name: str | None = None,
    ) -> None:
        source, target = check.label(source, "source"), check.label(target, "target")
        if not isinstance(time, Law):
            time = as_law(time, f"{source} -> {target}, time")
        if probability is not None:
            probability = check.probability(probability, f"{source} -> {target}, probability")
        if name is not None:
            name = check.text(name, f"{source} -> {target}, name")
        self.__dict__.update(
            source=source, target=target, time=time, probability=probability, name=name
        )

    def __repr__(self) -> str:
        given = {"probability": self.probability, "name": self.name}
        more = "".join(f", {key}={value!r}" for key, value in given.items() if value is not None)
        return f"Transition({self.source!r}, {self.target!r}, {self.time!r}{more})"
