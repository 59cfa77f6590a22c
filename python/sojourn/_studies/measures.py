"""A measure written as text, such as "availability(t=300)", as sweeps and searches take it."""

from __future__ import annotations

import ast
import inspect
import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .. import _checks as check
from .._errors import ModelError, TooLargeError
from .._limits import DEEPEST_FORMULA, MOST_DIGITS, too_deep
from .._models.model import Model

CHANCES_OF_UP = (
    "availability",
    "readiness",
    "mean_availability",
    "reliability",
    "mission_reliability",
)
_LOSSES = (
    "unavailability",
    "failure_frequency",
    "mean_down_time",
    "probability",
    "count.mean",
    "repair_time.mean",
)
_OF_A_READING = ("x", "q", "k", "states", "name")
_GAINS = (*CHANCES_OF_UP, "mttf", "mean_up_time")


class Measure(NamedTuple):
    """The arguments of `Model.compile`, and the text that stood for them."""

    label: str
    name: str
    arguments: dict[str, Any]

    @property
    def sense(self) -> int:
        """1 if more of it is better, -1 if less is, and 0 if that is for the user to say."""
        if self.name in ("reward_rate", "accumulated_reward"):
            return {"uptime": 1, "downtime": -1}.get(self.arguments.get("name", ""), 0)
        return (self.name in _GAINS) - (self.name in _LOSSES)


def checked_model(model: object, place: str) -> Model:
    if not isinstance(model, Model):
        raise ModelError(f"{place}: {model!r:.80} is not a model. Give one, as sj.load returns it.")
    return model


def parsed(text: object, place: str) -> ast.expr:
    """The syntax tree of an expression. It is only ever read, never run."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of what would be unwise in a program
            tree = ast.parse(check.text(text, place).strip(), mode="eval").body
    except ModelError:
        raise
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ModelError(
            f"{place}: {text!r:.80} cannot be read. Write a measure as in availability(t=300), "
            "and put quotes round a name with odd marks, as in 'up->down.rate'."
        ) from None
    _require_within_limits(tree, place)
    return tree


def _require_within_limits(tree: ast.expr, place: str) -> None:
    level: list[ast.AST] = [tree]
    for _ in range(DEEPEST_FORMULA + 1):
        for value in (node.value for node in level if isinstance(node, ast.Constant)):
            if isinstance(value, int) and value >= 10**MOST_DIGITS:
                raise TooLargeError(
                    f"{place}: a number has more than {MOST_DIGITS} digits, which is the limit. "
                    "Write a shorter one."
                )
        if not (level := [child for node in level for child in ast.iter_child_nodes(node)]):
            return
    raise too_deep(
        f"{place}: its terms follow or hold one another", "Group them in brackets.", DEEPEST_FORMULA
    )


def dotted(node: ast.expr) -> str | None:
    """The name that a node spells, as in dg1.mttr."""
    if isinstance(node, ast.Attribute) and (owner := dotted(node.value)):
        return f"{owner}.{node.attr}"
    return node.id if isinstance(node, ast.Name) else None


def measure_of(model: Model, node: ast.expr, shared: Mapping[str, Any], place: str) -> Measure:
    """The measure that a name or a call spells, with those `shared` arguments that it takes."""
    label = ast.unparse(node)
    if (name := dotted(node.func if isinstance(node, ast.Call) else node)) is None:
        raise ModelError(f"{place}: {label:.80} is not a measure. Write one such as mttf.")
    order = _argument_names(model, name)
    own: dict[str, Any] = {}
    if isinstance(node, ast.Call):
        keys = [*order[: len(node.args)], *(item.arg or "**" for item in node.keywords)]
        values = [*node.args, *(item.value for item in node.keywords)]
        if order and len(set(keys)) < len(values):
            raise ModelError(f"{place}: {label:.80} has too many arguments. It takes {order}.")
        own = {key: literal(value, place) for key, value in zip(keys, values, strict=False)}
    takes = [*order, *_OF_A_READING] if "." in name else order
    taken = {key: value for key, value in shared.items() if key in takes}
    return Measure(label, name, taken | own)


def refuse_yearly(name: str | None, place: str) -> None:
    """`sojourn run` shows it, and so it is the first thing that is tried."""
    if name == "downtime_a_year":
        raise ModelError(
            f"{place}: {name} is only for --require. Use unavailability: 8760 times it is the "
            "hours down a year."
        )


def require_used(shared: Iterable[str], measures: Iterable[Measure], place: str) -> None:
    used = {key for measure in measures for key in measure.arguments}
    for key in shared:
        if key not in used:
            raise ModelError(f'{place}: no measure here takes the argument "{key}". Leave it out.')


def _argument_names(model: Model, name: str) -> list[str]:
    method = getattr(type(model), name.partition(".")[0], None)
    return list(inspect.signature(method).parameters)[1:] if inspect.isfunction(method) else []


def literal(node: ast.expr, place: str) -> Any:
    """A number, a string or a list of them. A bare word is a string, which spares shell quotes."""
    if isinstance(node, ast.Name):
        return math.inf if node.id == "inf" else node.id
    if isinstance(node, ast.List | ast.Tuple):
        return [literal(item, place) for item in node.elts]
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        raise ModelError(
            f"{place}: {ast.unparse(node):.80} is not a plain value. Give a number, a name or a "
            "list of them."
        ) from None
