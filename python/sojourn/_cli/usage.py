"""The examples that end each command's help."""

from __future__ import annotations

EXAMPLES = {
    "": [
        "sojourn examples trawler > ship.toml",
        "sojourn run ship.toml",
        "sojourn run --help",
    ],
    "run": [
        "sojourn run --example four_states --at 500 8760 --report engine.html",
        "sojourn run --example trawler --require 'passage: availability>=0.98'",
    ],
    "examples": ["sojourn examples", "sojourn examples four_states > engine.toml"],
    "simulate": [
        "sojourn simulate --example power_plant --horizon 8760 --runs 2000 --seed 1",
        "sojourn simulate --example bulk_carrier --events history.csv",
    ],
    "sweep": [
        "sojourn sweep ship.toml fleet.csv --measure availability --measure mttf -o out.csv",
        "sojourn sweep --example planned_overhaul --grid interval=500:9000:18",
    ],
    "optimise": [
        "sojourn optimise --example planned_overhaul --vary interval=500:9000",
        "sojourn optimise ship.toml --units pump=1:4 --cost pump=900 --budget 3000",
    ],
    "fit": ["sojourn fit log.csv --up running --law weibull -o engine.toml"],
}


def epilog(command: str) -> str:
    return "\n  ".join(["examples:", *EXAMPLES[command]])
