"""A(t) of a process with two states, by the tools that a user would pick instead."""

import math

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.special import comb


def euler(transform, t, terms=15, averaged=11):
    """Euler inversion (Abate and Whitt, 1995) of a Laplace transform, to about 1e-8 if smooth."""
    k = np.arange(terms + averaged + 1)
    tail = np.cumsum(comb(averaged, np.arange(averaged, 0, -1)))[::-1] / 2**averaged
    weights = np.concatenate([[0.5], np.ones(terms), tail]) * (-1.0) ** k * np.exp(9.2)
    return transform((9.2 + 1j * np.pi * k) / t[:, None]).real @ weights / t


def gamma_transform(up, down):
    """The transform of A for gamma stays, each given as (whole shape, scale)."""

    def transform(s):
        x, y = 1 + up[1] * s, 1 + down[1] * s
        lasts, mends = (
            math.prod([x] * (up[0] - 1), start=x),
            math.prod([y] * (down[0] - 1), start=y),
        )
        return (lasts - 1) * mends / (s * (lasts * mends - 1))

    return transform


def by_lattice(up_sf, down_sf, t, cells):
    """Masses rounded to a lattice, renewed by a damped FFT, and extrapolated from two steps."""

    def solve(cells):
        edges = (np.arange(cells + 2) + 0.5) * (t[-1] / cells)
        size = fft.next_fast_len(3 * cells, real=True)
        damping = np.exp(-22 * np.arange(cells + 2) / size)
        up, down = (-np.diff(sf(edges), prepend=1) * damping for sf in (up_sf, down_sf))
        staying = up_sf(edges) * damping
        up, down, staying = fft.rfft([up, down, staying], size)
        values = fft.irfft(staying / (1 - up * down), size)[: cells + 2] / damping
        return CubicSpline(edges, values)(t)

    return (4 * solve(2 * cells) - solve(cells)) / 3


def by_voles(up, down, t, samples, **options):
    """`up` and `down` are scipy laws. `samples` divides the horizon, with `t` on its grid."""
    import voles

    grid = np.linspace(0, t[-1], samples + 1)
    kernel = np.zeros((len(grid), 2, 2))
    kernel[:, 0, 1], kernel[:, 1, 0] = up.pdf(grid), down.pdf(grid)
    staying = np.column_stack([up.sf(grid), np.zeros(len(grid))])
    solution = voles.solve_VIE_2(
        kernel_values=kernel, g_values=staying, time_step=grid[1], show_warnings=False, **options
    )
    return solution[np.rint(t / grid[1]).astype(int), 0]


def surpyval_model(up, down, horizon):
    """A model can only be made by a fit, whose laws are then replaced by the given ones."""
    from surpyval.multistate import ParametricMultiState

    model = ParametricMultiState.fit(
        x=np.array([0.2, 0.5, 1, 0.01, 0.02, 0.04]) * horizon,
        e=["down"] * 3 + ["up"] * 3,
        state=["up"] * 3 + ["down"] * 3,
        clock="reset",
    )
    model.models = {("up", "down"): up, ("down", "up"): down}
    return model


def by_surpyval(model, t):
    model._cache.clear()
    up = model.states.index("up")
    return model.transition_probabilities(t)[:, up, up]
