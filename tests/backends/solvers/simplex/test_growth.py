"""An engine for a matrix with more rows and columns goes on with the scaling and factors of the last one."""

import numpy as np
import pytest
from scipy import sparse

from backends import Basis, BasisStatus, Problem
from backends.solvers.progress import Progress
from backends.solvers.settings import Settings
from backends.solvers.simplex import engine as engine_module
from backends.solvers.simplex.engine import Engine, Part
from backends.solvers.solving import LiveSolvers
from tests.backends.solvers.simplex.lps import assert_agrees, assert_proved, changed, generic_lp, rescaled


def solved(engine):
    return engine.result(engine.solve(Progress("simplex", Settings())))


def boxed_lp(seed, rows, columns, density):
    """Every choice of its rows and columns is feasible and bounded."""
    rng, A = np.random.default_rng(seed), generic_lp(seed, rows, columns, density).A
    return Problem(rng.normal(size=columns), A, -rng.random(rows), rng.random(rows), -1, rng.random(columns))


def part_of(problem, rows, columns):
    vectors = {name: getattr(problem, name)[columns] for name in ("c", "lower", "upper")}
    vectors |= {name: getattr(problem, name)[rows] for name in ("row_lower", "row_upper")}
    return changed(problem, A=problem.A[rows][:, columns], **vectors)


def spread(basis, places, shape):
    rows, columns = np.full(shape[0], BasisStatus.BASIC), np.full(shape[1], BasisStatus.LOWER)
    rows[places[0]], columns[places[1]] = basis.rows, basis.columns
    return Basis(columns.astype(np.int8), rows.astype(np.int8))


def assert_has_the_tableau(engine, problem):
    height, width = problem.A.shape
    whole = sparse.hstack([problem.A, -sparse.eye_array(height)]).toarray()
    tableau = np.linalg.solve(whole[:, engine.basic_variables()], whole)
    rows = [engine.tableau_row(position) for position in range(height)]
    columns = [engine.tableau_column(variable) for variable in range(height + width)]
    np.testing.assert_allclose(rows, tableau, rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(columns, tableau.T, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("size, density", [(12, 1.0), (40, 0.3), (150, 0.02)])
def test_extended_factors_give_the_tableau_wherever_the_new_rows_and_columns_go(size, density):
    whole, rng = rescaled(boxed_lp(size, size, size + 10, density), 0, 1), np.random.default_rng(size)
    orders, shape = [rng.permutation(count) for count in whole.A.shape], np.array(whole.A.shape) - 9
    chosen = [np.sort(order[:count]) for order, count in zip(orders, shape, strict=True)]
    engine = Engine(part_of(whole, *chosen))
    engine.set_basis(solved(engine).basis)  # so that L is not empty
    carried = 0
    for step in (1, 0), (0, 2), (3, 3), (0, 1), (4, 0), (1, 3):
        shape += step
        before, chosen = chosen, [np.sort(order[:count]) for order, count in zip(orders, shape, strict=True)]
        places, problem = list(map(np.searchsorted, chosen, before)), part_of(whole, *chosen)
        updates = engine.vertex.tableau.lu.updates
        engine = Engine(problem, spread(engine.basis(), places, shape), part=Part(engine, *places))
        assert engine.vertex.tableau.lu.updates == updates
        assert_has_the_tableau(engine, problem)
        result = solved(engine)
        assert_agrees(problem, result)
        assert_proved(problem, result)
        assert_has_the_tableau(engine, problem)
        carried += updates
    assert carried


def test_live_solves_factorize_only_when_the_factors_are_worn(monkeypatch):
    tableaus, make = [], engine_module.Tableau
    monkeypatch.setattr(
        engine_module, "Tableau", lambda matrix: tableaus.append(make(matrix)) or tableaus[-1]
    )
    whole, live = boxed_lp(0, 100, 120, 0.1), LiveSolvers()
    first = part_of(whole, slice(60), slice(80))
    result = live.solve(first, "simplex", warm_start=live.solve(first, "simplex"))
    kept = []
    for count in range(1, 81):
        problem = part_of(whole, slice(60 + count // 2), slice(80 + (count + 1) // 2))
        updates = tableaus[-1].lu.updates
        result = live.solve(problem, "simplex", warm_start=result)
        assert_proved(problem, result)
        if updates:  # a factorization would set the count back to zero
            kept.append(tableaus[-1].lu.updates == updates + result.iterations)
    assert result.status == "optimal"
    assert 0.6 < np.mean(kept) < 1


def grown_by_a_row(row):
    whole = boxed_lp(1, 7, len(row), 1.0)
    whole = changed(whole, A=np.vstack([whole.A[:6].toarray(), row]))
    first = Engine(part_of(whole, slice(6), slice(None)))
    solved(first)
    assert first.vertex.tableau.lu.updates
    return whole, Part(first, np.arange(6), np.arange(len(row)))


@pytest.mark.parametrize("row, is_kept", [([1e8, 2e8, -1e8], True), ([0, 0, 0], True), ([1e8, 1, 1], False)])
def test_only_a_row_that_fits_the_old_units_badly_has_all_scaled_afresh(row, is_kept):
    whole, part = grown_by_a_row(row)
    engine = Engine(whole, part.engine.basis(), part=part)
    assert bool(engine.vertex.tableau.lu.updates) == is_kept
    assert_agrees(whole, solved(engine))


def test_a_start_at_another_basis_is_followed():
    whole, part = grown_by_a_row([1, 2, 3])
    engine = Engine(whole, Basis(np.ones(3, np.int8), np.zeros(7, np.int8)), part=part)
    assert sorted(engine.basic_variables()) == list(range(3, 10))
    assert_agrees(whole, solved(engine))


@pytest.mark.parametrize("shape", [(0, 4), (3, 0), (0, 0)])
def test_an_empty_matrix_grows(shape):
    whole = boxed_lp(2, 5, 6, 0.7)
    places = list(map(np.arange, shape))
    first = Engine(part_of(whole, *places))
    assert_agrees(whole, solved(Engine(whole, solved(first).basis, part=Part(first, *places))))
