"""Hold hard random models against independent answers."""

import argparse
import fnmatch
import os
import sys

from trust.registry import families, plan
from trust.summary import complaint, passes, table
from trust.trial import attempt
from trust.workers import outcomes

FULL_RUN = 10_000


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="make trust TRUST=", description=__doc__)
    add = parser.add_argument
    add("--family", nargs="+", help="names or patterns, of families or of their modules")
    add("--count", type=int, help=f"models in all (the families' shares; at least {FULL_RUN:,})")
    add("--first", type=int, default=0, help="the first seed of each family (0)")
    add("--seed", type=int, nargs="+", help="replay these seeds here, and print their models")
    add("--workers", type=int, default=os.cpu_count() or 1, help="processes (one for each core)")
    add("--cap", type=float, default=20, help="CPU seconds before a model counts as refused (20)")
    options = parser.parse_args(arguments)

    known = families()
    chosen = [each for each in known.values() if _matches(each, options.family or ["*"])]
    if not chosen:
        parser.error(f"no such family; there are {', '.join(known)}")
    if options.seed:
        results = (_replay(each, seed, options.cap) for each in chosen for seed in options.seed)
    else:
        shares = sum(each.share for each in chosen)
        count = options.count or (shares if options.family else max(shares, FULL_RUN))
        results = outcomes(plan(chosen, count, options.first), options.workers, options.cap)

    done = []
    try:
        for outcome in results:
            done.append(outcome)
            if outcome.faults:
                print(complaint(outcome), flush=True)
    finally:
        print(table(done), flush=True)
    return 0 if passes(done) else 1


def _matches(family, patterns):
    names = [family.name, *family.check.__module__.split(".")[2:]]
    return any(fnmatch.filter(names, pattern) for pattern in patterns)


def _replay(family, seed, cap):
    outcome = attempt(family, seed, cap)
    print(*map(repr, outcome.shown), sep="\n")
    return outcome


if __name__ == "__main__":
    sys.exit(main())
