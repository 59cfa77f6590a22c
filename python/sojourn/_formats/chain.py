"""Files of the kind "markov"."""

from __future__ import annotations

from typing import Any

from .._checks import non_negative
from .._errors import ModelError, within
from .._models.process import MarkovChain
from .._models.process.rates import Rates
from .process import (
    read_by_pair,
    read_settings,
    write_by_pair,
    write_settings,
)
from .section import Section, Writer


def read(section: Section) -> MarkovChain:
    settings, entries = read_settings(section), section.sections("transitions")
    if timed := next((entry for entry in entries if "time" in entry), None):
        raise ModelError(
            f'{timed.at("time")}: a "markov" model takes rates. Give a rate, or make the kind '
            '"semi-markov".'
        )
    rates = read_by_pair(entries, "rate")
    for entry, ((source, target), rate) in zip(entries, rates.items(), strict=True):
        non_negative(rate, f"{entry.place} ({source} -> {target}), rate")
    with within(section.place):
        return MarkovChain(rates, **settings)


def write(model: MarkovChain, writer: Writer) -> dict[str, Any]:
    table = write_settings(model, writer)
    if isinstance(model._rates, Rates):
        table["states"] = list(model.states)
    return table | {"transitions": write_by_pair(model.transitions, "rate", writer)}
