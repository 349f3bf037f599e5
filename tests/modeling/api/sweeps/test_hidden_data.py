"""Random numbers and the values of an earlier solve: all scenarios see the same, and a results file knows them."""

import io
import json
from concurrent.futures import ThreadPoolExecutor

import pytest

import modeling
from modeling import ModelError, grid, loads

OTHER = "other random data, or data from another solve"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "results.jsonl"


def made_older(file):
    """The file as it was written before headers had the entry `hidden`."""
    first, *others = file.read_text().splitlines(keepends=True)
    header = json.loads(first)
    del header["hidden"]
    file.write_text("".join([json.dumps(header), "\n", *others]))


def after_a_solve(k, more, folder):
    """The model is always the same, but its last solve had y = k and d.dual = k."""
    m = loads(
        "param k default 1; param p default 0; set S default {1, 2}; var x >= 0; var y {S}; var e = 2 * y[1];"
        "minimize o: x + k * sum {i in S} y[i]; s.t. d {i in S}: y[i] >= k;"
    )
    m["k"].values = k
    m.solve()
    m["k"].values = None
    (folder / "more.mod").write_text(more)
    m.load(folder / "more.mod")
    return m


@pytest.mark.parametrize(
    "more",
    [
        "s.t. c: x >= p * y[1].val;",
        "s.t. c: x >= p * d[2].dual;",
        "s.t. c: x >= p * e.val;",
        "s.t. c: x >= if p then y[1].val;",
        "var u >= p * y[1].val; s.t. c: x >= u;",
        "var u = p * y[1].val; s.t. c: x >= u;",
        "param q := p * y[1]; s.t. c: x >= q;",
        "param q := p * e; param r := q; s.t. c: x >= r;",
        "param lacking; s.t. c: x >= lacking * p * y[1].val;",
        "set T := 1..p * y[1]; s.t. c: x >= card(T);",
    ],
)
def test_a_solution_counts_even_where_the_base_does_not_show_it(more, file):
    def swept(k):
        scenarios = [{"p": own} | ({"lacking": 1} if "lacking" in more else {}) for own in (0, 1)]
        return list(after_a_solve(k, more, file.parent).sweep(scenarios, file=file))

    assert swept(1) == swept(1)
    with pytest.raises(ModelError, match=OTHER):
        swept(5)


def test_a_member_that_only_a_scenario_brings_back_counts(file):
    def swept(k):
        m = loads(
            "param k default 1; set S; var y {i in S} >= k ^ (i - 1); minimize o: sum {i in S} y[i];"
            "var x; s.t. c: x >= sum {i in S} y[i].val;"
        )
        m["S"].members, m["k"].values = [1, 2], k
        m.drop("c")
        m.solve()
        m.restore("c")
        m["S"].members, m["k"].values = [1], None
        m.sweep([{"S": [1, 2]}], file=file)

    swept(1), swept(1)
    with pytest.raises(ModelError, match=OTHER):
        swept(5)


@pytest.mark.parametrize("read", ["p * y.val", "e.val", "p * num($level)"])
def test_the_values_that_a_script_left_count(read, file):
    def swept(y):
        script = file.parent / "a.run"
        script.write_text(
            "param p default 0; var y; var e = p * y; var x; minimize o: x;"
            f"s.t. c: x >= {read}; let y := {y}; option level {y};"
        )
        return modeling.run(script, output=io.StringIO()).model.sweep([{"p": 1}], file=file)["objective"]

    assert swept(3) == swept(3) == [3]
    with pytest.raises(ModelError, match=OTHER):
        swept(4)


@pytest.mark.parametrize("more", ["param report := y[1].val;", "param q := x.lb + y[1].ub; check q > 0;"])
def test_a_solution_that_the_problem_does_not_read_does_not_count(more, file):
    first, second = (after_a_solve(k, more, file.parent).sweep([{"p": 1}], file=file) for k in (1, 5))
    assert list(first) == list(second)


def test_an_older_file_is_known_by_its_matrices(file):
    def swept(k, count):
        m = after_a_solve(k, "s.t. c: x >= p + y[1].val;", file.parent)
        return m.sweep(grid(p=range(count)), file=file)["objective"]

    swept(1, 1)
    made_older(file)
    assert swept(1, 2) == [3, 4]
    with pytest.raises(ModelError, match=OTHER):
        swept(5, 2)


@pytest.mark.parametrize("use", ["p * a", "if p then a", "if p then card(A)", "if p then Uniform(1, 2)"])
def test_random_numbers_count_even_where_the_base_does_not_show_them(use, file):
    text = (
        "param p default 0; param a := Uniform01(); param b := Uniform01();"
        f"set A := {{i in 1..50: Uniform01() < 0.5}}; var x; minimize o: x; s.t. c: x >= {use};"
    )
    assert list(loads(text).sweep([{"p": 1}], file=file)) == list(loads(text).sweep([{"p": 1}], file=file))
    other = loads(text)
    assert other["b"].values < 1  # which takes the number that was a's
    with pytest.raises(ModelError, match=OTHER):
        other.sweep([{"p": 1}], file=file)


@pytest.mark.parametrize("is_older", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "param p; param r := Uniform(1, 2); var x >= p * r; minimize o: x;",
        "param p; var x; minimize o: x; s.t. a: x >= sum {1..p} Uniform01(); s.t. b: x >= Uniform(9, 10);",
        "param p; param r := Uniform(1, 2); var x := Uniform01(); minimize o: (x - p * r)^2 + sin(x) / 9;",
    ],
)
def test_scenarios_that_bring_the_data_may_be_reordered(text, is_older, file):
    def swept(*levels, file=file):
        return dict(zip(levels, loads(text).sweep(grid(p=levels), file=file)["objective"], strict=True))

    swept(1, 2)
    if is_older:
        made_older(file)
    assert swept(3, 2, 1) == pytest.approx(swept(1, 2, 3, file=None))


def test_the_scenario_that_began_a_file_may_go(file):
    text = "param p; param r := Uniform(1, 2); var x >= p * r; minimize o: x;"
    first = loads(text).sweep(grid(p=[1, 2]), file=file)["objective"]
    assert loads(text).sweep(grid(p=[4, 2]), file=file)["objective"] == [4 * first[0], first[1]]


def test_inputs_with_random_defaults_may_be_reordered(file):
    text = "param a default Uniform01(); param b default Uniform01(); var x >= a + b; minimize o: x;"
    first = loads(text).sweep([{"a": 1}, {"b": 2}], file=file)["objective"]
    assert loads(text).sweep([{"b": 2}, {"a": 1}], file=file)["objective"] == first[::-1]


SAMPLES = "param s default 1; param r {1..10000} := Uniform01(); param d {i in 1..10000} := 2 * r[i];"


@pytest.mark.parametrize("is_solved", [False, True])
def test_each_member_of_a_long_random_parameter_has_its_own_number(is_solved, file):
    m = loads(SAMPLES + "var x >= d[s]; minimize o: x;")
    if is_solved:
        m.solve()
    scenarios = grid(s=range(1, 10))
    found = m.sweep(scenarios, file=file)["objective"]
    with ThreadPoolExecutor(2) as executor:
        assert m.sweep(scenarios[::-1], executor=executor)["objective"] == found[::-1]
    assert len(set(found)) == 9 and m.sweep(scenarios, file=file)["objective"] == found
    assert (m["d"].values.to_numpy() == 2 * m["r"].values.to_numpy()).all()


def test_a_solve_between_two_runs_draws_nothing_new(file):
    m = loads(
        "param p default 1; param r := Uniform(1, 2); var x := Uniform01(); minimize o: (x - p * r)^2 + sin(x) / 9;"
    )
    first = m.sweep(grid(p=[1, 2]), file=file)
    assert m.solve().objective == pytest.approx(first["objective"][0])
    assert list(m.sweep(grid(p=[1, 2]), file=file)) == list(first)
