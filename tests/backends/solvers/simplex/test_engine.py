from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import backends
from backends import Basis, InputError, Problem
from backends.solvers.progress import Progress
from backends.solvers.settings import Settings
from backends.solvers.simplex.engine import Engine
from tests.backends.solvers.simplex.lps import (
    assert_agrees,
    assert_proved,
    changed,
    generic_lp,
    random_lp,
    rescaled,
)


def solved(engine):
    return engine.result(engine.solve(Progress("simplex", Settings())))


@pytest.mark.parametrize("seed", range(5))
def test_one_engine_follows_many_changes_of_bounds_and_costs(seed):
    problem = random_lp(seed, 50)
    engine, rng = Engine(problem), np.random.default_rng(seed)
    now = problem
    for _ in range(60):
        column = rng.integers(len(problem.c))
        lower, upper, c = problem.lower.copy(), problem.upper.copy(), now.c.copy()
        lower[column], upper[column] = np.sort(rng.integers(-2, 3, 2))
        c[column] += rng.integers(-1, 2) * np.isfinite(problem.upper - problem.lower)[column]
        now = changed(problem, c=c, lower=lower, upper=upper)
        engine.set_bounds(np.arange(len(c)), lower, upper)
        engine.set_costs(column, c[column])
        result = solved(engine)
        assert_agrees(now, result)
        assert_proved(now, result)


@pytest.mark.parametrize("size, density", [(12, 1.0), (60, 0.5), (200, 0.02)])
def test_the_updated_factors_give_the_tableau(size, density):
    problem = rescaled(generic_lp(size, size, size + 10, density), 0, 1)
    engine = Engine(problem)
    assert solved(engine).status == "optimal"
    whole = sparse.hstack([problem.A, -sparse.eye_array(size)]).toarray()
    tableau = np.linalg.solve(whole[:, engine.basic_variables()], whole)
    rows = [engine.tableau_row(position) for position in range(size)]
    columns = [engine.tableau_column(variable) for variable in range(whole.shape[1])]
    np.testing.assert_allclose(rows, tableau, rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(columns, tableau.T, rtol=1e-6, atol=1e-7)


def test_crossed_bounds_are_infeasible_until_they_are_mended():
    problem = generic_lp(0, 5, 6)
    engine = Engine(problem)
    engine.set_bounds(0, 1.0, 0.0)
    assert solved(engine).status == "infeasible"
    engine.set_bounds(0, problem.lower[0], problem.upper[0])
    assert_agrees(problem, solved(engine))


def test_bad_arguments_never_reach_the_kernels():
    engine = Engine(generic_lp(0, 5, 6))
    with pytest.raises(IndexError, match="no position 5"):
        engine.tableau_row(5)
    with pytest.raises(IndexError, match="no variable -1"):
        engine.tableau_column(-1)
    with pytest.raises(InputError, match="nan"):
        engine.set_bounds(0, np.nan, 1.0)
    with pytest.raises(InputError, match="not finite"):
        engine.set_costs(0, np.inf)


@pytest.mark.parametrize("density", [0.04, 0.6])
def test_a_singular_basis_keeps_as_many_columns_as_its_rank(density):
    random, size, rank = np.random.default_rng(0), 80, 50
    left, right = (
        (random.random(shape) < density) * random.integers(1, 4, shape)
        for shape in ((size, rank), (rank, size))
    )
    A = left @ right
    basis = Basis(np.zeros(size, np.int8), np.ones(size, np.int8))
    basic = Engine(Problem(np.zeros(size), A), basis).basic_variables()
    assert (basic < size).sum() == np.linalg.matrix_rank(A)
    assert np.linalg.matrix_rank(np.hstack([A, np.eye(size)])[:, basic]) == size


def test_a_basis_of_few_full_columns_and_many_empty_ones_needs_no_square_array():
    size, rank = 120_000, 12
    full = np.random.default_rng(0).uniform(1, 2, (size, rank))
    A = sparse.hstack([sparse.csc_array(full), sparse.csc_array((size, size - rank))])
    basis = Basis(np.zeros(size, np.int8), np.ones(size, np.int8))
    basic = Engine(Problem(np.zeros(size), A), basis).basic_variables()
    assert sorted(basic[basic < size]) == list(range(rank))


def test_kept_pricing_weights_save_work_after_new_rows():
    work = {True: 0.0, False: 0.0}
    for seed in range(10):
        problem = generic_lp(seed, 60, 80)
        first = Engine(problem)
        x = first.result(first.solve(Progress("simplex", Settings()))).x
        cuts = np.random.default_rng(seed).normal(size=(5, 80))
        grown = replace(
            problem,
            A=np.vstack([problem.A.toarray(), cuts]),
            row_lower=np.append(problem.row_lower, cuts @ x + 3),
            row_upper=np.append(problem.row_upper, np.full(5, np.inf)),
        )
        expected = backends.solve(grown, "highs").objective
        for keeps in work:
            engine = Engine(grown, first.basis())
            if keeps:
                engine.adopt_weights(first)
            assert engine.solve(Progress("simplex", Settings())) == "optimal"
            assert engine.objective() == pytest.approx(expected)
            work[keeps] += engine.vertex.tableau.work
    assert work[True] < work[False]
