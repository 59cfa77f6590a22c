"""Writes the figures as one Markdown table."""

from itertools import groupby

_PREFIXES = {
    "s": [(1, "s"), (1e-3, "ms"), (1e-6, "µs"), (1e-9, "ns")],
    "B": [(1e9, "GB"), (1e6, "MB"), (1e3, "kB")],
}


def _number(value):
    return f"{float(f'{value:.3g}'):,.10g}"


def _cost(value, kind):
    if value is None:
        return ""
    size, name = next((p for p in _PREFIXES[kind] if value >= p[0]), _PREFIXES[kind][-1])
    return f"{_number(value / size)} {name}"


def _cells(row, of):
    case = f"{row.case} (worst of {of})" if of > 1 else row.case
    work = f"{row.work}: {case}" if case else row.work
    if row.absent:
        return [work, "", row.detail, row.absent, ""]
    unit = "×" if row.unit == "x" else f" {row.unit}"
    figure, target = _number(row.figure) + unit, ""
    if row.at_least is not None:
        target = f"≥ {_number(row.at_least)}{unit}"
    elif row.at_most is not None:
        target = f"≤ {_number(row.at_most)}{unit}"
    if row.theirs is not None and row.at_most is None:
        figure += " faster"
    peer = f"{row.peer}, {_cost(row.theirs, row.cost)}" if row.peer else ""
    if row.detail:
        peer = f"{peer} ({row.detail})" if peer else row.detail
    figure = f"**{figure}, missed**" if row.shortfall > 1 else figure
    return [work, _cost(row.ours, row.cost), peer, figure, target]


def _brief(cases):
    """Every miss among the cases of one work, or else the case that comes closest to one."""
    missed = [(row, 1) for row in cases if row.shortfall > 1]
    return missed or [(max(cases, key=lambda row: row.shortfall), len(cases))]


def markdown(rows, brief=False):
    lines = [["Work", "sojourn", "Beside", "Result", "Target"], ["---"] * 5]
    for topic, members in groupby(rows, lambda row: row.topic):
        lines.append([f"**{topic}**", "", "", "", ""])
        works = {}
        for row in members:
            works.setdefault((row.work, row.peer, row.absent), []).append(row)
        for cases in works.values():
            shown = _brief(cases) if brief else [(row, 1) for row in cases]
            lines += [_cells(row, of) for row, of in shown]
    return "".join(f"| {' | '.join(c.replace('|', '/') for c in line)} |\n" for line in lines)
