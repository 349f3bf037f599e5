import random
import re

import numpy as np
import pytest

from backends import InputError, Problem, read
from backends.formats import scanner
from tests.backends.formats.peers import assert_same, read_text_as, read_with_highs
from tests.backends.formats.samples import LP, MPS, SAMPLES

inf = np.inf
SAMPLE = Problem(
    [1.5, 2, 0, 0],
    [[1, 0, 0, 10], [-0.25, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [3, 0, 0, 0]],
    [2.5, 0, 2, 0, -inf],
    [4, 3, 3, 2, inf],
    [-inf, 1, 0, -inf],
    [8, inf, 1, inf],
    integer=[0, 1, 1, 0],
    Q=[[-2, 0, 0, 0.5], [0] * 4, [0] * 4, [0.5, 0, 0, -1]],
    offset=7,
    maximize=True,
)
SAME_PROBLEM = {
    "plain.mps": MPS,
    "unindented.mps": re.sub(r"(?m)^ +", "", MPS),
    "indented.mps": re.sub(r"(?m)^", "  ", MPS),
    "tabs.mps": re.sub(" +", "\t", MPS),
    "sense beside header.mps": MPS.replace("OBJSENSE\n    MAX", "objsense maximize"),
    "sense from PuLP.mps": MPS.replace("OBJSENSE\n    MAX\n", "").replace("* A comment", "*SENSE:Maximize"),
    "no vector names.mps": re.sub(" (RHS|RNG|BND) ", " ", MPS),
    "blank column name.mps": MPS.replace("    x         least", "              least"),
    "qmatrix.mps": MPS.replace("QUADOBJ", "QMATRIX\n y x .5"),
    "objname.mps": MPS.replace("ROWS", "OBJNAME profit\nROWS\n N note").replace(" N  note\n", ""),
    "dollar comment.mps": MPS.replace("1D1", "1D1 $ ten"),
    "pasted.mps": MPS.replace(" -", "\xa0\u2212").replace("'", "\u2019"),
    "plain.lp": LP,
    "indented.lp": re.sub(r"(?m)^", "  ", LP),
    "unindented.lp": re.sub(r"(?m)^ +", "", LP),
    "short keywords.lp": LP.replace("Maximize\n", "max")
    .replace("Subject To\n", "s.t.")
    .replace("Generals", "gen"),
    "no halving.lp": LP.replace("+ [ - 2 x ^2 + x * y - y * y ] / 2", "- [ x^2 - .5 y*x + 0.5 y ^ 2 ]"),
    "empty semi.lp": LP.replace("End", "semi\nEnd"),
}


@pytest.mark.parametrize("name", SAME_PROBLEM)
def test_ways_to_write_one_problem(tmp_path, name):
    problem = read_text_as(tmp_path, name, SAME_PROBLEM[name])
    assert_same(problem, SAMPLE)
    assert list(problem.column_names) == ["x", "n", "b", "y"]
    assert [row for row in problem.row_names if row != "note"] == ["most", "least", "up", "down"]
    assert problem.A[[problem.row_names.index("note")]].toarray().tolist() == [[3, 0, 0, 0]]


def test_fixed_mps_has_spaces_in_names_and_card_numbers(tmp_path):
    text = "".join(f"{line:72}{number:08}\n" for number, line in enumerate(MPS.splitlines()))
    text = text.replace("most", "m é ").replace("x    ", "x 1 2").replace("BND", "B 1")
    problem = read_text_as(tmp_path, "p.mps", text)
    assert_same(problem, SAMPLE)
    assert (problem.name, problem.row_names[0], problem.column_names[0]) == ("SAMPLE", "m é", "x 1 2")


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (["UP B x -1"], (-inf, -1, False)),
        (["UP B x -1", "LO B x 0"], (0, -1, False)),
        (["UP B x 1e30", "LO B x -Inf"], (-inf, inf, False)),
        (["FX B x 2.5"], (2.5, 2.5, False)),
        (["UP B x 3", "PL B x"], (0, inf, False)),
        (["BV B x 1"], (0, 1, True)),
        (["LI B x -2", "UI B x 5"], (-2, 5, True)),
    ],
)
def test_mps_bounds(tmp_path, lines, expected):
    text = "ROWS\n N c\nCOLUMNS\n x c 1\nBOUNDS\n " + "\n ".join(lines) + "\nENDATA"
    problem = read_text_as(tmp_path, "p.mps", text)
    assert (problem.lower[0], problem.upper[0], problem.integer[0]) == expected


@pytest.mark.parametrize(
    "name", ["gen", "bin", "end", "max", "st", "x[New_York,-1]", "Zürich", "e", "inflow"]
)
def test_lp_names_that_look_like_something_else(tmp_path, name):
    problem = read_text_as(tmp_path, "p.lp", re.sub(r"(?<![a-zA-Z])n\b", " " + name, LP))
    assert_same(problem, SAMPLE)
    assert problem.column_names[1] == name


def test_lp_rows_without_labels_or_terms(tmp_path):
    problem = read_text_as(tmp_path, "p.lp", "min\nst\n0 >= -1\n-x\n+3 y\n<=\n4\nc: >= 2 d: y = 1\nend")
    assert_same(
        problem, Problem([0, 0], [[0, 0], [-1, 3], [0, 0], [0, 1]], [-1, -inf, 2, 1], [inf, 4, inf, 1], 0)
    )


def test_cbf(tmp_path):
    problem = read_text_as(tmp_path, "p.cbf", SAMPLES["p.cbf"])
    A = [[1, 0, 0, 0, 0], [0, 0, 0, 1, 0], [0, 0, -1, 0, 0]]
    expected = Problem(
        [0, 1.5, 0, 0, -1],
        A,
        [2, -3, 0],
        [2, inf, inf],
        upper=[inf, inf, inf, 0, inf],
        integer=[0, 0, 0, 1, 0],
        offset=7,
        maximize=True,
    )
    assert_same(problem, expected)
    cones = problem.cones
    assert (list(cones.sizes), list(cones.rotated)) == ([3, 3], [True, False])
    assert list(cones.A @ np.array([1, 2, 3, 4, 5]) + cones.b) == [5, 0.5, 0.5, 1, 2, 3]


@pytest.mark.parametrize(
    ("file", "old", "new", "place", "message"),
    [
        (
            "p.mps",
            "y         most",
            "y         mots",
            "19:15",
            "there is no row mots(?s:.*)Did you mean most",
        ),
        ("p.mps", "1D1", "1,5", "19:25", "expected a number, found 1,5"),
        ("p.mps", "1D1", "nan", "19:25", "expected a number"),
        ("p.mps", "1D1", "1e999", "19:25", "must be finite"),
        ("p.mps", "1D1", "", "19:5", "a line of COLUMNS"),
        ("p.mps", "1D1", "1 most 2", "19:27", "already has a value in row most"),
        ("p.mps", " G  least", " G  most", "8:5", "declared twice"),
        ("p.mps", " G  least", " X  least", "8:2", "N, E, L or G"),
        ("p.mps", "RANGES", "RANGE", "23:1", "Did you mean RANGES"),
        ("p.mps", "RHS       up", "RHS2      pu", "22:15", "there is no row pu"),
        ("p.mps", "FR BND       y", "FR BND       z", "30:15", "there is no column z"),
        ("p.mps", "'INTORG'", "'SOSORG'", "15:40", "'SOSORG' is not supported"),
        ("p.mps", "QUADOBJ", "GENCONS", "31:1", "general constraints"),
        ("p.mps", "QUADOBJ", "QMATRIX", "33:5", "must be symmetric"),
        ("p.mps", "QUADOBJ", "ENDATA\nQUADOBJ", "32:1", "comes after ENDATA"),
        ("p.mps", "ENDATA", " y x 1\nENDATA", "35:2", "already has this pair"),
        ("p.mps", "ENDATA", "", "34:27", "without ENDATA"),
        ("p.lp", "Maximize", "Maximze", "2:1", "Did you mean Maximize"),
        ("p.lp", "Maximize", "max:", "2:1", "lp_solve"),
        ("p.lp", "Subject To", "Subjet To", "5:1", "Did you mean Subject To"),
        ("p.lp", "Generals", "Genrals", "15:1", "Did you mean Generals"),
        ("p.lp", "Binaries", "Binarys", "17:1", "Did you mean Binaries"),
        ("p.lp", "1.5 x", "1,5x", "3:11", "found ,5x"),
        ("p.lp", "x + 1e1", "x 1e1", "6:17", "expected <=, >= or =, found 1e1"),
        ("p.lp", "y <= 4", "y <= 4 n", "6:30", "after the right-hand side"),
        ("p.lp", "y <= 4", "y >= 4", "6:25", "both relations"),
        ("p.lp", "x ^2", "x ^3", "4:18", r"expected \^2"),
        ("p.lp", "Binaries", "General Constraints", "17:1", "general constraints are not"),
        ("p.lp", "End", "", "18:3", "without End"),
        ("p.lp", "End", "End\nx <= 1", "20:1", "after End"),
        ("p.cbf", "QR 3", "EXP* 3", "21:1", "cone EXP. is not supported"),
        ("p.cbf", "INT", "PSDVAR", "14:1", "semidefinite"),
        ("p.cbf", "5 3\nQ 3", "5 3\nQ 4", "9:1", "add up to 6, not 5"),
        ("p.cbf", "5 3\nQ 3", "5000000000002 3\nQ 5000000000000", "9:1", "far more"),
        ("p.cbf", "5 2 -1", "5 5 -1", "38:3", "there is no variable 5"),
        ("p.cbf", "5 2 -1", "4 3 -1", "38:1", "already have a value"),
        ("p.cbf", "\n4 3\n", "\n", "43:6", "cut short"),
    ],
)
def test_errors_name_cause_and_place(tmp_path, file, old, new, place, message):
    assert SAMPLES[file].count(old) == 1
    with pytest.raises(InputError, match=message) as caught:
        read_text_as(tmp_path, file, SAMPLES[file].replace(old, new))
    assert str(caught.value).startswith(f"{tmp_path / file}:{place}: ")
    assert str(caught.value).splitlines()[2] == " " * (3 + int(place.split(":")[1])) + "^"


def test_a_cbf_file_that_ends_inside_a_number_gets_a_warning(tmp_path, caplog):
    whole = "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nL+ 1\nOBJACOORD\n1\n0 125\n"
    assert (read_text_as(tmp_path, "p.cbf", whole).c, caplog.messages) == (125, [])
    assert read_text_as(tmp_path, "p.cbf", whole[:-2]).c == 12
    assert "its last number may have been cut short" in caplog.text


def test_numbers_are_rounded_as_python_rounds_them():
    dice = random.Random(0)
    good = [
        f"{dice.uniform(-9, 9) * 10.0 ** dice.randint(-30, 30):.{dice.randint(1, 20)}g}" for _ in range(5000)
    ]
    good += [
        "5e-324",
        "1e-999",
        "1.",
        "-.5",
        "+0",
        "9007199254740993",
        "0." + "0" * 900 + "1e900",
        "1" * 900 + "e-890",
    ]
    bad = ["-", ".", "e5", "1e", "1e+", "1.2.3", "--1", "1_000", "0x10", "1e5x", "١"]
    data = " ".join(good + bad).encode()
    values = scanner.numbers(data, *scanner.split(data, b"*")[:2])
    assert list(values[: len(good)]) == list(map(float, good))
    assert np.isnan(values[len(good) :]).all()


def mutated(text, dice):
    pieces = re.findall(r"\s+|\S+", text)
    odd = [
        "",
        "\n",
        " ",
        "-",
        "1e308",
        "-1e308",
        "inf",
        "-inf",
        "nan",
        "0",
        "-1",
        "9" * 30,
        "$",
        "*",
        "é",
        "~one",
    ]
    for _ in range(dice.randint(1, 3)):
        at = dice.randrange(len(pieces))
        span = dice.choice([0, 1, 1, 1, 4, 30, 300])
        pieces[at : at + span] = [dice.choice(dice.choice([odd, pieces, "[]^:=<>\\'"]))]
    return "".join(pieces)


@pytest.mark.filterwarnings("error", "ignore:.*(several vectors|in no row)")
@pytest.mark.parametrize("file", SAMPLES)
def test_damaged_files_give_a_problem_or_our_error(tmp_path, file):
    dice, refused, trials = random.Random(0), 0, 500
    for _ in range(trials):
        try:
            read_text_as(tmp_path, file, mutated(SAMPLES[file], dice))
        except InputError as error:
            assert str(error).startswith(str(tmp_path))
            refused += 1
    assert 0 < refused < trials


@pytest.mark.parametrize("folder", ["lp", "infeasible", "mip", "qp"])
def test_the_corpus_reads_as_in_highs(corpus, folder):
    paths = sorted((corpus / folder).glob("*.mps.gz"))
    assert paths
    for path in paths:
        ours, theirs = read(path), read_with_highs(path)
        # HiGHS adds ranges in binary, and drops entries below 1e-9.
        assert_same(ours, theirs, dropped_below=1e-9, row_tolerance=1e-13)
        assert list(ours.column_names) == list(theirs.column_names)


def test_a_bound_may_be_repeated_but_not_contradicted(tmp_path):
    path, text = (
        tmp_path / "twice.mps",
        "ROWS\n N o\nCOLUMNS\n x o 1\nBOUNDS\n UP B x 5\n UP B x {}\nENDATA\n",
    )
    path.write_text(text.format(5))
    assert read(path).upper == [5]
    path.write_text(text.format(7))
    with pytest.raises(InputError, match=":7:2: this column already has another bound of type UP"):
        read(path)
