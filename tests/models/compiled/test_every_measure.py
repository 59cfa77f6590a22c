"""A compiled measure agrees with the model that has its parameters, and so does its gradient."""

import numpy as np
import pytest

import sojourn as sj

from .catalogue import CATALOGUE

CASES = [
    pytest.param(build, measure, arguments, id=f"{name}-{measure}")
    for name, (build, measures) in CATALOGUE.items()
    for measure, arguments in measures
]


def rebuilt(f, x):
    model = f.model.with_parameters(dict(zip(f.parameters, x, strict=True)))
    return f._evaluation.question.answer(model)


def compiled(build, measure, arguments):
    """Of two probabilities that sum to one, only the first is a parameter."""
    model = build()
    bound = [name for name in model.parameters if name.endswith(("probability", "]"))][1::2]
    return model.compile(measure, [n for n in model.parameters if n not in bound], **arguments)


@pytest.mark.parametrize(("build", "measure", "arguments"), CASES)
def test_value_and_gradient_follow_the_model(backend, build, measure, arguments):
    f, rng = compiled(build, measure, arguments), np.random.default_rng(1)
    x = f.x0 * rng.uniform(0.97, 1.03, len(f.x0))
    try:
        value, gradient = f.value_and_gradient(x)
    except sj.ModelError as error:
        if backend == "scipy" and "with fixed times" in str(error):
            pytest.skip(str(error))
        raise
    assert value == pytest.approx(rebuilt(f, x), rel=1e-7, abs=1e-14)
    assert f(x) == pytest.approx(value, rel=1e-7, abs=1e-14)
    assert f([f.x0, x])[1] == pytest.approx(f(x), rel=1e-13, abs=1e-14)
    step = 1e-3 * x * rng.choice([-1, 1], len(x)) * rng.uniform(0.3, 1, len(x))
    near, far = (rebuilt(f, x + k * step) - rebuilt(f, x - k * step) for k in (1, 2))
    scale = np.abs(gradient * step).sum(axis=-1).max()
    assert gradient @ step == pytest.approx((8 * near - far) / 12, abs=2e-7 * scale + 1e-15)
