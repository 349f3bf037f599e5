"""Writing and reading .nl files. The AMPL Solver Library, inside gjh_asl_json, is the independent reader."""

import json
import shutil
import struct
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import backends
from backends import InputError
from backends.autodiff.operations import OPERATIONS
from backends.autodiff.point import Point
from backends.conformance.cases import CASES, PRODUCTION, planted
from backends.formats import nl_operations, sol_reader
from backends.problem.nonlinear import column_names, row_names, tape_of
from tests.backends.formats.nonlinear_samples import EVERY_KIND, HS71, of_operation, problem_of

CHAIN = "var x := 0.3; var y {t in 0..90} = if t = 0 then x else sin(y[t - 1]); minimize z: y[90];"
CHOICE = "var x := 1; var y := -2; minimize z: if y < 0 and x != 3 then x^3 else log(y); c: max(x, y)^3 >= 0;"
SAMPLES = {name: lambda name=name: of_operation(name) for name in OPERATIONS}
SAMPLES |= {
    f"model {k}": lambda text=text: problem_of(text)
    for k, text in enumerate([HS71, EVERY_KIND, CHAIN, CHOICE])
}
SAMPLES["QP"] = lambda: replace(planted("QP", 0, 4, 6)[0], start=np.arange(6.0), offset=3.0)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def header(columns, rows, entries="0 0", nonlinear="0 0 0", discrete="0 0 0 0 0", form="g", arithmetic=0):
    lines = [f"{columns} {rows} 1 0 0", "0 0", "0 0", nonlinear, f"0 0 {arithmetic} 1", discrete, entries]
    return f"{form}3 1 1 0\n" + "".join(f" {line}\n" for line in [*lines, "0 0", "0 0 0 0 0"])


def read(contents):
    with open("a.nl", "wb") as file:
        file.write(contents if isinstance(contents, bytes) else contents.encode())
    return backends.read("a.nl")


def with_objective(prefix):
    return header(2, 0) + "O0 0\n" + prefix.replace(" ", "\n") + "\nb\n3\n3\n"


def by_name(problem):
    """The values and the first derivatives at the start, with the bounds."""
    columns, rows = list(column_names(problem)), ["objective", *row_names(problem)]
    with np.errstate(all="ignore"):
        point = Point(tape_of(problem), np.nan_to_num(problem.start), np.arange(len(columns)))
        slopes = point.jacobian(point.tape.outputs).toarray()
    facts = {(row, column): slopes[i, j] for i, row in enumerate(rows) for j, column in enumerate(columns)}
    for key, names in ("lower", columns), ("upper", columns), ("integer", columns):
        facts |= {(key, name): float(value) for name, value in zip(names, getattr(problem, key), strict=True)}
    for side in "row_lower", "row_upper":
        room = getattr(problem, side) - point.values[1:]
        facts |= {(side, name): value for name, value in zip(rows[1:], room, strict=True)}
    return facts | {"objective": point.values[0], "sense": float(problem.maximize)}


def test_every_operation_has_one_spelling():
    assert sorted([*nl_operations.OPCODES, *nl_operations.COMPOSED]) == sorted(OPERATIONS)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_file_reads_back_as_the_same_functions(name):
    problem = SAMPLES[name]()
    backends.write(problem, "a.nl.gz")
    assert by_name(backends.read("a.nl.gz")) == pytest.approx(by_name(problem), abs=1e-12)


@pytest.mark.skipif(not shutil.which("gjh_asl_json"), reason="needs gjh_asl_json")
@pytest.mark.parametrize("name", SAMPLES)
def test_the_solver_library_finds_the_same_values_and_derivatives(name):
    problem = SAMPLES[name]()
    backends.write(problem, "a.nl")
    subprocess.run(["gjh_asl_json", "a.nl", "rows=a.row", "cols=a.col", "assumed_primal=0"], check=True)
    with open("a.json") as file:
        found = json.load(file)["initial evaluations"]
    ours, (objective,) = by_name(problem), found["objective function"].values()
    assert objective["value"] == pytest.approx(ours["objective"])
    for column in column_names(problem):
        assert objective["gradient"].get(column, 0) == pytest.approx(ours["objective", column])
        for row in row_names(problem):
            assert found["constraints' jacobian"].get(f"{row}_{column}", 0) == pytest.approx(
                ours[row, column]
            )
    values = problem.rows_at(np.nan_to_num(problem.start))
    assert [found["constraints"][row] for row in row_names(problem)] == pytest.approx(values)


def test_the_order_and_the_counts_of_the_variables():
    backends.write(problem_of(EVERY_KIND), "a.nl")
    with open("a.col") as names, open("a.nl") as file:
        assert names.read().split() == ["bc", "bi", "cc", "ci", "oc", "oi", "plain", "switch", "count"]
        lines = [line.partition("#")[0].split() for line in file]
    assert (lines[4], lines[6]) == (["4", "6", "2"], ["1", "1", "1", "1", "1"])


@pytest.mark.parametrize(
    "name", ["ranges, maximized", "coupled squares", "knapsack", "no rows", "no columns"]
)
def test_a_problem_without_nonlinear_rows_reads_back_as_its_kind(name):
    case = CASES[name]
    backends.write(case.problem, "a.nl")
    problem = backends.read("a.nl")
    assert problem.kind == case.problem.kind
    assert backends.solve(problem).objective == pytest.approx(case.expected["objective"])


@pytest.mark.parametrize(
    ("prefix", "value"),
    [
        ("o1 v0 v1", 5),
        ("o6 v1 v0", 0),
        ("o11 3 v0 v1 n1", -2),
        ("o12 3 v1 s1 v0", 3),
        ("o77 o16 v1", 4),
        ("o76 v1 l3", -8),
        ("o78 n2 v0", 8),
        ("o3 v0 o0 n1 n1", 1.5),
        ("o35 o20 o29 v1 v0 o28 v0 n3 v0 v1", 3),
        ("o35 o21 o34 o24 v0 v1 o22 v0 v1 o43 v1 n7", 7),
        ("o59 2 o23 v1 v0 o30 v0 v1", 2),
        ("o64 3 n-1 n-1 n2 n1 n5 v0", 12),
        ("o64 3 n-1 n-1 n2 n1 n5 v1", -1),
        ("o0 v0 " * 5000 + "v1", 14998),
    ],
    ids=lambda own: str(own)[:30],
)
def test_operators_that_only_other_programs_write(prefix, value):
    assert read(with_objective(prefix)).objective_at(np.array([3.0, -2.0])) == pytest.approx(value)


@pytest.mark.parametrize(("order", "arithmetic"), [("<", 1), (">", 2)])
def test_the_binary_form(order, arithmetic):
    segments = [
        ("S", "iii3sid", 4, 1, 3, b"tag", 0, 1.5),
        *[("V", "iiiid", 2, 1, 0, 1, 2.0), ("s", "h", 10)],
        *[("C", "i", 0), ("o", "i", 2), ("v", "i", 0), ("v", "i", 2)],
        *[("O", "ii", 0, 1), ("o", "ii", 54, 3), ("l", "i", 70000), ("n", "d", 0.5), ("v", "i", 0)],
        *[("x", "iid", 1, 1, 4.0), ("r", ""), ("1", "d", 9.0), ("b", ""), ("0", "dd", -1.0, 2.0), ("3", "")],
        *[("k", "ii", 1, 1), ("J", "iiidid", 0, 2, 0, 0.0, 1, 3.0)],
    ]
    body = b"".join(key.encode() + struct.pack(order + shape, *fields) for key, shape, *fields in segments)
    whole = header(2, 1, "2 0", "2 0 0", "0 0 0 1 0", "b", arithmetic).encode() + body
    problem, x = read(whole), np.array([2.0, 4.0])
    assert (problem.objective_at(x), *problem.rows_at(x), problem.maximize) == (70002.5, 48, True)
    assert_allclose([problem.start, problem.lower, problem.integer], [[np.nan, 4], [-1, -np.inf], [0, 1]])
    for length in range(len(whole) - len(body), len(whole)):
        with pytest.raises(InputError, match="a.nl"):
            read(whole[:length])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NAME a\n", "a.nl:1:1: this is not a .nl file"),
        ("g3 1 1 0\n 2 0\n", "a.nl:2:1: this line of the header needs 3 numbers"),
        (header(10**12, 0), "more variables"),
        (with_objective("o13 v0"), "a.nl:12:1: the operator floor is not supported"),
        (with_objective("o64 2 n1 v1 n2 v0"), "slopes and breakpoints"),
        (with_objective("v2"), "there is no variable 2"),
        (with_objective("nnan"), "must be finite"),
        (with_objective("o2 n1e300 o2 n1e300 v0"), "too large"),
        (with_objective("f0"), "imported functions"),
        (with_objective("v0") + "O0 0\nv1\n", "repeats"),
        (with_objective("v0") + "L0\nn1\n", "logical constraints"),
        (with_objective("v0") + "S0 1 sosno\n0 1\n", "special ordered sets"),
        (with_objective("v0") + "G0 1\n5 1\n", "there is no variable 5"),
        (header(1, 1) + "r\n5 1 1\n", "complementarity"),
        (header(1, 0, "0 1") + "O0 0\nn0\nb\n3\n", "1 fewer entries"),
        (header(1, 0, discrete="2 0 0 0 0") + "O0 0\nn0\nb\n3\n", "do not fit"),
    ],
    ids=lambda own: own[-20:],
)
def test_what_cannot_be_read_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_text_file_that_is_cut_anywhere_is_refused():
    whole = header(1, 0, "0 1") + "O0 0\nn0\nb\n0 10 250\nG0 1\n0 125\n"
    for length in range(len(whole)):
        with pytest.raises(InputError, match="a.nl"):
            read(whole[:length])
    assert read(whole).c == read(whole[:-1] + " # cost").c == read(whole.replace("\n", "\r")).c == 125


def test_formats_that_cannot_hold_a_problem_say_so():
    with pytest.raises(InputError, match="MPS format cannot hold nonlinear functions\nUse NL"):
        backends.write(problem_of(HS71), "a.mps")
    with pytest.raises(InputError, match="exponential cones"):
        backends.write(CASES["logarithm"].problem, "a.nl")


def record(data):
    return struct.pack("=i", len(data)) + data + struct.pack("=i", len(data))


TEXT_SOL = (
    b"demo: optimal\n2 simplex iterations\n\nOptions\n3\n1\n1\n0\n3\n3\n2\n2\n0\n-1.5\n-1\n2\n6\nobjno 0 0\n"
)
TEXT_SOL += b"suffix 0 1 5 12 2\nkind\n1 one\n2 two\n1 2\n"
BINARY_SOL = b"".join(
    map(
        record,
        [
            *(b"binary", b"demo: optimal", b"2 simplex iterations", b""),
            b"Options" + struct.pack("=8i", 3, 1, 1, 0, 3, 3, 2, 2),
            *(struct.pack("=3d", 0, -1.5, -1), struct.pack("=2d", 2, 6), struct.pack("=2i", 0, 0)),
            struct.pack("=8s4i5s12s2i", b"\nSuffix\n", 0, 1, 5, 12, b"kind", b"1 one\n2 two", 1, 2),
        ],
    )
)


def read_sol(data, problem=PRODUCTION):
    with open("a.sol", "wb") as file:
        file.write(data)
    return sol_reader.read("a.sol", problem)


@pytest.mark.parametrize(
    "data", [TEXT_SOL, TEXT_SOL.replace(b"\n", b"\r\n"), BINARY_SOL], ids=["LF", "CRLF", "binary"]
)
def test_a_solution_file(data):
    result = read_sol(data)
    assert (result.status, result.iterations, *result.x, *result.duals) == ("optimal", 2, 2, 6, 0, -1.5, -1)
    ((name, owners, values, table),) = result.suffixes
    assert (name, owners, values.tolist(), table) == ("kind", "columns", [0, 2], "1 one\n2 two")
    with pytest.raises(InputError, match="3 constraints and 2 variables, and this one has 0 and 2"):
        read_sol(data, CASES["no rows"].problem)
    with pytest.raises(InputError, match="not a whole .sol file"):
        read_sol(data[:60])


@pytest.mark.parametrize(("code", "status"), [(200, "infeasible"), (401, "iteration_limit"), (500, "failed")])
def test_the_code_of_a_solution_file(code, status):
    assert read_sol(TEXT_SOL.replace(b"objno 0 0", b"objno 0 %d" % code)).status == status
