"""The long run of a semi-Markov process, from its embedded chain and its mean stays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..._backend import kernels
from ..._backend.markov_types import Chain, Limit
from ..._backend.renewal_types import Stay
from ..._errors import LimitError, ModelError
from ..._laws import Law
from ..._laws.table import past_its_tables
from ..._types import Array, Indices
from .dynamics import Flows

ERROR = 1e-12
"""What the integrals of racing clocks, and so the long-run shares, are held to."""
METHOD = "embedded chain"
_MOST_GUESSED = 1e-8
"""How much of the rest of a stay may lie where a table is only extrapolated."""
_LEAST_WIN, _AGES = 1e-275, 1e200
"""A race ends at a survival of 1e-290, so a slighter win loses digits. It takes ages to come."""


class Exits(NamedTuple):
    """The ways out of one state, of which `age` has passed. Without probabilities the laws race."""

    targets: Sequence[int]
    laws: Sequence[Law]
    probabilities: Sequence[float] | None = None
    age: float = 0.0

    def flat(self) -> Stay:
        return Stay(self.targets, [law._parts for law in self.laws], self.probabilities, self.age)

    def after(self, age: float, state: str) -> Exits:
        """The exits, given that the stay has lasted `age` already."""
        hazards = np.array([law._hazard(np.array([age]))[0] for law in self.laws])
        if self.probabilities is None:
            reached, chances = np.isfinite(hazards).all(), None
        else:
            hazards[np.equal(self.probabilities, 0)] = np.inf
            if reached := np.isfinite(hazards).any():
                weights = self.probabilities * np.exp(hazards.min() - hazards)
                chances = (weights / weights.sum()).tolist()
        if not reached:
            raise ModelError(
                f'age: a stay in "{state}" never lasts longer than {age}. '
                "Give a smaller age, or start in another state."
            )
        for law, chance in zip(self.laws, chances or repeat(1.0), strict=False):
            if chance > 0 and chance * past_its_tables(law, age) > _MOST_GUESSED:
                raise LimitError(
                    f'age: {age} in "{state}" is near or past the end of the table of {law!r:.80}. '
                    "Give a smaller age, or a named law such as Weibull or Gamma."
                )
        return self._replace(probabilities=chances, age=age)

    def moments(self) -> list[Sequence[float]]:
        """For each exit: its chance, and the mean and the variance of a stay that ends by it."""
        if self.probabilities is None and len(self.laws) > 1:
            return kernels("renewal").race(self.flat().laws, self.age).T.tolist()
        return [
            (chance, *self._rest(law)) if chance > 0 else (0.0, 0.0, 0.0)
            for law, chance in zip(self.laws, self.probabilities or [1.0], strict=False)
        ]

    def _rest(self, law: Law) -> Sequence[float]:
        if self.age == 0:
            return law._mean_and_variance()
        return kernels("renewal").race([law._parts], self.age)[1:, 0].tolist()


class Embedded:
    """The chain of states at the moments of change.

    Taken as rates, its probabilities give a Markov chain whose limit is the embedded one, and
    whose expected times are the numbers of visits.
    """

    def __init__(self, names: Sequence[str], stays: Sequence[Exits]) -> None:
        self._names, self._size, self._stays = names, len(stays), stays
        sources, targets, means = [], [], []
        moments: list[float] = []
        starts, onward, rates = [0], [], []
        for source, stay in enumerate(stays):
            mean = 0.0 if stay.targets else math.inf
            for target, row in zip(stay.targets, stay.moments(), strict=True):
                sources.append(source)
                targets.append(target)
                moments += row
                mean += row[0] * row[1] if row[0] > 0 else 0.0
                if row[0] > 0 and target != source:
                    onward.append(target)
                    rates.append(row[0])
            means.append(mean)
            starts.append(len(rates))
        # A few lists cost less than array operations would, for the sizes that are usual here.
        self._sources, self._targets = np.array(sources, np.int64), np.array(targets, np.int64)
        table = np.array(moments, float)
        self.chance, self.mean, self._variance = table[0::3], table[1::3], table[2::3]
        self._stay, self._finite = np.array(means), math.inf not in means
        self._chain = Chain(np.array(starts, np.int64), np.array(onward, np.int32), np.array(rates))
        self._entries: Array | None = None

    def _limit(self, initial: Array) -> Limit:
        return kernels("markov").limit(
            self._chain, initial, weights=None, tol=ERROR, workers=1, progress=None
        )

    def _weighed(self, visits: Array) -> Array:
        """Visits times the mean stay; no visit to an endless stay takes no time."""
        if self._finite:
            return visits * self._stay
        return np.multiply(visits, self._stay, out=np.zeros(self._size), where=visits > 0)

    def _entry_rates(self, limit: Limit) -> tuple[Array, Array]:
        """How often each state is entered in the long run, and the share of its closed class."""
        which = limit.classes + 1
        class_share = np.bincount(which, limit.shares).astype(float)[which]
        cycle = np.bincount(which, self._weighed(limit.shares))[which]
        rates = np.divide(limit.shares, cycle, out=np.zeros(self._size), where=cycle > 0)
        return rates * class_share, class_share

    def flows(self, initial: Array) -> tuple[Flows, Flows]:
        """P_j = pi_j E T_j / sum_k pi_k E T_k within each closed class; and the way there."""
        limit = self._limit(initial)
        if self._finite and not np.count_nonzero(limit.classes):  # one class holds every state
            entries = self._entries = limit.shares / limit.shares.dot(self._stay)
            return (
                Flows(entries * self._stay, entries[self._sources] * self.chance),
                Flows(limit.sojourn, np.zeros(len(self.chance))),
            )
        entries, class_share = self._entry_rates(limit)
        shares = self._weighed(entries)
        visits, moves = limit.sojourn, limit.sojourn[self._sources] * self.chance
        endless = np.isinf(self._stay) & (limit.shares > 0)
        if np.count_nonzero(endless):
            self._refuse_rivals(np.flatnonzero(endless), limit)
            shares[endless] = class_share[endless]
            # Beside an endless stay the others have no share, and yet are entered without end.
            rare = (limit.shares > 0) & (entries == 0)
            visits = np.where(rare & ~endless & (self._stay > 0), math.inf, visits)
            moves[rare[self._sources] & (self.chance > 0)] = math.inf
        return (
            Flows(shares, entries[self._sources] * self.chance),
            Flows(self._weighed(visits), moves),
        )

    def _refuse_rivals(self, endless: Indices, limit: Limit) -> None:
        classes = limit.classes[endless]
        rivals = endless[classes == np.bincount(classes).argmax()]
        if len(rivals) > 1:
            raise ModelError(
                f'the stays in "{self._names[rivals[0]]}" and "{self._names[rivals[1]]}" both have '
                "an infinite mean, so their means fix no long run. Ask at a finite time."
            )

    def vouched(self, totals: Array) -> Array:
        """Expected times or amounts, unless they wait for a win that has lost its digits."""
        if any(_AGES < abs(total) < math.inf for total in totals.tolist()):
            for i in self._sources[(self.chance > 0) & (self.chance < _LEAST_WIN)].tolist():
                if self._stays[i].probabilities is None:
                    raise LimitError(
                        f'an exit of "{self._names[i]}" wins its race with a chance below '
                        f"{_LEAST_WIN:g}, too slight to tell how long it takes. Check its law, or "
                        "leave it out."
                    )
        return totals

    def mean_returns(self) -> Array:
        if self._entries is not None and self._entries.min() > 1e-300:
            return 1 / self._entries
        entries, class_share = self._entry_rates(self._limit(np.full(self._size, 1 / self._size)))
        return np.divide(class_share, entries, out=np.full(self._size, np.inf), where=entries > 0)

    def settling_variance(self, initial: Array) -> float:
        """Each move adds its own variance and the square of what it changes the expected rest by.

        No two large numbers are subtracted, so a narrow law keeps its digits.
        """
        visits = self._limit(initial).sojourn
        taken = (moves := visits[self._sources] * self.chance) > 0
        if np.isinf(self._variance[taken]).any():
            return math.inf
        rest = kernels("markov").values_until_absorbed(
            self._chain, np.where(visits > 0, self._stay, 0.0)
        )
        surprise = (self.mean + rest[self._targets] - rest[self._sources])[taken]
        at_start = initial @ (rest - initial @ rest) ** 2
        return float(at_start + moves[taken] @ (self._variance[taken] + surprise**2))
