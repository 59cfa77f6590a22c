"""Changes that change nothing: of the unit, the names, the order, the batch and the back end."""

import copy
import pickle
import tempfile
from pathlib import Path

import sojourn as sj
from trust import close, family, holds, measure, show
from trust.families.processes import any_laws, chains, fixed_times, laws, phase_types
from trust.families.processes.graphs import random_targets, random_times


def _renamed(rng, model):
    """The same process under other names, with its states and transitions in another order."""
    order = rng.permutation(len(model.states))
    names = {name: f"état {-k}" for k, name in enumerate(model.states)}
    moves = [
        sj.Transition(names[t.source], names[t.target], t.time, probability=t.probability)
        for t in model.transitions
    ]
    other = sj.SemiMarkov(
        [moves[k] for k in rng.permutation(len(moves))],
        states=[names[model.states[i]] for i in order],
        initial=model.initial[order],
        age=model.age,
    )
    return other, order


@family(share=250, quick=4)
def unchanged_answers(rng):
    targets, factor = random_targets(rng, int(rng.integers(2, 4))), laws.spread(rng, 1e-9, 1e9)
    scaled = any_laws.random_sketch(copy.deepcopy(rng), targets, factor=factor).model()
    sketch = any_laws.random_sketch(rng, targets)
    model, t = show(sketch.model()), show(random_times(rng, sketch.horizon))
    expected, lasting = model.probabilities(t), model.probabilities()
    other, order, unit = [(*_renamed(rng, model), 1), (scaled, slice(None), factor)][
        rng.integers(2)
    ]
    with measure("names and order" if unit == 1 else "unit of time"):
        close(show(other).probabilities(t * unit), expected[:, order], abs=2e-8)
        close(other.probabilities(), lasting[order], rel=2e-9, abs=1e-240)
    with measure("one time of a batch"):
        close(model.probabilities(t[0]), expected[0], abs=2e-8)
    with measure("pickle"):
        if not any("Hazard" in repr(move.time) for move in model.transitions):
            holds(pickle.loads(pickle.dumps(model)) == model)
            with tempfile.TemporaryDirectory() as folder:
                loaded = sj.load(model.save(Path(folder) / "model.toml"))
            holds(loaded == model, "the saved model differs")
            close(loaded.probabilities(), lasting, rel=1e-13)


@family(share=100, quick=2)
def other_back_end(rng):
    """The scipy back end, on the models of the other families."""
    others = [chains.small_chains, any_laws.long_runs, any_laws.two_stays, fixed_times.lattices]
    others += [phase_types.phase_types, chains.product_chains]
    with sj.backend("scipy"):
        show(others[rng.choice(6, p=[0.3, 0.2, 0.15, 0.15, 0.1, 0.1])])(rng)
