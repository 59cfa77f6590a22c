"""Plots time and memory against size."""

import math

COLUMNS = 3
TIME, MEMORY = "#1f5f99", "#c8681a"


def scaling(curves, path):
    from matplotlib.figure import Figure

    bands = math.ceil(len(curves) / COLUMNS)
    figure = Figure(figsize=(10, 4.2 * bands), layout="constrained")
    panels = figure.subfigures(bands, COLUMNS, squeeze=False).flat
    for curve, panel in zip(curves, panels, strict=False):
        above, below = panel.subplots(2, sharex=True)
        above.loglog(curve["sizes"], curve["seconds"], "o-", color=TIME)
        # The smallest sizes fit into pages that the process already holds.
        megabytes = [max(grown / 1e6, 0.1) for grown in curve["bytes"]]
        below.loglog(curve["sizes"], megabytes, "o-", color=MEMORY)
        above.set(ylabel="seconds")
        above.set_title(curve["title"], fontsize="medium")
        below.set(xlabel=curve["axis"], ylabel="MB added", ylim=(0.07, 2000))
        for axes in (above, below):
            axes.grid(alpha=0.3)
            axes.minorticks_off()
    figure.savefig(path, dpi=90)
