"""Nonconvex piecewise-linear terms, indicators and sets of values, against enumeration."""

import random
from itertools import product

import numpy as np
import pytest

from modeling import Max, Min, Model, ModelError, Sum, between, implies, indices, norm, piecewise, span

i, k = indices("i k")
GRID = range(-4, 5)


def integral(x, breakpoints, slopes, zero):
    """The area under the slopes from `zero` to `x`."""
    ends = [-np.inf, *breakpoints, np.inf]
    return sum(
        slope * (np.clip(x, low, high) - np.clip(zero, low, high))
        for slope, low, high in zip(slopes, ends, ends[1:], strict=False)
    )


def random_term(rng, variables, depth):
    """An expression, and the same as a function of a point."""
    if not depth:
        weights, constant = [rng.randint(-2, 2) for _ in variables], rng.randint(-3, 3)
        tree = sum(weight * variable for weight, variable in zip(weights, variables, strict=True)) + constant
        return tree, lambda point: np.dot(weights, point) + constant
    (a, f), (b, g) = random_term(rng, variables, depth - 1), random_term(rng, variables, rng.randrange(depth))
    breakpoints = sorted(rng.choices(GRID, k=rng.randint(0, 3)))
    slopes, zero = rng.choices(GRID, k=len(breakpoints) + 1), rng.choice(GRID)
    return rng.choice(
        [
            (abs(a), lambda point: abs(f(point))),
            (Max(a, b, 1), lambda point: max(f(point), g(point), 1)),
            (Min(a, b), lambda point: min(f(point), g(point))),
            (Max(abs(a), abs(b)), lambda point: max(abs(f(point)), abs(g(point)))),
            (a - 2 * b, lambda point: f(point) - 2 * g(point)),
            (
                piecewise(a, breakpoints, slopes, zero=zero),
                lambda point: integral(f(point), breakpoints, slopes, zero),
            ),
        ]
    )


@pytest.mark.parametrize("seed", range(80))
def test_random_terms_agree_with_enumeration(seed):
    rng = random.Random(seed)
    m = Model()
    x, y = (m.var(name, lower=-4, upper=4, integer=True) for name in "xy")
    on = m.var("on", binary=True)
    (goal, cost), (body, f), (switched, g) = (random_term(rng, [x, y, on], depth) for depth in (3, 2, 1))
    limit = f([rng.choice(GRID), rng.choice(GRID), 0])
    relation, holds = rng.choice(
        [
            (body <= limit, lambda value: value <= limit),
            (body >= limit, lambda value: value >= limit),
            (between(limit - 1, body, limit + 1), lambda value: abs(value - limit) <= 1),
        ]
    )
    m.constraint("always", relation)
    m.constraint("sometimes", implies(on == 1, switched == 2, switched >= -20))
    m.minimize("goal", goal)
    points = [p for p in product(GRID, GRID, (0, 1)) if holds(f(p)) and (g(p) == 2 if p[2] else g(p) >= -20)]
    solution = m.solve()
    assert solution.status == ("optimal" if points else "infeasible")
    if points:
        assert solution.objective == pytest.approx(min(map(cost, points)), abs=1e-6)
        assert solution.value("goal") == pytest.approx(solution.objective, abs=1e-6)
        assert solution.slack("sometimes") >= -1e-6


def tariffs(rates):
    m = Model()
    N = m.set("N", ["a", "b"])
    steps = m.param("steps", N, values={"a": 2, "b": 1})
    rate = m.param("rate", {i: N, k: span(0, steps[i])}, values=rates)
    x = m.var("x", N, lower=0)
    cost = piecewise(x[i], ({k: span(1, steps[i])}, 10 * k), [({k: span(0, steps[i])}, rate[i, k])])
    m.minimize("cost", Sum({i: N}, cost))
    m.constraint("demand", Sum(x) == 35)
    return m


def test_a_convex_piecewise_term_stays_an_lp_with_duals(caplog):
    m = tariffs({"a": {0: 1, 1: 3, 2: 7}, "b": {0: 2, 1: 5}})
    solution = m.solve()
    assert (m.compile().kind, caplog.messages) == ("LP", [])
    assert (solution.objective, solution.dual("demand")) == pytest.approx((10 + 30 + 20 + 25, 5))


def test_a_concave_one_takes_its_bounds_from_the_constraints_and_says_so(caplog):
    m = tariffs({"a": {0: 7, 1: 3, 2: 1}, "b": {0: 5, 1: 3}})
    solution = m.solve()
    assert (solution.objective, solution.value("x")["a"]) == pytest.approx((70 + 30 + 15, 35))
    m.solve()
    (message,) = caplog.messages
    assert "is not convex in cost, and is rewritten with integer variables: the answer is exact" in message
    m.drop("demand")
    with pytest.raises(ModelError, match=r"in objective cost: <<.*needs an upper bound on x\[a\]"):
        m.compile()


def test_no_binary_is_needed_where_the_bounds_settle_the_sign():
    m = Model()
    x = m.var("x", lower=1)
    m.minimize("cost", 2 * x - abs(x) + Min(x, 0))
    assert (m.compile().kind, m.solve().objective) == ("LP", pytest.approx(1))


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (
            lambda m, x, y, on: m.maximize("o", abs(x)),
            r"abs\(x\) is not convex here.* a lower and an upper bound on x",
        ),
        (lambda m, x, y, on: m.minimize("o", abs(abs(y - 1) - 3)), "an upper bound on y"),
        (
            lambda m, x, y, on: m.maximize("o", Max(norm([x, y]), 1)),
            r"sqrt.* is convex, and the nonconvex term around",
        ),
        (
            lambda m, x, y, on: m.constraint("c", implies(on == 0, y <= 2)),
            "indicator constraint.* an upper bound on y",
        ),
        (lambda m, x, y, on: m.constraint("c", implies(on == 0, x >= 2)), "needs a lower bound on x"),
        (
            lambda m, x, y, on: m.constraint("c", implies(on + y >= 1, y <= 0)),
            "y <= 0 depends on logic.* an upper bound on y",
        ),
        (
            lambda m, x, y, on: m.constraint("c", implies(on, y**2 <= 1)),
            "depends on logic.* an upper bound on y",
        ),
        (lambda m, x, y, on: m.constraint("c", x + y), "is not a comparison"),
        (lambda m, x, y, on: m.minimize("o", piecewise(x, [1, 2], [1, 2])), "one more slope"),
        (lambda m, x, y, on: m.minimize("o", piecewise(x, [2, 1], [1, 2, 3])), "breakpoints that decrease"),
        (lambda m, x, y, on: m.minimize("o", piecewise(x, [y], [1, 2])), "must not have variables"),
        (lambda m, x, y, on: m.var("z", within=["a", 1]), "not a number"),
        (lambda m, x, y, on: m.var("z", within=[]), "is empty"),
    ],
)
def test_what_has_no_exact_form_is_refused(declare, message):
    m = Model()
    with pytest.raises(ModelError, match=message):
        declare(m, m.var("x"), m.var("y", lower=0), m.var("on", binary=True))
        m.solve("cvxpy")


@pytest.mark.parametrize("state", list(product((0, 1), repeat=2)))
def test_an_indexed_indicator_with_two_conditions(state):
    m = Model()
    N = m.set("N", [1, 2])
    a, b, x = m.var("a", binary=True), m.var("b", binary=True), m.var("x", N, lower=0, upper=9)
    m.constraint("rule", {i: N}, implies((a >= 1) & ~b & (i == 2), x[i] <= 3, x[i] <= 7))
    m.maximize("total", Sum(x))
    m.fix(a, state[0])
    m.fix(b, state[1])
    assert m.solve().objective == pytest.approx(10 if state == (1, 0) else 14)


def test_a_variable_in_a_set():
    m = Model()
    N = m.set("N", [1, 2, 3])
    SIZES = m.set("SIZES", {1: [0, 2.5, 7], 2: [4], 3: [-1, 9]}, over=N)
    x = m.var("x", {i: N}, within=SIZES[i])
    m.minimize("miss", Sum({i: N}, abs(x[i] - 3)))
    assert list(m.solve().value(x).values()) == pytest.approx([2.5, 4, -1])
    SIZES.members = {1: [3.5], 2: [1, 2], 3: [5, 9]}
    assert list(m.solve().value(x).values()) == pytest.approx([3.5, 2, 5])


def test_a_row_that_is_surely_off_needs_no_bounds():
    m = Model()
    x, is_on = m.var("x", lower=0), m.param("is_on", values=0)
    m.maximize(x)
    m.constraint("c", implies(is_on == 1, x <= 2))
    assert m.solve().status == "unbounded"
    is_on.values = 1
    assert m.solve().dual("c") == pytest.approx(1)


def test_an_objective_without_a_name_is_called_the_objective():
    m = Model()
    m.maximize(abs(m.var("x")))
    with pytest.raises(ModelError, match="in the objective: abs"):
        m.compile()
