"""What a run prints, and whether it passes."""

from collections import Counter, defaultdict

MOST_REFUSED = 0.005


def complaint(outcome):
    replay = f"make trust TRUST='--family {outcome.family} --seed {outcome.seed}'"
    lines = [f"    {verdict}, {message}" for verdict, message in outcome.faults]
    return "\n".join([f"{outcome.verdict}: {replay}", *lines])


def table(outcomes):
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.family].append(outcome)
    rows = [("family", "tried", "wrong", "errors", "refused", "checks", "CPU s")]
    for name, group in [*sorted(groups.items()), ("all", outcomes)]:
        seen = Counter(outcome.verdict for outcome in group)
        checks, seconds = sum(o.checks for o in group), sum(o.seconds for o in group)
        counts = (len(group), seen["wrong"], seen["error"], seen["refused"])
        rows.append((name, *counts, checks, round(seconds)))
    width = max(len(row[0]) for row in rows)
    return "\n".join(row[0].ljust(width) + "".join(f"{x:>9}" for x in row[1:]) for row in rows)


def passes(outcomes):
    seen = Counter(outcome.verdict for outcome in outcomes)
    return not (seen["wrong"] or seen["error"]) and seen["refused"] < MOST_REFUSED * len(outcomes)
