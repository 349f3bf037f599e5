"""Explanations in a model's own terms."""

import datetime
import inspect
import io
import json
import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

import modeling
from backends import InputError
from modeling import Model, Sum, indices, loads, window

i, t = indices("i t")


def explained(text, **choices):
    return loads(text).solve().explain(**choices)


def stated(members):
    return [repr(replace(member, move_to=None)) for member in members]


def plan():
    m = Model()
    T = m.set("T", range(1, 5))
    need = m.param("need", T, values=[1, 9, 9, 1])
    make, stock = m.var("make", T, lower=0, upper=6), m.var("stock", range(5), lower=0)
    m.constraint("balance", {t: T}, stock[t - 1] + make[t] - stock[t] == need[t])
    m.fix(stock[0], 0)
    m.minimize(Sum(make))
    return m


@pytest.mark.parametrize("solver", ["simplex", "ipm", "highs", "cvxpy"])
def test_members_have_their_names_indices_sides_and_lines(solver):
    explanation = plan().solve(solver).explain()
    assert [(own.kind, own.label, own.side, own.limit) for own in explanation.conflict] == [
        *(("constraint", f"balance[{k}]", "lower", need) for k, need in ((1, 1), (2, 9), (3, 9))),
        ("fixed", "stock[0]", "upper", 0),
        *(("bound", f"make[{k}]", "upper", 6) for k in (1, 2, 3)),
        ("bound", "stock[3]", "lower", 0),
    ]
    balance, (lines, first) = explanation.conflict[1], inspect.getsourcelines(plan)
    assert balance.file == __file__ and '"balance"' in lines[balance.line - first]
    assert (balance.index, balance.source, balance.move_to, balance.repairs) == ((2,), "need[2]", 8, True)
    assert explanation.conflict[-1].move_to is None


def test_the_diet_of_the_ampl_book_gets_advice_that_works(ampl_book):
    def diet():
        return modeling.load(ampl_book / "diet.mod", ampl_book / "diet2.dat")

    explanation = diet().solve().explain()
    assert "Diet['NA'] <= 40000   from n_max['NA']     raise to 48186 (+8186) *" in str(explanation)
    assert all(member.move_to is None or member.move_to > 0 for member in explanation.conflict)
    for member in [member for member in explanation.conflict if member.move_to] + [*explanation.relaxation]:
        m = diet()
        m[member.source.partition("[")[0]][member.index] = member.move_to
        assert (m.solve("highs").status == "optimal") == (member.repairs is not False)


def test_the_solution_is_explained_with_the_data_that_it_was_solved_with():
    m = plan()
    solution = m.solve()
    m["need"][2] = 0
    assert solution.explain().conflict[1].limit == 9 and m.solve().explain().status == "feasible"


def test_loops_dropped_members_and_limits_on_the_left():
    m = loads("param d := 7; var x {1..3} <= 2; s.t. a {k in 1..3}: d - k <= x[k] + 3; s.t. b: x[1] >= 9;")
    m.drop(m["a"][1])
    m.drop("b")
    m.constraint("c", m["x"][3] >= 0)
    m.constraint("e", m["x"][3] + m["x"][2] <= 2.5)
    assert stated(m.solve().explain().conflict) == [
        "a[2]: x[2] >= 2",
        "a[3]: x[3] >= 1",
        "e: x[2] + x[3] <= 2.5",
    ]


TWO = "var x >= 1, <= 2; var y >= 0, <= 30; s.t. big: x + y >= 40;"


@pytest.mark.parametrize(
    ("choices", "changes"),
    [
        ({}, {"big": 32}),
        ({"keep": "big"}, {"y": 38}),
        ({"relax": ["x"]}, {"x": 10}),
        ({"relax": {"x": 1, "big": 2}, "measure": "absolute"}, {"x": 10}),
        ({"relax": {"x": 1, "big": 2}}, {"big": 32}),
        ({"relax": []}, {}),
    ],
)
def test_the_user_chooses_what_gives_way(choices, changes):
    assert {own.name: own.move_to for own in explained(TWO, **choices).relaxation} == pytest.approx(changes)


def test_one_member_can_be_chosen():
    m = plan()
    (change,) = m.solve().explain(relax=m["make"][2]).relaxation
    assert (change.label, change.move_to) == ("make[2]", 7)
    (change,) = m.solve().explain(relax=m["stock"]).relaxation
    assert (change.kind, change.move_to) == ("fixed", 1)


def test_a_sign_gives_way_only_as_a_last_resort():
    text = "var x >= 2; var y >= 0, <= 1; s.t. c: 100 * x - y <= -101;"
    assert {own.name: own.move_to for own in explained(text, keep="c").relaxation} == {"x": 0, "y": 101}
    last = explained(text, relax="x")
    assert last.relaxation[0].move_to == pytest.approx(-1) and "keeps the signs" in str(last)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"relax": "bug"}, "Did you mean big"),
        ({"keep": [3]}, "3 is not a constraint or a variable"),
        ({"relax": {"x": 0}}, "must be a positive number"),
        ({"measure": "relativ"}, "Did you mean relative"),
        ({"time_limit": -1}, "time_limit must be"),
    ],
)
def test_bad_choices_are_refused(choices, message):
    with pytest.raises(InputError, match=message):
        explained(TWO, **choices)


@pytest.mark.parametrize(
    ("text", "members"),
    [
        ("var x >= 3, <= 2; var y >= 0;", ["x >= 3", "x <= 2"]),
        ("var x; s.t. c: 3 <= x <= 2;", ["c: x >= 3", "c: x <= 2"]),
        ("var x; s.t. c: 0 * x >= 1;", ["c: 0 >= 1"]),
        ("s.t. c: 2 <= 1;", ["c: 0 <= -1"]),
        ("var x >= Infinity;", ["x >= inf"]),
        ("var x integer >= 0.2, <= 0.8;", ["x is a whole number", "x >= 0.2", "x <= 0.8"]),
        ("var x integer >= 0; s.t. c: 2 * x = 3;", ["c: 2*x = 3", "x is a whole number"]),
        ("var x in {1, 5}; s.t. c: x = 3;", ["c: x = 3", "x in {1, 5}"]),
        (
            "var x; var y >= 4; s.t. c: abs(x) + max(y, 1) <= 3; minimize z: abs(x);",
            ["c: abs(x) + max(y, 1) <= 3", "y >= 4"],
        ),
        (
            "var x {1..2} >= 4; s.t. c {k in 1..2}: <<1; 0, k>> x[k] <= 5;",
            ["c[2]: <<1; 0, 2>> x[2] <= 5", "x[2] >= 4"],
        ),
        ("var x >= -3, <= 3; s.t. c: abs(x) >= 5;", ["c: abs(x) >= 5", "x >= -3", "x <= 3"]),
        ("var x >= 0, <= 3; s.t. c: x >= 4; maximize z: abs(x - 1);", ["c: x >= 4", "x <= 3"]),
        ("var x; s.t. c: x >= 1; s.t. d: x <= 0; minimize z: x^2;", ["c: x >= 1", "d: x <= 0"]),
        ("var x; var y >= 3; s.t. c: x^2 + y^2 <= 4;", ["c: x^2 + y^2 <= 4", "y >= 3"]),
        ("var x <= -1; var y; s.t. c: sqrt(x) >= y;", ["c: sqrt(x) - y >= 0", "x <= -1"]),
        ("var x >= 2; s.t. c: exp(x) <= 3;", ["c: exp(x) <= 3", "x >= 2"]),
        ("var x <= -1; maximize z: log(x);", ["z: log(x) is defined", "x <= -1"]),
        (
            "var x >= 0, <= 9; var b binary; s.t. c: b = 1 ==> x >= 8 else x <= 2; s.t. d: x = 5;",
            ["d: x = 5", "c: b = 1 ==> x >= 8 else x <= 2"],
        ),
    ],
)
def test_each_kind_of_member(text, members):
    explanation = explained(text)
    assert stated(explanation.conflict) == members and explanation.irreducible
    assert "_column" not in str(explanation) and "_row" not in str(explanation)


def test_a_limit_on_squares_moves_in_its_own_units():
    (change,) = explained("var x; var y >= 3; s.t. c: x^2 + y^2 + 1 <= 5;", keep="y").relaxation
    assert (change.limit, change.move_to) == pytest.approx((5, 10))


def test_a_cone_brings_the_bounds_that_make_it_convex():
    explanation = explained("var y >= 0; var z; s.t. a: y * z >= 1; s.t. b: y + z <= 1; s.t. c: 2 * z >= 0;")
    assert [member.name for member in explanation.conflict] == ["a", "b", "c", "y"]
    assert not explanation.irreducible and "make y * z convex" in explanation.notes[0]


def random_requirements(seed):
    """Constraints with rewrites of every curvature, as bodies and limits, and bounds."""
    rng = random.Random(seed)

    def linear():
        return " + ".join(
            f"{rng.choice([-2, -1, 1, 2])}*{name}" for name in rng.sample("xyz", rng.randint(1, 2))
        )

    def body():
        shapes = [f"abs({linear()} - 1)", f"max({linear()}, {linear()})", f"min({linear()}, 2)", linear()]
        return rng.choice(shapes) + f" + {linear()}" * (rng.random() < 0.3)

    rows = {(f"c{k}", rng.choice(["lower", "upper"])): (body(), rng.randint(-2, 6)) for k in range(4)}
    ends = {"lower": lambda: rng.randint(-3, 0), "upper": lambda: rng.randint(1, 3)}
    return rows | {(name, side): (name, end()) for name in "xyz" for side, end in ends.items()}


def model_of(requirements):
    """A bound that is left out is replaced by a remote one, which the integer forms need."""
    lines = []
    for name in "xyz":
        low, high = (
            requirements.get((name, side), (name, far))[1] for side, far in (("lower", -500), ("upper", 500))
        )
        lines.append(f"var {name} >= {low}, <= {high};")
    rows = ((name, side, *rest) for (name, side), rest in requirements.items() if name[0] == "c")
    lines += [
        f"s.t. {name}: {body} {'>=' if side == 'lower' else '<='} {limit};"
        for name, side, body, limit in rows
    ]
    return loads("\n".join(lines))


@pytest.mark.parametrize("seed", range(16))
def test_conflicts_with_rewrites_are_irreducible_when_written_as_models(seed):
    def status(requirements):
        return model_of(requirements).solve("highs").status

    everything = random_requirements(seed)
    explanation = model_of(everything).solve("highs").explain()
    assert explanation.status == ("feasible" if status(everything) == "optimal" else "infeasible")
    conflict = {(own.name, own.side): everything[own.name, own.side] for own in explanation.conflict}
    if conflict:
        assert explanation.irreducible and status(conflict) == "infeasible"
        assert {status({key: own for key, own in conflict.items() if key != gone}) for gone in conflict} == {
            "optimal"
        }
        moves = {
            (own.name, own.side): (everything[own.name, own.side][0], own.move_to)
            for own in explanation.relaxation
        }
        assert status(everything | moves) == "optimal"


@pytest.mark.parametrize(
    ("text", "steps", "rate"),
    [
        ("var x >= 0; var y; s.t. c: x <= 2 * y; maximize z: 3 * x - abs(y - 1);", {"x": 1, "y": 0.5}, 2.5),
        ("var x <= 5; var y; minimize z: 2 * x + y^2;", {"x": -1}, -2),
        ("var x integer >= 0; var y >= 0, <= 1; s.t. c: y <= x; maximize z: x + y;", {"x": 1}, 1),
        ("var x; var y; var w; s.t. c: sqrt(y^2 + w^2) <= x; maximize z: x;", {"x": 1}, 1),
    ],
)
def test_the_variables_that_run_away(text, steps, rate):
    explanation = explained(text)
    assert explanation.status == "unbounded" and explanation.objective == "z"
    assert {own.name: own.step for own in explanation.ray} == pytest.approx(steps)
    assert explanation.rate == pytest.approx(rate)


def test_a_model_that_is_neither_is_said_to_be_feasible():
    m = loads("var x >= 0; var y >= 0; s.t. c: x + y >= 1; s.t. d: x - y >= 0.5; minimize z: x + 2 * y;")
    stopped = m.solve("ipm", iteration_limit=0, options={"presolve": False}).explain()
    assert stopped.status == "feasible" and "ended as iteration_limit" in str(stopped)
    assert (
        str(m.solve().explain())
        == "The model is feasible. It has an optimum, so there is nothing to explain."
    )


def test_without_time_nothing_more_is_claimed():
    explanation = plan().solve().explain(time_limit=0)
    assert explanation.status == "infeasible" and explanation.conflict
    assert not explanation.irreducible and not explanation.relaxation and "time ran out" in str(explanation)
    assert plan().solve(time_limit=0).explain(time_limit=0).status == "unknown"


def test_a_long_conflict_is_proved_and_cut_short():
    m, count = Model(), 400
    x = m.var("x", range(count + 1))
    m.constraint("rise", {t: range(count)}, x[t + 1] >= x[t] + 1)
    m.constraint("ends", x[count] - x[0] <= count - 3)
    explanation = m.solve().explain()
    assert explanation.irreducible and len(explanation.conflict) == count + 1
    assert "... and 393 more" in str(explanation) and len(str(explanation).splitlines()) < 30
    assert "ends: -x[0] + x[400] <= 397" in str(explanation) and explanation.conflict[-1].move_to == count
    assert "rise[399]" in explanation.text(full=True)


def test_a_small_conflict_in_a_large_model():
    m, count = Model(), 20_000
    caps = np.where(np.arange(count + 1) // 2 == 777, 1.0, 5.0)
    x = m.var("x", range(count + 1), lower=0, upper=caps)
    m.constraint("pair", {t: range(count)}, x[t] + x[t + 1] >= 3)
    assert [own.label for own in m.solve().explain().conflict] == ["pair[1554]", "x[1554]", "x[1555]"]


def test_labels_stay_text_and_the_facts_can_be_stored():
    m = Model()
    x = m.var("x", [["red\x1b[2J"], [datetime.date(2030, 1, 2)]], upper=1)
    m.constraint("c", Sum(x) >= 2)
    explanation = pickle.loads(pickle.dumps(m.solve().explain()))
    assert "\x1b" not in str(explanation) + repr(explanation.conflict)
    facts = json.loads(json.dumps(explanation.to_dict(), allow_nan=False))
    assert facts["conflict"][1]["index"] == ["red\x1b[2J", "2030-01-02"]


@pytest.mark.parametrize(
    ("old", "new", "shown"),
    [(0, "1/3", "0.333334"), (0, "0.1 + 0.2", "0.3"), (1e5, "1e5 + 0.25", "100000.25")],
)
def test_a_new_limit_is_rounded_outwards(old, new, shown):
    assert f"raise to {shown} " in str(explained(f"var x <= {old}; s.t. c: x >= {new};", keep="c"))


def test_a_model_that_was_solved_by_its_gradients():
    ball = loads("var x; var y; s.t. c: x^2 + y^2 <= -1; minimize z: x * y - x^2;")
    assert stated(ball.solve("cg").explain().conflict) == ["c: x^2 + y^2 <= -1"]
    assert [own.name for own in loads("var x; var y; minimize z: x^2 - y;").solve("cg").explain().ray] == [
        "y"
    ]
    hill = loads("var x := 1; minimize z: -x^2;").solve("cg").explain()
    assert hill.status == "unbounded" and hill.ray[0].step == 1


def test_jobs_that_cannot_all_be_on_time():
    explanation = explained("""
        set J := 1..4; var start {J} >= 0, <= 100; var first {i in J, j in J: i < j} binary;
        s.t. order {i in J, j in J: i < j}:
            first[i,j] = 1 ==> start[i] + 3 <= start[j] else start[j] + 3 <= start[i];
        s.t. due {j in J}: start[j] + 3 <= if j < 4 then 8 else 50;
    """)
    assert explanation.irreducible and explanation.total == pytest.approx(1 / 5)
    assert {max(member.index) for member in explanation.conflict} == {1, 2, 3}
    assert [member.name for member in explanation.conflict] == ["due"] * 3 + ["order"] * 3 + ["start"] * 3


def test_a_rewrite_that_rests_on_the_limits_is_not_taken_for_granted():
    explanation = explained("var x; var y >= 2; s.t. c: abs(x^2 + y) <= 1;")
    assert [member.name for member in explanation.conflict] == ["c", "y"] and not explanation.irreducible
    assert "The moves hold only if the argument of abs(x^2 + y) keeps its sign." in explanation.notes


def test_a_fixed_variable_that_became_a_coefficient_stays(tmp_path):
    (tmp_path / "a.run").write_text(
        "var x >= 0; var k; s.t. c: k * x = 4; s.t. d: 1000 * k + x <= 2001; fix k := 2; solve;"
    )
    explanation = modeling.run(tmp_path / "a.run", output=io.StringIO()).solutions[0].explain(keep=["c", "d"])
    assert not explanation.relaxation and not explanation.irreducible


def test_declarations_on_one_line_are_listed_apart():
    text = str(explained("var x {1..2} <= 1; var y {1..2} <= 1; s.t. c: sum {k in 1..2} (x[k] + y[k]) >= 5;"))
    assert text.count("2 bounds at <text>:1") == 2


def test_an_integer_model_is_explained_by_its_relaxation(monkeypatch):
    """One hour asks for more than all units give. No move needs a search for the optimum of an integer program."""
    from backends.diagnostics.iis import solving

    m, hours, capacities = Model(), range(6), [50, 80, 120]
    on, power = m.var("on", [range(3), hours], binary=True), m.var("power", [range(3), hours], lower=0)
    for hour in hours:
        m.constraint(
            f"demand{hour}", sum(power[unit, hour] for unit in range(3)) == (999 if hour == 2 else 110)
        )
        for unit, capacity in enumerate(capacities):
            m.constraint(power[unit, hour] <= capacity * on[unit, hour])
            m.constraint(power[unit, hour] >= 0.4 * capacity * on[unit, hour])
    solution, solve, searches = m.solve(), solving.solve, []

    def counting(problem, *arguments, **settings):
        searches.append(problem.integer.any())
        return solve(problem, *arguments, **settings)

    monkeypatch.setattr(solving, "solve", counting)
    explanation = solution.explain()
    (change,) = explanation.relaxation
    assert (change.name, change.move_to, explanation.smallest) == ("demand2", pytest.approx(250), True)
    assert searches and not any(searches)


def test_the_conflict_in_a_long_plan_keeps_to_one_day(monkeypatch):
    """Each day lacks fuel, and the store ties the days together. The plan is too large to search whole."""
    monkeypatch.setattr("backends.diagnostics.iis.initial_conflict._EFFORT", 1e8)
    m, s, units = Model(), indices("s"), ["a", "b", "c", "d", "e"]
    hours = m.set("hours", range(24 * 6))
    make, on = m.var("make", [units, hours], lower=0), m.var("on", [units, hours], binary=True)
    start, stop = m.var("start", [units, hours], binary=True), m.var("stop", [units, hours], binary=True)
    fill, draw = m.var("fill", hours, lower=0, upper=80), m.var("draw", hours, lower=0, upper=80)
    store = m.var("store", hours, lower=0, upper=320)
    load = 600 - 220 * np.cos(np.arange(24 * 6) * np.pi / 12)
    burnt = (make.T * [2.5, 2.7, 1.8, 2, 3]).groupby(dict(zip(units, "xxyyz", strict=True))).sum()
    m.constraint("demand", make.sum(axis=0) + draw - fill == load)
    m.constraint("least", make.T >= on.T * [150, 100, 60, 60, 10])
    m.constraint("most", make.T <= on.T * [350, 250, 200, 150, 120])
    m.constraint("switch", on - on.shift(over=hours, fill=0) == start - stop)
    m.constraint("ramp", abs(make.diff(over=hours)) <= 120)
    m.constraint("up", {i: units, t: hours}, Sum({s: window(hours, t, 6)}, start[i, s]) <= on[i, t])
    m.constraint("down", {i: units, t: hours}, Sum({s: window(hours, t, 4)}, stop[i, s]) <= 1 - on[i, t])
    m.constraint("stored", store == store.shift(wrap=True) + 0.9 * fill - draw / 0.9)
    m.constraint(
        "fuel", burnt.groupby(lambda t: t // 24, over=hours).sum() <= {"x": 15e3, "y": 5e3, "z": 2e3}
    )
    m.minimize((make.T * [20, 26, 45, 50, 95]).sum() + 1000 * start.sum())
    explanation = m.solve().explain(relax=[])
    assert explanation.irreducible
    assert [member.name for member in explanation.conflict].count("fuel") == 3


def test_an_integer_conflict_in_a_model_that_mip_does_not_take():
    pytest.importorskip("pyscipopt")
    explanation = explained("var b integer >= 0, <= 3; var y >= 0, <= 2; c: log(y + 1) + b >= 9;")
    assert [member.name for member in explanation.conflict] == ["c", "b", "y"]
    assert [member.move_to for member in explanation.relaxation] == pytest.approx([3 + np.log(3)], abs=1e-4)


def test_a_proof_of_infeasibility_stands_where_no_conflict_can_be_named(tmp_path):
    pytest.importorskip("pyscipopt")
    solution = loads("var x integer >= -3, <= 5; var y integer >= -3, <= 5; c: x * y = 7;").solve()
    explanation = solution.explain()
    assert (explanation.status, explanation.conflict) == ("infeasible", ())
    assert explanation.text().startswith("The model is infeasible, but no conflict can be named.")
    solution.write(tmp_path / "report.html")
    assert "no conflict can be named" in (tmp_path / "report.html").read_text()


def test_an_explanation_says_what_it_left_out():
    model = loads("var n integer >= 0; var y >= 0; maximize o: y; c: 2 * n = 3; d: n >= 2;")
    assert "about the relaxation" in model.solve(relax=True).explain().notes[-1]
    assert not model.solve().explain().notes
    model.drop("c")
    assert "lazy constraints" in model.solve(relax=True, lazy=lambda _: None).explain().notes[-1]
