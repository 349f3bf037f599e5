"""Axes that could be confused: of pairs, in another order, circular, or used inside a function of the user's."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import sparse

import modeling
from modeling import Model, ModelError, SetOf, Sum, indices, window

i, j = indices("i j")


@pytest.mark.parametrize(
    "text", ["x.sum(axis=0)", "x.sum(axis=1)", "x.max(over=-1)", "x.T", "y.sum(axis=0)", "y.sum(axis=1)"]
)
def test_positions_are_refused_on_an_axis_of_pairs(text):
    m = Model()
    N = m.set("N", range(3))
    x = m.var("x", {i: N, j: N}, where=i != j)
    y = m.var("y", [m.set("ARCS", [(0, 1), (1, 0)], within=[N, N]), range(4)])
    with pytest.raises(ModelError, match="one axis with several subscripts"):
        eval(text, {"x": x, "y": y})
    assert (y.sum(axis=-1).shape, y.sum(over=m["ARCS"]).shape, y.T.shape) == ((2,), (4,), (4, 2))


@pytest.mark.parametrize("members", [[1, 2, 0], np.array([2, 1, 0]), range(2, -1, -1)])
def test_a_permutation_does_not_cancel(members):
    m = Model()
    x = m.var("x", 3, upper=[1, 5, 9])
    m.maximize(x.sum())
    with pytest.raises(ModelError, match="by position or by label"):
        _ = x[members] - x
    expected = np.array([1, 5, 9])[list(members)] - np.arange(3)
    assert m.solve().value(x[members] - np.arange(3)).to_numpy() == pytest.approx(expected)


def test_a_bound_over_the_same_sets_in_another_order():
    m = Model()
    A, B = m.set("A", range(2)), m.set("B", range(2))
    x = m.var("x", [A, B], upper=m.param("most", [B, A], values=[[1, 2], [3, 4]]))
    m.maximize(x.sum())
    assert m.solve().value(x).to_numpy().tolist() == [[1, 3], [2, 4]]


@pytest.mark.parametrize("form", ["series", "long", "polars"])
def test_columns_are_named_after_the_sets_that_pairs_lie_within(form):
    m = Model()
    ARCS = m.set("ARCS", [(1, 2), (2, 1)], within=[m.set("A", [1, 2]), m.set("B", [1, 2])])
    columns = {"B": [1, 2], "A": [2, 1], "cost": [10, 20]}
    frame = pl.DataFrame(columns) if form == "polars" else pd.DataFrame(columns)
    data = frame.set_index(["B", "A"])["cost"] if form == "series" else frame
    expected = {(1, 2): 20, (2, 1): 10}
    assert dict(m.param("cost", ARCS, values=data).values) == expected
    if form != "long":
        assert dict(m.param("same", values=m.param("one", ARCS, values=1) * data).values) == expected
    values_named_b = pd.DataFrame({"from": [2, 1], "to": [1, 2], "b": [10, 20]})
    assert dict(m.param("other", ARCS, values=values_named_b).values) == expected


@pytest.mark.parametrize("index", [i, j])
def test_a_function_of_groups_may_use_arrays_and_sets(index):
    m = Model()
    N = m.set("N", list("abc"))
    D, one = m.param("D", [N, N], values=[[0, 1, 2], [3, 0, 0], [5, 5, 0]]), m.param("one", N, values=1)
    by_array = one.groupby(lambda n: D[n, :].max() + D[n, "a"]).sum()
    by_set = one.groupby(lambda n: SetOf({index: N}, where=D[n, index] > 0).size()).sum()
    assert dict(m.param("by_array", values=by_array).values) == {2: 1, 6: 1, 10: 1}
    assert dict(m.param("by_set", values=by_set).values) == {2: 2, 1: 1}


def test_everything_wraps_on_a_circular_set():
    m, values = Model(), np.array([3.0, 1, 4, 9])
    RING = m.set("RING", list("abcd"), circular=True)
    p, q = m.param("p", RING, values=values), m.param("q", 4, values=values)
    steps, pairs = values - np.roll(values, 1), values + np.roll(values, 1)
    for number, (array, expected) in enumerate(
        [
            (p.diff(), steps),
            (p - p.shift(), steps),
            (q.diff(wrap=True), steps),
            (q.diff(2), values[2:] - values[:-2]),
            (q.diff(-1, axis=0), values[:-1] - values[1:]),
            (p.rolling(2).sum(), pairs),
            (p.rolling(2, min_periods=1).sum(), [3, *pairs[1:]]),
        ]
    ):
        assert m.param(f"r{number}", values=array).values.to_numpy() == pytest.approx(expected)
    windows = m.param("windows", {i: RING}, values=Sum({j: window(RING, i, 2)}, p[j]))
    assert windows.values.to_numpy() == pytest.approx(pairs)


@pytest.mark.parametrize("fill", ["first", "2 * first - first", "pd.Series({'q': 8, 'p': 7})", "[7, 8]"])
@pytest.mark.parametrize("is_transposed", [False, True])
def test_a_fill_may_vary_along_the_other_axes(fill, is_transposed):
    m = Model()
    P, T = m.set("P", ["p", "q"]), m.set("T", [1, 2])
    stock, first = m.param("stock", [P, T], values=[[1, 2], [3, 4]]), m.param("first", P, values=[7, 8])
    array = (stock.T if is_transposed else stock).shift(over=T, fill=eval(fill, {"first": first, "pd": pd}))
    assert m.param("before", [P, T], values=array).values.to_numpy().tolist() == [[7, 1], [8, 3]]
    for wrong in stock, m.param("by_time", T, values=1):
        with pytest.raises(ModelError, match="fill= does not fit|does not match"):
            stock.shift(over=T, fill=wrong)


def test_a_sparse_matrix_has_no_column_for_a_new_member():
    m = Model()
    S = m.set("S", ["a", "b"])
    y = m.var("y", S, lower=0, upper=1)
    m.constraint("cap", sparse.csr_array([[1.0, 2], [0, 1]]) @ y <= 1)
    m.maximize(y.sum())
    S.members = ["b", "a"]
    assert dict(m.solve().value(y)) == pytest.approx({"a": 1, "b": 0})
    S.members = ["a", "b", "c"]
    with pytest.raises(ModelError, match="'c'.*outside the domain"):
        m.solve()


def test_an_array_of_conditions_selects_the_members_of_a_domain(tmp_path):
    m = Model()
    G, T = m.set("G", ["a", "b"]), m.set("T", [1, 2])
    cap = m.param("cap", G, values=[0, 5])
    x = m.var("x", [T, G], upper=cap, where=cap > 0)
    m.constraint("late", {i: G}, x[2, i] <= 1, where=cap > 0)
    m.maximize(x.sum())
    m.write(tmp_path / "m.mod")
    for same in m, modeling.load(tmp_path / "m.mod"):
        assert dict(same.solve().value("x")) == pytest.approx({(1, "b"): 5, (2, "b"): 1})


def test_a_domain_with_an_array_of_conditions_is_read_once():
    m = Model()
    cap = m.param("cap", ["a", "b"], values=[0, 5])
    x = m.var("x", (name for name in "ab"), upper=1, where=cap > 0)
    m.maximize(x.sum())
    assert dict(m.solve().value(x)) == {"b": 1}
