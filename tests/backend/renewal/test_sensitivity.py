"""The adjoint derivatives of the core, against differences of answers held to 1e-13."""

import numpy as np
import pytest

import sojourn as sj
from sojourn._backend.law_types import Family, Part
from sojourn._backend.native.renewal import transient
from sojourn._backend.renewal_types import Gauge, Question, Stay
from sojourn._core.renewal import sensitivity


def random_part(rng, weight):
    family, size = Family(rng.integers(7)), 10 ** rng.uniform(-1.5, 0.3)
    numbers = {
        Family.EXPONENTIAL: [1 / size],
        Family.WEIBULL: [rng.uniform(0.7, 4), size],
        Family.GAMMA: [rng.choice([0.7, 2, 30]), size / 3],
        Family.LOGNORMAL: [size, rng.uniform(0.1, 1.5)],
        Family.UNIFORM: [size, 2 * size],
        Family.TRIANGULAR: [size / 2, size, 3 * size],
        Family.ATOMS: [0.3 + size, 1.0],
    }[family]
    return Part(family, weight, float(rng.choice([0, 0, rng.random()])), tuple(map(float, numbers)))


def random_kernel(rng):
    size, stays = int(rng.integers(2, 4)), []
    for i in range(size + 1):
        targets = [(i + 1) % size, int(rng.integers(size))][: rng.integers(1, 3)]
        weights = [[0.3, 0.7] if rng.random() < 0.2 else [1.0] for _ in targets]
        laws = [tuple(random_part(rng, w) for w in mix) for mix in weights]
        chances = rng.dirichlet(np.ones(len(laws))).tolist() if rng.random() < 0.5 else None
        stays.append(Stay(targets, laws, chances, 0.01 if i == size else 0.0))
    return stays


def direction(rng, stay, found, first_edge, state):
    """A random change of one stay, as a function of its size, and the derivative along it."""
    slope, moves = found["ages"][state] * stay.age, []
    for e, law in enumerate(stay.laws):
        parts, flat = [], []
        for k, part in enumerate(law):
            move = np.r_[0, part.shift, part.numbers] * rng.uniform(-1, 1, 2 + len(part.numbers))
            move[0] = [0.1, -0.1][k] * (len(law) - 1)
            move[-1] *= part.family != Family.ATOMS
            parts.append(move), flat.extend(move)
        moves.append(parts)
        slope += np.dot(found["laws"][first_edge + e], flat)
    shares = np.zeros(len(stay.laws))
    if stay.probabilities and len(shares) == 2:
        shares += np.array([1, -1]) * min(stay.probabilities)
        slope += shares @ found["probabilities"][first_edge : first_edge + 2]

    def moved(h):
        laws = [
            tuple(
                Part(p.family, p.weight + h * m[0], p.shift + h * m[1], p.numbers + h * m[2:])
                for p, m in zip(law, parts, strict=True)
            )
            for law, parts in zip(stay.laws, moves, strict=True)
        ]
        chances = stay.probabilities and (stay.probabilities + h * shares).tolist()
        return Stay(stay.targets, laws, chances, stay.age * (1 + h))

    return moved, slope


@pytest.mark.parametrize("seed", range(16))
def test_derivatives_of_random_processes(seed):
    rng = np.random.default_rng(seed)
    kernel, total, t = random_kernel(rng), seed % 2 == 1, rng.uniform(0.4, 1.6)
    first_edges = np.cumsum([0, *(len(stay.laws) for stay in kernel)])
    initial, states = rng.dirichlet(np.ones(len(kernel))), rng.normal(size=len(kernel))
    edges = rng.normal(size=first_edges[-1]) / 10 if total else None
    found = sensitivity(kernel, initial, t, states, edges, total, 1e-9)

    def read(kernel):
        gauge = Gauge(states[None], edges[None] if total else None)
        return transient(
            kernel, Question(initial, np.array([t]), gauge, total), 1e-12, None
        ).values.item()

    assert found["value"] == pytest.approx(read(kernel), abs=1e-8)
    assert initial @ found["initial"] == pytest.approx(found["value"], abs=1e-8)
    for i, stay in enumerate(kernel):
        moved, slope = direction(rng, stay, found, first_edges[i], i)
        ahead, behind = (read([*kernel[:i], moved(h), *kernel[i + 1 :]]) for h in (1e-5, -1e-5))
        assert slope == pytest.approx((ahead - behind) / 2e-5, abs=1e-6, rel=1e-6)


def test_there_is_no_gradient_at_a_jump():
    fixed = [(Part(Family.ATOMS, 1.0, 0.0, (time, 1.0)),) for time in (0.1, 0.2)]
    kernel, up = [Stay([1], fixed[:1]), Stay([0], fixed[1:])], np.array([1.0, 0])
    assert sensitivity(kernel, up, 0.65, up, None, False, 1e-8)["laws"][0][2] == 0
    with pytest.raises(sj.ModelError, match="jumps at this time"):
        sensitivity(kernel, up, 0.7, up, None, False, 1e-8)
