"""Whatever a user gives as a law, turned into a `Law`."""

from __future__ import annotations

import sys
from numbers import Real

from .._errors import ModelError, within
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
    if "scipy.stats" in sys.modules:  # or else it is not one of scipy's
        from .from_scipy import from_scipy

        with within(place):
            if (converted := from_scipy(law)) is not None:
                return converted
    raise ModelError(
        f"{place}: {law!r:.80} is not a law. Give one such as Weibull(shape=2, scale=100), "
        "or a scipy distribution."
    )
