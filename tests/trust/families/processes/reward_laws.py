"""The law of a total, against Takács's series for two states, and against simulation."""

import numpy as np
from scipy import special

import sojourn as sj
from support.totals import two_state_chain
from trust import close, family, holds, measure, show
from trust.families.processes.any_laws import random_sketch
from trust.families.processes.chains import chain_model, random_rates
from trust.families.processes.graphs import random_targets
from trust.families.processes.laws import exponential, spread
from trust.families.processes.references.histories import histories, sampling_error
from trust.families.processes.references.races import Stay


@family(share=100, quick=3)
def chain_downtimes(rng):
    """Two states, each in twins that differ in nothing, over up to a million failures."""
    failure, twins = spread(rng, 1e-6, 1e6), rng.integers(1, 4)
    repair, count = failure * spread(rng, 1e-2, 1e9), spread(rng, 1e-3, 1e6)
    rates = {}
    for k in range(twins):
        rates[f"up{k}", f"down{rng.integers(twins)}"] = failure
        rates[f"down{k}", f"up{rng.integers(twins)}"] = repair
    model = show(sj.MarkovChain(rates, up=[f"up{k}" for k in range(twins)]))
    t = show(count * (1 / failure + 1 / repair))
    levels = show(np.clip((count + (1 + count**0.5) * rng.normal(size=2)) / repair, 0, 0.999 * t))
    expected = two_state_chain(failure, repair, t, levels)
    close(model.reward_law("downtime", t).cdf(levels), expected, abs=1e-8)


def _shifted_gamma(rng, mean, may_be_fixed):
    """A law, and the cdf of a sum of n such times."""
    if may_be_fixed and rng.random() < 0.25:
        return sj.Deterministic(mean), lambda n, x: 1.0 * (n * mean <= x)
    shape, shift = spread(rng, 0.2, 200), mean * rng.random() * (rng.random() < 0.3)
    scale = (mean - shift) / shape
    law = sj.Gamma(shape=shape, scale=scale, shift=shift)
    return law, lambda n, x: special.gammainc(n * shape, (x - n * shift).clip(0) / scale)


@family(share=100, quick=2)
def alternating_downtimes(rng):
    mttf, cycles = spread(rng, 1e-6, 1e6), spread(rng, 0.3, 300)
    mttr = mttf * spread(rng, 1e-6, 3)
    life, lives = _shifted_gamma(rng, mttf, True)
    repair, repairs = _shifted_gamma(rng, mttr, True)
    moves = [sj.Transition("up", "down", life), sj.Transition("down", "up", repair)]
    model, t = show(sj.SemiMarkov(moves, up=["up"])), show(cycles * (mttf + mttr))
    n = np.arange(1, 20 * cycles + 200)[:, None]

    def cdf(x):
        failures = lives(n, t - x)
        return 1 - failures[0] - (np.diff(failures, axis=0, append=0) * repairs(n, x)).sum(axis=0)

    law, deviation = model.reward_law("downtime", t), (cycles * repair.var()) ** 0.5 or mttr
    with measure("cdf"):
        levels = show(np.clip(cycles * mttr + deviation * rng.normal(size=2), 0, 0.999 * t))
        close(law.cdf(levels), cdf(levels), abs=1e-4)
    if rng.random() < 0.3:
        with measure("ppf"):
            q = show(rng.uniform(0.02, 0.98))
            x = law.ppf(q)
            below, above = cdf(x * np.array([1 - 1e-9, 1 + 1e-9]))
            holds(below * (x > 0) - 2e-4 <= q <= above + 2e-4, f"{x} has {below} to {above}")


def _against_histories(rng, model, stays, setting, horizon):
    runs = histories(rng, stays, setting.initial, horizon)
    totals = runs.time_in(setting.earned) + runs.paid(setting.paid)
    reach = abs(setting.earned).max() * runs.horizon + abs(setting.paid).max()
    levels = show(
        np.quantile(totals, rng.uniform(0.05, 0.95, 2)) + 1e-3 * reach * rng.normal(size=2)
    )
    samples = 1.0 * (totals[:, None] <= levels)
    got = model.reward_law("net", show(runs.horizon)).cdf(levels)
    close(got, samples.mean(axis=0), abs=sampling_error(samples))


@family(share=100, quick=2)
def simulated_totals(rng):
    """What the states of any process earn."""
    size = int(rng.integers(2, 5))
    if rng.random() < 0.5:
        rates, setting, horizon = random_rates(rng, size, 9)
        setting = setting._replace(paid=0 * setting.paid)
        targets = [np.flatnonzero(row).tolist() for row in rates]
        stays = [
            Stay(out, [exponential(rng, 1 / rates[i, j], 0.0) for j in out])
            for i, out in enumerate(targets)
        ]
        _against_histories(rng, show(chain_model(rates, setting)), stays, setting, horizon)
    else:
        sketch = random_sketch(rng, random_targets(rng, size, 2), orders=4)
        setting = sketch.setting._replace(paid=0 * sketch.setting.paid)
        model = show(sketch._replace(age=0.0, setting=setting).model())
        _against_histories(rng, model, sketch.stays, setting, sketch.horizon)
