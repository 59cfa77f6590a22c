"""A semi-Markov process from a log of its stays."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ... import _checks as check
from ..._errors import AccuracyError, ModelError
from ..._models.process import MarkovChain, SemiMarkov, Transition
from .goodness import exit_p_values, markov_p_value
from .logs.log import Log
from .logs.names import folded
from .logs.stays import Stays
from .result import Fit, FitTable, MarkovCheck
from .state import Sample, StateFit, block_diagonal, fit_state, law_named

if TYPE_CHECKING:
    from . import LawChoice


class _State(NamedTuple):
    name: str
    targets: list[str]
    laws: list[str]
    sample: Sample

    @property
    def paths(self) -> list[str]:
        return [f"{self.name}->{target}" for target in self.targets]


@dataclass(frozen=True)
class _Problem:
    states: list[_State]
    racing: bool
    settings: dict[str, Any]

    def solve(self, note: Callable[[str], None]) -> list[StateFit]:
        fits = []
        for state in self.states:
            try:
                fits.append(fit_state(state.sample, state.laws, self.racing, state.paths, note))
            except (AccuracyError, ModelError) as error:
                error.args = (f'state "{state.name}": {error}',)
                raise
        return fits

    def model(self, fits: list[StateFit]) -> SemiMarkov:
        transitions = [
            Transition(state.name, target, exit_.law, probability=exit_.probability)
            for state, found in zip(self.states, fits, strict=True)
            for target, exit_ in zip(state.targets, found.exits, strict=True)
        ]
        return SemiMarkov(transitions, **self.settings)

    def with_families(self, fits: list[StateFit]) -> _Problem:
        """The same with the families that were chosen, so that a bootstrap does not choose anew."""
        states = []
        for state, found in zip(self.states, fits, strict=True):
            pairs = zip(state.laws, found.exits, strict=True)
            laws = [exit_.family.name if exit_.family.keys else law for law, exit_ in pairs]
            states.append(state._replace(laws=laws))
        return _Problem(states, self.racing, self.settings)

    def redraw(self, rng: np.random.Generator) -> SemiMarkov:
        states = [state._replace(sample=state.sample.resampled(rng)) for state in self.states]
        return self.model(_Problem(states, self.racing, self.settings).solve(lambda _: None))


def fit_stays(log: Log, stays: Stays, law: LawChoice, racing: bool, given: dict[str, Any]) -> Fit:
    states = _with_laws(list(_by_state(stays)), law)
    settings = _settings(log, stays, states, given)
    problem = _Problem(states, racing, settings)
    fits = problem.solve(log.note)
    rows: list[dict[str, Any]] = []
    names, blocks = [], []
    for state, found in zip(states, fits, strict=True):
        rows += _rows(state, found)
        pairs = list(zip(state.paths, found.exits, strict=True))
        own = [f"{path}.{key}" for path, exit_ in pairs for key in exit_.family.keys]
        own += [f"{path}.probability" for path, exit_ in pairs[:-1] if exit_.probability]
        names += own
        blocks.append(found.covariance[: len(own), : len(own)])
    value = sum(found.log_likelihood for found in fits)
    empirical = any("empirical" in state.laws for state in states)
    model = problem.model(fits)
    estimates = model.parameters
    return Fit(
        model,
        value,
        math.nan if empirical else 2 * (sum(found.free for found in fits) - value),
        FitTable._of(rows),
        {name: estimates[name] for name in names},
        block_diagonal(blocks),
        _markov_check(states, settings),
        tuple(log.notes),
        problem.with_families(fits).redraw if empirical else None,
        {state.name: state.sample for state in states},
    )


def _by_state(stays: Stays) -> Iterator[_State]:
    size = len(stays.states) + 1
    pair = (stays.source * size + stays.target + 1).astype(np.min_scalar_type(size * size))
    edges = np.concatenate([[0], np.cumsum(np.bincount(pair, minlength=size * size))])
    lengths = stays.duration[np.argsort(pair, kind="stable")]
    for i, name in enumerate(stays.states):
        own = edges[i * size : (i + 1) * size + 1]
        if len(targets := np.flatnonzero(np.diff(own[1:]))):
            ended = [lengths[own[j + 1] : own[j + 2]] for j in targets]
            sample = Sample(ended, lengths[own[0] : own[1]])
            yield _State(name, [stays.states[j] for j in targets], [], sample)


def _with_laws(states: list[_State], law: LawChoice) -> list[_State]:
    """The law of each exit: its own, or else its state's, or else that of "*", or else "auto"."""
    known = [*(path for state in states for path in state.paths), *(s.name for s in states), "*"]
    spelling = {_key(name): name for name in known}
    chosen = {}
    for key, name in (law if isinstance(law, Mapping) else {"*": law}).items():
        if _key(key) not in spelling:
            raise check.unknown("transition", key, known, "law")
        chosen[spelling[_key(key)]] = law_named(name)
    usual = chosen.get("*", "auto")
    return [
        state._replace(laws=[chosen.get(p, chosen.get(state.name, usual)) for p in state.paths])
        for state in states
    ]


def _key(transition: Any) -> tuple[str, ...]:
    ends = transition if isinstance(transition, tuple) else str(transition).split("->")
    return tuple(map(folded, ends))


def _settings(log: Log, stays: Stays, left: list[_State], given: dict[str, Any]) -> dict[str, Any]:
    """The model's other arguments. It starts in the up state in which most units began."""
    sources = {state.name for state in left}
    used = sources.union(*(state.targets for state in left))
    states = [name for name in stays.states if name in used]
    for name in states:
        if name not in sources:
            log.note(
                f'no stay in "{name}" is seen from start to end, so the model never leaves it.'
            )
    spelling = {folded(name): name for name in stays.states}

    def named(names: Iterable[Any], place: str) -> list[str]:
        listed = [names] if isinstance(names, str | int) else check.listed(names, place)
        for name in listed:
            if folded(name) not in spelling:
                raise check.unknown("state", str(name), states, place)
        return [spelling[folded(name)] for name in listed if spelling[folded(name)] in used]

    settings = {key: value for key, value in given.items() if value is not None}
    for key in settings.keys() & {"up", "failed"}:
        settings[key] = named(settings[key], key)
    if isinstance(initial := settings.get("initial"), str | int):
        settings["initial"] = spelling.get(folded(initial), initial)
    elif initial is None:
        openings = dict(zip(stays.states, stays.openings.tolist(), strict=True))
        settings["initial"] = max(settings.get("up") or states, key=openings.__getitem__)
    return {**settings, "states": states, "time_unit": log.time_unit or "h"}


def _rows(state: _State, found: StateFit) -> Iterator[dict[str, Any]]:
    errors = np.sqrt(np.maximum(np.diag(found.covariance), 0)).tolist()
    of_laws, of_chances = iter(errors), iter(errors[-len(found.exits) :])
    p_values = exit_p_values(state.sample, found)
    for j, exit_ in enumerate(found.exits):
        numbers = [(*item, next(of_laws)) for item in exit_.family.values(exit_.theta).items()]
        numbers = numbers or [("mean", exit_.law.mean(), math.nan)]
        if exit_.probability is not None:
            numbers.insert(0, ("probability", exit_.probability, next(of_chances)))
        for key, estimate, error in numbers:
            yield {
                "from": state.name,
                "to": state.targets[j],
                "count": len(state.sample.ended[j]),
                "censored": state.sample.censored,
                "law": exit_.family.name,
                "parameter": key,
                "estimate": estimate,
                "standard_error": error,
                "p_value": p_values[j],
            }


def _markov_check(states: list[_State], settings: dict[str, Any]) -> MarkovCheck:
    rates, value = {}, 0.0
    for state in states:
        exposure = float(state.sample.all.sum())
        for target, times in zip(state.targets, state.sample.ended, strict=True):
            rates[state.name, target] = len(times) / exposure
            value += len(times) * (math.log(len(times) / exposure) - 1)
    p_value = markov_p_value(state.sample for state in states)
    chain = MarkovChain({(a, b): rate for (a, b), rate in rates.items() if a != b}, **settings)
    return MarkovCheck(not p_value < 0.05, p_value, value, 2 * (len(rates) - value), chain)
