"""Every method and rule against HiGHS and enumeration, and what holds of each dictionary."""

import itertools
import math
import random
from fractions import Fraction as F

import numpy as np
import pytest

from backends import InputError, Problem, read, solve
from backends.conformance.cases import CASES, planted
from backends.solvers.textbook import Worksheet
from backends.solvers.textbook.driver import Driver
from backends.solvers.textbook.exact import fraction
from backends.solvers.textbook.methods import METHODS
from backends.solvers.textbook.pivoting import RULES
from tests.backends.solvers.textbook.problems import (
    CYCLING,
    FIRST,
    GOMORY,
    SMALL_PARAMETRIC,
    klee_minty,
    random_problem,
    standard,
)


@pytest.mark.parametrize(
    ("number", "meant"),
    [
        (0.1, F(1, 10)),
        (-1 / 3, F(-1, 3)),
        (0.1 + 0.2, F(3, 10)),
        (1 - 0.99, F(1, 100)),
        (1.01 * 1.003, F(101303, 100000)),
        (0.333333, F(333333, 10**6)),
        (0.123456789012345, F(123456789012345, 10**15)),
        (math.pi, F("3.141592653589793")),
        (2.0**53 - 1, 2**53 - 1),
        (1e30, 10**30),
        (5e-324, F(5, 10**324)),
        (1e-300 / 3, F(repr(1e-300 / 3))),
    ],
)
def test_how_a_float_is_read(number, meant):
    assert fraction(number) == meant


def test_every_small_fraction_comes_back():
    assert all(fraction(p / q) == F(p, q) for p in range(1, 400, 7) for q in range(1, 1000, 13))


@pytest.mark.parametrize("method", METHODS)
def test_the_conformance_cases(method):
    for name, case in CASES.items():
        if case.problem.kind in ("LP", "MILP"):
            result = solve(case.problem, f"textbook:{method}")
            assert result.status == case.status, name
            if case.status == "optimal":
                assert result.objective == pytest.approx(case.expected["objective"], rel=1e-12), name


@pytest.mark.parametrize("integer_share", [0, 1])
def test_every_method_and_rule_agrees_with_highs(integer_share):
    seen = set()
    for seed, (method, rule) in enumerate(list(itertools.product(METHODS, RULES)) * 6):
        problem = random_problem(seed, integer_share)
        ours, theirs = solve(problem, f"textbook:{method}", options={"rule": rule}), solve(problem, "highs")
        assert (ours.status, ours.objective) == (theirs.status, pytest.approx(theirs.objective, abs=1e-6)), (
            seed
        )
        seen.add(ours.status)
    assert seen == {"optimal", "infeasible", "unbounded"}


def test_a_mixed_program_is_solved_or_bounded():
    solved = 0
    for seed in range(60):
        problem = random_problem(seed, 0.6)
        ours, theirs = solve(problem, "textbook", iteration_limit=25), solve(problem, "highs")
        if ours.status != "iteration_limit":
            assert (ours.status, ours.objective) == (theirs.status, pytest.approx(theirs.objective, abs=1e-5))
            solved += bool(ours.steps and ours.steps.cuts)
        elif ours.bound is not None and theirs.status == "optimal":
            assert (ours.bound - theirs.objective) * (1 if problem.maximize else -1) >= -1e-6
    assert solved > 15


def test_no_cut_removes_an_integer_point():
    most = 0
    for seed in range(25):
        chance = np.random.default_rng(seed)
        A, b, c = chance.integers(3, 30, (3, 4)), chance.integers(60, 120, 3), chance.integers(1, 30, 4)
        sheet = Worksheet(standard(c, A, b, integer=True)).finish()
        points = np.indices((b[:, None] // A).min(axis=0) + 1).reshape(4, -1)
        points = points[:, (A @ points <= b[:, None]).all(axis=0)]
        assert sheet.objective == (c @ points).max()
        coordinates = {f"x{j + 1}": row.astype(object) for j, row in enumerate(points)}
        for cut in sheet.cuts:
            assert np.all(
                eval(cut.replace(" x", " * x").replace("+ *", "+").replace("- *", "-"), coordinates)
            )
        most = max(most, len(sheet.cuts))
    assert most > 12  # so the finite rule had its turn


def test_the_basis_is_optimal_for_the_simplex_solver():
    for seed in range(60):
        problem = random_problem(seed)
        result = solve(problem, f"textbook:{METHODS[seed % len(METHODS)]}")
        if result.status == "optimal":
            assert (result.basis.columns == 0).sum() + (result.basis.rows == 0).sum() == problem.A.shape[0]
            assert solve(problem, "simplex", warm_start=result).iterations == 0


@pytest.mark.parametrize("method", METHODS)
def test_the_solver_finishes_after_any_pivots(method):
    for seed in range(30):
        problem, chance = random_problem(seed, seed % 2), random.Random(seed)
        expected, sheet = Worksheet(problem).finish(), Worksheet(problem, method)
        for _ in range(4):
            last = sheet[-1]
            possible = [(other, own) for own in last.basic for other, entry in last.row(own).items() if entry]
            if sheet.status is None and chance.random() < 0.3:
                sheet.step()
            elif possible:
                sheet.pivot(*chance.choice(possible))
        assert sheet.finish().status == expected.status, seed
        assert sheet.status != "optimal" or sheet.objective == expected.objective


@pytest.mark.parametrize("method", METHODS)
def test_the_solvers_own_pivots_are_never_called_unwise(method):
    for seed in range(25):
        problem = random_problem(seed)
        sheet = Worksheet(problem, method)
        for pivot in Worksheet(problem, method).finish().pivots:
            assert sheet.pivot(*pivot).warning is None, seed


def test_the_basis_inverse_inverts_the_basis():
    columns = {"x1": [10, 4, -2, 1, 1], "x2": [-2, 10, 10, 0, 1]}  # the last two rows are the cuts
    columns |= dict(zip(["w1", "w2", "w3", "cut1", "cut2"], np.eye(5, dtype=int).tolist(), strict=True))
    for step in Worksheet(GOMORY).finish():
        size = len(step.basic)
        B = np.array([columns[name][:size] for name in step.basic], dtype=object).T
        assert (np.array(step.basis_inverse) @ B == np.eye(size)).all()


def test_the_rules_choose_differently():
    sheet = Worksheet(standard([2, 1, 5, 3], np.eye(4), [1] * 4), rule="smallest")
    assert [name for name, _ in sheet.finish().pivots] == ["x2", "x1", "x4", "x3"]
    for rule, entering in ("first", "w1"), ("bland", "x2"), ("largest", "x3"):
        sheet = Worksheet(standard([-1, 1, 5], np.eye(3), [1] * 3), rule=rule)
        sheet.pivot("x1", "w1")
        assert sheet.step().entering == entering


@pytest.mark.parametrize(
    ("method", "option"), [("auto", {"rule": "random"}), ("parametric", {"perturbation": "random"})]
)
def test_chance_follows_the_seed(method, option):
    def run(seed):
        sheet = Worksheet(FIRST, method, seed=seed, **option).finish()
        assert sheet.objective == 13
        return sheet.text()

    assert run(1) == run(1)
    assert len(set(map(run, range(8)))) > 1


def test_the_primal_method_uses_the_auxiliary_variable():
    sheet = Worksheet(SMALL_PARAMETRIC, "primal").finish()
    assert sheet.pivots[0] == ("x0", "w2")
    assert all(step.is_feasible for step in sheet[2:])
    assert "x0" not in sheet[-1].basic | sheet[-1].reduced_costs


def test_a_cycle_of_the_dual_method_is_found_too():
    dual = standard([0, 0], -CYCLING.A.T, -CYCLING.c)
    result = solve(dual, "textbook:dual")
    assert (result.status, len(result.steps.cycle)) == ("infeasible", 6)


def test_the_parametric_method_leaves_a_cycle_by_a_new_perturbation():
    problem = standard([1, 1], [[-2, -5], [-1, -3], [-3, 6], [6, 6]], [-1, -1, 0, -1])
    result = solve(problem, "textbook:parametric", options={"rule": "first"})
    assert (result.status, len(result.steps.cycle)) == ("infeasible", 4)
    assert "A random perturbation leads out" in result.message


def test_limits_keep_the_point_and_the_run_can_go_on():
    result = solve(FIRST, "textbook", iteration_limit=1)
    assert (result.status, result.iterations, result.objective) == ("iteration_limit", 1, 12.5)
    assert "Stopped after 1 pivot." in result.steps.text()
    assert result.steps.finish().objective == 13
    assert solve(FIRST, "textbook", iteration_limit=2).status == "optimal"
    assert Worksheet(FIRST).finish(time_limit=0).status == "time_limit"
    stopped = solve(GOMORY, "textbook", iteration_limit=4)
    assert (stopped.status, stopped.x, stopped.bound) == ("iteration_limit", None, 57.8)


def test_ctrl_c_keeps_the_steps(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Driver, "_figures", interrupt)
    result = solve(FIRST, "textbook", log=True)
    assert (result.status, result.steps.pivots) == ("interrupted", [("x1", "w1")])


def test_what_is_too_large_gets_a_clear_word(monkeypatch):
    with pytest.raises(InputError, match="too large for textbook: it has 1,001 variables"):
        solve(Problem(np.ones(1001), lower=0), "textbook")
    monkeypatch.setenv("MODELING_TEXTBOOK_LIMIT", "1e5")
    result = solve(klee_minty(10), "textbook")
    assert result.status == "failed"
    assert "too long for exact fractions" in result.message and "MODELING_TEXTBOOK_LIMIT" in result.message


@pytest.mark.parametrize(
    ("solver", "options", "words"),
    [
        ("textbook:duel", {}, "Did you mean dual?"),
        ("textbook", {"rule": "blend"}, "Did you mean bland?"),
        ("textbook", {"rule": 3}, "The choices are largest, smallest, first, random, bland"),
        ("textbook", {"rules": "bland"}, "no option rules"),
        ("textbook", {"seed": 0.5}, "whole number"),
        ("textbook", {"perturbation": "random"}, "only the method parametric"),
        ("textbook", {"on_cycle": "halt"}, "continue, stop"),
    ],
)
def test_bad_options(solver, options, words):
    with pytest.raises(InputError, match=words):
        solve(FIRST, solver, options=options)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (planted("QP", 0)[0], "cannot solve this QP"),
        (Problem([1], lower=2, upper=1), "at least 2 and at most 1"),
        ("model.mps", "expected a Problem"),
    ],
)
def test_what_a_worksheet_refuses(problem, words):
    with pytest.raises(InputError, match=words):
        Worksheet(problem)


@pytest.mark.parametrize("name", ["afiro", "sc50a", "adlittle"])
def test_small_netlib_problems(corpus, name):
    problem = read(next((corpus / "lp").glob(f"{name}.*")))
    assert solve(problem, "textbook").objective == pytest.approx(solve(problem, "highs").objective, rel=1e-10)


def test_a_rounded_big_m_rules_out_no_integer_point():
    """With z = 1, the second row says y <= x - 1, but the floats say y <= x - 1 - 4e-17."""
    A = np.array([[1, -1, 0], [-1, 1, 1.4760000000051388], [0, 1, -2]])
    problem = Problem(
        np.array([0.0, 1, 0]),
        A,
        np.full(3, -np.inf),
        np.array([1, 0.47600000000513876, 0]),
        np.zeros(3),
        np.array([3.0, 2, 1]),
        integer=np.array([False, False, True]),
        maximize=True,
    )
    assert solve(problem, "textbook").objective == pytest.approx(2)
