import numpy as np
import pytest

from support.plants import Brute, Plant

RATES = [(0.3, 1.0), (0.3, 1.0), (0.3, 1.0), (0.5, 2.0), (0.2, 0.7), (0.4, 0.0)]


def random_plant(seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    def some(names, least):
        return [str(n) for n in rng.permutation(names)[: rng.integers(least, len(names) + 1)]]

    def vote(inputs):
        return int(rng.integers(1, len(inputs) + 1)), inputs

    names = list("abcdef"[: rng.integers(3, 7)])
    rates = {name: pick(RATES) if rng.random() < 0.8 else RATES[-1] for name in names}
    constants = dict.fromkeys(
        "xy"[: rng.integers(0, min(3, 8 - len(names)))], pick([0.8, 0.8, 1.0])
    )
    free, nodes = some(names, len(names)) if rng.random() < 0.5 else names[:], [*constants]
    while len(free) > 1 and rng.random() < 0.5:
        members = [free.pop(0) for _ in range(rng.integers(2, len(free) + 1))]
        rules = pick([0, 0, 0.4, 1]), pick([1, 0.7, 0.7, 0])
        nodes.append(("standby", members, vote(members)[0], *rules))
    nodes += free + names[: rng.integers(0, 2)]
    for _ in range(rng.integers(0, 3)):
        inputs = [nodes[i] for i in rng.permutation(len(nodes))[: rng.integers(2, 4)]]
        nodes = [node for node in nodes if node not in inputs or rng.random() < 0.2]
        nodes.append(vote(inputs))
    nodes = nodes[int(len(nodes) > 2 and rng.random() < 0.3) :]
    causes = [(some(names, 2)[:3], pick([0.1, 0.4])) for _ in range(pick([0, 0, 1, 2]))]
    return Plant(rates, vote(nodes), pick([None, None, 1, 2]), causes, constants)


@pytest.mark.parametrize("seed", range(60))
def test_every_measure_of_a_random_plant(backend, seed):
    plant = random_plant(seed)
    system, brute = plant.system(), Brute(plant)
    times = [0, 2.5, np.inf, 0.3]
    expected = np.array([brute.availability(t) for t in times])
    assert system.availability(times) == pytest.approx(expected, abs=1e-10)
    assert system.unavailability(times) == pytest.approx(1 - expected, abs=1e-10)
    assert system.mean_availability(4) == pytest.approx(brute.mean_availability(4), abs=1e-8)
    assert system.failure_frequency() == pytest.approx(brute.frequency(), abs=1e-10)
    assert system.reliability(3) == pytest.approx(brute.mission(3, 0), abs=1e-10)
    for start in (1.5, np.inf):
        lasts = system.mission_reliability(2, start=start)
        assert lasts == pytest.approx(brute.mission(2, start), abs=1e-10)
    assert system.mttf() == pytest.approx(brute.mttf() or np.inf, rel=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_the_table_of_chosen_components_is_conditional(backend, seed):
    plant = random_plant(seed)
    brute, table = Brute(plant), plant.system().decompose(["c", "a"], 2)
    index = [("c" not in down) + 2 * ("a" not in down) for down in brute.states]
    assert table.probability == pytest.approx(np.bincount(index, brute.at(2)), abs=1e-10)
    both = np.bincount(index, brute.at(2) * brute.up)
    assert table.probability * table.availability == pytest.approx(both, abs=1e-10)
