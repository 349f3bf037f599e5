"""Single values and sets, where they meet Python's and NumPy's own objects."""

import datetime
import math
import operator

import numpy as np
import pandas as pd
import pytest

from modeling import If, Model, ModelError, Sum, indices
from modeling.algebra import functions

i = indices("i")


@pytest.mark.parametrize("function", [np.sqrt, np.exp, np.log, np.arctan, np.square, np.abs, np.negative])
def test_numpys_functions_take_single_values_and_whole_variables(function):
    m = Model()
    y, w, p = m.var("y", lower=2), m.var("w", 2, lower=1), m.param("p", values=3)
    m.minimize(y + w.sum())
    solution = m.solve()
    for given, number in (y, 2), (w[0], 1), (y + 1, 3), (p, 3), (w @ np.eye(2) @ w, 2):
        assert solution.value(function(given)) == pytest.approx(function(number))
    assert solution.value(function(w).sum()) == pytest.approx(2 * function(1))
    assert solution.value(Sum({i: [4]}, function(i))) == pytest.approx(function(4))


def test_a_risk_written_with_numpy_is_minimized():
    m = Model()
    w = m.var("w", 2)
    m += w.sum() == 1
    m.minimize(np.sqrt(w @ np.diag([1.0, 3.0]) @ w))
    assert m.solve().objective == pytest.approx(math.sqrt(0.75))


def test_an_operator_does_not_go_by_way_of_a_ufunc(monkeypatch):
    y, two = Model().var("y"), np.float64(2)
    called = [repr(function(two, y)) for function in (operator.mul, operator.sub, operator.le)]
    monkeypatch.setattr(functions, "Array", None)
    for _ in range(20):  # Python changes code that it has run often
        assert list(map(repr, [two * y, two - y, two <= y])) == called == ["2 * y", "2 - y", "y >= 2"]


def test_object_arrays_and_tests_for_numbers_work_as_with_any_object():
    x = Model().var("x", 2)
    members = np.array([x[0], x[1]])
    assert repr(np.dot(np.array([2.0, 3.0]), members)) == "2 * x[0] + 3 * x[1]"
    assert repr(np.sum(members * np.float64(2))) == "x[0] * 2 + x[1] * 2"
    with pytest.raises(TypeError, match="isnan cannot take x"):
        np.isnan(x[0])


@pytest.mark.parametrize(
    "text",
    [
        "huge * y <= 1",
        "y * huge + x[0] + x[1] + y <= 1",
        "y <= huge",
        "y / huge <= 1",
        "y**huge <= 1",
        "huge * np.sin(y) <= 1",
        "huge * x <= 1",
    ],
)
def test_an_integer_beyond_floats_is_an_error_that_names_the_constraint(text):
    m = Model()
    x, y = m.var("x", 2), m.var("y")
    m.constraint("before", y >= 0)
    m.constraint("cap", eval(text, {"x": x, "y": y, "np": np, "huge": 10**400}))
    m.constraint("after", y <= 5)
    with pytest.raises(ModelError, match="in constraint cap: .*beyond 1.8e308"):
        m.solve()


def test_a_bound_beyond_floats_is_an_error_that_names_the_variable():
    m = Model()
    m.var("y", upper=10**400)
    with pytest.raises(ModelError, match="in variable y: .*beyond 1.8e308"):
        m.solve()


@pytest.mark.parametrize("kind", [list, tuple, frozenset, dict.fromkeys, np.array, pd.Index])
def test_a_set_is_compared_with_any_collection_by_its_members(kind):
    m = Model()
    N = m.set("N", [1, 2])
    F = m.set("F", {1: [1, 2], 2: [2]}, over=N)
    same = m.param("same", {i: N}, values=If(F[i] == kind([2, 1]), 1, 0))
    assert dict(same.values) == {1: 1, 2: 0}
    assert [own == kind([2, 1]) for own in (N, F[1], F[2], N * N)] == [True, True, False, False]


def test_sets_are_compared_with_each_other_and_not_with_a_member():
    m = Model()
    N, TWIN, ARCS = m.set("N", [1, 2]), m.set("TWIN", [1, 2]), m.set("ARCS", [(1, 2)])
    assert N == N & TWIN and ARCS[1, :] != N and ARCS[2, :] == [] and ARCS - ARCS == []
    assert [TWIN, None, N].index(N) == 2
    with pytest.raises(ModelError, match="not a collection"):
        If(ARCS[i, :] == 2, 1, 0)


def test_a_member_may_be_nested_and_a_set_reversed():
    ROUTES, arc = Model().set("ROUTES", [("a", "b", 1), ("a", "b", 2)]), ("a", "b")
    assert (arc, 1) in ROUTES and (arc, 3) not in ROUTES
    assert list(reversed(ROUTES[arc, :])) == [2, 1]


def test_a_time_of_day_among_dates_does_not_hide_a_wrong_type():
    TIMES = Model().set("TIMES", [datetime.time(1, tzinfo=datetime.UTC), datetime.date(2030, 1, 1)])
    with pytest.raises(ModelError, match="same type"):
        assert "2030-01-01" in TIMES
