"""What can be read of a logical constraint once its binaries are fixed or relaxed."""

import json
import math

import pytest

from modeling import ForAll, Model, ModelError, iff, implies, indices, loads
from modeling.api.sweeps.digests import declarations_digest
from modeling.output.result_files import write_results
from modeling.output.solved import Solved

FIXED = "param r default 4; var b binary; var x >= -10, <= 10; var y >= 0, <= 5; var n integer >= 0, <= 9;"


def with_fixed_binary(text):
    model = loads(FIXED + text)
    model.fix("b", 1)
    model.fix("n", 3)
    return model


@pytest.mark.parametrize("solver", ["auto", "cvxpy:SCS"])
def test_conditions_on_fixed_integers_do_not_flip(solver):
    model = with_fixed_binary("maximize o: log(11 + x) - b / 10 + n; c: b = 1 ==> x <= 4 else x <= 1;")
    solution = model.solve(solver)
    assert (solution.value("b"), solution.value(math.floor(model["n"]))) == (1, 3)
    assert solution.slack("c") == pytest.approx(0, abs=1e-5)
    assert solution.kkt().verdict == "optimal"


@pytest.mark.parametrize(
    ("sense", "logic", "dual"),
    [
        ("maximize", "b = 1 ==> x^2 <= r", 0.25),
        ("maximize", "b = 1 ==> abs(x)^1.5 <= 8", 1 / 3),
        ("maximize", "b = 0 ==> x <= 1 else -x^2 >= -r", -0.25),
        ("maximize", "b = 1 ==> (x <= r and y <= 2)", 1),
        ("maximize", "b = 0 or x <= r", 1),
        ("maximize", "b = 0 or -x >= -r", -1),
        ("maximize", "b = 0 or x = r", 1),
        ("minimize", "b = 0 or x = r", 1),
        ("maximize", "b = 1 <==> x <= r", 1),
        ("minimize", "b = 0 <==> x <= r", 1),
        ("minimize", "x > r and y <= 2", 1),
        ("minimize", "b = 0 or r <= x <= 7", 1),
        ("maximize", "b = 0 or r >= x >= 1", 1),
        ("maximize", "b = 1 ==> (n = 3 and x <= r)", 1),
        ("maximize", "b = 1 and exp(x) <= r", 0.25),
        ("maximize", "b = 1 or x <= r", 0),
    ],
)
def test_the_dual_is_that_of_the_parts_in_force(sense, logic, dual):
    model = with_fixed_binary(f"{sense} o: x; first: x + y <= 99; c: {logic};")
    assert model.solve().dual("c") == pytest.approx(dual, abs=1e-4)


def test_each_member_has_its_own_dual_and_status():
    model = loads("""
        var b {1..4} binary; var x {1..4} >= 0, <= 10;
        maximize o: sum {i in 1..4} i * x[i];
        c {i in 1..4}: b[i] = 0 or x[i] <= i;
        d {i in 1..4}: b[i] = 1 or -x[i] >= -7;
    """)
    model.fix("b", {1: 1, 2: 1, 3: 0, 4: 1})
    model.drop(model["c"][1])
    solution = model.solve()
    assert list(solution.dual("c").values()) == pytest.approx([0, 2, 0, 4])
    assert list(solution.dual("d").values()) == pytest.approx([0, 0, -3, 0])
    assert list(solution.basis_status("c").values()) == ["basic", "upper", "basic", "upper"]
    assert list(solution.basis_status("d").values()) == ["basic", "basic", "lower", "basic"]


def test_an_implication_that_is_compiled_as_logic_has_no_range():
    solution = with_fixed_binary("maximize o: x; c: r > 9 or b = 1 ==> x <= r;").solve()
    assert solution.dual("c") == pytest.approx(1)
    with pytest.raises(ModelError, match="no one right-hand side"):
        solution.rhs_range("c")


def test_a_part_in_force_has_its_farkas_multiplier():
    solution = with_fixed_binary("c: b = 0 or x >= 20;").solve()
    assert solution.farkas("c") > 0
    assert solution.farkas("x") == pytest.approx(-solution.farkas("c"))


def in_python(logic):
    model = Model()
    r, b, x = model.param("r", values=4), model.var("b", binary=True), model.var("x", lower=0, upper=10)
    model.maximize(x)
    model.constraint("c", logic(b, x, r))
    return model


@pytest.mark.parametrize(
    "logic",
    [
        lambda b, x, r: r >= x,
        lambda b, x, r: implies(b == 1, r >= x),
        lambda b, x, r: implies(r > 0, r >= x),
        lambda b, x, r: implies(b == 0, x <= 1, r >= x),
        lambda b, x, r: (r >= x) & (x >= 1),
        lambda b, x, r: iff(b == 1, r >= x),
        lambda b, x, r: ForAll({indices("i"): [1]}, (b == 0) | ~(r < x)),
    ],
)
def test_python_turns_a_comparison_round_inside_logic_too(logic):
    model = in_python(logic)
    model.fix("b", 1)
    assert model.solve().dual("c") == pytest.approx(1)


def test_turning_a_comparison_round_keeps_the_digest_of_earlier_files():
    model = in_python(lambda b, x, r: implies(b == 1, r >= x))
    assert declarations_digest(model._state) == "8cc5c09ec2492327f93b344fe94bbf07"


RELAXED = "var b binary; var x >= 0, <= 10; var y >= 0, <= 5; maximize o: x - 9 * b - y; d: x + y >= 6;"


@pytest.mark.parametrize("logic", ["b = 0 ==> x <= 2", "b = 1 or x <= 2"])
def test_relaxed_logic_has_no_dual_and_no_slack(logic, tmp_path):
    solution = loads(f"{RELAXED} c: {logic};").solve(relax=True)
    assert (solution.value("b"), solution.dual("d")) == pytest.approx((0.5, 1 - 9 / 8))
    for read in solution.dual, solution.slack, solution.basis_status, solution.rhs_range:
        with pytest.raises(ModelError, match="c has no"):
            read("c")
    with pytest.raises(ModelError, match="do not apply"):
        solution.kkt()
    solution.write(tmp_path / "relaxed.json")
    assert list(json.loads((tmp_path / "relaxed.json").read_text())["constraints"]) == ["d"]


def test_fixed_logic_keeps_its_dual_where_other_integers_are_relaxed():
    model = loads(f"{FIXED} maximize o: n; c: b = 1 ==> 2 * n <= 7;")
    model.fix("b", 1)
    solution = model.solve(relax=True)
    assert (solution.objective, solution.dual("c"), solution.slack("c")) == pytest.approx((3.5, 0.5, 0))
    assert solution.kkt().verdict == "optimal"


@pytest.mark.parametrize(
    ("first", "second"), [("(if x > 0 then 5) + (if y > 0 then 6)", 6), ("(if x + y > 0 then 20) + x", 3)]
)
def test_a_kept_objective_does_not_tighten_the_relaxation(first, second):
    model = loads(f"""
        var x >= 0, <= 10; var y >= 0, <= 10;
        minimize a: {first}; minimize b: 2 * x + y;
        c: x + y >= 3;
    """)
    assert model.solve(objectives=["a", "b"], relax=True).objective == pytest.approx(second)


def test_the_sensitivity_tables_show_only_the_ranges_that_exist(tmp_path):
    model = with_fixed_binary("""
        maximize o: x + 2 * y;
        both: x <= 3 and y <= 3.5; on: b = 1 ==> x + y <= 6; off: b = 0 ==> x <= 1; known: r > 1 or r < 0;
        each {i in 1..2}: b = 0 or y <= 4 * i; cap {i in 1..2}: x <= 5 * i;
    """)
    model.drop(model["cap"][1])
    solution = model.solve()
    write_results(tmp_path / "ranges.json", Solved.of_model(solution._solve), sensitivity=True)
    found = json.loads((tmp_path / "ranges.json").read_text())["constraints"]
    shown = {name: [(own["basis"], own["rhs"], own["least_rhs"]) for own in found[name]] for name in found}
    assert shown == {
        "both": [("upper", None, None)],
        "on": [("upper", 6, pytest.approx(solution.rhs_range("on")[0]))],
        "off": [("basic", None, None)],
        "known": [("basic", None, None)],
        "each": [("basic", None, None)] * 2,
        "cap": [("basic", None, None), ("basic", 10, 2.5)],
    }
    assert (solution.rhs_range("off"), solution.basis_status("off")) == ((-math.inf, math.inf), "basic")
    solution.write(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert '<th scope="row">both</th><td>1</td><td class="words">upper</td><td class="words"></td>' in page
    assert '<th scope="row">both</th><td>1</td></tr>' in page  # among the binding constraints


@pytest.mark.parametrize("logic", ["b = 0 or x <= r", "b = 1 <==> x <= r", "b = 1 ==> (n = 3 ==> x <= r)"])
def test_the_dual_model_does_not_leave_logic_out(logic):
    with pytest.raises(ModelError, match="linear as written"):
        with_fixed_binary(f"maximize o: x; c: {logic};").dual()


@pytest.mark.parametrize(
    "logic",
    [
        "b = 1 ==> x <= r else x >= -1",
        "r < 0 ==> x = 2 else x <= r",
        "r > 0 and b = 0 ==> x >= 1 else x <= r",
        "b = 1 ==> x <= r; off: b = 0 ==> 1 <= x <= 5",
    ],
)
def test_a_branch_that_is_off_ends_no_range(logic):
    solution = with_fixed_binary(f"maximize o: x; c: {logic};").solve()
    assert (solution.dual("c"), *solution.rhs_range("c")) == pytest.approx((1, -10, 10))


@pytest.mark.parametrize("guard", ["", "b = 1 ==>"])
def test_a_dropped_member_need_not_have_a_value(guard, tmp_path):
    model = with_fixed_binary(f"""
        var z {{1..2}} >= -3, <= 4; minimize o: z[1] + z[2]; c {{i in 1..2}}: {guard} log(z[i]) >= 0;
    """)
    model.drop(model["c"][2])
    solution = model.solve()
    solution.write(tmp_path / "results.csv")
    assert (tmp_path / "results.csv").read_text().splitlines()[-1] == "constraint,c,2,,,,0"
    solution.write(tmp_path / "results.json")
    found = json.loads((tmp_path / "results.json").read_text())["constraints"]["c"]
    assert [member["slack"] for member in found] == [pytest.approx(0, abs=1e-6), None]
