"""A design as a model, after changes that must leave every answer as it was."""

import os
import pickle
import tempfile
from contextlib import contextmanager
from pathlib import Path

import sojourn as sj
from trust import holds, show
from trust.families.systems.references.drawing import pick, power

_ODD_NAMES = ["{}", "{}", "no {}", "é·{}", "9{}.a", '"{}"', "{}->{}"]


def reloaded(model, suffix=".toml"):
    with tempfile.TemporaryDirectory() as folder:
        return sj.load(model.save(Path(folder) / f"model{suffix}"))


def copied(rng, model):
    """The model itself, or what comes back from a file or a pickle."""
    if (luck := rng.random()) > 0.25:
        return model
    copy = reloaded(model) if luck < 0.15 else pickle.loads(pickle.dumps(model))
    holds(copy == model, "the copy differs from the model")
    return copy


@contextmanager
def twin(rng, design, *, scipy=0.1):
    """Gives the model, what its times were multiplied by, and what its names went through.

    That share of them is solved on the scipy back end, and all if SOJOURN_BACKEND says so and
    the share is not 0.
    """
    unit, pattern = pick(rng, [1.0, 3600.0, power(rng, -9, 9)]), pick(rng, _ODD_NAMES)

    def rename(name):
        return pattern.format(name, name)

    def shuffle(items):
        items = list(items)
        return [items[i] for i in rng.permutation(len(items))]

    model = show(design).model(unit, rename, shuffle, as_mode=rng.random() < 0.25)
    usual = os.environ.get("SOJOURN_BACKEND") if scipy else None
    with sj.backend(show("scipy" if rng.random() < scipy else usual or "native")):
        yield show(copied(rng, model)), show(unit), rename
