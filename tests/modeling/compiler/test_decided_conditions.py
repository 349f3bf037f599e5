"""Implications that data or fixed variables decide, and models that change between solves."""

import io
import math

import numpy as np
import pytest

import modeling

HEAD = "param p default 0; var b binary; var x >= 0, <= 10; var y >= 0, <= 50; var v {1..3} >= 0, <= 10;"


def loaded(text, **fixed):
    m = modeling.loads(HEAD + text)
    for name, value in fixed.items():
        m.fix(name, value)
    return m


@pytest.mark.parametrize(
    ("row", "best"),
    [("y * x <= 9", lambda x: 9 / x), ("y <= sin(x)", math.sin), ("y <= x^2", lambda x: x**2)],
)
def test_a_script_reads_the_values_that_python_fixes(row, best):
    m = loaded(f"maximize o: y; c {{i in 1..2}}: {row}; floor: y >= p; option solver_msg 0;", x=2)
    assert m.solve().objective == pytest.approx(best(2))
    m["p"].values = 60
    assert m.solve().status == "infeasible"
    m["p"].values = 0
    m.fix("x", 3)
    assert m.solve().objective == pytest.approx(best(3))


@pytest.mark.parametrize(
    "row",
    [
        "sqrt(x - 5) >= 1",
        "log(x - 5) >= 0",
        "(x - 5)^0.5 >= 1",
        "x / p >= 6",
        "6 <= x <= 9 * p",
        "x >= 6 + v[p]",
    ],
)
@pytest.mark.parametrize("form", ["p > 0 ==> {}", "p = 0 ==> y <= 1 else {}"])
@pytest.mark.parametrize("solver", ["auto", "nlp"])
def test_a_branch_that_the_data_switch_off_imposes_nothing(row, form, solver, caplog):
    m = loaded(f"minimize o: x; c: {form.format(row)};")
    solution = m.solve(solver)
    assert (solution.objective, solution.dual("c")) == pytest.approx((0, 0), abs=1e-6)
    assert solution.slack("c") > 0 and math.isfinite(solution.value("c"))
    m["p"].values = 1
    assert m.solve(solver).objective == pytest.approx(6, abs=1e-5)
    assert "integer" not in caplog.text


def test_the_members_that_are_on_keep_their_rows():
    solution = loaded(
        "minimize o: sum {t in 1..3} v[t]; c {t in 1..3}: t > 1 ==> v[t] >= v[t-1] + 1;"
    ).solve()
    assert solution.dual("c").to_numpy().tolist() == [0, 2, 1]
    assert solution.value("c").to_numpy().tolist() == [0, 1, 1]
    assert solution.slack("c").to_numpy().tolist() == [np.inf, 0, 0]


def test_data_guard_the_rest_of_a_condition():
    m = loaded(
        "var on {1..3} binary; minimize o: sum {t in 1..3} (v[t] - 5 * on[t]);"
        "c {t in 1..3}: t > 1 and on[t-1] = 1 ==> v[t] >= v[t-1] + 1 else v[t] >= 0.5;"
    )
    assert m.solve().objective == pytest.approx(0.5 + 1.5 + 2.5 - 15)


def test_a_linear_member_that_is_off_keeps_the_row_that_sweep_files_hash():
    problem = loaded("maximize o: x; c: p > 0 ==> 3 * x <= 2;").compile()
    assert (problem.A[0, 1], problem.row_upper[0]) == (3, 2)


@pytest.mark.parametrize("row", ["5 <= x <= p", "x >= Infinity"])
def test_a_consequence_that_cannot_hold_only_rules_out_its_condition(row):
    solution = loaded(f"maximize o: x + b; c: b = 1 ==> {row};").solve()
    assert (solution.objective, solution.value("c")) == pytest.approx((10, 10))


@pytest.mark.parametrize(
    "rule",
    [
        "b = 1 ==> sqrt(x - 5) >= 1",
        "b = 0 or sqrt(x - 5) >= 1",
        "b = 0 ==> y <= 1 else sqrt(x - 5) >= 1",
        "(if b = 1 then sqrt(x - 5) else 1) >= 1",
    ],
)
def test_a_fixed_binary_decides_whether_a_domain_counts(rule):
    m = loaded(f"minimize o: x; c: {rule};")
    for value in 0, 1, 0:
        m.fix("b", value)
        assert m.solve().objective == pytest.approx(6 * value, abs=1e-5)
    m.unfix("b")
    with pytest.raises(modeling.ModelError, match="has no value at some points"):
        m.solve()


def test_data_may_switch_a_term_on_in_a_model_with_integers():
    m = loaded("minimize o: x + b; c: p = 0 ==> sqrt(x - 5) >= 1; d: b >= 0.5;")
    assert m.solve().objective == pytest.approx(7, abs=1e-5)


def test_an_indicator_is_compiled_again_only_when_its_variable_stops_being_binary():
    m = loaded("var n integer >= 0, <= 1 + p; maximize o: x + n; c: n = 1 ==> x <= 2;")

    def block():
        return m._state.last_solve.compiled.constraints[0].block

    assert m.solve().objective == pytest.approx(10)
    first = block()
    m["p"].values = 0.5
    assert m.solve().objective == pytest.approx(10) and block() is first
    m["p"].values = 2
    assert m.solve().objective == pytest.approx(13)


def printed(tmp_path, script):
    (path := tmp_path / "a.run").write_text(f"{HEAD} option solver_msg 0; {script}")
    modeling.run(path, output=(output := io.StringIO()))
    return list(map(float, output.getvalue().split()))


def test_an_indicator_may_be_relaxed_after_a_solve(tmp_path):
    script = "maximize o: x + b; c: b = 1 ==> x <= 2; solve; option relax_integrality 1; solve; print o;"
    assert printed(tmp_path, script) == pytest.approx([11], abs=1e-3)


def test_the_body_and_the_bounds_are_those_of_the_branch_in_force(tmp_path):
    rule = "maximize o: x + b; c: b = 0 ==> x <= 2 else 2 * x <= 14;"
    assert loaded(rule, b=1).solve().value("c") == pytest.approx(14)
    show = "print c.body, c.ub, c.slack;"
    assert printed(tmp_path, f"{rule} solve; {show} let b := 0; {show}") == pytest.approx(
        [14, 14, 0, 7, 2, -5]
    )
