"""A system as plain data: the model that it stands for, and the states in which it is up."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

import sojourn as sj
from support.structures import bits


class Time(NamedTuple):
    """A law. The `shape` is a lognormal's sigma, and a uniform's width over its upper end."""

    kind: str
    scale: float
    shape: float = 1.0
    shift: float = 0.0

    def law(self, unit=1.0):
        scale, shape, shift = self.scale * unit, self.shape, self.shift * unit or None
        match self.kind:
            case "exponential":
                return sj.Exponential(mean=scale, shift=shift)
            case "weibull":
                return sj.Weibull(shape=shape, scale=scale, shift=shift)
            case "gamma":
                return sj.Gamma(shape=shape, scale=scale, shift=shift)
            case "lognormal":
                return sj.LogNormal(median=scale, sigma=shape, shift=shift)
            case "uniform":
                return sj.Uniform(low=scale * (1 - shape), high=scale, shift=shift)
        return sj.Deterministic(scale, shift=shift)

    @property
    def mean(self):
        match self.kind:
            case "weibull":
                factor = math.gamma(1 + 1 / self.shape)
            case "lognormal":
                factor = math.exp(self.shape**2 / 2)
            case "uniform":
                factor = 1 - self.shape / 2
            case kind:
                factor = self.shape if kind == "gamma" else 1
        return self.shift + self.scale * factor

    def tails(self, t):
        """P(T > t) and P(T <= t)."""
        x, shape = np.maximum(np.asarray(t, float) - self.shift, 0) / self.scale, self.shape
        match self.kind:
            case "exponential" | "weibull":
                return np.exp(-(x**shape)), -np.expm1(-(x**shape))
            case "gamma":
                return special.gammaincc(shape, x), special.gammainc(shape, x)
            case "lognormal":
                return special.ndtr(-np.log(x) / shape), special.ndtr(np.log(x) / shape)
            case "uniform":
                return np.clip((1 - x) / shape, 0, 1), np.clip((x - (1 - shape)) / shape, 0, 1)
        return (x < 1) * 1.0, (x >= 1) * 1.0

    def marks(self):
        """Times between which its distribution function is smooth and gentle."""
        hazards = np.r_[np.exp(np.arange(-36.0, 0)), np.arange(1, 200, 3)]
        match self.kind:
            case "exponential" | "weibull":
                x = hazards ** (1 / self.shape)
            case "gamma":
                x = special.gammainccinv(self.shape, np.exp(-hazards))
            case "lognormal":
                x = np.exp(self.shape * np.arange(-9, 20, 0.5))
            case kind:
                x = np.array([1 - self.shape, 1] if kind == "uniform" else [1])
        near = 0.25 ** np.arange(-2, 25) * self.shift / self.scale
        return self.shift + self.scale * np.r_[0, x, near]


class Unit(NamedTuple):
    """A Component. A time of None never ends. The `spelling` is that of its exponential times."""

    life: Time | None
    repair: Time | None = None
    spelling: str = "rate"

    def model(self, unit):
        given = {} if self.life else {"failure_rate": 0}
        for key, time in (("life", self.life), ("repair", self.repair)):
            rate, mean = ("failure_rate", "mttf") if key == "life" else ("repair_rate", "mttr")
            if time is None:
                continue
            if time.kind != "exponential" or time.shift:
                given[key] = time.law(unit)
            elif self.spelling == "rate":
                given[rate] = 1 / (time.scale * unit)
            elif self.spelling == "mean":
                given[mean] = time.scale * unit
            else:
                given[key] = time._replace(kind=self.spelling).law(unit)
        return sj.Component(**given)


class Process(NamedTuple):
    """A chain that starts in its first state. Each state is "up", "stopped" or "failed"."""

    rates: np.ndarray
    roles: tuple
    as_races: bool

    def model(self, unit):
        states = [f"s{i}" for i in range(len(self.roles))]
        rates = {
            (states[i], states[j]): self.rates[i, j] / unit for i, j in np.argwhere(self.rates)
        }
        up, failed = (np.array(self.roles) == role for role in ("up", "failed"))
        if not self.as_races:
            return sj.MarkovChain(rates, states=states, up=up, failed=failed)
        moves = [sj.Transition(a, b, sj.Exponential(rate=rate)) for (a, b), rate in rates.items()]
        return sj.SemiMarkov(moves, states=states, up=up, failed=failed)


@dataclass(eq=False)
class Node:
    """A block or a gate. An input is a name, a node, or in a network None for a perfect link."""

    word: str
    inputs: list
    options: dict = field(default_factory=dict)


@dataclass
class Design:
    """A part is a number, a Unit, a Process or a Design. In a tree a number is a chance to fail."""

    parts: dict
    top: Node | str
    is_tree: bool = False
    crews: int | None = None
    causes: tuple = ()
    """Pairs of names and beta."""
    spares: tuple | None = None
    """Names, the stock, and the mean of an exponential lead time."""

    @cached_property
    def nodes(self):
        """Each after its inputs."""
        found = {}

        def visit(node):
            if isinstance(node, Node) and node not in found:
                for item in node.inputs:
                    visit(item)
                found[node] = None

        visit(self.top)
        return list(found)

    @property
    def standbys(self):
        return [node for node in self.nodes if node.word == "standby"]

    @property
    def coherent(self):
        inner = all(part.coherent for part in self.parts.values() if isinstance(part, Design))
        return inner and not any(node.word in ("NOT", "XOR") for node in self.nodes)

    @property
    def is_dependent(self):
        return bool(self.crews or self.causes or self.spares or self.standbys)

    def holding(self, name, up):
        return replace(self, parts=self.parts | {name: float(up != self.is_tree)})

    def is_up(self, up):
        """`up` says of each part whether it is, by arrays that broadcast."""
        known = {None: np.True_, **up}
        for node in self.nodes:
            known[node] = _works(node, [known[item] for item in node.inputs])
        return known[self.top]

    @cached_property
    def works(self):
        """Whether it is up in each state. Bit i of the index says that part i is."""
        states = bits(len(self.parts))
        return np.broadcast_to(
            self.is_up(dict(zip(self.parts, states.T, strict=True))), len(states)
        )

    def model(self, unit=1.0, rename=str, shuffle=list, as_mode=False):
        """With every time multiplied by `unit`, and `shuffle` applied where order is of no account.

        `as_mode` names its blocks, and reaches it as one of two operating modes.
        """
        made, named = {None: None} | {name: rename(name) for name in self.parts}, {}
        for i, node in enumerate(self.nodes):
            made[node] = _block(node, [made[item] for item in node.inputs], shuffle)
            if as_mode:
                named[f"block {i}"], made[node] = made[node], f"block {i}"
        names = list(self.parts) if self.crews else shuffle(self.parts)
        parts = {name: self.parts[name] for name in names}
        parts = {rename(n): p if isinstance(p, float) else p.model(unit) for n, p in parts.items()}
        ties = {"crews": self.crews, "spares": []}
        ties["common_causes"] = [sj.CommonCause(map(rename, n), beta=b) for n, b in self.causes]
        if self.spares:
            users, stock, lead = self.spares
            wait = sj.Exponential(mean=lead * unit) if lead < math.inf else lead
            ties["spares"] = [sj.Spares(map(rename, users), stock=stock, lead_time=wait)]
        kind = sj.FaultTree if self.is_tree else sj.System
        if not as_mode:
            return kind(parts, made[self.top], **ties)
        ties["gates" if self.is_tree else "blocks"] = named
        modes = {"idle": next(iter(parts)), "duty": made[self.top]}
        return kind(parts, modes=modes, **ties).mode("duty")


def _block(node, inputs, shuffle):
    options = node.options
    if node.word == "standby":
        return sj.standby(*inputs, **options)
    if node.word != "network":
        return getattr(sj, node.word)(*options.values(), *shuffle(inputs))
    links = {False: [], True: []}
    for (a, b, one_way), item in shuffle(zip(options["links"], inputs, strict=False)):
        links[one_way].append((a, b) if item is None else (a, b, item))
    nodes = dict(zip(options["nodes"], inputs[len(options["links"]) :], strict=True))
    return sj.network(links[False], one_way=links[True], nodes=nodes, source=0, sink=1)


def _works(node, up):
    if node.word == "network":
        return _is_joined(up, **node.options)
    working = sum(up, np.int64(0))
    failed = len(up) - working
    match node.word:
        case "series" | "OR":
            return failed == 0
        case "parallel" | "AND":
            return working > 0
        case "at_least" | "standby":
            return working >= node.options["k" if node.word == "at_least" else "needed"]
        case "VOTE":
            return failed < node.options["k"]
        case "NOT":
            return failed == 1
    return failed % 2 == 0


def _is_joined(up, links, nodes):
    size = 1 + max(max(a, b) for a, b, _ in links)
    alive = dict.fromkeys(range(size), np.True_) | dict(zip(nodes, up[len(links) :], strict=True))
    reached = [alive[0], *[np.False_] * (size - 1)]
    for _ in range(size - 1):
        for (a, b, one_way), works in zip(links, up, strict=False):
            for tail, head in [(a, b)] if one_way else [(a, b), (b, a)]:
                reached[head] = reached[head] | (reached[tail] & works & alive[head])
    return reached[1]
