"""Wrong answers must not pass."""

from dataclasses import replace

import numpy as np
import pytest

from backends import Cones, Problem, Result, Status, solve
from backends.conformance.cases import CASES, inf, planted
from backends.problem.check import verify


def claim(status, **fields):
    return Result(
        status=Status(status), **{name: np.array(value, float)[()] for name, value in fields.items()}
    )


def assert_refused(problem, result, reason=""):
    checked = verify(problem, result)
    assert checked.status == "inaccurate"
    assert reason in checked.message


def rescaled(problem, objective, rows):
    Q = None if problem.Q is None else problem.Q * objective
    return replace(
        problem,
        c=problem.c * objective,
        Q=Q,
        A=problem.A * rows,
        row_lower=problem.row_lower * rows,
        row_upper=problem.row_upper * rows,
    )


@pytest.mark.parametrize(("objective", "rows"), [(1, 1), (1e-9, 1), (1e9, 1), (1, 1e-9), (1e-6, 1e8)])
@pytest.mark.parametrize("kind", ["LP", "QP", "SOCP"])
def test_a_small_change_to_any_part_of_an_answer_is_found(kind, objective, rows):
    problem = rescaled(planted(kind, 0)[0], objective, rows)
    answer = solve(problem, "cvxpy")
    assert answer.status == "optimal"
    random = np.random.default_rng(0)
    for field in ["objective", "x", "duals", "reduced_costs"] + ["cone_duals"] * (kind == "SOCP"):
        value = getattr(answer, field)
        changed = {field: value + 1e-4 * np.abs(value).max() * random.choice([-1, 1], np.shape(value))}
        assert_refused(problem, replace(answer, **changed))
        assert_refused(problem, replace(answer, **{"objective": None, "reduced_costs": None} | changed))
        assert_refused(problem, replace(answer, **{field: value * np.nan}))


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
@pytest.mark.parametrize("offset", [0, 1e9])
def test_a_feasible_point_that_is_not_optimal(scale, offset):
    problem = Problem([scale, 2 * scale], [[1, 1]], 1, lower=0, offset=offset * scale)
    assert verify(problem, claim("optimal", x=[1, 0], duals=[scale])).status == "optimal"
    assert_refused(problem, claim("optimal", x=[0, 1], duals=[scale]), "duality gap")
    assert_refused(problem, claim("optimal", x=[0, 1], duals=[2 * scale]), "column 0 has the wrong sign")
    assert_refused(problem, claim("optimal", x=[1, 0]), "no duals")


def test_duals_in_the_wrong_sense():
    problem = Problem([-1], [[1]], 1, 5, maximize=True)
    assert_refused(problem, claim("optimal", x=[5], duals=[-1]), "duality gap is 4")


def test_a_small_cost_is_not_lost_beside_a_large_one():
    assert_refused(Problem([1, -1e-8], lower=0, upper=1e9), claim("optimal", x=[0, 0]), "duality gap")
    assert_refused(Problem([1, -1e-8], lower=0), claim("optimal", x=[0, 0]), "wrong sign")
    problem = Problem([1e9, -1], [[0, 1]], row_upper=5, lower=0)
    assert_refused(problem, claim("optimal", x=[0, 0], duals=[0]), "wrong sign")


@pytest.mark.parametrize(
    ("problem", "x", "reason"),
    [
        (Problem([0], [[1e-9]], 1e-9, row_names=["tiny"]), [0], "row tiny is violated by 1e-09"),
        (Problem([0], lower=1e-9), [0], "column 0 breaks its bound"),
        (Problem([0, 0], [[1, -1e9]], row_upper=0, integer=[0, 1]), [1, 1e-9], "row 0 is violated by 1"),
        (Problem([0, 0], [[1, -1]], 0, 0), [1e7, 1e7 + 1], "row 0"),
        (Problem([0], integer=True), [1.001], "misses a whole number"),
        (Problem([0, 0, 0], cones=Cones(np.eye(3), 0, [3], True)), [1e5, 0, 50], "cone 0"),
        (Problem([0, 0, 0], cones=Cones(np.eye(3), 0, [3], True)), [-1, -1, 0], "cone 0"),
        (Problem([0], lower=0), [1, 2], "x does not hold 1 finite"),
    ],
)
def test_infeasible_points(problem, x, reason):
    assert_refused(problem, claim("optimal", x=x, duals=np.zeros(problem.A.shape[0])), reason)
    assert verify(problem, claim("time_limit", x=x, objective=0)).objective is None


def test_an_integer_optimum_must_meet_its_bound():
    problem, answer = Problem([1], lower=0, integer=True), claim("optimal", x=[100 + 1e-9], bound=99)
    assert_refused(problem, answer, "1 from its bound")
    accepted = verify(problem, answer, {"mip_rel_gap": 0.02})
    assert (accepted.status, accepted.x[0], accepted.objective) == ("optimal", 100, 100)


def test_false_proofs_of_infeasibility():
    infeasible = CASES["infeasible"].problem
    assert verify(infeasible, claim("infeasible", farkas=[1e-30, -1e-30])).status == "infeasible"
    for farkas in [-1, 1], [0, 0], [1, -0.9], [1, 0]:
        assert_refused(infeasible, claim("infeasible", farkas=farkas))
    assert_refused(infeasible, claim("infeasible"), "no proof")
    just_feasible = replace(infeasible, row_upper=np.array([inf, 3]))
    for farkas in [1, -1], [1 + 1e-9, -1]:
        assert_refused(just_feasible, claim("infeasible", farkas=farkas), "no contradiction")
    disc = CASES["disc and row"].problem
    assert_refused(disc, claim("infeasible", farkas=[1], cone_farkas=[0.1, -1, 0]), "no contradiction")


def test_large_solutions_are_not_infeasibility():
    growth = Problem(np.zeros(16), np.eye(16) - 10 * np.eye(16, k=-1), np.eye(16)[0])
    assert_refused(growth, claim("infeasible", farkas=0.1 ** np.arange(16)), "relative error")


def test_a_ray_may_hold_a_cone_at_its_tip():
    problem = Problem([-1, 0], cones=Cones([[0, 0], [0.1, -0.3]], [1, 0], [2]))
    assert verify(problem, claim("unbounded", x=[0, 0], ray=[3, 1 + 1e-13])).status == "unbounded"
    assert_refused(problem, claim("unbounded", x=[0, 0], ray=[3, 1 + 1e-6]), "the ray")


def test_false_rays():
    problem = CASES["unbounded"].problem
    assert verify(problem, claim("unbounded", x=[1, 0], ray=[2, 1])).status == "unbounded"
    assert_refused(problem, claim("unbounded", x=[0, 0], ray=[2, 1]), "row 0 is violated")
    assert_refused(problem, claim("unbounded", ray=[2, 1]), "no point")
    for ray in [2, 1.0001], [-2, -1], [0, 0]:
        assert_refused(problem, claim("unbounded", x=[1, 0], ray=ray), "the ray")
    assert_refused(Problem([-1], Q=[[1e-12]]), claim("unbounded", x=[0], ray=[1]), "the ray")
    assert_refused(Problem([-1], [[1e-12]], row_upper=1), claim("unbounded", x=[0], ray=[1]), "the ray")
    assert_refused(CASES["disc"].problem, claim("unbounded", x=[0, 0], ray=[-1, 0]), "the ray")


def test_a_fixed_column_is_put_on_its_value_only_from_nearby():
    problem = Problem([1e9, 1], lower=[0, 2], upper=[0, 5])
    checked = verify(problem, claim("optimal", x=[1e-10, 2], objective=2.1))
    assert (checked.status, list(checked.x), checked.objective) == ("optimal", [0, 2], pytest.approx(2))
    assert_refused(problem, claim("optimal", x=[1e-3, 2]), "breaks its bound")
