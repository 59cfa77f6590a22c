"""Whatever a user gives as a law, turned into a `Law`."""

from __future__ import annotations

from numbers import Real

from .._errors import ModelError
from .law import Law


def as_law(law: object, place: str) -> Law:
    """A law itself, or the native form of a scipy distribution."""
    if isinstance(law, Law):
        return law
    if isinstance(law, Real) and not isinstance(law, bool):
        raise ModelError(
            f"{place}: {law} is a number, not a law. Write Deterministic({law}) for a fixed time, "
            f"or Exponential(mean={law}) for a random one."
        )
    raise ModelError(
        f"{place}: {law!r:.80} is not a law. Give one such as Weibull(shape=2, scale=100), "
        "or a scipy distribution."
    )
