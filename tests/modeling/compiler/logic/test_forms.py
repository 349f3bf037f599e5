"""Each form of logic in both languages: its optimum, its size, its text, and what a solution says of it."""

import math
import pickle

import pytest

import modeling
from backends import Feature, Result, Status, solve
from backends.problem.transforms import relaxation
from backends.solvers import registry
from backends.solvers.solving import LiveSolvers
from modeling import (
    SOS2,
    AllDifferent,
    Count,
    If,
    Model,
    ModelError,
    Sum,
    between,
    complements,
    iff,
    implies,
    indices,
)
from modeling.api.sweeps.digests import declarations_digest

i, j = indices("i j")
THREE = "var t {1..3} integer >= 1, <= 5; maximize z: sum {k in 1..3} k * t[k];"
PAIR = "var x >= -4, <= 6; var y >= 0, <= 9; var b binary;"
SETS = "var w {k in 1..4} >= 0, <= k; maximize z: 5 * w[1] + w[2] + w[3] + w[4];"
# The optima were found by hand.
MODELS = {
    "or": (f"{PAIR} minimize z: abs(x - 3.5); c: x <= 2 or x >= 4.5;", 1),
    "and": ("var x; var y; maximize z: x + y; c: x <= 2 && y <= 3;", 5),
    "not": (f"{THREE} c: not (t[3] >= 4 and t[2] >= 2);", 24),
    "==> on numbers": (f"{PAIR} maximize z: x + y; c: x > 1 ==> y <= 2;", 10),
    "==> chained": (f"{THREE} c: t[1] = 5 ==> t[2] = 5 ==> t[3] = 1;", 29),
    "<==": (f"{THREE} c: t[3] <= 2 <== t[1] + t[2] >= 4;", 21),
    "else": (f"{THREE} c: t[1] >= 3 ==> t[2] = 1 else t[3] != 5;", 24),
    "<==>": (f"{PAIR} maximize z: x + y - 9 * b; c: b <==> y > 3;", 9),
    "exists": (f"{THREE} c: exists {{k in 1..3}} t[k] < 3;", 27),
    "forall": (f"{THREE} c: forall {{k in 1..3}} (k = 1 or t[k] < t[k - 1]);", 22),
    "binary alone": ("var a binary; var b binary; minimize z: a + 2 * b; c: a; d: !a or b;", 3),
    "strict": (f"{PAIR} maximize z: x; c: x < 5;", 5 - 1e-4),
    "margin": (f"{PAIR} maximize z: x; c: x != 6; option strict_margin 0.5;", 5.5),
    "strict with fractions": (f"{THREE} c: 2 * t[3] < 7.5;", 24),
    "in": (f"{THREE} c: t[3] in {{1, 3}} and t[2] not in interval[3.5, 9];", 20),
    "if": (f"{PAIR} maximize z: y - (if y > 0 then 3 + y / 2) + (if b then x else -2 * x);", 9.5),
    "count": (f"{THREE} c: count {{k in 1..3}} (t[k] >= 4) <= 1;", 24),
    "count of a list": (f"{THREE} c: count (t[1] = 5, {{k in 2..3}} (t[k] = 5)) = 2;", 29),
    "atleast": (f"{THREE} c: atleast 2 {{k in 1..3}} (t[k] = 1);", 18),
    "atmost": (f"{THREE} c: atmost 1 {{k in 1..3}} (t[k] = 5);", 27),
    "exactly": (f"{THREE} c: exactly t[1] - 1 {{k in 2..3}} (t[k] = 5);", 28),
    "numberof": (f"{THREE} c: numberof 2 in ({{k in 1..2}} t[k], t[3] + 1) >= 2;", 21),
    "numberof a variable": (f"{THREE} c: numberof t[1] in (t[2], t[3]) = 0;", 29),
    "alldiff": (f"{THREE} c: alldiff {{k in 1..3}} t[k];", 26),
    "alldiff of a list": (f"{THREE} c: alldiff (t[1] + t[2], 10, 9, t[3] + 5);", 21),
    "product": (f"{PAIR} maximize z: b * (x + y) - 2 * x - 3 * b;", 10),
    "product in a row": (f"{PAIR} maximize z: y + 2 * b; c: b * y <= 8;", 10),
    "mod": (f"{THREE} c: (t[2] + t[3]) mod 4 = 3;", 24),
    "div": ("var n integer >= -9, <= 9; minimize z: n; c: n div 4 = -1;", -7),
    "div of a continuous value": (f"{PAIR} maximize z: x; c: x div 1.5 = -1;", -1.5),
    "floor": (f"{PAIR} minimize z: y; c: floor(y / 2) >= 2;", 4),
    "switched square": (f"{PAIR} maximize z: y + 7 * b; c: b ==> y^2 <= 16;", 11),
    "square in a branch": (f"{PAIR} minimize z: (if b then (y - 2)^2 + 1 else 5) + y;", 2.75),
    "binary times a square": (f"{PAIR} maximize z: 6 * b + y - b * y^2; c: y <= 2;", 6.25),
    "semi-continuous": ("var s in {0} union interval[10, 50]; minimize z: abs(s - 6);", 4),
    "sos1": (f"{SETS} c: sos1 {{k in 1..4}} w[k];", 5),
    "sos2": (f"{SETS} c: sos2 (w[1], w[3], w[2], w[4]);", 8),
    "suffixes": (
        SETS
        + "suffix sosno IN; suffix ref IN; let {k in 1..4} w[k].sosno := -1; let {k in 1..4} w[k].ref := k mod 4;",
        9,
    ),
    "complements": (f"{PAIR} maximize z: x + y; c: x >= 1 complements 2 <= y;", 10),
    "mixed complements": (f"{PAIR} maximize z: y - x; c: 1 <= x <= 3 complements 4 - y;", 6),
    "complements an equation": (f"{PAIR} maximize z: x + y; c: y complements x = 2;", 11),
}
WITHOUT_BOUNDS = {
    "var x; minimize z: abs(x - 1); c: x <= -2 or x >= 3;": 2,
    "var n integer; minimize z: abs(n - 7); c: n != 7;": 1,
    "var s in {0} union interval[10, Infinity); minimize z: abs(s - 7);": 3,
    "var s >= 0; var t >= 0; maximize z: s + t; c: -3 <= s - t <= 5; d: s >= 0 complements t >= 0;": 5,
    "var s >= 0; var t >= 0; maximize z: s + t; c: -3 <= s - t <= 5; d: sos1(s, t);": 5,
}
needs_scip = pytest.mark.skipif(not registry.has_package("scip"), reason="SCIP is not installed")


@pytest.mark.parametrize("name", MODELS)
def test_a_form_gives_its_optimum_and_survives_being_written(name, tmp_path):
    text, optimum = MODELS[name]
    model = modeling.loads(text)
    model.write(tmp_path / "again.mod")
    for own in model, modeling.load(tmp_path / "again.mod"), pickle.loads(pickle.dumps(model)):
        solution = own.solve()
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(optimum, abs=1e-6))
    model.write(tmp_path / "model.tex")
    assert "\\begin" in (tmp_path / "model.tex").read_text()


def test_the_digest_of_a_sweep_tells_all_the_forms_apart():
    texts = [text for text, _ in MODELS.values()] + [f"{SETS} c: sos2 {{k in 1..4}} w[k];", SETS]
    texts.append(MODELS["margin"][0].replace("0.5", "0.25"))
    assert len({declarations_digest(modeling.loads(text)._state) for text in texts}) == len(texts)


@pytest.mark.parametrize("text", WITHOUT_BOUNDS)
def test_auto_finds_a_solver_that_needs_no_bounds(text):
    model = modeling.loads(text)
    assert model.solve().objective == pytest.approx(WITHOUT_BOUNDS[text])
    with pytest.raises(ModelError, match=r"(?s)needs an? (lower|upper) bound on [xnst]\b.*or use mip"):
        model.solve("highs")


@needs_scip
@pytest.mark.parametrize(
    ("logic", "optimum"), [("x * y >= 30 or x^3 <= -27", -3), ("y >= 1 complements x * y >= -6", -2.5)]
)
def test_nonlinear_terms_may_stand_in_logic(logic, optimum):
    solution = modeling.loads(f"{PAIR} minimize z: x + y; c: {logic}; d: x + y >= -3 + 0.5 * y;").solve()
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum, abs=1e-5)


@needs_scip
def test_a_nonlinear_model_may_have_fixed_charges_and_counts():
    text = f"{PAIR} minimize z: sin(x) + y^3 + (if x < 0 then 3); c: count (x >= 4.9, y >= 1) >= 1;"
    assert modeling.loads(text + "d: b * exp(y) <= 9;").solve().objective == pytest.approx(
        math.sin(4.9), abs=1e-5
    )


def test_a_condition_that_a_loop_uses_twice_at_each_step():
    m = Model()
    x = m.var("x", range(40), binary=True)
    is_odd = x[0] == 1
    for k in range(1, 40):
        is_odd = (is_odd & ~x[k]) | (~is_odd & x[k])
    m.constraint(is_odd)
    m.maximize(Sum(x))
    assert m.solve().objective == 39


def test_a_script_displays_the_truth_of_a_logical_constraint(capsys, tmp_path):
    (tmp_path / "show.run").write_text(f"{PAIR} c: x <= 1 or y >= 2; option solver_msg 0; solve; print c;")
    modeling.run(tmp_path / "show.run")
    assert capsys.readouterr().out == "1\n"


def test_a_solver_gets_indicators_and_compile_gives_a_big_m():
    model = modeling.loads(f"{PAIR} maximize z: y + b; c: b = 1 ==> y <= 2; d: x <= 0 or y <= 7;")
    assert model.compile().features == Feature.INTEGER
    indicators = model._state.compile_for("scip").problem.indicators
    assert sorted(indicators.names) == ["c", "d", "d"]


def test_a_small_domain_has_one_set_of_binaries_for_all_its_uses():
    m, n = Model(), 8
    N = m.set("N", range(n))
    q = m.var("q", N, lower=0, upper=n - 1, integer=True)
    for slope in -1, 0, 1:
        m.constraint(AllDifferent({i: N}, q[i] + slope * i))
    m.constraint("few", {j: N}, Count({i: N}, q[i] == j) <= 1)
    m.constraint("not_here", {i: N}, (q[i] != i) | (q[0] == 3))
    m.minimize(Sum({i: N, j: N}, If(q[i] == j, i * j)))
    assert m.compile().integer.sum() == n + n * n
    rows = list(m.solve().value(q).values())
    assert all(len({row + slope * k for k, row in enumerate(rows)}) == n for slope in (-1, 0, 1))


def test_alldiff_has_the_relaxation_of_an_assignment():
    model = modeling.loads(
        "var t {1..4} integer >= 1, <= 9; minimize z: sum {k in 1..4} t[k]; c: alldiff {k in 1..4} t[k];"
    )
    assert solve(relaxation(model.compile())).objective == pytest.approx(10)


def test_a_half_that_is_not_needed_asks_for_no_margin(caplog):
    solution = modeling.loads("var x >= 1e-5, <= 9; minimize z: x + if x > 0 then 3;").solve()
    assert solution.objective == pytest.approx(3 + 1e-5)
    assert "margin" not in caplog.text


def test_a_model_gives_one_notice(caplog):
    m = Model()
    x, on = m.var("x", range(30), lower=0, upper=9), m.var("on", range(30), binary=True)
    for k in range(30):
        m.constraint(implies(on[k] == 0, x[k] <= 0))
        m.constraint((x[k] < 1) | (x[k] > 2))
        m.compile()
    (notice,) = caplog.messages
    assert "as are other parts of the model" in notice and "margin of 0.0001" in notice


def test_values_slacks_and_duals():
    model = modeling.loads("var x; var y; maximize z: x + 3 * y; c: x <= 2 and y <= 3; d: x > 5 ==> 0 = 0;")
    solution = model.solve()
    assert (solution.value("c"), solution.slack("c"), solution.dual("c")) == pytest.approx((1, 0, 4))
    with pytest.raises(ModelError, match="no one right-hand side"):
        solution.rhs_range("c")


def test_a_solvers_rounding_does_not_flip_a_condition(monkeypatch):
    model = modeling.loads("var x >= 0, <= 9; var fee = if x > 0 then 3; minimize z: x + fee;")
    honest = LiveSolvers.solve

    def noisy(*arguments, **settings):
        result = honest(*arguments, **settings)
        result.x[0] = 1e-9
        return result

    monkeypatch.setattr(LiveSolvers, "solve", noisy)
    solution = model.solve()
    assert solution.value("x") == 1e-9
    assert (solution.objective, solution.value("fee")) == pytest.approx((0, 0), abs=1e-8)


def test_an_answer_is_checked_against_the_logic_as_written(monkeypatch):
    model = modeling.loads("var t {1..2} integer >= 1, <= 3; c {k in 1..2}: t[k] != 2;")

    def careless(session, problem, *_, **__):
        x = problem.lower.copy()
        x[1] = 2
        return Result(status=Status.OPTIMAL, x=x, objective=0.0)

    monkeypatch.setattr(LiveSolvers, "solve", careless)
    solution = model.solve()
    assert solution.status == "inaccurate" and "c[2] does not hold" in solution.message


@pytest.mark.parametrize(
    ("text", "members"),
    [
        ("var x; c: x <= 2 or x >= 7; d: 3 <= x <= 5;", ["c: x <= 2 or x >= 7", "d: x >= 3", "d: x <= 5"]),
        (
            "var x; c {k in 1..2}: x <= 9 - k and x >= 0; d: x >= 7.5;",
            ["c[2]: x <= 9 - 2 and x >= 0", "d: x >= 7.5"],
        ),
        ("var x integer >= 0, <= 9; c: x != 3; d: x = 3;", ["c: x != 3", "d: x = 3"]),
        (
            "var t {1..2} integer >= 1, <= 9; c: alldiff {k in 1..2} t[k]; d: t[1] = t[2];",
            ["c: alldiff{k in 1..2} t[k]", "d: t[1] - t[2] = 0"],
        ),
        (
            "var x <= 9; var y <= 9; c: sos1(x, y); d: x >= 1; e: y >= 1;",
            ["c: sos1(x, y)", "d: x >= 1", "e: y >= 1"],
        ),
        (
            "var x >= 0, <= 9; c: count {k in 1..3} (x >= k) >= 2; d: x <= 1;",
            ["c: count{k in 1..3} (x >= k) >= 2", "d: x <= 1"],
        ),
    ],
)
def test_a_conflict_names_the_logical_constraints(text, members):
    explanation = modeling.loads(text).solve().explain()
    assert explanation.irreducible
    assert sorted(repr(member).partition(";")[0] for member in explanation.conflict) == sorted(members)


def test_a_conflict_has_the_set_that_suffixes_ask_for():
    text = "var x >= 1, <= 2; var y >= 1, <= 2; suffix sosno IN; let x.sosno := 1; let y.sosno := 1;"
    assert "x in a special ordered set" in [
        member.body for member in modeling.loads(text).solve().explain().conflict
    ]


def test_the_python_spellings_and_their_text():
    m = Model()
    N = m.set("N", [1, 2, 3])
    w, s, on = m.var("w", N, lower=0, upper=4), m.var("s", within=[0, (10, 50)]), m.var("on", binary=True)
    m.constraint("curve", SOS2(w))
    m.constraint("link", iff(on, ~(s <= 0)))
    m.constraint("tight", complements(between(0, w[1], 4), s - 10))
    m.maximize("z", Sum(w) + w[1] + 3 * on - s / 10)
    assert m.solve().objective == pytest.approx(14)
    for line in (
        "curve: sos2{k1 in N} w[k1];",
        "link: on <==> not (s <= 0);",
        "0 <= w[1] <= 4 complements s - 10;",
    ):
        assert line in str(m)


def test_a_change_of_integrality_or_of_the_margin_reaches_the_logic(capsys, tmp_path):
    script = tmp_path / "relax.run"
    script.write_text(
        "var n integer >= 0, <= 9; maximize z: n; c: n < 5; option solver_msg 0; solve; print z;"
        "option relax_integrality 1, strict_margin 0.25; solve; print z;"
    )
    modeling.run(script)
    assert capsys.readouterr().out.split() == ["4", "4.75"]


def test_the_margin_is_the_option_that_is_in_force(capsys, tmp_path):
    script = tmp_path / "margin.run"
    script.write_text(
        "option strict_margin 0.5, solver_msg 0; reset; var x <= 9; maximize z: x; c: x < 5; solve; print z;"
        "problem Wide: x, z, c; option strict_margin 1; solve; print z; problem Initial; solve; print z;"
        "reset options; option solver_msg 0; solve; print z;"
    )
    modeling.run(script)
    assert capsys.readouterr().out.split() == ["4.5", "4", "4.5", "4.9999"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{PAIR} c: x >= 0 complements y;", "two inequalities between them"),
        (f"{PAIR} c: x + y;", "expected an operator"),
        (f"{PAIR} c: x <= 1 or q >= 2;", "q is not declared"),
        (f"{PAIR} c: x mod 0 = 1;", "divides by zero"),
        (f"{PAIR} c: exists {{k in 1..2: x > k}} y >= 1;", "which an indexing expression must not have"),
        (f"{PAIR} option strict_margin 0;", "at least 1e-06"),
        (f"{SETS} suffix sosno IN; let {{k in 1..4}} w[k].sosno := -1;", "same .ref as another member"),
        ("var x; var y >= 0, <= 1; c: x <= 0 or y <= 0;", "x <= 0 depends on logic.* an upper bound on x"),
        ("var x >= 0; var b binary; maximize z: b * x - x;", "an upper bound on x"),
    ],
)
def test_what_is_wrong_is_named(text, message):
    with pytest.raises(ModelError, match=message):
        modeling.loads(text).solve("highs")


def test_the_words_of_logic_are_not_reserved():
    text = "param count := 2; var exactly >= count; var sos1 {1..2} >= 1; minimize z: exactly + sos1[1];"
    assert modeling.loads(text).solve().objective == 3
