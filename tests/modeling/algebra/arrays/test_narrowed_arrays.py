"""An array that lacks some members does not get them back by a subscript, and positions do not turn into labels."""

import numpy as np
import pandas as pd
import pytest

import modeling
from modeling import Model, ModelError, indices

i, j = indices("i j")
VALUES = np.array([3.0, 1, 4, 2])


def model():
    m = Model()
    ALL, SUB = m.set("ALL", list("abcd")), m.set("SUB", list("bc"))
    ARCS = m.set("ARCS", [("a", "b"), ("a", "c"), ("d", "c"), ("b", "b")], within=[ALL, SUB])
    m.set("SOME", [("a", "b"), ("d", "c")], within=ARCS)
    m.param("region", ALL, values=list("bbcc"), symbolic=True, within=SUB)
    for name, domain in ("x", ALL), ("z", 4), ("flow", ARCS):
        m.var(name, domain, lower=0, upper=VALUES)
    m.maximize(m["x"].sum() + m["z"].sum() + m["flow"].sum())
    return m, {name: m[name] for name in ("ALL", "SUB", "ARCS", "SOME", "region", "x", "z", "flow")}


@pytest.mark.parametrize(
    ("array", "members", "stray"),
    [
        ("x.rolling(2).sum()", "ALL", "'a'"),
        ("x[SUB]", "ALL", "'a'"),
        ("2 * x[SUB] + 1", "ALL", "'a'"),
        ("(pd.Series([1, 2], list('cb')) * x[SUB])", "ALL", "'a'"),
        ("x['b':'c']", "ALL", "'a'"),
        ("z[1:]", "[0, 1]", "0"),
        ("z.rolling(3).max()", "[1, 2]", "1"),
        ("z.cumsum()", "[-1, 0]", "-1"),
        ("z.shift(fill=7)", "[-3, 0]", "-3"),
        ("flow.sum(over=ALL)", "ALL", "'a'"),
        ("x.groupby(region).sum()", "ALL", "'a'"),
        ("flow[SOME]", "ARCS", "'a', 'c'"),
    ],
)
@pytest.mark.parametrize("notation", ["set", "index", "label"])
def test_a_subscript_outside_the_array_is_an_error(array, members, stray, notation):
    m, names = model()
    array, members, label = (eval(text, {"pd": pd}, names) for text in (array, members, stray))
    key = (i, j) if isinstance(label, tuple) else i
    with pytest.raises(ModelError, match=f"no member {stray}|{stray} is not a member") as caught:
        if notation == "index":
            m.constraint("c", {key: members}, array[key] <= 9)
        else:
            m.constraint("c", array[members if notation == "set" else label] <= 9)
        m.compile()
    assert "test_narrowed_arrays.py" in str(caught.value)


def test_the_check_follows_the_data():
    m = Model()
    x, SOME = m.var("x", list("abc"), upper=5), m.set("SOME", list("bc"))
    m.constraint("cap", x[SOME]["c"] <= 1)
    m.maximize(x.sum())
    assert m.solve().objective == pytest.approx(11)
    SOME.members = ["b"]
    with pytest.raises(ModelError, match="cap.*an array over SOME has no member 'c'"):
        m.solve()


def test_members_of_the_array_are_solved_written_and_transposed(tmp_path):
    m, names = model()
    m.constraint("pairs", {i: range(1, 4)}, names["z"].rolling(2).sum()[i] <= 3)
    m.constraint("some", {i: names["SUB"]}, names["x"][1:][i] <= 0.5)
    best = (3 + 0.5 + 0.5 + 2) + (3 + 3) + VALUES.sum()
    m.write(tmp_path / "m.mod")
    for same in m, m.dual(), modeling.load(tmp_path / "m.mod"):
        assert same.solve().objective == pytest.approx(best)
    assert "x_{i} \\le 0.5" in m["some"]._repr_latex_()


def test_groups_may_be_taken_as_members_of_a_larger_set():
    m, names = model()
    totals = names["x"].groupby(list("bbcc")).sum()[names["ALL"]]
    assert dict(m.solve().value(totals)) == pytest.approx({"a": 0, "b": 4, "c": 6, "d": 0})


@pytest.mark.parametrize("step", ["e.cumsum()", "e.shift(fill=0)", "e.diff()", "e.rolling(2).sum()", "e[1:]"])
def test_positions_do_not_become_labels(step):
    m, names = model()
    array = eval(step, {"e": np.tril(np.ones((4, 4))) @ names["z"]})
    labels = list(range(4 - array.shape[0], 4))
    in_order = pd.Series(VALUES[labels], labels)
    for expression in array, 2 * array + np.ones(len(labels)):
        with pytest.raises(ModelError, match="by position or by label"):
            _ = expression <= in_order[::-1]
    solution = m.solve()
    expected = solution.value(array).to_numpy() - VALUES[labels]
    assert solution.value(array - in_order).to_numpy() == pytest.approx(expected)
