"""Integer programs with a big M or huge bounds, against enumeration. No solver may make a false claim."""

import itertools
from fractions import Fraction

import numpy as np
import pytest

import backends
from backends import Feature, OrderedSets, Problem, Result, Status
from backends.problem.check import verify
from backends.solvers import registry
from backends.solvers.external import highs
from modeling import Model, Sum, implies, indices, loads

SOLVERS = "auto", "highs", "cvxpy", "mip"
BIG = 1e5, 1e6, 1e7, 1e8, 1e9
SEEDS = range(4)


def assert_no_false_claim(answer, optimum, solver):
    """`optimum` is None where there is no point. Only an outside solver that was named may give up."""
    if solver in ("highs", "cvxpy") and answer.status == "inaccurate":
        assert answer.message
    elif optimum is None:
        assert answer.status == "infeasible", answer.message
    else:
        assert (answer.status, answer.objective) == ("optimal", pytest.approx(optimum, rel=2e-6, abs=1e-6))


def schedule(seed, big, as_indicators):
    """Jobs on one machine, and the least weighted sum of their starts over all orders."""
    random = np.random.default_rng(seed)
    count = random.integers(3, 6)
    hours, ready, weight = (random.integers(1, 10, count) / scale for scale in (4, 4, 1))
    m, (i, j) = Model(), indices("i j")
    J = m.set("J", range(count))
    h, r, w = (m.param(name, J, values=own) for name, own in zip("hrw", (hours, ready, weight), strict=True))
    start = m.var("start", {j: J}, lower=r[j], upper=big if as_indicators else None)
    first = m.var("first", {i: J, j: J}, where=j < i, binary=True)
    if as_indicators:
        before = implies(first[i, j] == 1, start[i] + h[i] <= start[j])
        after = implies(first[i, j] == 0, start[j] + h[j] <= start[i])
    else:
        before = start[i] + h[i] <= start[j] + big * (1 - first[i, j])
        after = start[j] + h[j] <= start[i] + big * first[i, j]
    m.constraint("before", {i: J, j: J}, before, where=j < i)
    m.constraint("after", {i: J, j: J}, after, where=j < i)
    m.minimize(Sum({j: J}, w[j] * start[j]))

    def cost(order):
        clock = total = 0.0
        for job in order:
            clock = max(clock, ready[job])
            total, clock = total + weight[job] * clock, clock + hours[job]
        return total

    return m, min(map(cost, itertools.permutations(range(count))))


def fixed_charge(seed, big, as_indicators):
    """Sources that cost something to open, and the least cost over all sets of open ones."""
    random = np.random.default_rng(seed)
    unit, charge = random.integers(1, 9, 4), random.integers(20, 200, 4)
    yields, needs = random.integers(0, 10, (3, 4)) + np.eye(3, 4), random.integers(1, 25, 3)
    m = Model()
    x, is_open = m.var("x", range(4), lower=0, upper=big), m.var("open", range(4), binary=True)
    for row, need in zip(yields, needs, strict=True):
        m.constraint(sum(row[k] * x[k] for k in range(4)) >= need)
    for k in range(4):
        m.constraint(implies(is_open[k] == 0, x[k] <= 0) if as_indicators else x[k] <= big * is_open[k])
    m.minimize(sum(unit[k] * x[k] + charge[k] * is_open[k] for k in range(4)))
    choices = map(np.array, itertools.product([0, 1], repeat=4))
    rests = ((own, backends.solve(Problem(unit, yields, needs, lower=0, upper=100 * own))) for own in choices)
    return m, min(charge @ own + rest.objective for own, rest in rests if rest.status == "optimal")


@pytest.mark.parametrize("big", BIG)
@pytest.mark.parametrize("as_indicators", [False, True])
@pytest.mark.parametrize("family", [schedule, fixed_charge])
def test_a_big_m_gives_no_false_claim(family, as_indicators, big):
    for seed in SEEDS:
        m, optimum = family(seed + int(np.log10(big)) * 1000, big, as_indicators)
        for solver in SOLVERS:
            assert_no_false_claim(m.solve(solver, warm_start=False), optimum, solver)


def wide_integers(seed, bound):
    """Rows of mixed sizes around a point. One row keeps the feasible points few, and only it says so."""
    random = np.random.default_rng(seed)
    count, rows = random.integers(4, 7), random.integers(3, 6)
    A = random.integers(-9, 10, (rows, count)) * 10 ** random.integers(0, 4, (rows, count))
    A *= random.random(A.shape) < 0.7
    values, senses = A @ random.integers(0, 3, count), random.integers(-1, 2, rows)
    lower = np.where(senses >= 0, values - senses * random.integers(-2, 9, rows), -np.inf)
    upper = np.where(senses <= 0, values - senses * random.integers(-2, 9, rows), np.inf)
    A, lower, upper = np.vstack([A, np.ones(count)]), np.append(lower, -np.inf), np.append(upper, 8)
    problem = Problem(random.integers(-3, 10, count), A, lower, upper, 0, bound, integer=True)
    points = np.indices([9] * count).reshape(count, -1).T
    points = points[points.sum(axis=1) <= 8]
    costs = (points @ problem.c)[((points @ A.T >= lower) & (points @ A.T <= upper)).all(axis=1)]
    return problem, costs.min() if len(costs) else None


@pytest.mark.parametrize("bound", [1e6, 1e9, 1e10, 1e12])
def test_huge_bounds_give_no_false_claim(bound):
    for seed in range(5 * len(SEEDS)):
        problem, optimum = wide_integers(seed + int(np.log10(bound)) * 1000, bound)
        for solver in SOLVERS:
            assert_no_false_claim(backends.solve(problem, solver), optimum, solver)


@pytest.mark.parametrize("solver", SOLVERS)
def test_equations_that_highs_calls_infeasible_under_huge_bounds(solver):
    A = [[0, 2, 2, 0], [0, 2000, -200, -2], [-700, 100, 0, -6000], [0, -8, 0, -4], [0, -4, 9, 0]]
    lower, upper = [-np.inf, 3796, -np.inf, -24, 0], [10, 3796, -13193, -24, np.inf]
    problem = Problem([1, 9, 9, 0], A, lower, upper, 0, 1e9, integer=True)
    assert_no_false_claim(backends.solve(problem, solver), 29, solver)


KNAPSACK = Problem([8, 11, 6, 4], [[5, 7, 4, 3]], row_upper=14, lower=0, upper=1, integer=True, maximize=True)


@pytest.mark.parametrize(
    "lie",
    [
        Result(status=Status.INFEASIBLE),
        Result(status=Status.OPTIMAL, x=np.array([1.0, 1, 0, 0]), bound=-19.0),
    ],
    ids=["infeasible", "a worse point"],
)
def test_a_false_claim_is_refuted_and_auto_goes_on(monkeypatch, lie):
    monkeypatch.setattr(highs, "_load_and_run", lambda *_: lie)  # HiGHS is given a minimization
    named = backends.solve(KNAPSACK, "highs")
    assert (named.status, named.gap) == ("inaccurate", None)
    assert "mip found a feasible point with the objective 21" in named.message
    chosen = backends.solve(KNAPSACK, options={"presolve": "off"})
    assert (chosen.status, chosen.objective, chosen.solver) == ("optimal", 21, "mip")


def claimed(problem, *x):
    return verify(problem, Result(status=Status.OPTIMAL, x=np.array(x, dtype=float)))


@pytest.mark.parametrize("big", [1e5, 1e9, 1e12])
def test_a_big_m_does_not_widen_its_row(big):
    # a + 1 <= b + M (1 - z)
    problem = Problem([0, 0, 0], [[1, -1, big]], row_upper=big - 1, integer=[False, False, True])
    assert claimed(problem, 0, 1, 1).status == "optimal"
    assert "row 0 is violated by 0.01" in claimed(problem, 0, 0.99, 1).message


def test_nor_does_a_big_m_that_divides():
    problem = Problem([0, 0], [[1e-9, -1]], row_upper=0, integer=[False, True])
    assert "is violated" in claimed(problem, 0.01, 0).message


def test_a_row_whose_constant_is_lost_beside_m_is_not_vouched_for():
    problem = Problem([0, 0, 0], [[1, -1, 1e20]], row_upper=1e20 - 1, integer=[False, False, True])
    assert "lost in the rounding" in claimed(problem, 0, 0, 1).message


def test_a_row_of_huge_integers_is_checked_exactly():
    problem = Problem([0, 0], [[1e5 + 1, -1e5]], 0, 0, integer=True)
    a, b = 10**12 - 99_999, 10**12 + 10**7 - 100_000
    assert Fraction(10**5 + 1) * a - Fraction(10**5) * b == 1
    assert "violated by 1 " in claimed(problem, a, b).message
    assert claimed(problem, 10**12, 10**12 + 10**7).status == "optimal"


@pytest.mark.parametrize(
    ("solver", "asked"),
    [(solver, {"gap": 0.05}) for solver in (*SOLVERS, "cvxpy:SCIPY")]
    + [(solver, {"options": {"mip_rel_gap": 0.05}}) for solver in (*SOLVERS, "cvxpy:HIGHS")],
)
def test_a_gap_is_a_share_of_the_objective_with_its_constant(solver, asked):
    random = np.random.default_rng(3)
    weights = random.integers(10, 100, (3, 30))
    profits = weights.sum(axis=0) / 3 + random.integers(0, 30, 30)
    plain = Problem(
        profits, weights, row_upper=weights.sum(axis=1) // 3, lower=0, upper=1, integer=True, maximize=True
    )
    offset = 20 - backends.solve(plain, "highs").objective
    result = backends.solve(backends.problem.with_vectors(plain, offset=offset), solver, **asked)
    assert result.status == "optimal"
    assert 20 / 1.05 - 1e-6 <= result.objective <= 20 + 1e-6 <= result.bound + 2e-6
    assert result.gap <= 0.05 + 1e-9


@pytest.mark.parametrize("solver", [*SOLVERS, "cvxpy:SCIPY", "cvxpy:ECOS_BB", "gurobi"])
@pytest.mark.parametrize("offset", [1e6, -1e12])
def test_a_large_constant_does_not_change_the_point(solver, offset):
    if package := {"cvxpy:ECOS_BB": "ecos", "gurobi": "gurobipy"}.get(solver):
        pytest.importorskip(package)
    random = np.random.default_rng(3)
    weights = random.integers(10, 100, (3, 10))
    profits, room = weights.sum(axis=0) / 3 + random.integers(0, 30, 10), weights.sum(axis=1) // 3
    points = np.indices(10 * [2]).reshape(10, -1).T
    best = (points[(points @ weights.T <= room).all(axis=1)] @ profits).max()
    problem = Problem(profits, weights, -np.inf, room, 0, 1, integer=True, maximize=True, offset=offset)
    result = backends.solve(problem, solver)
    assert (result.status, profits @ result.x) == ("optimal", pytest.approx(best))
    assert result.bound is None or result.bound - offset == pytest.approx(best, abs=1e-2)


@pytest.mark.parametrize("objective", ["a", "sin(a)"])
def test_nor_in_a_nonlinear_program_or_a_kkt_report(objective):
    m = loads(f"var a; var b; var z binary; minimize f: {objective}; s.t. c: a + 1 <= b + 1e7 * (1 - z);")
    assert "row c is violated by 0.5" in claimed(m.compile(), 0, 0.5, 1).message
    assert m.kkt({"a": 0, "b": 0.5, "z": 1}).verdict == "infeasible"
    assert m.kkt({"a": 0, "b": 1, "z": 1}).verdict != "infeasible"


def stand_in(monkeypatch, claim):
    """A solver of another package, which makes this claim."""
    kind = type(
        "StandIn", (backends.Solver,), {"takes": (Feature.INTEGER | Feature.SOS,), "solve": lambda *_: claim}
    )
    monkeypatch.setitem(registry._BUILT_IN, "other", registry.Entry(""))
    monkeypatch.setattr(registry, "solver_class", lambda _: kind)
    return "other"


def test_a_solver_that_stops_within_its_gap_is_not_credited_with_a_bound(monkeypatch):
    problem = Problem([-1, 0], [[1, 1]], row_upper=100, lower=0, integer=[True, False])
    solver = stand_in(monkeypatch, Result(status=Status.OPTIMAL, x=np.array([98.0, 0.0])))
    result = backends.solve(problem, solver, gap=0.05)
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", -98, None, None)
    assert backends.solve(problem, solver).status == "inaccurate"


@pytest.mark.parametrize(("side", "status"), [(2, "unbounded"), (1, "infeasible")])
def test_a_bare_claim_that_an_integer_program_is_unbounded_is_settled(monkeypatch, side, status):
    problem = Problem([0, -1], [[2, 0]], side, side, lower=0, integer=[True, False])
    result = backends.solve(problem, stand_in(monkeypatch, Result(status=Status.UNBOUNDED)))
    assert (result.status, result.ray is not None) == (status, status == "unbounded")


def test_a_false_optimum_is_refuted_where_the_logic_has_no_big_m(monkeypatch):
    problem = Problem([-1, -1], lower=0, upper=[4, np.inf], sos=OrderedSets([0, 1], [2]))
    solver = stand_in(monkeypatch, Result(status=Status.OPTIMAL, x=np.array([4.0, 0.0]), bound=-4.0))
    assert backends.solve(problem, solver).status == "inaccurate"
