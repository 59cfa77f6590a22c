"""Markov chains from generator matrices."""

import gc
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.linalg import expm

import sojourn as sj

Q = np.array([[-3.0, 1.0, 2.0], [0.5, -0.5, 0.0], [0.0, 4.0, -4.0]])
from_generator = sj.MarkovChain.from_generator


def wide(matrix):
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


SPARSE = ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"]
FORMS = {
    "array": Q,
    "lists": Q.tolist(),
    "fortran": np.asfortranarray(Q),
    "float32": Q.astype(np.float32),
    "csr_matrix": sparse.csr_matrix(Q),
    "int64 indices": wide(sparse.csr_array(Q)),
    **{form: sparse.csr_array(Q).asformat(form) for form in SPARSE},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_matrix_gives_the_same_chain(form):
    chain = from_generator(FORMS[form])
    assert chain == sj.MarkovChain({(0, 1): 1, (0, 2): 2, (1, 0): 0.5, (2, 1): 4})
    assert chain.probabilities(0.7) == pytest.approx(expm(Q * 0.7)[0], rel=1e-12)


def test_repeated_entries_are_summed_and_the_callers_matrix_is_left_alone():
    data, columns = np.array([3.0, -2.0, -1.0, 1.0, -1.0]), np.array([1, 0, 1, 0, 1])
    matrix = sparse.csr_array((data.copy(), columns.copy(), [0, 3, 5]), shape=(2, 2))
    chain = from_generator(matrix, states=["a", "b"])
    assert (matrix.data.tolist(), matrix.indices.tolist()) == (data.tolist(), columns.tolist())
    matrix.data[:] = 0
    assert dict(chain.transitions) == {("a", "b"): 2, ("b", "a"): 1}


def test_a_data_frame_names_the_states():
    frame = pd.DataFrame([[2, -2], [-1, 1]], index=["down", "up"], columns=["up", "down"])
    assert dict(from_generator(frame).transitions) == {("up", "down"): 1, ("down", "up"): 2}


def test_labels_and_rewards_come_as_arrays():
    paid = sparse.csr_array(([10.0], ([2], [1])), shape=(3, 3))
    chain = from_generator(
        Q,
        labels={"first": np.array([True, False, False])},
        rewards={"pay": sj.Reward(states=[1, 2, 3], transitions=paid)},
    )
    shares = expm(Q * 100)[0]
    assert chain.reward_rate("pay") == pytest.approx(shares @ [1, 2, 3 + 4 * 10])
    assert chain.replace(up=~chain.labels["first"]).unavailability() == pytest.approx(shares[0])


def test_the_rates_of_a_generator_are_parameters():
    chain = from_generator(Q).with_parameters({"1->0.rate": 7})
    assert chain.parameters == {"0->1.rate": 1, "0->2.rate": 2, "1->0.rate": 7, "2->1.rate": 4}


def test_a_chain_with_no_moves_stays_where_it_starts():
    chain = from_generator(np.zeros((2, 2)), up=[True, False], initial=[0.25, 0.75])
    assert chain.availability([0, 5, np.inf]).tolist() == [0.25] * 3
    assert chain.failure_frequency() == 0


def test_no_object_is_made_for_each_state():
    size = 50_000
    ones = np.ones(size - 1)
    line = sparse.diags([ones, np.append(-ones, 0)], [1, 0], format="csr")
    gc.collect()
    before = sys.getallocatedblocks()
    chain = from_generator(line, up=np.arange(size) < 10).replace(initial="3")
    assert len(repr(chain)) < 2000
    assert chain == chain.replace()
    assert (len(chain.states), chain.states[-1]) == (size, "49999")
    assert sys.getallocatedblocks() - before < size / 10


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        (Q.T, ["row 0", "transposed", "Q.T"]),
        (Q - np.diag(np.diag(Q)), ["row 0", "3", "diagonal"]),
        (np.array([[0.9, 0.1], [0.5, 0.5]]), ["row 0", "probabilities"]),
        (np.array([[-1, 1], [-0.25, 0.25]]), ["row 1", "column 0", "-0.25"]),
        (np.array([[-1, 1], [np.nan, 0]]), ["row 1", "nan"]),
        (np.array([[-1e-20, 1e-20], [1e-20, -2e-20]]), ["row 1", "-1e-20"]),
        (Q[:2], ["(2, 3)", "square"]),
        (Q * 1j, ["complex"]),
    ],
)
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_a_bad_generator_is_refused_with_the_row_and_the_remedy(matrix, words, form):
    with pytest.raises(sj.ModelError) as caught:
        from_generator(form(matrix))
    assert [word for word in words if word not in str(caught.value)] == []


def test_a_mask_of_zeros_and_ones_is_not_taken_for_state_numbers():
    with pytest.raises(sj.ModelError, match="True and False"):
        from_generator(Q, up=np.array([1, 0, 1]))
