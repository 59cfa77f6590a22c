"""Laws in closed form, and integrals over the wins of racing clocks by quadrature.

A time is a pair (origin, offset), so that what happens just after a shift keeps its digits.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_LEVELS = np.r_[np.exp(np.arange(-690.0, -40, 5)), np.exp(np.arange(-40.0, 1, 0.7)), 3:700:3.0]
_MARKS = np.r_[np.exp(np.arange(-32.0, 1, 1.2)), 2:40:2.5, 40:700:8.0]
_APPROACH = 3.0 ** -np.arange(34)


class Part(NamedTuple):
    """With the chance `weight`, `shift` plus a time with that cumulative hazard and its inverse."""

    weight: float
    shift: float
    hazard: Callable
    time: Callable
    corners: tuple = ()

    def hazard_at(self, origin, offset):
        with np.errstate(all="ignore"):
            return self.hazard(np.maximum((origin - self.shift) + offset, 0.0))

    def times(self, levels):
        with np.errstate(all="ignore"):
            return self.time(levels)

    def landmarks(self):
        """Offsets between which the cdf is nearly a polynomial."""
        marks = self.times(_MARKS)
        corners = [c * (1 - side * _APPROACH) for c in self.corners for side in (0, 1)]
        # The marks of a small shape are too far apart to place it among other laws' times.
        wide = self.shift > 0 and marks[25] > 10 * marks[24]
        near = self.shift * 3.0 ** np.arange(-33, 20) if wide else []
        return np.concatenate([[0], marks, np.median(marks) * _APPROACH, near, *corners])


class Clock(NamedTuple):
    """A law as sojourn has it, and as continuous parts and pairs (time, chance)."""

    law: object
    parts: tuple = ()
    atoms: tuple = ()

    def sf(self, origin, offset=0.0):
        smooth = sum(p.weight * np.exp(-p.hazard_at(origin, offset)) for p in self.parts)
        return smooth + sum(chance * (time - origin > offset) for time, chance in self.atoms)

    def landmarks(self):
        fixed = [(time, np.zeros(1)) for time, _ in self.atoms]
        return [(part.shift, part.landmarks()) for part in self.parts] + fixed

    def draw(self, rng, count):
        kinds = rng.choice(
            len(self.parts) + len(self.atoms),
            count,
            p=[part.weight for part in self.parts] + [chance for _, chance in self.atoms],
        )
        times = np.array([0.0] * len(self.parts) + [time for time, _ in self.atoms])[kinds]
        for k, part in enumerate(self.parts):
            times[kinds == k] = part.shift + part.times(rng.exponential(size=(kinds == k).sum()))
        return times


def wins(clock, rivals, age=0.0, marks=()):
    """Triples (origin, offsets, masses) that integrate over the clock's wins after `age`.

    The variable is the logarithm of each part's own hazard, in which any law is smooth. The
    panels end at the landmarks of the rivals, and at `marks`, which have the same form.
    """
    marks = [*marks, (age, np.zeros(1)), *(m for rival in rivals for m in rival.landmarks())]
    found = [(time, np.zeros(1), np.array([p])) for time, p in clock.atoms if time > age or not age]
    for part in clock.parts:
        own = (part.shift, part.landmarks())
        levels = np.concatenate([_LEVELS, *(part.hazard_at(*mark) for mark in [own, *marks])])
        least = max(part.hazard_at(age, 0.0), _LEVELS[0])
        ends = np.log(np.unique(levels[(levels >= least) & (levels <= _LEVELS[-1])]))
        half = np.diff(ends)[:, None] / 2
        level = np.exp(ends[:-1, None] + half * (1 + _NODES)).ravel()
        masses = part.weight * (half * _WEIGHTS).ravel() * level * np.exp(-level)
        found.append((part.shift, part.times(level), masses))
    for rival in rivals:
        found = [(origin, x, masses * rival.sf(origin, x)) for origin, x, masses in found]
    return [(origin, x[masses > 0], masses[masses > 0]) for origin, x, masses in found]


class Stay(NamedTuple):
    """The exits of one state. Without `chances` the clocks race."""

    targets: list
    clocks: list
    chances: list | None = None

    def sf(self, origin, offset=0.0):
        each = [clock.sf(origin, offset) for clock in self.clocks]
        return np.prod(each, axis=0) if self.chances is None else np.dot(self.chances, each)

    def exits(self, age=0.0, marks=()):
        """For each exit, the lengths of the rest of the stay and their masses."""
        reached = self.sf(age) if age else 1.0
        for k, clock in enumerate(self.clocks):
            rivals = self.clocks[:k] + self.clocks[k + 1 :] if self.chances is None else []
            found = wins(clock, rivals, age, marks)
            times = np.concatenate([[], *((origin - age) + x for origin, x, _ in found)])
            masses = np.concatenate([[], *(masses for _, _, masses in found)])
            yield times, masses * (1 if self.chances is None else self.chances[k]) / reached
