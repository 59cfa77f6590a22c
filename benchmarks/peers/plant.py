"""The plant with m machines and two crews, in scipy and in Storm."""

import numpy as np

from workloads import machine

CREWS, MOST_FAILED = 2, 2


def jump_matrix(m):
    """The transposed matrix of the uniformised chain, its pace, and the up states."""
    from scipy import sparse

    states = np.arange(2**m, dtype=np.int32)
    targets, values = np.empty((2**m, m + 1), np.int32), np.empty((2**m, m + 1))
    failed = np.zeros(2**m, np.int8)
    for i in range(m):
        failure, repair = machine(i)
        down = (states >> i & 1).astype(bool)
        targets[:, i] = states ^ (1 << i)
        values[:, i] = np.where(down, repair * (failed < CREWS), failure)
        failed += down
    exits = values[:, :m].sum(axis=1)
    pace = exits.max()
    targets[:, m], values[:, m] = states, pace - exits
    starts = np.arange(2**m + 1, dtype=np.int32) * (m + 1)
    matrix = sparse.csr_array((values.ravel() / pace, targets.ravel(), starts))
    matrix.eliminate_zeros()
    return matrix.T.tocsr(), pace, failed <= MOST_FAILED


def scipy_sweep(m, times):
    """Availability at finite times and in the long run, from one sweep that stops when settled."""
    from scipy import stats

    matrix, pace, up = jump_matrix(m)
    up = np.flatnonzero(up)
    shares = np.zeros(2**m)
    shares[0] = 1
    seen = [1.0]
    while len(seen) < 100 or abs(seen[-1] - seen[-50]) > 1e-10:
        shares = matrix @ shares
        seen.append(shares[up].sum())
    steps, gaps = np.arange(len(seen)), np.array(seen) - seen[-1]
    return [seen[-1] + stats.poisson.pmf(steps, pace * t) @ gaps for t in times] + [seen[-1]]


def prism_program(m):
    lines = ["ctmc", "module plant", *(f"x{i} : [0..1];" for i in range(m))]
    for i in range(m):
        failure, repair = machine(i)
        before = " + ".join(["0", *(f"x{j}" for j in range(i))])
        lines.append(f"[] x{i} = 0 -> {failure!r} : (x{i}' = 1);")
        lines.append(f"[] x{i} = 1 & {before} < {CREWS} -> {repair!r} : (x{i}' = 0);")
    failed = " + ".join(f"x{i}" for i in range(m))
    return "\n".join([*lines, "endmodule", f'label "up" = {failed} <= {MOST_FAILED};'])


def storm(m, times, folder):
    """The same figures from Storm, with its default solvers and accuracy."""
    import stormpy

    path = folder / "plant.sm"
    path.write_text(prism_program(m))
    program = stormpy.parse_prism_program(str(path), prism_compatibility=True)
    questions = [*(f'P=? [F[{t},{t}] "up"]' for t in times), 'LRA=? ["up"]']
    formulas = stormpy.parse_properties(";".join(questions), program)
    model = stormpy.build_model(program, formulas)
    start = model.initial_states[0]
    results = (stormpy.model_checking(model, f, only_initial_states=True) for f in formulas)
    return [result.get_value(start) for result in results]
