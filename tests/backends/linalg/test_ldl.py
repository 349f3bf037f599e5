import pickle
import threading
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from backends.linalg import ldl
from backends.linalg.ldl import LDL
from backends.linalg.ldl_analysis import Pattern, analyze
from backends.solvers import blas_threads


def grid(side):
    line = sparse.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    return sparse.kronsum(line, line)


def saddle(seed, rows, columns, density):
    random = np.random.default_rng(seed)
    A = sparse.csr_array(random.normal(size=(rows, columns)) * (random.random((rows, columns)) < density))
    top, bottom = (sparse.diags_array(random.uniform(0.1, 2, size)) for size in (columns, rows))
    return sparse.block_array([[top, A.T], [A, -bottom]])


def factored(matrix, preferred=False):
    below, diagonal = sparse.tril(matrix, -1).tocoo(), matrix.diagonal()
    analysis = analyze(Pattern(below.row, below.col, (diagonal > 0) & preferred))
    factors = LDL(analysis, np.sign(diagonal))
    factors.update(np.append(diagonal, below.data))
    return analysis, factors


MATRICES = {
    "one entry": sparse.eye_array(1),
    "diagonal": saddle(0, 4, 5, 0),
    "grid": grid(40),
    "dense and tall": saddle(1, 900, 40, 1),
    "wider than a panel": saddle(2, 450, 500, 0.5),
    **{
        f"sparse {seed}": saddle(seed, 10 + 20 * seed, 300 - 20 * seed, 0.002 * 1.5**seed)
        for seed in range(12)
    },
}


@pytest.mark.parametrize("preferred", [False, True])
@pytest.mark.parametrize("name", MATRICES)
def test_solutions_meet_the_equations(name, preferred):
    matrix = MATRICES[name]
    analysis, factors = factored(matrix, preferred)
    right = np.random.default_rng(0).normal(size=matrix.shape[0])
    solution = right.copy()
    factors.solve(solution)
    assert sorted(analysis.order) == list(range(len(right))) and factors.replaced == 0
    np.testing.assert_allclose(matrix @ solution, right, atol=1e-9)


def test_new_values_need_no_new_analysis():
    matrix = sparse.csr_array(grid(12))
    analysis, _ = factored(matrix)
    factors, below = LDL(pickle.loads(pickle.dumps(analysis)), np.ones(144)), sparse.tril(matrix, -1)
    for shift in 1.0, 5.0:
        factors.update(np.append(matrix.diagonal() + shift, below.data))
        solution = matrix @ np.arange(144.0) + shift * np.arange(144.0)
        factors.solve(solution)
        np.testing.assert_allclose(solution, np.arange(144), atol=1e-10)


def test_the_ordering_fills_about_as_little_as_another_minimum_degree():
    from scipy.sparse.linalg import splu

    matrix = sparse.csc_array(grid(50))
    order = factored(matrix)[0].order
    settings = {"diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    ours = splu(matrix[order][:, order], "NATURAL", **settings).L.nnz
    assert ours < 1.1 * splu(matrix, "MMD_AT_PLUS_A", **settings).L.nnz


def test_a_dense_column_does_not_fill_the_factor():
    A = sparse.hstack([sparse.eye_array(2000), np.ones((2000, 1))])
    matrix = sparse.block_array([[sparse.eye_array(2001), A.T], [A, -sparse.eye_array(2000)]])
    assert factored(matrix, preferred=True)[0].offsets[-1] < 5 * 4001


def test_dense_rows_with_their_own_slacks_share_panels():
    A = sparse.hstack([np.random.default_rng(0).normal(size=(1500, 60)), sparse.eye_array(1500)])
    matrix = sparse.block_array([[sparse.eye_array(1560), A.T], [A, -sparse.eye_array(1500)]])
    analysis, factors = factored(matrix, preferred=True)
    solution = matrix @ np.ones(3060)
    factors.solve(solution)
    np.testing.assert_allclose(solution, 1)
    assert len(analysis.first) < 1500 + 1500 / 8


def test_a_lost_pivot_is_replaced_and_a_consistent_system_still_solved():
    matrix = sparse.csr_array(np.ones((2, 2)))
    _, factors = factored(matrix)
    solution = np.array([3.0, 3.0])
    factors.solve(solution)
    assert factors.replaced == 1
    np.testing.assert_allclose(matrix @ solution, 3)


@pytest.mark.parametrize("row, column", [(1, 1), (3, 0), (1, -1)])
def test_entries_must_be_off_the_diagonal_and_inside(row, column):
    with pytest.raises(ValueError, match="on the diagonal or outside"):
        analyze(Pattern(np.array([row]), np.array([column]), np.zeros(3, bool)))


def test_a_vector_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match="array of 9 floats"):
        factored(grid(3))[1].solve(np.zeros(8))


def large_system():
    matrix = sparse.block_diag([saddle(3, 700, 900, 0.02), grid(60), saddle(4, 500, 600, 0.05)])
    analysis, _ = factored(matrix, preferred=True)
    values = np.append(matrix.diagonal(), sparse.tril(matrix, -1).tocoo().data)
    return matrix, values, LDL(analysis, np.sign(matrix.diagonal()))


def test_the_factors_are_the_same_to_the_last_bit_on_any_number_of_threads(monkeypatch):
    matrix, values, factors = large_system()
    counts, run_tasks = [], ldl.run_tasks
    monkeypatch.setattr(
        ldl, "run_tasks", lambda workers, *rest: (counts.append(len(workers)), run_tasks(workers, *rest))
    )
    right, solutions = np.random.default_rng(0).normal(size=matrix.shape[0]), []
    with blas_threads.at_most(1):
        for threads in 1, 2, 3, 2:
            factors.update(values, threads=threads)
            solutions.append(right.copy())
            factors.solve(solutions[-1])
    assert counts == [2, 3, 2]
    np.testing.assert_allclose(matrix @ solutions[0], right, atol=1e-9)
    assert all(np.array_equal(solutions[0], other) for other in solutions[1:])


@pytest.mark.parametrize("threads", [1, 3])
def test_a_factorization_that_is_interrupted_leaves_no_thread_and_can_be_done_again(threads):
    matrix, values, factors = large_system()
    before = set(threading.enumerate())

    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        factors.update(values, interrupt, threads)
    for thread in set(threading.enumerate()) - before:
        thread.join(5)
        assert not thread.is_alive()
    factors.update(values, threads=threads)
    solution = matrix @ np.ones(matrix.shape[0])
    factors.solve(solution)
    np.testing.assert_allclose(solution, 1)


def test_a_worker_keeps_the_memory_of_factors_that_are_dropped():
    def largest_allocation():
        return max(trace.size for trace in tracemalloc.take_snapshot().traces)

    analysis = factored(grid(60))[0]
    tracemalloc.start()
    try:
        worker = ldl.Eliminator(LDL(analysis, np.ones(3600)))
        assert largest_allocation() == 8 * analysis.offsets[-1]
        del worker
        assert largest_allocation() < 8 * analysis.offsets[-1]
    finally:
        tracemalloc.stop()
