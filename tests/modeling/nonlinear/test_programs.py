"""Nonlinear programs from model to answer: the route, epigraphs, conditions, convexity, and what reads a solution."""

import json
import math
import pickle

import numpy as np
import pytest
from scipy import optimize

import backends
import modeling
from backends import Feature, Result, Status
from backends.solvers import registry
from modeling import Model, ModelError
from modeling.cli import main
from modeling.nonlinear import choice

RING = """
param radius default 1;
var s >= 0, := 1; var t >= 0, := 1;
maximize z: 3*s + 4*t;
ring: s^2 + t^2 = radius^2;
loose: s * sin(t) + 2 <= 7;
"""


def solved(text, *arguments, **settings):
    return modeling.loads(text).solve(*arguments, **settings)


def test_values_duals_and_slacks():
    m = modeling.loads(RING)
    solution = m.solve()
    assert (solution.status, solution.local, solution.solver) == ("optimal", True, "nlp")
    assert (solution.objective, solution.value("s"), solution.dual("ring")) == pytest.approx((5, 0.6, 2.5))
    assert solution.slack("loose") == pytest.approx(5 - 0.6 * math.sin(0.8))
    assert solution.kkt().verdict == "kkt_point" and solution.kkt().is_local_optimum
    assert pickle.loads(pickle.dumps(m)).solve().objective == pytest.approx(5)


def test_a_reduced_cost_is_the_slope_at_the_bound():
    solution = solved("var x >= 4, <= 4.5; var y >= 1, <= 2; maximize f: sin(x) * y;")
    assert solution.reduced_cost("x") == pytest.approx(math.cos(4), abs=1e-6)
    assert solution.reduced_cost("y") == pytest.approx(math.sin(4), abs=1e-6)


def test_there_is_one_notice_and_it_names_the_term(caplog):
    m = modeling.loads("var x >= 0, := 1; var y >= 0, := 1; maximize area: log(x) + x*y; c: x + y <= 6;")
    m.solve()
    m.solve()
    assert len(caplog.messages) == 1 and caplog.messages[0].startswith("x * y in area may make the model")


def test_a_solver_that_is_named_needs_no_notice(caplog):
    assert solved(RING, "nlp").local and not caplog.messages


def test_a_solver_without_nonlinear_terms_gets_the_compilers_refusal():
    with pytest.raises(ModelError, match=r"(?s):5:.*s\^2 is quadratic.*auto finds one"):
        solved(RING.replace("loose", "#"), "ipm")


class Spy(backends.Solver):
    takes, seen = (Feature.NONLINEAR | Feature.INTEGER,), []

    def solve(self, problem, settings):
        self.seen[:] = problem, settings.warm_start
        return Result(status=Status.FAILED)


@pytest.fixture
def given(monkeypatch):
    """The problem and the start that a plug-in gets for a model."""
    monkeypatch.setitem(registry._BUILT_IN, "spy", registry.Entry(f"{__name__}:Spy"))

    def run(model, **settings):
        (modeling.loads(model) if isinstance(model, str) else model).solve("spy:variant", **settings)
        return Spy.seen

    return run


@pytest.mark.parametrize(
    ("text", "kind", "columns"),
    [
        ("var x integer; var y; minimize f: sin(x * y);", "MINLP", 2),
        ("var x in {1, 4, 9}; minimize f: sin(x);", "MINLP", 4),
        ("var x; minimize f: exp(x) + x^4;", "NLP", 1),
        ("var x; minimize f: abs(x);", "LP", 3),
    ],
)
def test_the_form_follows_what_the_solver_declares(given, text, kind, columns):
    problem, _ = given(text)
    assert (problem.kind, len(problem.c)) == (kind, columns)


def test_integer_forms_beside_smooth_terms():
    pytest.importorskip("pyscipopt")
    solution = solved("""var x in {1, 4, 8}; var on binary; var y >= 0, <= 3;
        minimize f: sin(x) + cos(y) + abs(y - 2) / 9 + on / 2; c: on = 0 ==> y <= 1;""")
    assert (solution.value("x"), solution.value("on"), solution.local) == (pytest.approx(4), 1, False)


def test_the_start_comes_from_declarations_data_and_let(given):
    text = """var x {i in 1..3} := i; var y {1..2}; var z; minimize f: sin(x[1] * y[1] * z);
        data; var x := 2 20; var y := 1 7;"""
    np.testing.assert_array_equal(given(text)[1].x, [1, 20, 3, 7, 0, np.nan])
    np.testing.assert_array_equal(given(f"{text} let z := 5; let x[3] := -1;")[1].x, [1, 20, -1, 7, 0, 5])


def test_the_start_in_python(given):
    m, i = Model(), modeling.indices("i")
    x = m.var("x", {i: range(2)}, initial=i + 0.5)
    y = m.var("y", ["a", "b"], initial={"a": 3, "b": 4})
    m.minimize(modeling.sin(x[0] * y["a"]) + abs(x[1] - 2))
    assert given(m)[1].x.tolist() == [0.5, 1.5, 3, 4, 0, 0.5]
    assert given(m, warm_start={y: {"b": 9}})[1].x.tolist() == [0.5, 1.5, 3, 9, 0, 0.5]


def test_a_defined_variable_is_recorded_once():
    text = "var x; var d = sin(x); minimize f: d * x; c {i in 1..50}: d + i * x >= 0; e: d^2 <= 1;"
    steps = modeling.loads(text).compile().nonlinear.steps
    assert sum(step.shape[1] for step in steps if step.operation == "sin") == 1


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("2 * abs(x - 1) + sin(x)", lambda x: 2 * abs(x - 1) + np.sin(x)),
        ("cosh(abs(x - 1) + 2) + x", lambda x: np.cosh(abs(x - 1) + 2) + x),
        ("max(sin(x), x^2 - 1, 0.5 - x)", lambda x: np.maximum.reduce([np.sin(x), x**2 - 1, 0.5 - x])),
        ("-min(atan(x), 1 - x)", lambda x: -np.minimum(np.arctan(x), 1 - x)),
        ("<<0.5; -3, 2>> x + sin(x)", lambda x: -3 * x + 5 * np.maximum(x - 0.5, 0) + np.sin(x)),
        ("abs(sinh(x) - 1) + x / 9", lambda x: abs(np.sinh(x) - 1) + x / 9),
        ("3 * (x less 1) - atan(x)", lambda x: 3 * np.maximum(x - 1, 0) - np.arctan(x)),
    ],
)
def test_an_optimum_at_a_kink(text, function):
    solution = solved(f"var x >= -3, <= 3, := 0.3; minimize f: {text};")
    assert solution.status == "optimal", solution.message
    assert solution.objective == pytest.approx(function(np.linspace(-3, 3, 600_001)).min(), abs=1e-4)
    assert solution.kkt().verdict in ("optimal", "kkt_point")


@pytest.mark.parametrize(
    "text",
    [
        "maximize f: abs(x) + sin(y);",
        "minimize f: sin(abs(x));",
        "minimize f: y * abs(x);",
        "minimize f: (abs(x) - 1)^2 + sin(y);",
        "minimize f: sqrt(abs(x) - 1) + sin(y);",
        "minimize f: min(abs(x), sin(y));",
        "c: max(x, y) + sin(y) = 1;",
        "var d = abs(x); minimize f: d + sin(y); c: d >= 1;",
    ],
)
def test_a_kink_stays_where_an_epigraph_would_not_be_exact(text):
    assert len(modeling.loads(f"var x; var y >= 0; {text}").compile().c) == 2


def test_the_dual_of_a_row_with_a_kink():
    solution = solved("var x; var y; maximize f: atan(x) + y / 9; c: abs(x) + abs(y) <= 1;")
    assert (solution.value("y"), solution.dual("c")) == pytest.approx((0, 0.5), abs=1e-6)


def test_hubers_loss_by_a_condition():
    seen = np.array([0.1, 0.4, -0.3, 9, 0.2])
    data = " ".join(f"{k} {value}" for k, value in enumerate(seen))
    solution = solved(f"""param p {{0..4}}; var x;
        minimize f: sum {{i in 0..4}} if abs(x - p[i]) <= 1 then (x - p[i])^2 / 2 else abs(x - p[i]) - 0.5;
        data; param p := {data};""")
    peer = optimize.least_squares(lambda x: x - seen, 0.0, loss="huber", xtol=1e-12, ftol=1e-12)
    assert solution.value("x") == pytest.approx(peer.x[0], abs=1e-5)


def test_the_branch_that_is_not_taken_needs_no_value():
    solution = solved("var x := -1; minimize f: if x > 0 then 9 + log(x) + sqrt(x) else (x + 2)^2;")
    assert (solution.status, solution.value("x")) == ("optimal", pytest.approx(-2))
    assert solution.kkt().verdict == "kkt_point"


@pytest.mark.parametrize(
    "condition",
    [
        *("x < y", "x >= y", "x <> y", "x - 1", "not x = 1", "x > 0 and y > 0", "x > 1 or y < 0"),
        *("exists {i in 1..2} x = i", "forall {i in 0..1} x + y > i"),
    ],
)
def test_a_condition_has_the_evaluators_value(condition):
    text = f"var x; var y; minimize f: if {condition} then x + 10 else y * y;"
    problem = modeling.loads(text).compile()
    for x, y in (1, 1), (2, -1), (0, 3), (-1, -2):
        expected = modeling.loads(f"{text} let x := {x}; let y := {y}; param v := f.val;")["v"].values
        assert problem.objective_at(np.array([x, y], float)) == expected


def test_a_double_inequality_as_a_condition():
    m = Model()
    x = m.var("x")
    m.minimize(modeling.If(modeling.between(0, x, 1), x, 7))
    assert [m.compile().objective_at(np.array([own])) for own in (-1, 0.5, 2)] == [7, 0.5, 7]


def test_an_answer_at_a_jump_is_not_called_optimal():
    solution = solved("var x >= 0, := 1; minimize cost: atan(x) + if x > 0 then 10;")
    assert solution.status == "inaccurate" and "x > 0 switches" in solution.message


@pytest.mark.parametrize(
    ("text", "is_convex"),
    [
        ("var x >= 0, <= 3; maximize f: sin(x);", True),
        ("var x >= 0, <= 3.2; maximize f: sin(x);", False),
        ("var x; maximize f: sin(x); c: 0.5 <= 2 * x <= 6;", True),
        ("var x; minimize f: cosh(x - 1) + abs(x);", True),
        ("var x; minimize f: cosh(x^2 - 1);", False),
        ("var x; minimize f: cosh(x^2 + 1);", True),
        ("var x >= 1; var y >= 1; minimize f: x^2 + y^2 - x*y - log(x);", True),
        ("var x >= 0; minimize f: x^3.14159265 - x;", True),
        ("var x >= 1, <= 2; var y >= 2, <= 2; minimize f: cosh(x) * y;", True),
        ("var x := 2; minimize f: x; c: cosh(x) >= 2; d: x >= 0;", False),
        ("var x := 2; minimize f: x; c: cosh(x) = 2;", False),
        ("var x := 2; minimize f: (x - 3)^2 + (x^2 - 1)^1.5;", False),
    ],
)
def test_an_optimum_is_local_unless_the_model_is_proved_convex(text, is_convex):
    solution = solved(text, "nlp")
    assert (solution.status, solution.local, "local" in solution.message) == ("optimal", *[not is_convex] * 2)
    assert (solution.kkt().verdict == "optimal") == is_convex


def test_auto_turns_to_the_functions_where_cones_are_inaccurate():
    solution = solved("var x {1..3}; minimize f: sum {i in 1..3} (x[i]^6 + (x[i] - 3e3 * i)^6);")
    assert (solution.status, solution.local) == ("optimal", False)
    assert solution.value("x").to_numpy() == pytest.approx([1500, 3000, 4500], rel=1e-3)


class QuadraticSpy(Spy):
    takes, takes_nonconvex = (Feature.QUADRATIC_OBJECTIVE,), True


def test_a_nonconvex_quadratic_goes_as_a_matrix_to_a_solver_that_takes_any(monkeypatch):
    monkeypatch.setitem(registry._BUILT_IN, "quadratic", registry.Entry(f"{__name__}:QuadraticSpy"))
    solved("var s; var t; var d = s + 1; maximize f: d * t + 2; c: d + t <= 6;", "quadratic")
    problem, _ = Spy.seen
    assert (problem.kind, problem.objective_at(np.array([2.0, 5.0]))) == ("QP", 17)
    assert (problem.A.toarray().tolist(), problem.row_upper.tolist()) == ([[1, 1]], [5])


def test_a_new_solve_starts_from_the_last():
    m = modeling.loads("var x := 1; minimize f: (x^2 - 1)^2 + x / 10;")
    assert m.solve(warm_start={m["x"]: -2}).value("x") < 0 and m.solve().value("x") < 0
    assert m.solve(warm_start=False).value("x") > 0


def test_a_sweep_says_that_its_optima_are_local():
    table = modeling.loads(RING).sweep([{"radius": 1}, {"radius": 2}], duals=["ring"])
    assert table["objective"] == pytest.approx([5, 10]) and table["ring.dual"] == pytest.approx([2.5, 1.25])
    assert "2 optimal (local)" in repr(table)


def test_a_script_reads_bodies_and_bounds(tmp_path, capsys):
    commands = (
        'solve; printf "%.4f %g %.2f %s\\n", loose.body, loose.ub, ring.dual, solve_result; expand loose;'
    )
    (tmp_path / "a.run").write_text(RING + commands)
    assert main(["solve", str(tmp_path / "a.run")]) == 0
    printed = capsys.readouterr().out
    assert "optimal (local)" in printed and f"{0.6 * math.sin(0.8):.4f} 5 2.50 solved" in printed
    assert "sin(t)" in printed


def test_files_and_reports_say_local(tmp_path):
    (tmp_path / "a.mod").write_text(RING)
    solution = modeling.load(tmp_path / "a.mod").solve()
    for name in "a.json", "a.csv":
        solution.write(tmp_path / name)
    assert main(["solve", str(tmp_path / "a.mod"), "--report", str(tmp_path / "a.html")]) == 0
    assert json.loads((tmp_path / "a.json").read_text())["local"]
    assert "optimum,local" in (tmp_path / "a.csv").read_text()
    assert "optimal (local)" in (tmp_path / "a.html").read_text() and "(local)" in solution._repr_html_()


def test_a_conflict_among_the_convex_constraints_is_explained():
    text = "var x; var y; minimize f: sin(x); wave: x * cos(y) = 1; low: x + y <= 1; high: x + y >= 2;"
    explanation = solved(text).explain()
    assert explanation.status == "infeasible" and {own.name for own in explanation.conflict} == {
        "low",
        "high",
    }


def test_without_such_a_conflict_nothing_is_claimed():
    solution = solved("var x; var y; c: sin(x) * cos(y) = 2; d: x <= 1;")
    assert solution.status != "infeasible" and solution.explain().status == "unknown"


def test_a_refusal_names_the_one_of_many_constraints():
    text = "var x; var y;" + "".join(f"c{k}: x + {'x * y' if k == 7 else 'y'} = {k};" for k in range(20))
    with pytest.raises(ModelError, match=r"in constraint c7: x \* y"):
        solved(text, "ipm")


def test_a_table_of_results_has_the_slacks_of_nonlinear_rows(tmp_path):
    solved(RING).write(tmp_path / "a.json")
    found = json.loads((tmp_path / "a.json").read_text())["constraints"]
    slacks = found["ring"][0]["slack"], found["loose"][0]["slack"]
    assert slacks == pytest.approx((0, 5 - 0.6 * math.sin(0.8)), abs=1e-6)


@pytest.mark.parametrize("name", ["a.mps", "a.lp", "a.cbf"])
def test_a_file_of_matrices_does_not_drop_nonlinear_terms(name, tmp_path):
    with pytest.raises(backends.InputError, match="nonlinear|not convex"):
        modeling.loads(RING).write(tmp_path / name)
    assert not (tmp_path / name).exists()


def test_a_product_with_a_binary_is_not_convex_once_it_is_relaxed():
    solution = solved(
        "var a binary := 0; var b binary := 0; minimize f: a + b - 3 * a * b;", "nlp", relax=True
    )
    assert solution.status == "optimal" and solution.local


@pytest.mark.parametrize(
    ("objective", "is_assembled", "is_local"),
    [
        ("exp(x) + exp(-x) + y^2", False, False),
        ("(y - x^2)^2 + (1 - x)^2", False, True),
        ("sqrt(1 + x^2 + y^2)", True, False),
    ],
)
def test_the_exact_form_is_assembled_only_where_it_may_prove_convexity(
    monkeypatch, objective, is_assembled, is_local
):
    calls, assemble = [], choice.assemble
    monkeypatch.setattr(choice, "assemble", lambda *a, **k: calls.append(a) or assemble(*a, **k))
    solution = solved(f"var x := 2; var y := 1; minimize f: {objective};", "cg")
    assert (solution.status, solution.local, bool(calls)) == ("optimal", is_local, is_assembled)
