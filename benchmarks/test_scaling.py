"""Time and memory against size, for the plots. Each point has a process of its own."""

import pytest

from harness.memory import usage

SETUP = "import sojourn as sj; from workloads import *; from support.logs import racing_log"
CURVES = {
    "Semi-Markov ring, 1,000 times": (
        "states",
        [5, 20, 80, 320, 1280],
        "work = lambda n: ring(n).availability(times(YEAR))",
    ),
    "Plant, three times and the long run": (
        "states",
        [2**m for m in (8, 12, 16, 19, 22)],
        "work = lambda n: solve_plant(n.bit_length() - 1)",
    ),
    "Nine in ten, built and solved": (
        "components",
        [10**k for k in range(2, 7)],
        "work = lambda n: nine_in_ten(n).availability()",
    ),
    "Simulation, 100 runs of a year": (
        "components",
        [27 * 10**k for k in range(4)],
        "work = lambda n: mixed_27(copies=n // 27).simulate(YEAR, runs=100, rng=1)",
    ),
    "Sweep of trawlers, A(24)": (
        "ships",
        [10**k for k in range(2, 7)] + [5 * 10**6],
        "ships = {n: trawlers(n, 24) for n in SIZES}; work = lambda n: sj.sweep(*ships[n], t=24)",
    ),
    "Fit of racing Weibull laws": (
        "stays",
        [10**k for k in range(3, 7)],
        "logs = {n: racing_log(n, 1) for n in SIZES}; import warnings; "
        "warnings.simplefilter('ignore'); work = lambda n: sj.fit(logs[n], 'weibull', racing=True)",
    ),
}


@pytest.mark.parametrize("title", CURVES)
def test_growth(title, report):
    """The smallest size goes first each time, so that imports are not counted."""
    axis, sizes, definition = CURVES[title]
    setups = (
        f"{SETUP}\nSIZES = {{{sizes[0]}, {n}}}\n{definition}\nwork({sizes[0]})" for n in sizes
    )
    usages = [usage(setup, f"work({n})", 0.3) for setup, n in zip(setups, sizes, strict=True)]
    report.curve(title, axis, sizes, usages)
    largest = usages[-1]
    work = f"{title}, {sizes[-1]:,} {axis}"
    report(work, largest.growth / 1e6, unit="MB added", ours=largest.seconds)
