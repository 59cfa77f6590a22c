"""The models in `stored`, with illustrative numbers, and what each must answer.

The answers are closed forms. A model here never changes: add another for a new feature.
"""

import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from scipy import stats

import sojourn as sj

STORED = Path(__file__).parent / "stored"


class Case(NamedTuple):
    build: Callable
    files: tuple[str, ...]
    ask: Callable
    answers: list[float]


def pump():
    return sj.MarkovChain(
        {("running", "failed"): 0.01, ("failed", "running"): 0.09},
        up=["running"],
        failed=["failed"],
        initial={"running": 0.75, "failed": 0.25},
        preparation=sj.Uniform(low=0, high=4),
        labels={"idle": ["failed"]},
        rewards={
            "income": sj.Reward(states={"running": 20}, transitions={("running", "failed"): -500})
        },
        name="Pump",
        time_unit="d",
    )


def ring():
    """Every law in turn. The means add up to 100, and the first state's is 40."""
    laws = [
        sj.Exponential(mean=sj.Parameter("life", 38), shift=2),
        sj.Exponential(rate=0.5),
        sj.Weibull(shape=0.5, scale=3),
        sj.Gamma(shape=3, scale=2),
        sj.LogNormal(mean=5, sd=2),
        sj.LogNormal(median=4 * math.exp(-0.5), sigma=1),
        sj.Uniform(low=1, high=9),
        sj.Triangular(low=0, mode=3, high=9),
        sj.Deterministic(7),
        sj.Empirical([2, 10], weights=[3, 1]),
        sj.Mixture([sj.Deterministic(1), sj.Exponential(mean=21)], [0.5, 0.5]),
        stats.lomax(c=3, scale=12),
    ]
    moves = [sj.Transition(f"s{i}", f"s{(i + 1) % len(laws)}", law) for i, law in enumerate(laws)]
    return sj.SemiMarkov(moves, up=["s0"], name="Ring")


def engine():
    """A stay in "running" lasts 100 (1 - 1/e) on average, and ends in "repair" if before 100."""
    return sj.SemiMarkov(
        [
            sj.Transition("running", "repair", sj.Exponential(mean=100), name="wear"),
            sj.Transition("running", "overhaul", sj.Deterministic(sj.Parameter("interval", 100))),
            sj.Transition("repair", "running", sj.Gamma(shape=2, scale=5), probability=0.5),
            sj.Transition("repair", "overhaul", sj.Deterministic(10), probability=0.5),
            sj.Transition("overhaul", "running", sj.Deterministic(4)),
        ],
        up=["running"],
        failed=["repair"],
        age=30,
        rewards={"fuel": sj.Reward(states={"running": 2})},
        name="Engine",
    )


def ship():
    components = {
        "shaft": 0.99,
        "a": sj.Component(mttf=90, mttr=10),
        "b": sj.Component(failure_rate=0.01, repair_rate=0.09),
        "c": sj.Component(availability=0.9, mttr=10),
        "d": sj.Component(life=sj.Gamma(shape=2, scale=40), repair=sj.Uniform(low=0, high=40)),
        "pump": pump().replace(time_unit="h"),
        "gear": sj.System({"x": 0.5, "y": 0.6}, sj.parallel("x", "y")),
    }
    grid = sj.network(
        [("bow", "mid", "a")],
        one_way=[("mid", "stern", "b"), ("stern", "bow", "c")],
        nodes={"mid": "shaft"},
        source="bow",
        sink="stern",
    )
    return sj.System(
        components,
        sj.series("shaft", "power"),
        blocks={"power": sj.at_least(2, "a", "b", "c")},
        modes={"port": sj.parallel("d", sj.series("pump", "gear")), "grid": grid},
        descriptions={"a": "Generator"},
        name="Ship",
    )


def machines():
    return {name: sj.Component(mttf=100, mttr=10) for name in "ab"}


def crewed():
    return sj.System(machines(), sj.standby("a", "b", dormancy=0.5, switch=1), crews=1)


def coupled():
    lives = {name: sj.Component(mttf=100) for name in "ab"}
    causes = [sj.CommonCause(["a", "b"], beta=0.2)]
    return sj.System(lives, sj.parallel("a", "b"), common_causes=causes)


def stocked():
    spares = [sj.Spares(["a", "b"], stock=1, lead_time=sj.Exponential(mean=50))]
    return sj.System(machines(), sj.series("a", "b"), spares=spares)


def tree():
    return sj.FaultTree(
        {"a": 0.1, "b": 0.1, "c": 0.1, "d": 0.2, "no power": 0.3, "e": machines()["a"]},
        sj.OR("most", sj.AND(sj.NOT("d"), sj.XOR("no power", "e"))),
        gates={"most": sj.VOTE(2, "a", "b", "c")},
        name="Tree",
    )


def carrier():
    streams = {
        "damages": {"per_period": 2, "repair": sj.Exponential(mean=3)},
        "failures": {"per_period": 0.1, "shape": 2, "repair": sj.Uniform(low=50, high=150)},
    }
    return sj.Incidents(
        {"engine": streams}, period=1000, attempt=sj.Deterministic(10), age=1000, name="Carrier"
    )


def decision():
    wear = sj.MarkovChain({("sound", "worn"): 0.01, ("worn", "broken"): 0.01})
    options = {
        "service": sj.Option(wear, cost=100),
        "sail": sj.Option(wear.replace(initial="worn"), consequences={"broken": -2000}),
    }
    return sj.Decision(options, duration=100, consequences={"broken": -1000}, stop_at=["broken"])


E1 = math.exp(-1)
ENGINE_CYCLE = 100 * (1 - E1) + 10 * (1 - E1) + 4 * (E1 + (1 - E1) / 2)

CASES = {
    "markov": Case(
        pump,
        ("markov.toml", "storm.drn", "packed.drn.gz", "prism.tra"),
        lambda m: [m.availability(10), m.reward_rate("income"), m.readiness(within=1)],
        [0.9 - 0.15 * E1, 0.9 * (20 - 5), 0.9 / 4],
    ),
    "laws": Case(ring, ("laws.toml",), lambda m: [m.availability()], [0.4]),
    "semi-markov": Case(
        engine,
        ("semi_markov.toml",),
        lambda m: [m.availability(), m.failure_frequency(), m.first_passage(["overhaul"]).cdf(0)],
        [100 * (1 - E1) / ENGINE_CYCLE, (1 - E1) / ENGINE_CYCLE, 0],
    ),
    "system": Case(
        ship,
        ("system.toml",),
        lambda m: [case.availability() for case in (m, m.mode("port"), m.mode("grid"))],
        [0.99 * 0.972, 1 - 0.2 * (1 - 0.9 * 0.8), 0.99 * 0.81],
    ),
    "crews": Case(crewed, ("crews.toml",), lambda m: [m.unavailability()], [0.015 / 1.165]),
    "common cause": Case(
        coupled,
        ("common_cause.toml",),
        lambda m: [m.reliability(100)],
        [2 * E1 - math.exp(-1.8)],
    ),
    "spares": Case(stocked, ("spares.toml",), lambda m: [m.spares[0].lead_time.mean()], [50]),
    "fault tree": Case(
        tree,
        ("fault_tree.toml", "open_psa.xml"),
        lambda m: [m.availability()],
        [0.972 * (1 - 0.8 * (0.3 * 10 / 11 + 0.7 / 11))],
    ),
    "incidents": Case(
        carrier,
        ("incidents.toml",),
        lambda m: [m.probability("failure"), m.repair_time().mean()],
        [1 - math.exp(-0.3), 2 * 3 + 0.3 * 110],
    ),
    "decision": Case(
        decision,
        ("decision.toml",),
        lambda m: list(sj.decide(m).expected.values()),
        [-100 - 1000 * (1 - 2 * E1), -2000 * (1 - E1)],
    ),
}


def parameter_names():
    """In their order, which is that of the vector of a compiled measure."""
    return {kind: ", ".join(case.build().parameters) for kind, case in CASES.items()}
