"""Every measure of a process, against the exact chain of its phases."""

import math
from dataclasses import dataclass

import numpy as np

import sojourn as sj
from trust import close, holds, measure, show
from trust.families.processes.graphs import Setting, random_set, random_times
from trust.families.processes.references.phase_chain import PhaseChain

NINE_DIGITS = 1e-9
TINY = 1e-240
EPS = float(np.finfo(float).eps)


@dataclass
class Comparison:
    """A small Markov chain, which keeps nine digits in every entry. Others promise otherwise."""

    rng: np.random.Generator
    model: object
    exact: PhaseChain
    setting: Setting
    tol: float = 1e-8

    digits = NINE_DIGITS
    AT_A_TIME = (
        "probabilities availability transition_matrix mean_availability reliability mission "
        "passage_law recurrence_law quantiles rewards decide"
    )
    LONG_RUN = "long_run frequencies passage_moments recurrence_means total_rewards reduce"

    def run(self, count):
        """All that needs no time, and `count` of the measures at a time."""
        self.t = show(random_times(self.rng, self.exact.horizon))
        self.up = self.setting.up[self.exact.owner]
        self.targets = show(random_set(self.rng, self.exact.size))
        self.state = show(int(self.rng.integers(self.exact.size)))
        self.shares = self.exact.settle(self.exact.start)[0]
        chosen = self.rng.choice(self.AT_A_TIME.split(), count, replace=False)
        for name in [*self.LONG_RUN.split(), *chosen]:
            with measure(name):
                getattr(self, name)()

    def chance(self, got, expected, complement=None):
        close(got, expected, rel=NINE_DIGITS, abs=TINY)

    def amount(self, got, net, gross, scale):
        """`gross` is the answer with every amount taken as a gain."""
        close(got, net, abs=self.digits * gross + TINY)

    def lasting(self, got, expected):
        close(got, expected, rel=self.digits, abs=TINY)

    def moments(self, law, expected):
        self.lasting([law.mean(), law.var()], expected)

    def among(self, got, phases, mask):
        self.chance(got, phases @ mask, phases @ ~mask)

    def states_of(self, mask):
        """The model's states that stand for these of the exact chain."""
        return mask

    def gathered(self, amounts):
        return amounts

    def renewing(self):
        """The chain in which each move begins a stay."""
        return self.exact.without_loops()

    def probabilities(self):
        got = self.gathered(self.model.probabilities(self.t, tol=self.tol))
        self.chance(got, self.exact.by_state(self.exact.at(self.t)))

    def availability(self):
        phases = self.exact.at(self.t)
        self.among(self.model.availability(self.t, tol=self.tol), phases, self.up)
        self.among(self.model.unavailability(self.t, tol=self.tol), phases, ~self.up)

    def transition_matrix(self):
        t = [*self.t[:2], math.inf]
        rows = [self.exact.by_state(self.exact.at(t, start)) for start in self.exact.aged]
        self.chance(self.model.transition_matrix(t, tol=self.tol), np.stack(rows, axis=1))

    def mean_availability(self):
        t = self.t[self.t > 0]
        got = self.model.mean_availability(t, tol=self.tol)
        self.among(got, self.exact.spent(t) / t[:, None], self.up)

    def reliability(self):
        failed, t = self.setting.failed, [*self.t, math.inf]
        phases = self.exact.stopped(failed).at(t)
        self.among(self.model.reliability(t, tol=self.tol), phases, ~failed[self.exact.owner])

    def mission(self):
        start, t = self.rng.choice([*self.t[:3], math.inf]), [*self.t, math.inf]
        phases = self.exact.stopped(~self.setting.up).at(t, self.exact.at([start])[0])
        self.among(self.model.mission_reliability(t, start=start, tol=self.tol), phases, self.up)

    def _passage(self):
        law = self.model.first_passage(self.states_of(self.targets), tol=self.tol)
        return law, self.exact.stopped(self.targets), self.targets

    def _recurrence(self):
        back = np.arange(self.exact.size + 1) == self.exact.size
        law = self.model.recurrence(f"s{self.state}", tol=self.tol)
        return law, self.renewing().returning(self.state), back

    def _distribution(self, law, chain, targets):
        phases, arrived = chain.at(self.t), targets[chain.owner]
        self.among(law.cdf(self.t), phases, arrived)
        self.among(law.sf(self.t), phases, ~arrived)
        density = phases @ chain.entering(targets)
        self.amount(law.pdf(self.t), density, density, max(1, chain.leaving.max()))

    def passage_law(self):
        self._distribution(*self._passage())

    def recurrence_law(self):
        self._distribution(*self._recurrence())

    def quantiles(self):
        """The exact cdf at a time is a level whose quantile lies where the cdf is as near."""
        law, chain, targets = self._passage()
        t = np.sort(self.t)
        cdf = (chain.at(t) @ targets[chain.owner]).astype(float)
        inside = (cdf > cdf[0] + 10 * self.tol) & (cdf < cdf[-1] - 10 * self.tol)
        if inside.any():
            found = law.ppf(cdf[inside])
            holds(((found > 0) & (found < t[-1])).all(), f"the quantiles are {found}")
            tick = chain.horizon / 2**40
            below, above = (chain.at(found + x) @ targets[chain.owner] for x in (-tick, tick))
            close(cdf[inside].clip(below, above), cdf[inside], abs=2 * self.tol)

    def _earnings(self, chain):
        earned, paid = self.setting.earned, self.setting.paid
        return chain.earning(earned, paid), chain.earning(abs(earned), abs(paid))

    def rewards(self):
        net, gross = self._earnings(self.exact)
        phases, spent = self.exact.at(self.t), self.exact.spent(self.t)
        largest = max(abs(self.setting.earned).max(), abs(self.setting.paid).max())
        rate = self.model.reward_rate("net", self.t, tol=self.tol)
        self.amount(rate, phases @ net, phases @ gross, max(largest, gross.max()))
        total = self.model.accumulated_reward("net", self.t, tol=self.tol)
        scale = np.maximum(largest * (self.t + self.setting.paid.any()), spent @ gross)
        self.amount(total, spent @ net, spent @ gross, scale)

    def decide(self):
        worth = dict(zip(self.model.states, self.setting.earned, strict=True))
        stops = [self.model.states[i] for i in np.flatnonzero(self.targets)]
        other = self.model.replace(initial=f"s{self.state}")
        options = {"stay": sj.Option(self.model, cost=0.25), "swap": sj.Option(other)}
        duration = self.t.max()
        choice = sj.decide(
            options, duration=duration, consequences=worth, stop_at=stops, tol=self.tol
        )
        chain = self.exact.stopped(self.targets)
        for name, start, cost in [("stay", chain.start, 0.25), ("swap", chain.aged[self.state], 0)]:
            ends = chain.by_state(chain.at([duration], start)[0])
            self.chance(choice.probabilities[name], ends)
            slack = self.tol * abs(self.setting.earned).sum()
            close(choice.expected[name], ends @ self.setting.earned - cost, abs=slack)
        holds(choice.expected[choice.best] == max(choice.expected.values()))

    def long_run(self):
        self.lasting(self.gathered(self.model.probabilities()), self.exact.by_state(self.shares))
        self.lasting(self.model.unavailability(), self.shares @ ~self.up)
        net, gross = self._earnings(self.exact)
        slack = self.digits * (self.shares @ gross) + TINY
        close(self.model.reward_rate("net"), self.shares @ net, abs=slack)

    def frequencies(self):
        failures = self.shares @ self.exact.entering(self.setting.failed)
        self.lasting(self.model.failure_frequency(), failures)
        if (stops := self.shares @ self.exact.entering(~self.setting.up)) > TINY:
            self.lasting(self.model.mean_up_time(), self.shares @ self.up / stops)
            self.lasting(self.model.mean_down_time(), self.shares @ ~self.up / stops)

    def passage_moments(self):
        failed = self.setting.failed
        self.lasting(self.model.mttf(), self.exact.stopped(failed).passage_moments(failed)[0])
        law, chain, targets = self._passage()
        self.moments(law, chain.passage_moments(targets))
        last = np.arange(chain.size) == targets.argmax()
        ends = chain.by_state(chain.settle(chain.start)[0])
        self.lasting(law.ends_in(self.states_of(last)), ends @ last)

    def recurrence_means(self):
        law, chain, back = self._recurrence()
        moments = chain.passage_moments(back)
        self.moments(law, moments)
        self.lasting(self.model.mean_recurrence_times()[self.state], moments[0])

    def total_rewards(self):
        law, chain, targets = self._passage()
        shares, spent = chain.settle(chain.start)
        if not shares[~targets[chain.owner]].any():
            net, gross = self._earnings(chain)
            close(law.reward("net"), spent @ net, abs=self.digits * (spent @ gross))
        shares, spent = self.exact.settle(self.exact.start)
        downtime = math.inf if shares[~self.up].any() else spent @ ~self.up
        self.lasting(self.model.accumulated_reward("downtime", math.inf), downtime)

    def reduce(self):
        """A process that settles in one closed set keeps its long run on any classes."""
        if not self.exact.irreducible:
            return
        up, failed = self.setting.up, self.setting.failed
        classes = {"up": up, "failed": failed, "stopped": ~up & ~failed}
        classes = {name: mask for name, mask in classes.items() if mask.any()}
        coarse = self.model.reduce({name: self.states_of(mask) for name, mask in classes.items()})
        shares = [self.shares @ mask[self.exact.owner] for mask in classes.values()]
        self.lasting(coarse.probabilities(), shares)
        self.lasting(coarse.failure_frequency(), self.shares @ self.exact.entering(failed))
        net, gross = self._earnings(self.exact)
        close(coarse.reward_rate("net"), self.shares @ net, abs=self.digits * (self.shares @ gross))


class SemiMarkovComparison(Comparison):
    """`tol` is absolute at a time, and a move from a state to itself begins a stay."""

    def chance(self, got, expected, complement=None):
        close(got, expected, abs=self.tol)

    def amount(self, got, net, gross, scale):
        close(got, net, abs=self.tol * scale)

    def renewing(self):
        return self.exact


@dataclass
class LargeComparison(Comparison):
    """State k of the model lies in the state `blocks[k]` of the exact chain. `tol` is relative."""

    blocks: np.ndarray = None

    digits = 1e-8
    AT_A_TIME = "probabilities availability mean_availability reliability mission passage_law"
    LONG_RUN = "long_run frequencies passage_moments reduce"

    def chance(self, got, expected, complement=None):
        if complement is None:
            close(got, expected, abs=self.tol)
        else:
            close(
                got, expected, abs=self.tol * np.minimum(expected, complement) + TINY, rel=4 * EPS
            )

    def states_of(self, mask):
        return mask[self.blocks]

    def gathered(self, amounts):
        return amounts @ (self.blocks[:, None] == np.arange(self.exact.size))
