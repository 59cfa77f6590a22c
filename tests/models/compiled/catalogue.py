"""Models of every kind, with illustrative numbers, and their measures that have a gradient."""

import numpy as np

import sojourn as sj
from sojourn import Component, Transition

INF = np.inf


def chain():
    rates = {
        ("new", "worn"): 0.3,
        ("worn", "broken"): 0.2,
        ("worn", "new"): 0.7,
        ("broken", "new"): 1.1,
        ("new", "service"): sj.Parameter("visits", 0.15),
        ("worn", "service"): sj.Parameter("visits", 0.15),
        ("service", "new"): 2.0,
        ("new", "new"): 0.4,
    }
    pay = sj.Reward(
        states={"new": 5, "broken": -3}, transitions={("new", "new"): 2, ("worn", "broken"): -9}
    )
    ready = sj.Gamma(shape=2.2, scale=0.7, shift=0.1)
    return sj.MarkovChain(
        rates, up=["new", "worn"], failed=["broken"], rewards={"pay": pay}, preparation=ready
    )


def forked():
    """Two closed classes and an absorbing state."""
    pairs = ["sa", "st", "ts", "tc", "te", "ab", "ba", "cd", "dc"]
    return sj.MarkovChain({tuple(p): 0.3 + 0.2 * k for k, p in enumerate(pairs)}, up=list("stac"))


def ring(size):
    rng = np.random.default_rng(size)
    moves = {
        (f"s{i}", f"s{(i + step) % size}"): rng.uniform(0.2, 2)
        for i in range(size)
        for step in (1, 3)
    }
    return sj.MarkovChain(moves, up=[f"s{i}" for i in range(size) if i % 7 < 6])


def racing(age=None):
    slow = sj.Mixture(
        [sj.Exponential(mean=0.5), sj.Uniform(low=1, high=2.5)], [0.7, 0.3], shift=0.1
    )
    moves = [
        Transition("run", "fix", sj.Weibull(shape=1.7, scale=6)),
        Transition("run", "trip", sj.Gamma(shape=0.8, scale=20)),
        Transition("run", "stop", sj.Deterministic(5.3)),
        Transition("fix", "run", sj.LogNormal(mean=1.2, sd=0.5), probability=0.8),
        Transition("fix", "trip", sj.Triangular(low=0.2, mode=0.5, high=1.4), probability=0.2),
        Transition("trip", "run", slow),
        Transition("stop", "run", sj.Exponential(rate=3)),
    ]
    pay = sj.Reward(states={"run": 4}, transitions={("run", "fix"): -7})
    return sj.SemiMarkov(moves, up=["run"], failed=["fix"], rewards={"pay": pay}, age=age)


def smooth(age=None):
    moves = [
        Transition("up", "down", sj.Gamma(shape=3, scale=1.5), probability=0.6),
        Transition("up", "slow", sj.Weibull(shape=2, scale=3), probability=0.4),
        Transition("slow", "down", sj.Exponential(mean=2)),
        Transition("slow", "up", sj.Gamma(shape=2, scale=0.6)),
        Transition("down", "up", sj.LogNormal(median=1, sigma=0.4)),
    ]
    pay = sj.Reward(states={"slow": 4}, transitions={("up", "down"): -7})
    return sj.SemiMarkov(moves, up=["up", "slow"], rewards={"pay": pay}, age=age)


def instant():
    moves = [
        Transition("up", "test", sj.Exponential(mean=4, shift=0.5)),
        Transition("up", "down", sj.Deterministic(3)),
        Transition("test", "up", sj.Empirical([0]), probability=0.3),
        Transition("test", "down", sj.Empirical([0]), probability=0.7),
        Transition("down", "up", sj.Empirical([1, 2], shift=0.25)),
    ]
    return sj.SemiMarkov(moves, up=["up"])


def parts():
    return {
        "a": Component(mttf=9, mttr=1.5),
        "b": Component(failure_rate=0.2, repair_rate=0.9),
        "c": Component(availability=0.85, failure_rate=0.1),
        "d": Component(availability=0.8, mttr=2),
        "e": 0.93,
    }


def bridge():
    links = [("s", "l", "a"), ("s", "r", "b"), ("l", "r", "e"), ("l", "t", "c"), ("r", "t", "d")]
    return sj.System(
        parts(), sj.network(links, source="s", sink="t"), preparation=sj.Exponential(mean=2)
    )


def nested():
    worn = Component(life=sj.Gamma(shape=2, scale=4), repair=sj.Gamma(shape=2, scale=0.5))
    return sj.System(
        {"inner": bridge(), "pump": chain(), "worn": worn}, sj.at_least(2, "inner", "pump", "worn")
    )


def in_series():
    return sj.System(parts(), sj.series(*"abcde"))


def unrepaired():
    lives = {
        "a": Component(life=sj.Weibull(shape=2, scale=5)),
        "b": Component(mttf=7),
        "c": Component(failure_rate=0.1),
    }
    return sj.System(lives, sj.at_least(2, *lives))


def tree():
    events = {"a": 0.1, "b": 0.25, "c": Component(mttf=9, mttr=2), "d": 0.4}
    return sj.FaultTree(events, sj.OR(sj.AND("a", sj.NOT("b")), sj.XOR("c", sj.AND("d", "a"))))


def crowd():
    chances = {f"p{i}": 0.5 + i / 500 for i in range(200)}
    return sj.System(chances, sj.at_least(140, *chances))


def crewed():
    """Three components that are alike until a parameter changes."""
    alike = {name: Component(mttf=8, mttr=1.5) for name in "abc"}
    return sj.System(alike | {"e": 0.95}, sj.series("e", sj.at_least(2, *alike)), crews=1)


def reserved():
    pumps = {
        name: Component(failure_rate=0.1 + k / 20, repair_rate=0.8) for k, name in enumerate("abcd")
    }
    return sj.System(
        pumps | {"x": Component(mttf=30, mttr=1), "pump": chain().replace(failed=None)},
        sj.series(
            sj.parallel(sj.standby("a", "b", "c", dormancy=0.3, switch=0.8), "pump"),
            sj.parallel("d", "x"),
        ),
        common_causes=[sj.CommonCause(["a", "d"], beta=0.2)],
    )


def incidents():
    engine = {
        "damages": {"per_period": 2.5, "repair": sj.Weibull(shape=1.4, scale=9), "shape": 1.2},
        "failures": {"per_period": 0.3, "repair": sj.Uniform(low=20, high=90)},
    }
    return sj.Incidents(
        {"engine": engine}, period=100, age=250, attempt=sj.LogNormal(median=3, sigma=0.5)
    )


LONG_RUN = [(name, {}) for name in ("availability", "failure_frequency", "mean_down_time")]
FIRST_FAILURE = [("mttf", {}), ("reliability", {"t": 4.1})]
IN_TIME = [("unavailability", {"t": 4.1}), ("mean_availability", {"t": 4.1})]
MISSIONS = [("mission_reliability", {"duration": 1.5, "start": [0, 2, INF]})]
PASSAGES = [
    ("first_passage.cdf", {"targets": ["broken"], "t": 3}),
    ("first_passage.pdf", {"targets": ["broken"], "t": 3}),
    ("first_passage.ends_in", {"targets": ["broken", "service"], "states": ["broken"]}),
    ("first_passage.reward", {"targets": ["broken"], "name": "pay"}),
    ("recurrence.sf", {"state": "worn", "t": 3}),
    ("mean_recurrence_times", {}),
]
PAY = [("reward_rate", {"name": "pay"}), ("accumulated_reward", {"name": "pay", "t": 4.1})]
READY = [("readiness", {"within": [1, 2], "t": 3})]
TABLES = [("probabilities", {"t": [0, 2, INF]}), ("transition_matrix", {"t": 2})]
IMPORTANCE = [("importance", {"kind": kind, "t": 3}) for kind in ("birnbaum", "criticality", "raw")]
COUNTS = [
    ("probability", {"kind": "failure", "periods": [0.5, 2], "ships": 2}),
    ("count.cdf", {"k": 3}),
    ("count.std", {"ages": [0, 300]}),
    ("repair_time.mean", {}),
    ("repair_time.std", {"periods": 2}),
]
CATALOGUE = {
    "chain": (
        chain,
        LONG_RUN + FIRST_FAILURE + IN_TIME + MISSIONS + PASSAGES + PAY + READY + TABLES,
    ),
    "forked": (forked, LONG_RUN + IN_TIME + FIRST_FAILURE),
    "ring12": (lambda: ring(12), LONG_RUN[:1] + FIRST_FAILURE + IN_TIME),
    "ring80": (lambda: ring(80), LONG_RUN[:2] + FIRST_FAILURE + IN_TIME),
    "racing": (racing, [*LONG_RUN, FIRST_FAILURE[0], PAY[0]]),
    "racing_aged": (lambda: racing(age=1.3), FIRST_FAILURE[:1]),
    "overhaul": (
        lambda: sj.example("planned_overhaul"),
        [*LONG_RUN[:1], ("mttf", {}), ("availability", {"t": 5000})],
    ),
    "smooth": (smooth, [*IN_TIME, FIRST_FAILURE[1], PAY[1]]),
    "smooth_aged": (lambda: smooth(age=1.1), [IN_TIME[0], FIRST_FAILURE[0]]),
    "instant": (instant, LONG_RUN),
    "bridge": (bridge, LONG_RUN + FIRST_FAILURE + IN_TIME + MISSIONS + READY + IMPORTANCE),
    "nested": (nested, LONG_RUN + IN_TIME[:1]),
    "series": (in_series, FIRST_FAILURE + MISSIONS),
    "unrepaired": (unrepaired, FIRST_FAILURE + IN_TIME),
    "tree": (tree, LONG_RUN[:1] + IN_TIME),
    "crowd": (crowd, LONG_RUN[:1]),
    "crewed": (crewed, LONG_RUN + FIRST_FAILURE + IN_TIME + MISSIONS),
    "reserved": (reserved, LONG_RUN + IN_TIME + FIRST_FAILURE[1:]),
    "incidents": (incidents, COUNTS),
}
