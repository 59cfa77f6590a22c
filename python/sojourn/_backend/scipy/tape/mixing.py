"""The blocks that combine chances: structures, shares and integrals."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...._types import Array, Mask
from ... import tape_types as forms
from .. import structure
from .block import Declined, Step

_ROUNDING = 1e-9
_NODES = 10
_MOST_PANELS = 1500
_FARTHEST = 1e60
_EARLIEST = 1e-9


class Structure(Step):
    """`forward` also takes a column of slots for each of many rows."""

    def __init__(self, form: forms.Structure, plans: dict[int, Any]) -> None:
        if id(form.circuit) not in plans:
            plans[id(form.circuit)] = structure.plan(form.circuit)
        self._form, self._plan = form, plans[id(form.circuit)]
        self.width = len(form.up) if form.birnbaum else 2

    def forward(self, v: Array) -> Array:
        if not v.shape[1]:
            return np.empty((self.width, 0))
        read = self._plan.birnbaum if self._form.birnbaum else self._plan.evaluate
        return read(v[self._form.up].T, v[self._form.down].T).T

    def backward(self, v: Array, results: Array, g: Array, adjoints: Array) -> None:
        form = self._form
        up, down = v[form.up], v[form.down]
        if form.birnbaum:  # an importance is the availability with that one up, less with it down
            held = np.eye(len(up), dtype=bool)[g != 0]
            high = self._plan.birnbaum(np.where(held, 1, up), np.where(held, 0, down))
            low = self._plan.birnbaum(np.where(held, 0, up), np.where(held, 1, down))
            slopes = g[g != 0] @ np.where(held, 0, high - low)
        else:
            slopes = (g[0] - g[1]) * self._plan.birnbaum(up[None], down[None])[0]
        smaller = np.where(up < down, form.up, form.down)
        np.add.at(adjoints, smaller, np.where(up < down, slopes, -slopes))


class Shares(Step):
    def __init__(self, form: forms.Shares) -> None:
        self._form, self.width = form, len(form.old)

    def _yielding(self, given: Array, others: Mask) -> Mask | None:
        same = (given == self._form.old) & others
        return next((free for free in (same & self._form.plain, same) if given[free].any()), None)

    def forward(self, v: Array) -> Array:
        shares = v[self._form.given]
        free = self._yielding(shares, np.ones(self.width, bool))
        if free is not None and (room := 1 - shares[~free].sum()) >= 0:
            shares[free] *= room / shares[free].sum()
        if not abs(shares.sum() - 1) <= _ROUNDING:
            raise Declined
        return shares / shares.sum()

    def backward(self, v: Array, results: Array, g: Array, adjoints: Array) -> None:
        for i, slot in enumerate(self._form.given):
            others = np.arange(self.width) != i
            free = self._yielding(v[self._form.given], others)
            if (mass := results[others if free is None else free]).any():
                adjoints[slot] += g[i] - mass @ g[others if free is None else free] / mass.sum()


class Integral(Step):
    """Gauss's rule on panels that grow geometrically, each halved until nothing changes."""

    width = 1

    def __init__(self, form: forms.Integral, integrand: forms.Program) -> None:
        self._form, self._integrand, self._count = form, integrand, len(form.tape.low) - 1

    def forward(self, v: Array) -> Array:
        return self._integrate(v[: self._count], False)

    def backward(self, v: Array, results: Array, g: Array, adjoints: Array) -> None:
        adjoints[: self._count] += g[0] * self._integrate(v[: self._count], True)[1:]

    def _rule(self, x: Array, slopes: bool, low: Array, high: Array) -> Array:
        """For each panel, the integral of the value and of each slope."""
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        half = (high - low)[:, None] / 2
        times = (low[:, None] + half * (1 + nodes)).ravel()
        values = np.empty((len(times), 1))
        gradients = np.empty((len(times), len(x) + 1)) if slopes else None
        rows = np.column_stack([np.tile(x, (len(times), 1)), times])
        for _, reason in self._integrand.run(rows, values, gradients, 1):
            raise Declined(reason)
        found = values if gradients is None else np.hstack([values, gradients[:, :-1]])
        return half * np.einsum("q,pqk->pk", weights, found.reshape(len(low), _NODES, -1))

    def _cuts(self, x: Array) -> Array:
        _, end, scale, tol, sharp = self._form
        cuts, whole = [0.0, _EARLIEST * scale], 0.0
        while cuts[-1] < end:
            growth = 4.0
            if math.isinf(end):
                last = self._rule(x, False, *np.array(cuts[-2:])[:, None]).item()
                if last <= (slight := 1e-4 * tol * (whole := whole + last)):
                    # The integrand never rises, so that a longer panel holds no more than this.
                    growth = max(slight / last / 2, 4) if sharp and last > 0 else math.inf
                    if growth * cuts[-1] > _FARTHEST * scale:
                        break
                if cuts[-1] > 1e300:
                    raise Declined
            cuts.append(min(growth * cuts[-1], end))
        return np.array(cuts)

    def _integrate(self, x: Array, slopes: bool) -> Array:
        cuts = self._cuts(x)
        low, high = cuts[:-1], cuts[1:]
        coarse = self._rule(x, slopes, low, high)
        sizes = np.abs(coarse).sum(axis=0)
        if slopes:
            sizes[1:] = np.maximum(sizes[1:], np.where(x != 0, 1e-6 * sizes[0] / np.abs(x), 0))
        whole, panels = np.zeros(len(sizes)), 0
        while len(low):
            if (panels := panels + len(low)) > _MOST_PANELS:
                raise Declined
            middle = (low + high) / 2
            low, high = np.append(low, middle), np.append(middle, high)
            halves = self._rule(x, slopes, low, high)
            fine = halves.reshape(2, len(coarse), -1).sum(axis=0)
            done = (np.abs(fine - coarse) <= self._form.tol * sizes / 16).all(axis=1)
            whole += fine[done].sum(axis=0)
            again = ~np.tile(done, 2)
            low, high, coarse = low[again], high[again], halves[again]
        return whole
