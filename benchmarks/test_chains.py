"""Large stored chains: the workstation cluster beside Storm, and a plant beside scipy."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import sojourn as sj
from harness.timing import best_time, timed
from peers import plant as peers

CLUSTER = {
    "first passage within 2,000 h": (
        'P=? [F<=2000 !"minimum"]',
        lambda model: model.first_passage(~model.labels["minimum"]).cdf(2000),
    ),
    "long run": (
        'LRA=? ["premium"]',
        lambda model: model.replace(up=model.labels["premium"]).availability(),
    ),
}


@pytest.fixture(scope="module")
def cluster(public, tmp_path_factory):
    """cluster64 as each tool reads it. The reading is not timed."""
    stormpy = pytest.importorskip("stormpy")
    packed, plain = (
        Path(public, "qvbs", "cluster64.drn.gz"),
        tmp_path_factory.mktemp("qvbs") / "c.drn",
    )
    plain.write_bytes(gzip.decompress(packed.read_bytes()))
    return stormpy, stormpy.build_model_from_drn(str(plain)), sj.load(plain)


@pytest.mark.parametrize("work", CLUSTER)
def test_cluster_beside_storm(cluster, work, report):
    (stormpy, theirs, ours), (formula, ask) = cluster, CLUSTER[work]
    (question,) = stormpy.parse_properties(formula)
    result, seconds = timed(
        lambda: stormpy.model_checking(theirs, question, only_initial_states=True)
    )
    best = best_time(lambda: ask(ours))
    report.faster(f"cluster64, {work}", best, "Storm", seconds, by=20)
    assert ask(ours) == pytest.approx(result.get_value(theirs.initial_states[0]), rel=1e-5)


def test_stored_plant_beside_expm_multiply(report):
    jumps, pace, up = peers.jump_matrix(18)
    transposed = (pace * (jumps - sparse.eye_array(len(up)))).tocsr()
    generator, start = transposed.T.tocsr(), np.eye(1, len(up))[0]
    theirs = min(
        timed(lambda a=a: expm_multiply(100 * a, start))[1] for a in (transposed, generator.T)
    )
    model = sj.MarkovChain.from_generator(generator, up=up)
    assert model.availability(100) == pytest.approx(
        expm_multiply(100 * transposed, start) @ up, abs=1e-10
    )
    ours = best_time(lambda: model.availability(100))
    report.faster("The plant with m = 18, t = 100", ours, "`expm_multiply`", theirs, by=10)
