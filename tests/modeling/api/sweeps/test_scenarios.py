"""Every form of scenario gives what a model built afresh with those data gives HiGHS."""

import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import backends
import modeling
from backends.solvers import registry
from backends.solvers.solving import LiveSolvers
from modeling import Model, ModelError, Sum, grid
from modeling.compiler import reuse
from tests.modeling.api.sweeps.models import CITIES, by_highs, i, j, supply, t

CHANGES = [{"cap": 12, "holding": 0.25}, {"cap": 20, "holding": 2.0}, {"cap": 9, "holding": 0.0}]


@pytest.fixture
def solves(monkeypatch):
    """The problems that went to a solver."""
    seen, solve = [], LiveSolvers.solve
    monkeypatch.setattr(LiveSolvers, "solve", lambda *a, **k: seen.append(a[1]) or solve(*a, **k))
    return seen


def from_file(folder):
    (folder / "s.csv").write_text("Scenario;cap;holding\nx;12;0,25\ny;20;2\nz;9;0\n")
    return modeling.read_table(folder / "s.csv")


@pytest.mark.parametrize(
    ("form", "names"),
    [
        (lambda _: CHANGES, [0, 1, 2]),
        (lambda _: iter(CHANGES), [0, 1, 2]),
        (lambda _: dict(zip("xyz", CHANGES, strict=True)), list("xyz")),
        (
            lambda _: [{"scenario": name, **own} for name, own in zip("xyz", CHANGES, strict=True)],
            list("xyz"),
        ),
        (lambda _: pd.DataFrame(CHANGES), [0, 1, 2]),
        (lambda _: pd.DataFrame(CHANGES, index=[7, 3, 5]), [7, 3, 5]),
        (lambda _: pd.DataFrame(CHANGES, index=list("xyz")), list("xyz")),
        (lambda _: pd.DataFrame(CHANGES).set_index("cap"), [0, 1, 2]),
        (lambda _: pd.DataFrame(CHANGES).assign(scenario=list("xyz")), list("xyz")),
        (lambda _: pl.DataFrame(CHANGES), [0, 1, 2]),
        (from_file, list("xyz")),
    ],
)
def test_each_kind_of_table(form, names, tmp_path):
    result = supply().sweep(form(tmp_path))
    assert result.columns == ["scenario", "cap", "holding", "status", "objective", "iterations", "message"]
    assert (result["scenario"], result["cap"]) == (names, [12, 20, 9])
    assert result["objective"] == pytest.approx([by_highs(**own) for own in CHANGES])


def test_a_grid_has_every_combination_and_names_its_levels():
    m, cheap, dear = supply(), np.ones((2, 3)), np.full((2, 3), 5.0)
    result = m.sweep(grid({m["cap"]: range(10, 12)}, cost={"cheap": cheap, "dear": dear}, OPEN=[["a", "b"]]))
    assert [(row["cap"], row["cost"], row["OPEN"]) for row in result] == [
        (cap, cost, "{a, b}") for cap in (10, 11) for cost in ("cheap", "dear")
    ]
    expected = [by_highs(cap=cap, cost=cost) for cap in (10, 11) for cost in (cheap, dear)]
    assert result["objective"] == pytest.approx(expected)
    assert m.sweep({"cap": [10, 11]})["objective"] == pytest.approx([by_highs(cap=10), by_highs(cap=11)])


@pytest.mark.parametrize("solver", ["simplex", "ipm", "highs"])
def test_random_changes_of_every_kind_do_not_leak(solver):
    rng, m = np.random.default_rng(1), supply()
    scenarios, expected = [], []
    for _ in range(14):
        data = {
            "cap": int(rng.integers(14, 30)),
            "cost": rng.integers(1, 9, (2, 3)),
            "d": rng.integers(0, 6, (3, 3)),
            "OPEN": [["a"], ["b"], ["b", "a"]][rng.integers(3)],
        }
        data = {name: own for name, own in data.items() if rng.random() < 0.5}
        scenarios.append(dict(data))
        if rng.random() < 0.5:
            scenarios[-1] = {m["d"]["Oslo", 2]: 11, **data}
            data["d"] = data.get("d", m["d"].values.to_numpy()).copy()
            data["d"][2, 1] = 11
        expected.append(by_highs(**data))
    assert m.sweep(scenarios, solver=solver)["objective"] == pytest.approx(expected, rel=1e-6)


def test_the_model_is_left_as_it_was():
    m = supply()
    solution, before = m.solve(), m.compile()
    m.sweep([{"cap": 30, "d[Gary,1]": 0, "OPEN": ["b"], "cost": np.ones((2, 3))}, {"cap": -1}], values="x")
    after = m.compile()
    assert (after.A != before.A).nnz == 0
    assert all(np.array_equal(getattr(after, own), getattr(before, own)) for own in ("c", "row_upper"))
    assert (m["cap"].values, m["OPEN"].members) == (15, ["a", "b"])
    m.fix("x")
    assert m.solve().value("x") == solution.value("x")
    assert pickle.loads(pickle.dumps(m)).solve().objective == pytest.approx(solution.objective)


def test_random_data_are_drawn_alike_for_each_scenario_and_for_the_model():
    text = "param k default 1; param p := k * Uniform(1, 2); var x >= p; minimize z: x;"
    m = modeling.loads(text)
    result = m.sweep({"k": [1, 2, 4]})["objective"]
    assert result == pytest.approx([result[0], 2 * result[0], 4 * result[0]])
    assert m.solve().objective == modeling.loads(text).solve().objective


def test_a_set_may_grow_together_with_its_data():
    more = [*CITIES, "Rome"]
    cost, d = np.arange(1, 9).reshape(2, 4), np.full((4, 3), 2)
    grown = {"d[Rome,3]": 2, "d": d, "cost": cost, "N": (city for city in more)}
    result = supply().sweep([{}, grown], values=["s", "x[a,Rome,1]"])
    assert result["objective"] == pytest.approx([by_highs(), by_highs(cities=more, cost=cost, d=d, cap=15)])
    assert (result["s[Rome,0]"], result["x[a,Rome,1]"]) == ([None, 0], [None, 2])


def test_members_are_written_as_in_a_data_file():
    day, m = datetime.date(2030, 1, 2), Model()
    S = m.set("S", ["a,b", "it's", 3, "3", 0.5, day])
    p = m.param("p", S, values=np.zeros(6))
    x = m.var("x", S, lower=p)
    m.minimize(Sum(x))
    keys = ["p['a,b']", 'p["it\'s"]', "p[3]", "p['3']", " p [ .5 ]", "p[2030-01-02]"]
    result = m.sweep([{key: number for number, key in enumerate(keys)}], values="x")
    assert result.long("x")["x"] == [0, 1, 2, 3, 4, 5]
    again = m.sweep([{title: 1} for title in result.columns[1:7]])
    assert again["objective"] == [1] * 6


def test_an_input_that_is_not_given_shows_the_value_that_was_used():
    m = modeling.loads("param a default 1; param b default 2 * a; var x >= b; minimize z: x;")
    result = m.sweep([{"a": 3}, {"b": 5}, {}])
    assert (result["a"], result["b"], result["objective"]) == ([3, 1, 1], [6, 5, 2], [6, 5, 2])


def test_outputs_are_those_of_a_solve():
    m = supply(cost=[[1, 2.5, 3.25], [2.125, 1.75, 4.5]], holding=0.3)
    x, shipped = m["x"], Sum({i: m["OPEN"], j: m["N"]}, m["x"][i, j, t])
    values = {"one": x["a", "Gary", 2], "twice": 2 * m["total"], "by period": (shipped, {t: m["T"]})}
    result = m.sweep([{"cap": 9.5}], values=values, duals="balance", slacks=["limit[b,1]"], reduced_costs=x)
    m["cap"].values = 9.5
    solution, row = m.solve(warm_start=False), result[0]
    assert (row["one"], row["twice"]) == (
        solution.value(x["a", "Gary", 2]),
        pytest.approx(2 * row["objective"]),
    )
    assert row["by period[3]"] == solution.value(shipped, {t: m["T"]})[3] > 0
    assert row["limit[b,1].slack"] == solution.slack("limit")["b", 1]
    assert result.long("balance.dual")["balance.dual"] == list(solution.dual("balance").values())
    assert row["x[b,Oslo,1].rc"] == solution.reduced_cost(x)["b", "Oslo", 1]


def test_titles_that_clash_are_told_apart():
    m = Model()
    status = m.param("status", values=1)
    m.minimize(m.var("x", lower=status))
    row = m.sweep([{"status": 4}], values=["objective", "status"])[0]
    assert [row[title] for title in ("status_input", "status", "objective_value", "status_value")] == [
        4,
        "optimal",
        4,
        4,
    ]


def test_a_failed_scenario_is_a_row():
    wrong = [
        ({"cap": 1}, "infeasible", ""),
        ({"holding": -9, "cap": np.inf}, "unbounded", ""),
        ({"cap": -1}, "failed", "must be >= 0"),
        ({"cap": np.nan}, "failed", "cap is NaN or empty"),
        ({"cap": None}, "failed", "cap is NaN or empty"),
        ({"cap": "lots"}, "failed", "must be a number"),
        ({"cap": [1, 2]}, "failed", "takes one value"),
        ({"d[Gary,1]": -2}, "failed", "must be >= 0"),
        ({"d": {("Gary", 1): 2}}, "failed", "has no value"),
        ({"d": np.ones((2, 2))}, "failed", "shape"),
        ({"OPEN": ["c"]}, "failed", "'c'"),
        ({"OPEN": "a"}, "failed", "not a collection"),
    ]
    result = supply().sweep([*(own for own, _, _ in wrong), {"cap": 12}], values="x")
    for row, (_, status, message) in zip(result, wrong, strict=False):
        assert (row["status"], row["objective"], row["x[a,Gary,1]"]) == (status, None, None)
        assert message in row["message"]
    assert result["objective"][-1] == pytest.approx(by_highs(cap=12))


def test_an_error_of_the_solver_is_a_row(monkeypatch):
    solve = LiveSolvers.solve
    monkeypatch.setattr(
        LiveSolvers, "solve", lambda s, p, *a, **k: 1 / 0 if 13 in p.row_upper else solve(s, p, *a, **k)
    )
    result = supply().sweep({"cap": [12, 13, 14]})
    assert result["status"] == ["optimal", "failed", "optimal"]
    assert result["message"][1].startswith("ZeroDivisionError")


def test_an_integer_program_has_values_and_says_why_it_has_no_duals():
    m = modeling.loads("param b; var x integer; maximize z: x; s.t. c: 2 * x <= b;")
    result = m.sweep({"b": [3, 4, 9]}, values="x", duals="c")
    assert (result["x"], result["c.dual"]) == ([1, 2, 4], [None] * 3)
    assert "integer variables" in result["message"][0]


@pytest.mark.parametrize(
    ("scenarios", "keywords", "message"),
    [
        ([{"cap": 9}, {"cpa": 9}], {}, "scenario 1: cpa is not declared(.|\n)*Did you mean cap"),
        ([{"cap": 9}, {"d[Gray,1]": 9}], {}, "Did you mean 'Gary'"),
        ([{"d[Gary]": 9}], {}, "takes 2 subscripts"),
        ([{"d[Gary,,1]": 9}], {}, "cannot read the subscripts"),
        ([{"d[Gary,1]": 1, "d['Gary', 1.0]": 2}], {}, "given twice"),
        ([{"x": 1}], {}, "x is a variable"),
        ([{("d", "Gary", 1): 1}], {}, "none of them"),
        ([{supply()["cap"]: 1}], {}, "another model"),
        ([{"scenario": "a"}, {"scenario": "a"}], {}, "two scenarios are named a"),
        ([3], {}, "not a dict of changes"),
        ("scenarios.csv", {}, "not a table of scenarios"),
        ({"cap": [1, 2], "holding": [1, 2]}, {}, "modeling.grid"),
        (grid(d={"Gary": 1, "Oslo": 2}), {}, "cannot name a level"),
        (pd.DataFrame([[1, 2]], columns=["cap", "cap"]), {}, "two columns"),
        ([{}], {"values": ["x", "ss"]}, "ss is not declared"),
        ([{}], {"values": "x[c,Gary,1]"}, "outside the domain"),
        ([{}], {"values": ["x", "x"]}, "asked for twice"),
        ([{}], {"values": "N"}, "N is a set"),
        ([{}], {"values": 2 * i}, "not bound"),
        ([{}], {"values": 2 * supply()["cap"]}, "another model"),
        ([{}], {"duals": "x"}, "not a constraint"),
        ([{}], {"solver": "simplx"}, "Did you mean simplex"),
        ([{}], {"solver": "ipm", "options": {"tolerence": 1}}, "Did you mean tolerance"),
        ([{}], {"time_limit": -1}, "time_limit"),
        ([{}], {"chunk_size": 0}, "chunk_size"),
        ([{}], {"executor": 4}, "not an executor"),
    ],
)
def test_what_is_misspelt_is_refused_before_any_solve(scenarios, keywords, message, solves):
    with pytest.raises(backends.InputError, match=message):
        supply().sweep(scenarios, **keywords)
    assert not any(problem.name == "supply" for problem in solves)


@pytest.mark.parametrize("solver", [name for name in registry.installed() if name != "ampl"])
def test_every_solver_passes_the_trial_before_a_sweep(solver):
    m = modeling.loads("param k; var x; minimize z: k;")
    assert m.sweep({"k": [1, 2]}, solver=solver)["objective"] == pytest.approx([1, 2])


@pytest.mark.parametrize("levels", [3, "abc", [], pd.DataFrame({"a": [1]})])
def test_a_grid_needs_levels(levels):
    with pytest.raises(ModelError, match="levels"):
        grid(cap=levels)


def test_warm_starts_save_pivots():
    m, scenarios = supply(12), grid(cap=np.linspace(9, 14, 16))
    warm, cold = (m.sweep(scenarios, solver="simplex", warm_start=own) for own in (True, False))
    assert warm["objective"] == pytest.approx(cold["objective"])
    assert 3 * sum(warm["iterations"]) < sum(cold["iterations"])


@pytest.mark.parametrize("cap", [15, None])
def test_only_what_a_scenario_changes_is_compiled_again(cap, monkeypatch):
    compiled, build = [], reuse.constraint_block
    monkeypatch.setattr(reuse, "constraint_block", lambda *a: compiled.append(a[2][0].name) or build(*a))
    assert supply(cap=cap).sweep({"cap": [10, 11, 12, 13]})["status"] == ["optimal"] * 4
    assert (compiled.count("balance"), compiled.count("start")) == (1, 1)


def test_equal_scenarios_are_solved_once_and_none_gives_an_empty_table(solves):
    result = supply().sweep([{"cap": 12}, {"cap": 12.0}, {"cap": 12 + 1e-12}])
    assert (len(result), len(solves)) == (3, 2)
    assert repr(supply().sweep([], values="x")).endswith("[0 scenarios]")


def test_numbers_stored_as_text_serve_as_in_other_data(tmp_path):
    m = modeling.loads(
        "param a default 0; param b {1..2} default 0; param tag symbolic default 'none';"
        " var x >= a + b[2] + (if tag = '5' then 100); minimize z: x;"
    )
    path = tmp_path / "cases.csv"
    path.write_text('scenario,a,b[2],tag\n"1","10","0.5","5"\nB,"12",1,y\nC,,1,y\n')
    result = m.sweep(modeling.read_table(path))
    assert result["scenario"] == ["1", "B", "C"] and result["objective"] == [110.5, 13, None]
    with pytest.raises(ModelError, match="read_table"):
        m.sweep(path)


def test_the_same_instants_in_another_time_zone_are_another_scenario():
    m, times = Model(), pd.date_range("2024-01-01", periods=2, freq="h", tz="UTC")
    m.minimize(m.var("x", {t: m.set("T", times)}, lower=t.hour).sum())
    scenarios = [{"T": times.tz_convert(zone)} for zone in ("UTC", "Europe/Oslo", "Europe/Helsinki")]
    assert m.sweep(scenarios)["objective"] == [0 + 1, 1 + 2, 2 + 3]


@pytest.mark.parametrize("make", [np.array, list, pd.Series, lambda values: dict(enumerate(values))])
def test_a_generator_may_edit_and_yield_the_same_data_again(make):
    def scenarios(data):
        for data[0] in 1.0, 2.0, 3.0:
            yield {"d": data}

    m = modeling.loads("param d {0..1}; var x >= d[0] + d[1]; minimize o: x;")
    assert m.sweep(scenarios(make([0.0, 10.0])))["objective"] == [11, 12, 13]


def test_a_column_of_names_outweighs_the_index():
    frame = pd.DataFrame({"scenario": ["low", "high"], "cap": [9, 12]}, index=["a", "b"])
    assert supply().sweep(frame)["scenario"] == ["low", "high"]
