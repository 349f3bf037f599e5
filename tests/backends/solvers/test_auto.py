"""What `auto` chooses, and what it does when an answer fails its check."""

import threading

import numpy as np
import pytest
from scipy import sparse

import backends
import backends.solvers.ipm
import backends.solvers.simplex
from backends import Cones, Problem, Result, Status
from backends.solvers.external import cvxpy
from backends.solvers.progress import Progress
from tests.backends.solvers.ipm.problems import planted

LP = Problem([1, 2], [[1, 1]], row_lower=3, lower=0)
QP = Problem([1, 2], [[1, 1]], row_lower=3, lower=0, Q=np.eye(2))
SOCP = Problem([1, 0], lower=[0, 4], cones=Cones(np.eye(2), 0, [2]))


def giving(status, **fields):
    return lambda *_: Result(status=status, message="on purpose", **fields)


@pytest.mark.parametrize(
    ("problem", "solver"),
    [(LP, "simplex"), (QP, "ipm"), (SOCP, "ipm"), (Problem([1], lower=0.5, integer=True), "mip")],
)
def test_the_choice_by_class(problem, solver):
    result = backends.solve(problem)
    assert (result.status, result.solver) == ("optimal", solver)


@pytest.mark.parametrize("status", [Status.INACCURATE, Status.FAILED])
def test_the_next_solver_takes_over_and_the_result_says_so(monkeypatch, status):
    monkeypatch.setattr(backends.solvers.simplex.Simplex, "solve", giving(status))
    monkeypatch.setattr(backends.solvers.ipm.InteriorPoint, "solve", giving(Status.FAILED))
    result = backends.solve(LP, options={"presolve": False})
    assert (result.status, result.solver, result.objective) == ("optimal", "highs", 3)
    assert f"simplex ended as {status} (on purpose" in result.message
    assert backends.solve(LP, "simplex").status == status


KNAPSACK = Problem([8, 11, 6, 4], [[5, 7, 4, 3]], row_upper=14, lower=0, upper=1, integer=True, maximize=True)


@pytest.mark.parametrize(
    ("options", "solver"),
    [
        ({"mip_rel_gap": 1e-4, "mip_max_nodes": 100}, "mip"),
        ({"presolve": False, "symmetry": False}, "mip"),
        ({"presolve": "off"}, "highs"),
        ({"threads": 1}, "highs"),
        ({"mip_rel_gap": 1e-4, "mip_feasibility_tolerance": 1e-8}, "highs"),
    ],
)
def test_an_integer_program_goes_to_the_solver_that_its_options_are_for(options, solver):
    result = backends.solve(KNAPSACK, options=options)
    assert (result.status, result.solver, result.objective) == ("optimal", solver, 21)


def test_highs_takes_over_from_mip(monkeypatch):
    monkeypatch.setattr("backends.solvers.mip.BranchAndCut.solve", giving(Status.FAILED))
    result = backends.solve(KNAPSACK)
    assert (result.status, result.solver, result.objective) == ("optimal", "highs", 21)


def test_a_limit_is_not_tried_again(monkeypatch):
    monkeypatch.setattr(backends.solvers.simplex.Simplex, "solve", giving(Status.TIME_LIMIT))
    assert backends.solve(LP).status == "time_limit"


def test_an_inaccurate_point_is_kept_when_the_others_fail(monkeypatch):
    monkeypatch.setattr(backends.solvers.ipm.InteriorPoint, "solve", giving(Status.INACCURATE, x=np.ones(2)))
    monkeypatch.setattr(cvxpy.Cvxpy, "solve", giving(Status.FAILED))
    result = backends.solve(QP)
    assert (result.status, result.solver, result.x.tolist()) == ("inaccurate", "ipm", [1, 1])


@pytest.mark.parametrize("solver", ["auto", "simplex", "ipm", "cvxpy"])
def test_integer_columns_that_are_unused_or_fixed_leave_an_lp(solver):
    problem = Problem(
        [1, 0, 5], [[1, 0, 1]], row_lower=3.5, lower=[0, 0.5, 2], upper=[9, 7.5, 2], integer=[0, 1, 1]
    )
    result = backends.solve(problem, solver)
    assert [*result.x, *result.duals] == pytest.approx([1.5, 1, 2, 1])


@pytest.mark.parametrize("bounds", [(0.2, 0.8), (0.5, 0.5)])
def test_an_unused_integer_column_still_needs_a_whole_value(bounds):
    assert (
        backends.solve(Problem([0], None, lower=bounds[0], upper=bounds[1], integer=True)).status
        == "infeasible"
    )


def test_a_large_lp_with_options_goes_to_ipm_unless_there_is_a_basis():
    problem = Problem(
        np.ones(2019), sparse.diags_array([1.0] * 20, offsets=range(20), shape=(2000, 2019)), 1, lower=0
    )
    first = backends.solve(problem, options={"presolve": False})
    assert (first.solver, first.objective) == ("ipm", pytest.approx(100))
    assert backends.solve(problem, warm_start=first).solver == "simplex"


def dense_regression(rows=500, columns=50):
    """Least absolute deviations, where the simplex method needs many dense pivots."""
    random = np.random.default_rng(0)
    A = sparse.hstack([random.normal(size=(rows, columns)), sparse.eye_array(rows), -sparse.eye_array(rows)])
    is_error, y = np.arange(columns + 2 * rows) >= columns, random.normal(size=rows)
    return Problem(is_error, A, y, y, lower=np.where(is_error, 0, -np.inf))


def mostly_slack_rows(size=2500):
    """Few rows bind, so the simplex method is soon done, while the factor fills up."""
    A = sparse.random_array((size, size), density=0.006, rng=np.random.default_rng(0))
    return Problem(
        -np.ones(size),
        A,
        row_upper=np.where(np.arange(size) < 300, 0.5, 0.9 * A.sum(axis=1)),
        lower=0,
        upper=1,
    )


@pytest.mark.parametrize("problem, winner", [(dense_regression(), "ipm"), (mostly_slack_rows(), "simplex")])
def test_the_method_with_less_work_wins_and_gives_its_own_answer_on_any_number_of_threads(problem, winner):
    alone = backends.solve(problem, winner)
    assert alone.objective == pytest.approx(backends.solve(problem, "highs").objective)
    for threads in 1, 2, None:
        result = backends.solve(problem, threads=threads)
        assert (result.solver, result.iterations) == (winner, alone.iterations)
        assert np.array_equal(result.x, alone.x) and result.basis is not None


def test_the_loser_of_a_race_keeps_no_state_even_if_it_finishes(monkeypatch):
    instances, has_finished = [], threading.Event()

    def wasteful(self, problem, settings):
        instances.append(self)
        Progress("simplex", settings).spend(1e15)
        has_finished.set()
        return Result(status=Status.FAILED)

    def late(self, problem, settings, solve=backends.solvers.ipm.InteriorPoint.solve):
        assert has_finished.wait(30)
        return solve(self, problem, settings)

    monkeypatch.setattr(backends.solvers.simplex.Simplex, "solve", wasteful)
    monkeypatch.setattr(backends.solvers.ipm.InteriorPoint, "solve", late)
    monkeypatch.setattr(backends.solvers.solving, "usable_threads", lambda _: 2)
    live = backends.solvers.LiveSolvers()
    assert live.solve(LP).solver == "ipm"
    live.solve(LP, "simplex")
    assert instances[0] is not instances[1]


@pytest.mark.parametrize(
    "name, hint",
    [
        ("CPLEX", "Use cvxpy:CPLEX if .*, or ampl:cplex if"),
        ("glpk", "cvxpy:GLPK_MI for integers"),
        ("baron", "Use ampl:baron if"),
        ("unheard", "The solvers are auto, .* ampl:PROGRAM"),
    ],
)
def test_an_outside_solver_without_a_name_here_is_told_its_way(name, hint):
    with pytest.raises(backends.InputError, match=hint):
        backends.solve(LP, name)


def test_a_race_heeds_the_time_limit():
    assert backends.solve(dense_regression(), time_limit=0).status == "time_limit"


def test_highs_takes_over_when_both_rivals_fail(monkeypatch):
    monkeypatch.setattr(backends.solvers.simplex.Simplex, "solve", giving(Status.INACCURATE))
    monkeypatch.setattr(backends.solvers.ipm.InteriorPoint, "solve", giving(Status.FAILED))
    result = backends.solve(LP)
    assert (result.status, result.solver, result.objective) == ("optimal", "highs", 3)
    assert "simplex ended as inaccurate" in result.message and "ipm ended as failed" in result.message


@pytest.mark.parametrize("far", [1e12, 1e20])
@pytest.mark.parametrize("solver", ["auto", "simplex", "ipm", "highs"])
def test_remote_bounds_give_no_wrong_optimum(solver, far):
    for seed in range(20, 60):
        problem, x = planted("LP", seed, far)
        result = backends.solve(problem, solver)
        if result.status == "optimal" or solver != "highs":
            assert (result.status, result.objective) == (
                "optimal",
                pytest.approx(problem.objective_at(x), abs=1e-6),
            )
