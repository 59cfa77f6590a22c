"""The families by name, and which models of them make a run."""

import importlib
import math
import pkgutil
from collections.abc import Callable
from typing import NamedTuple


class Family(NamedTuple):
    name: str
    check: Callable
    share: int
    quick: int


_FAMILIES = {}


def family(*, share, quick=5):
    """Register a family, with `share` models in a full run and `quick` in the test suite."""

    def register(check):
        if check.__name__ in _FAMILIES:
            raise ValueError(f"two families are called {check.__name__}")
        _FAMILIES[check.__name__] = Family(check.__name__, check, share, quick)
        return check

    return register


def families():
    package = importlib.import_module("trust.families")
    for module in pkgutil.walk_packages(package.__path__, "trust.families."):
        importlib.import_module(module.name)
    return dict(sorted(_FAMILIES.items()))


def plan(chosen, count, first):
    """At least `count` pairs (family, seed) in proportion to the shares, the families mixed."""
    total = sum(each.share for each in chosen)
    sizes = [math.ceil(each.share * count / total) for each in chosen]
    places = sorted((k / size, i, k) for i, size in enumerate(sizes) for k in range(size))
    return [(chosen[i], first + k) for _, i, k in places]
