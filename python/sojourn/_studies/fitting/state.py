"""The laws and the chances of the exits from one state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import ModelError
from ..._laws import Law
from ..._lazy import cached_property
from ..._types import Array
from .families import EXPONENTIAL, FAMILIES, Family, Observed
from .likelihood import Times
from .search import Maximum, best_by_aic

LAWS = (*FAMILIES, "empirical", "auto")
FEWEST = 3
"""The finished stays that a law of two parameters needs."""


def law_named(name: object) -> str:
    plain = str(name).casefold().replace("-", "").replace("aic", "auto")
    if plain not in LAWS:
        raise check.unknown("law", name, LAWS, "law")
    return plain


class Sample:
    """The lengths of the stays in one state, sorted: by their exit, and those still running."""

    def __init__(self, ended: Sequence[Array], running: Array) -> None:
        self.ended = [np.sort(times) for times in ended]
        self.running = np.sort(running[running > 0])
        self.censored = len(running)

    @cached_property
    def all(self) -> Array:
        return np.sort(np.concatenate([*self.ended, self.running]))

    def outlasting(self, j: int) -> Array:
        """The stays in which clock j did not ring."""
        return np.sort(np.concatenate([*self.ended[:j], *self.ended[j + 1 :], self.running]))

    def resampled(self, rng: np.random.Generator) -> Sample:
        """A Poisson bootstrap, in which each exit keeps a stay."""
        groups = [np.repeat(t, rng.poisson(size=len(t))) for t in (*self.ended, self.running)]
        pairs = zip(groups, self.ended, strict=False)
        return Sample([new if len(new) else rng.choice(old, 1) for new, old in pairs], groups[-1])


class Exit(NamedTuple):
    family: Family
    theta: Array
    probability: float | None

    @property
    def law(self) -> Law:
        return self.family.law(self.theta)


class StateFit(NamedTuple):
    """`covariance` is of each exit's parameters in turn, then of the probabilities, if any."""

    exits: list[Exit]
    log_likelihood: float
    free: int
    covariance: Array


def fit_state(
    sample: Sample,
    laws: Sequence[str],
    racing: bool,
    names: Sequence[str],
    note: Callable[[str], None],
) -> StateFit:
    """`laws` and `names` have an entry for each exit."""
    if all(law == "empirical" for law in laws):
        return _fit_empirical(sample, names, note)
    choices = [_choices(sample, j, law, racing, names[j], note) for j, law in enumerate(laws)]
    if not racing and not any(own[0].keys for own in choices):
        return _fit_empirical(sample, names, note)
    ended = [Times(np.log(times)) for times in sample.ended]
    if not racing:
        return _described(best_by_aic(choices, ended, Times(np.log(sample.running))))
    clocks = [
        _described(best_by_aic([own], [ended[j]], Times(np.log(sample.outlasting(j)))))
        for j, own in enumerate(choices)
    ]
    return StateFit(
        [clock.exits[0] for clock in clocks],
        sum(clock.log_likelihood for clock in clocks),
        sum(clock.free for clock in clocks),
        block_diagonal([clock.covariance for clock in clocks]),
    )


def block_diagonal(blocks: Sequence[Array]) -> Array:
    size, start = sum(map(len, blocks)), 0
    matrix = np.zeros((size, size))
    for block in blocks:
        matrix[start : start + len(block), start : start + len(block)] = block
        start += len(block)
    return matrix


def _choices(
    sample: Sample, j: int, law: str, racing: bool, name: str, note: Callable[[str], None]
) -> list[Family]:
    times = sample.ended[j]
    if law == "empirical":
        own = Sample([times], sample.outlasting(j)) if racing else sample
        return [Observed(*_aalen_johansen(own)[0][0 if racing else j])]
    if law == "exponential":
        return [EXPONENTIAL]
    if len(times) < FEWEST:
        note(f"{name} has too few stays for a shape, only {len(times)}, so its law is exponential.")
        return [EXPONENTIAL]
    if times[-1] - times[0] > 5e-8 * times[-1]:
        return list(FAMILIES.values()) if law == "auto" else [FAMILIES[law]]
    alike = f"all {len(times)} stays of {name} last {times[0]:.6g}"
    rivals = [other[-1] for other in sample.ended[:j] if other[0] >= times[0] * (1 - 1e-7)]
    if (racing or len(sample.ended) == 1) and (rivals or sample.all[-1] > times[0] * (1 + 5e-8)):
        note(f"{alike}, but others last as long without it, so its law is exponential.")
        return [EXPONENTIAL]
    cuts_short = not racing and len(sample.ended) > 1 and sample.all[-1] <= times[-1]
    hint = " If that is a planned stop whose interval you will vary, give racing=True."
    note(f"{alike}, so it is taken as a fixed time.{hint if cuts_short else ''}")
    return [Observed(np.array([float(f"{times[len(times) // 2]:.12g}")]), np.ones(1))]


def _described(found: Maximum) -> StateFit:
    likelihood, theta = found.likelihood, found.theta
    chances = np.exp(likelihood.log_chances(theta))
    branching = len(chances) > 1
    jacobian = np.zeros((len(theta) + branching, len(theta)))
    exits = []
    for family, own, chance in zip(likelihood.families, likelihood.slices, chances, strict=True):
        if np.abs(theta[own]).max(initial=0) > 300:
            raise ModelError(f"the {family.name} law runs off to infinity. Choose another law.")
        exits.append(Exit(family, theta[own], float(chance) if branching else None))
        jacobian[own, own] = np.exp(family.logs @ theta[own])[:, None] * family.logs
    if branching:
        odds = slice(likelihood.first_odds, None)
        jacobian[odds, odds] = (np.diag(chances) - np.outer(chances, chances))[:, :-1]
    return StateFit(exits, found.value, len(theta), jacobian @ found.covariance() @ jacobian.T)


def _aalen_johansen(sample: Sample) -> tuple[list[tuple[Array, Array]], float]:
    """The times and chances of each exit, and the chance of outlasting the longest stay.

    That chance is put at the longest stay, and shared among the exits as the rest is.
    """
    times, endings = np.unique(np.concatenate(sample.ended), return_counts=True)
    at_risk = len(sample.all) - np.searchsorted(sample.all, times)
    survival = np.concatenate([[1], np.cumprod(1 - endings / at_risk)])
    each, beyond, atoms = survival[:-1] / at_risk, float(survival[-1]), []
    for ended in sample.ended:
        own, counts = np.unique(ended, return_counts=True)
        chances: Array = counts * each[np.searchsorted(times, own)]
        if beyond > 0:
            if own[-1] < sample.all[-1]:
                own, chances = np.append(own, sample.all[-1]), np.append(chances, 0.0)
            chances[-1] += beyond * chances.sum() / (1 - beyond)
        atoms.append((own, chances))
    return atoms, beyond


def _fit_empirical(sample: Sample, names: Sequence[str], note: Callable[[str], None]) -> StateFit:
    """Clocks and branches describe the same process here, and branches allow tied times."""
    atoms, beyond = _aalen_johansen(sample)
    if beyond > 0.01:
        note(
            f"{', '.join(names)}: {beyond:.0%} of stays outlast the longest finished one. The "
            f"empirical law ends them at {sample.all[-1]:.6g}, so its mean is too low."
        )
    chances = np.array([weights.sum() for _, weights in atoms])
    chances /= chances.sum()
    branching, none = len(atoms) > 1, np.zeros(0)
    exits = [
        Exit(Observed(*own), none, float(chance) if branching else None)
        for own, chance in zip(atoms, chances, strict=True)
    ]
    tails = np.zeros(len(sample.running))
    value = 0.0
    for exit_, chance, times in zip(exits, chances, sample.ended, strict=True):
        value += (np.log(chance) + exit_.family.log_density(none, np.log(times)).value).sum()
        tails += chance * np.exp(exit_.family.log_survival(none, np.log(sample.running)).value)
    spread = (np.diag(chances) - np.outer(chances, chances)) / sum(map(len, sample.ended))
    covariance = spread if branching else np.eye(0)
    return StateFit(exits, float(value + np.log(tails).sum()), len(atoms) - 1, covariance)
