"""Commands that meet logic, earlier commands, or what an earlier script or Python has left in the model."""

from pathlib import Path

import pytest

import backends
import modeling
from tests.modeling.ampl.commands.running import SHOP, script, words

SOS = "suffix sosno IN; suffix ref IN; let {i in I} x[i].sosno := 1; let {i in I} x[i].ref := i;"
WHOLE = "var n integer; s.t. half: n = x[1] + 0.5; s.t. small: n <= 1.25;"


@pytest.mark.parametrize(
    ("first", "second", "best"),
    [
        (SOS, "fix x[1] := 0;", 9),
        (WHOLE + "option relax_integrality 1;", "fix x[2] := 2;", 13.75),
        (WHOLE + "option relax_integrality 1;", "option relax_integrality 0;", 13.5),
        (WHOLE + "let n.relax := 1;", "fix x[2] := 2;", 13.75),
        ("maximize one: x[1]; maximize two: x[2]; objective two;", "drop most;", 2),
        ("maximize one {i in I}: x[i]; objective one[3];", "drop most;", 3),
        ("fix x[3] := 1;", "let x[3] := 2;", 12),
        ("fix x[3] := 1; solve;", "let room := x[3] + 1;", 5),
        ("fix x[3] := 1;", "let room := if x[3].astatus = 'fix' then 2 else 6;", 5),
        ("fix x[3] := 1;", "reset problem;", 14),
        ("fix x[3] := 1;", "redeclare var x {I} >= 0, <= 9;", 10),
        ("drop cap[3];", "redeclare s.t. cap {i in I}: x[i] <= 1;", 18),
        ("problem P: x, most, all;", "fix x[1] := 0;", 18),
        ("problem P: x, most, all;", "restore cap;", 14),
        ("problem P: x[1], most, all;", "problem Initial;", 14),
    ],
)
def test_a_script_goes_on_from_where_an_earlier_one_ended(first, second, best):
    model = script(SHOP + first)[1].model
    Path("more.run").write_text(second, encoding="utf-8")
    model.load("more.run")
    assert model.solve().objective == pytest.approx(best)
    assert script(f"{SHOP}{first}{second} solve;")[1].model.solve().objective == pytest.approx(best)


def test_a_script_reads_a_value_that_python_fixed():
    model = modeling.loads(SHOP)
    model.fix(model["x"][3], 1)
    model.solve()
    Path("more.run").write_text("let room := x[3] + 1;", encoding="utf-8")
    model.load("more.run")
    assert model.solve().objective == pytest.approx(5)


def test_a_script_goes_on_after_fixed_logic_was_infeasible():
    text = (
        "var b binary; s.t. rule: b = 1 ==> x[1] <= 9 and x[2] <= 9 else x[1] >= 5 and x[2] <= 1; fix b := 0;"
    )
    assert (
        words(f"{SHOP}{text} solve; print solve_result, b; fix b := 1; solve; print most;")
        == "infeasible 0 14"
    )


@pytest.mark.parametrize(
    ("relation", "points", "slacks"),
    [
        ("u >= 0 complements v <= 2", [(0, 1), (3, 2), (3, 1), (-2, 1)], "0 0 1 -2"),
        (
            "1 <= u <= 4 complements v",
            [(1, 5), (4, -5), (2, 0), (2, 0.5), (0, 5), (4, 2)],
            "0 0 0 -0.5 -1 -2",
        ),
        ("v complements 4 >= u >= 1", [(1, 5), (6, -5)], "0 -2"),
        ("v complements u = 1", [(1, 5), (3, 0)], "0 -2"),
    ],
)
def test_a_complementarity_constraint_alone_is_its_slack(relation, points, slacks):
    for reading in "pair", "pair.slack", "_con[1]":
        steps = "".join(f"let u := {u}; let v := {v}; print {reading};" for u, v in points)
        assert words(f"var u; var v; s.t. pair: {relation}; {steps}") == slacks


def test_logic_does_not_hide_the_ranges_of_other_constraints(caplog):
    text = "s.t. rule: x[1] <= 1 or x[2] <= 1; drop rule; solve; print _con[1].up, _con[5].up;"
    assert words(SHOP + text) == "9 0"
    assert "so rule.up is 0" in caplog.text


def test_a_constraint_of_another_dimension_has_no_range_from_the_last_solve():
    with pytest.raises(modeling.ModelError, match="needs a solve"):
        script(SHOP + "solve; redeclare s.t. all {i in I}: x[i] <= 2; display all.up;")


def test_a_table_brings_back_an_earlier_solution():
    text = """table saved OUT 'x.csv': [I], x; table back IN 'x.csv': [I], x;
        solve; write table saved; let room := 1; solve; read table back; print {i in I} x[i];"""
    assert words(SHOP + text) == "1 2 3"


def test_a_new_declaration_has_no_result_from_a_deleted_one():
    assert words(SHOP + "solve; delete most; maximize most: x[1]; print most.result;") == "?"


@pytest.mark.parametrize(
    ("between", "is_lost"),
    [
        ("reset data;", True),
        ("let n := 1; solve; let n := 2;", True),
        ("reset data; fix y[2] := 1;", False),
        ("let n := 3; solve; let n := 2;", False),
    ],
)
def test_a_fixed_value_is_not_lost_in_silence(between, is_lost, caplog):
    text = "option solver_msg 0; param n default 2; var y {1..n} <= 5; maximize o: sum {i in 1..n} y[i];"
    assert words(f"{text} fix y[2] := 1; solve; {between} solve; print o;") == ("5" if is_lost else "6")
    assert ("y is still fixed" in caplog.text) == is_lost


def test_a_model_is_written_once_nothing_is_relaxed_any_more():
    script(SHOP + WHOLE + "let n.relax := 1; solve; let n.relax := 0;")[1].model.write("whole.mod")
    assert modeling.load("whole.mod").solve().objective == pytest.approx(13.5)


@pytest.mark.parametrize("rule", ["b = 1 ==> x <= -1", "x <= -1 or y >= 1"])
def test_a_written_big_m_is_never_a_rounding_error(rule):
    text = f"""var x >= -3, <= 5; var y >= -3, <= 5; var top >= 2; var b binary; maximize most: x + y + b;
        s.t. low: max(x, y - 2) <= -1; s.t. pair: x + top <= 1; s.t. rule: {rule};"""
    modeling.loads(text).write("rule.lp")
    problem = backends.read("rule.lp")
    assert abs(problem.A.data).min() > 1e-6
    assert backends.solve(problem).objective == pytest.approx(1)
