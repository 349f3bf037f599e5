"""What users of PuLP, Pyomo, gurobipy and pandas write out of habit."""

import re

import numpy as np
import pandas as pd
import pytest

from modeling import Model, ModelError, Sum, indices, loads

i, j = indices("i j")


@pytest.fixture
def m():
    m = Model()
    m.maximize(Sum(m.var("x", range(3), upper=10)))
    return m


def test_an_indexed_constraint_needs_no_name(m):
    cap = m.constraint({i: range(3)}, m["x"][i] <= i, where=i > 0)
    solution = m.solve()
    assert (solution.objective, dict(solution.dual(cap))) == (13, {1: 1, 2: 1})


def test_a_list_or_generator_gives_a_constraint_for_each(m):
    x = m["x"]
    first, second = m.constraint("cap", (x[k] <= k for k in range(2)))
    m.constraint([x[2] <= 5])
    m.constraint([x[2] <= 4])
    solution = m.solve()
    assert (solution.objective, first.name, solution.dual(second)) == (5, "cap_0", 1)


def test_a_list_with_a_fault_declares_nothing(m):
    with pytest.raises(ModelError, match="needs a comparison"):
        m.constraint([m["x"][0] <= 1, "x"])
    assert m.solve().objective == 30


def test_adding_to_a_model(m):
    x = m["x"]
    m += x[0] <= 1
    m += x[1] <= 2, "second"
    assert (m.solve().objective, m.solve().dual("second")) == (13, 1)
    with pytest.raises(ModelError, match="m.minimize"):
        m += x[0] + x[1]


def test_where_takes_a_function_of_the_indices(m):
    y = m.var("y", [range(3), range(3)], lower=1, upper=1, where=lambda a, b: a < b)
    assert list(m.solve().value(y)) == [(0, 1), (0, 2), (1, 2)]
    with pytest.raises(ModelError, match="one argument for each index"):
        Sum({i: range(3), j: range(3)}, y[i, j], where=lambda a: a > 0)
    with pytest.raises(ModelError, match="gave True"):
        Sum({i: range(3)}, m["x"][i], where=lambda a: True)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("x.value", r"solution\.value\(x\)"),
        ("x[0].value", r"solution\.value\(x\)"),
        ("m.addConstr", r"m\.constraint"),
        ("m.solve().to_pandas()", r"value\(x\)\.to_pandas"),
        ("m.solve().value(x).round(2)", "to_pandas"),
    ],
)
def test_an_attribute_of_another_tool_is_absent_and_says_what_to_write(m, text, hint):
    with pytest.raises(AttributeError, match=f"has no attribute .*{hint}"):
        eval(text, {"m": m, "x": m["x"]})


def test_completion_offers_only_what_is_there(m):
    for thing in m, m["x"], 2 * m["x"], m.solve(), m.solve().value("x"):
        assert not {"abs", "addConstr", "duals", "loc"} & set(dir(thing))


def test_missing_duals_name_the_integers_that_are_left_to_fix(m):
    on, start = m.var("on", binary=True), m.var("start", range(2), binary=True)
    m.constraint("cap", m["x"][0] <= 3 * on + start.sum())
    m.solve()
    m.fix(on)
    with pytest.raises(ModelError) as raised:
        m.solve().dual("cap")
    assert raised.value.hint.endswith("not fixed: start.")
    m.fix("start")
    assert m.solve().dual("cap") == 1


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("sum(x)", r"x\.sum\(\)"),
        ("np.maximum(2 * x, 0)", "Max"),
        ("data = np.ones(3); data += 2 * x", "data = data"),
        ("m.var('y', domain='Binary')", "binary=True"),
        ("m.var('y', within=int)", "integer=True"),
        ("load[hours[0]] += 1", r"load\.values\[key\]"),
        ("x.initial = 1", "warm_start"),
        ("m.solve().value(x).sum(over=0)", r"solution\.value\(x\.sum"),
        ("m.constraint(x[0] >= 11); m.solve().value(x)", "explain"),
        ("load['2030-01-01 01:00'] = 2", "this is a string.*Europe/Oslo"),
        ("load.values = pd.Series(1, hours.tz_localize(None))", "with a time zone, and this is a datetime"),
        ("m.constraint({i: hours}, x[0] <= load[i - 1]); m.solve()", "Timedelta"),
        ("m.constraint(m.var('y', [['a'], hours])[hours[0], 'a'] <= 1); m.solve()", "wrong order"),
    ],
)
def test_a_slip_gets_a_hint_that_fits_it(m, text, hint):
    hours = pd.date_range("2030-01-01", periods=3, freq="h", tz="Europe/Oslo")
    load = m.param("load", hours, values=1)
    with pytest.raises(ModelError) as raised:
        exec(text, {"m": m, "x": m["x"], "np": np, "pd": pd, "i": i, "hours": hours, "load": load})
    assert re.search(hint, raised.value.hint)


@pytest.mark.parametrize(("model", "hint"), [("", "before its data"), ("var x;", "another model")])
def test_data_without_a_declaration_get_a_hint_that_fits(model, hint):
    with pytest.raises(ModelError) as raised:
        loads(f"{model} data; param width := 110;")
    assert hint in raised.value.hint


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("m.var('y', lb=0)", "'lb'. Write lower=."),
        ("m.var('y', 3, lower=0, upBound=1)", "'upBound'. Write upper=."),
        ("m.var('y', bounds=(0, 1))", "lower= and upper="),
        ("m.var('y', cat='Binary')", "binary=True"),
        ("m.var('y', 3, domain='Binary')", "domain= twice. Write integer=True"),
        ("m.var('y', nonneg=True)", "lower=0"),
        ("m.var('y', initialize=1)", "initial="),
        ("m.param('p', initialize=1)", "values="),
        ("m.set('S', initialize=[1])", "members="),
        ("m.solve(tee=True)", "log=True"),
        ("m.solve(timeLimit=1)", "time_limit="),
        ("m.sweep([], mip_gap=0.1)", "gap="),
        ("m.solve(warmstart=True)", "Did you mean warm_start?"),
        ("m.drop('c', verbose=True)", "Its arguments are: constraint."),
        ("m.var(lower=0)", "missing 1 required positional argument"),
        ("m.var('y', {i: [1]}, where=lambda a: int(lb=0), lower=0)", "int()"),
    ],
)
def test_a_keyword_of_another_tool_gets_our_word(m, text, advice):
    with pytest.raises(TypeError, match=re.escape(advice)):
        eval(text, {"m": m, "i": i})


@pytest.mark.parametrize(
    "text", ["x[0].domain = 'Binary'", "x[0].vtype = 'B'", "c.Sense = '>'", "c.body = x[1]", "f.expr = x[1]"]
)
def test_an_assignment_that_the_model_would_ignore_is_refused(m, text):
    with pytest.raises(ModelError, match="cannot be assigned"):
        exec(text, {"x": m["x"], "c": m.constraint(m["x"][0] <= 1), "f": m.objective})


def test_a_relation_can_be_replaced_until_the_model_is_solved(m):
    x = m["x"]
    cap = m.constraint(x[0] <= 1)
    m.constraint(x[1] <= 1)
    m.compile()
    cap.relation = x[0] <= 2
    assert m.solve().objective == 13
    with pytest.raises(ModelError, match="relation cannot be assigned"):
        cap.relation = x[0] <= 3


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("r = x[0] <= 1; m += r; r.constant = -5", "cannot be assigned"),
        ("m.constraint('c', range(3), lambda n: x[n] <= 1)", "In the place of a rule"),
        ("m.constraint('c', (0, x[0], 1))", "between"),
        ("(x[0] == 1) >> (x[1] <= 5)", "implies"),
        ("m.solve().value(x)[1:]", "to_pandas"),
    ],
)
def test_a_form_of_another_tool_gets_advice(m, text, advice):
    with pytest.raises((ModelError, TypeError), match=advice):
        exec(text, {"m": m, "x": m["x"]})


def test_an_attribute_that_looks_like_a_declaration_gets_a_notice(m, caplog):
    m.x, m.cost, m.first = m["x"], m["x"].sum(), m.constraint(m["x"][0] <= 1)
    assert not caplog.messages
    m.cap, m.caps, m.sense = m["x"][1] <= 1, m["x"] <= 1, -1
    assert ["does not change the model" in message for message in caplog.messages] == [True] * 3


def test_a_results_file_notices_that_a_logical_relation_was_replaced(m, tmp_path):
    x, cap = m["x"], m.param("cap", values=1)
    both = m.constraint((cap >= x[0]) & (x[1] <= 1))
    m.sweep([{"cap": 2}], file=tmp_path / "runs.jsonl")
    both.relation = (cap >= x[0]) & (x[1] <= 5)
    with pytest.raises(ModelError, match="runs.jsonl"):
        m.sweep([{"cap": 2}], file=tmp_path / "runs.jsonl")
