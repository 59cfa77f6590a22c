"""Draws picture.png, for the README and the home page. Run it with `make picture`."""

from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import sojourn as sj

engine = sj.example("planned_overhaul")
pumps = {name: sj.Component(mttf=900, mttr=42) for name in "abc"}
ship = sj.System({"engine": engine, **pumps}, sj.series("engine", sj.at_least(2, *pumps)))

figure = Figure(figsize=(9, 2.5), dpi=150, layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=[2, 3])
ship.draw(ax=left)
ship.plot("availability", np.linspace(0, 17_000, 1701), ax=right)

canvas = FigureCanvasAgg(figure)
canvas.draw()
picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
picture.quantize(128).save(Path(__file__).with_suffix(".png"), optimize=True)
