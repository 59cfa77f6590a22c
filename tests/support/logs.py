"""Logs drawn with numpy alone from the numbers of the example "four_states"."""

import numpy as np

UP = ["full", "partial"]
LAWS = {
    "*": "weibull",
    "partial->full": "lognormal",
    "limited->full": "lognormal",
    "limited->failed": "gamma",
}
_EXITS = {
    "full": [(1, "partial", lambda rng: 2600 * rng.weibull(1.8))],
    "partial": [
        (0.8, "full", lambda rng: rng.lognormal(np.log(60), 0.5)),
        (0.2, "limited", lambda rng: 400 * rng.weibull(2.2)),
    ],
    "limited": [
        (0.7, "full", lambda rng: rng.lognormal(np.log(30), 0.6)),
        (0.3, "failed", lambda rng: rng.gamma(2, 40)),
    ],
    "failed": [(1, "full", lambda rng: rng.uniform(168, 2160))],
}


def four_states_log(units, seed):
    """A row for each stay of so many engines, each cut off at a random time."""
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        state, now, end = "full", 0.0, rng.uniform(2000, 40_000)
        while state:
            exits = _EXITS[state]
            _, target, draw = exits[rng.random() >= exits[0][0]]
            if (length := draw(rng)) > end - now:
                target, length = "", end - now
            rows.append((f"{unit:03}", state, target, now, length))
            state, now = target, now + length
    names = ("unit", "from", "to", "start", "duration")
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))


def racing_log(size, seed):
    """Stays that end by one of two Weibull clocks, or are cut off."""
    rng = np.random.default_rng(seed)
    clocks = np.array(
        [900 * rng.weibull(2.5, size), 1500 * rng.weibull(0.8, size), rng.uniform(0, 3000, size)]
    )
    target = np.array(["worn", "broken", ""])[clocks.argmin(axis=0)]
    source = np.full(size, "running")
    return {"unit": np.arange(size), "from": source, "to": target, "duration": clocks.min(axis=0)}
