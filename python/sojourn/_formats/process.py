"""Files of the kind "semi-markov", and the keys that they share with the kind "markov"."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from .. import _checks as check
from .._checks import probability
from .._errors import ModelError, within
from .._models.process import Process, SemiMarkov, Transition
from .._models.process.reward import Reward
from .laws import read_law, write_law
from .section import Section, Writer

_SETS = ("states", "up", "failed")
_KEYS = ("name", "time_unit", *_SETS, "initial", "age", "preparation", "labels", "rewards")


def read(section: Section) -> SemiMarkov:
    settings = read_settings(section)
    transitions = [_read_transition(entry) for entry in section.sections("transitions")]
    with within(section.place):
        return SemiMarkov(transitions, **settings)


def _read_transition(entry: Section) -> Transition:
    if "rate" in entry:
        raise ModelError(
            f'{entry.at("rate")}: a "semi-markov" model takes times. Write time = '
            f'{{ law = "exponential", rate = {entry.value("rate")} }}, or make the kind "markov".'
        )
    entry.allow("from", "to", "time", "probability", "name")
    chance = entry.number("probability", None)
    return Transition(
        *read_ends(entry),
        read_law(entry.section("time")),
        probability=None if chance is None else probability(chance, entry.at("probability")),
        name=entry.text("name", None),
    )


def read_ends(entry: Section) -> tuple[str, str]:
    source, target = (check.label(entry.value(key), entry.at(key)) for key in ("from", "to"))
    return source, target


def read_settings(section: Section) -> dict[str, Any]:
    """The constructor's keyword arguments."""
    section.allow(*_KEYS, "transitions")
    labels, rewards = section.section("labels", {}), section.section("rewards", {})
    return {
        "name": section.text("name", ""),
        "time_unit": section.text("time_unit", "h"),
        **{key: section.names(key, None) for key in _SETS},
        "initial": read_initial(section),
        "age": section.number("age", None),
        "preparation": read_law(section.section("preparation"))
        if "preparation" in section
        else None,
        "labels": {label: labels.names(label) for label in labels},
        "rewards": {name: _read_reward(rewards.section(name)) for name in rewards},
    }


def read_initial(section: Section) -> Any:
    """A state's name, a table of probabilities, or a list with one for each state."""
    given = section.value("initial", None)
    if isinstance(given, list):
        return section.numbers("initial")
    if given is None or isinstance(given, Mapping):
        return section.amounts("initial", None)
    return check.label(given, section.at("initial"))


def _read_reward(section: Section) -> Reward:
    section.allow("states", "transitions")
    return Reward(
        states=section.amounts("states", None),
        transitions=read_by_pair(section.sections("transitions", []), "amount"),
    )


def read_by_pair(entries: Iterable[Section], key: str) -> dict[tuple[str, str], float]:
    """The number under `key` for each `from` and `to`."""
    numbers = {}
    for entry in entries:
        entry.allow("from", "to", key)
        source, target = ends = read_ends(entry)
        if ends in numbers:
            raise ModelError(
                f"{entry.place}: {source} -> {target} is listed twice. List it once, with the sum."
            )
        numbers[ends] = entry.number(key)
    return numbers


def write(model: SemiMarkov, writer: Writer) -> dict[str, Any]:
    def entry(t: Transition) -> dict[str, Any]:
        chance = None if t.probability is None else writer.number(t.probability)
        keys = {"from": t.source, "to": t.target, "name": t.name, "probability": chance}
        return _given(keys) | {"time": write_law(t.time, writer)}

    return write_settings(model, writer) | {"transitions": list(map(entry, model.transitions))}


def write_settings(model: Process, writer: Writer) -> dict[str, Any]:
    given, states = model._arguments(), model._states
    initial, preparation = given["initial"], model.preparation
    if not isinstance(initial, str | None):
        initial = writer.amounts(states.amounts(model.initial))
    return {
        "name": model.name or None,
        "time_unit": None if model.time_unit == "h" else model.time_unit,
        "states": None if given["states"] is None else list(model.states),
        "up": model.up,
        "failed": None if given["failed"] is None else model.failed,
        "initial": initial,
        "age": None if given["age"] is None else writer.number(given["age"]),
        "preparation": None if preparation is None else write_law(preparation, writer),
        "labels": {label: states.named(mask) for label, mask in model.labels.items()} or None,
        "rewards": {name: _write_reward(model, name, writer) for name in model.rewards} or None,
    }


def _write_reward(model: Process, name: str, writer: Writer) -> dict[str, Any]:
    reward, gauge, names = model.rewards[name], model._gauges[name], model.states
    states, moves = reward.states, reward.transitions
    if not isinstance(states, Mapping):
        states = model._states.amounts(gauge.states[0])
    if not isinstance(moves, Mapping):
        paid = (
            () if gauge.edges is None else zip(*model._dynamics.edges, gauge.edges[0], strict=True)
        )
        moves = {(names[i], names[j]): amount for i, j, amount in paid if amount}
    return _given(
        {
            "states": writer.amounts(states) or None,
            "transitions": write_by_pair(moves, "amount", writer) or None,
        }
    )


def write_by_pair(numbers: Mapping[tuple[str, str], float], key: str, writer: Writer) -> list[Any]:
    return [{"from": a, "to": b, key: writer.number(value)} for (a, b), value in numbers.items()]


def _given(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}
