"""A script that ends while its daemon threads are in kernels, or are just leaving them."""

import sys
import threading
import time
import types

import numpy as np

import sojourn as sj

model = sj.example("four_states")
model.simulate(1, runs=2)
model.availability(1)


class SlowToGo:
    """Keeps the interpreter exiting for long enough that each thread asks for the GIL."""

    def __del__(self, sleep=time.sleep):
        sleep(0.2)


def solve_for_ever():
    while True:
        model.availability(np.linspace(0, 1e5, 100))


sys.modules["last_to_go"] = types.SimpleNamespace(held=SlowToGo())
for work in (lambda: model.simulate(1e12, runs=4, workers=2), solve_for_ever):
    threading.Thread(target=work, daemon=True).start()
time.sleep(0.1)
