"""A law as a table of a model file, such as { law = "weibull", shape = 2, scale = 900 }."""

from __future__ import annotations

from typing import Any

from .. import _laws as laws
from .._checks import unknown
from .._errors import ModelError, within
from .._laws import Law
from .._laws.table import Table
from .section import Section, Writer

# Each kind with its class, the keys that it needs and those that it may have besides `shift`.
_KINDS: dict[str, tuple[type[Law], tuple[str, ...], tuple[str, ...]]] = {
    "exponential": (laws.Exponential, (), ("mean", "rate")),
    "weibull": (laws.Weibull, ("shape", "scale"), ()),
    "gamma": (laws.Gamma, ("shape", "scale"), ()),
    "lognormal": (laws.LogNormal, (), ("median", "sigma", "mean", "sd")),
    "uniform": (laws.Uniform, ("low", "high"), ()),
    "triangular": (laws.Triangular, ("low", "mode", "high"), ()),
    "deterministic": (laws.Deterministic, ("value",), ()),
    "empirical": (laws.Empirical, ("times",), ("weights",)),
    "mixture": (laws.Mixture, ("laws", "weights"), ()),
    "table": (Table, ("knots", "coefficients", "slopes"), ("end",)),
}
_NAMES = {kind: name for name, (kind, _, _) in _KINDS.items()}
_LISTS = ("times", "weights", "knots", "coefficients", "slopes")


def read_law(section: Section) -> Law:
    name = section.text("law")
    if name.casefold() == "scipy":
        return _read_scipy(section)
    if name.casefold() not in _KINDS:
        raise unknown("law", name, [*_KINDS, "scipy"], section.at("law"))
    kind, needed, optional = _KINDS[name.casefold()]
    section.allow("law", *needed, *optional, "shift")
    keys = [*needed, *(key for key in (*optional, "shift") if key in section)]
    arguments = {key: _read_argument(section, key) for key in keys}
    with within(section.place):
        return kind(**arguments)


def _read_argument(section: Section, key: str) -> Any:
    if key == "laws":
        return [read_law(term) for term in section.sections(key)]
    return section.numbers(key) if key in _LISTS else section.number(key)


def _read_scipy(section: Section) -> Law:
    from .._laws.from_scipy import Named  # which imports scipy.stats

    name = section.text("name")
    numbers = {
        key: value if isinstance(value, float) else section.number(key)  # a shape may be inf
        for key, value in section.table.items()
        if key not in ("law", "name")
    }
    with within(section.place):
        return Named(name, **numbers)


def write_law(law: Law, writer: Writer) -> dict[str, Any]:
    if isinstance(law, laws.Hazard):
        raise ModelError(
            f"{law!r}: a file cannot hold a function. Use a named law or a Mixture, or pickle "
            "the model."
        )

    def written(value: Any) -> Any:
        if isinstance(value, tuple):
            return [written(item) for item in value]
        if isinstance(value, Law):
            return write_law(value, writer)
        return value if isinstance(value, str) else writer.number(value)

    arguments = {key: written(value) for key, value in law._given.items()}
    return {"law": _NAMES.get(type(law), "scipy"), **arguments}
