"""Trees as formulas."""

import math
import random
import re
from pathlib import Path

import pytest

import modeling
from modeling import Exists, If, Max, Model, SetOf, Sum, between, implies, indices, norm, span, sqrt
from modeling.algebra import text
from modeling.algebra.abridging import Budget
from modeling.output.typeset import boxes as b
from modeling.output.typeset import declarations
from modeling.output.typeset.declarations import Typesetter

i, j, t = indices("i j t")
m = Model()
N, T = m.set("N"), m.param("T")
ARCS = m.set("ARCS", within=[N, N])
a, c, mu, cost = m.param("a"), m.param("c", N), m.param("mu"), m.param("cost", N)
x, y, z, w1 = m.var("x", N), m.var("y"), m.var("z"), m.var("w1")
top, rate = m.param("p_max", N), m.param("lambda_")


def latex(thing):
    """Without the spacing and the sizes of brackets."""
    shown = thing._repr_latex_().removeprefix("$\\displaystyle").removesuffix("$")
    return re.sub(r"\\[Bb]igg?[lr]|\\[,;]|\\qquad| ", "", shown)


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        (Sum({i: N}, c[i] * x[i]), r"\sum_{i\inN}c_{i}x_{i}"),
        (Sum({i: N}, cost[i] * x[i]), r"\sum_{i\inN}{\itcost}_{i}\cdotx_{i}"),
        (Sum({t: span(1, T)}, y + t), r"\sum_{t=1}^{T}(y+t)"),
        (Sum({j: ARCS[i, :]}, x[j]), r"\sum_{(i,j)\in{\itARCS}}x_{j}"),
        (2 * Sum({i: N}, x[i]) + y, r"2\sum_{i\inN}x_{i}+y"),
        (Sum({i: N}, x[i]) * a, r"(\sum_{i\inN}x_{i})a"),
        (
            Sum({i: N}, Sum({i: N}, x[i]) + x[i]),
            r"\sum_{i\inN}(\sum_{i_{\text{2}}\inN}x_{i_{\text{2}}}+x_{i})",
        ),
        (Max({i: N}, x[i]) + y, r"(\max_{i\inN}x_{i})+y"),
        (y - (z - 1), "y-(z-1)"),
        (y + -2 * z, "y-2z"),
        (y - -2 * z, "y-(-2z)"),
        (y * 2 * 3, r"y\cdot2\cdot3"),
        ((y + 1) / (a * 2), r"\frac{y+1}{a\cdot2}"),
        (x[t / 2], "x_{t/2}"),
        ((-y) ** 2 - y**2, "(-y)^{2}-y^{2}"),
        ((x[i] ** 2) ** 3, "(x_{i}^{2})^{3}"),
        (top[i] ** 2, r"(p_{i}^{\text{max}})^{2}"),
        (mu * rate * w1, r"{{\mu}}{{\lambda}}w_{\text{1}}"),
        (1e-7 * y + 2.5e9 + 12345678 + (0.1 + 0.2), r"10^{-7}y+2.5\times10^{9}+12345678+0.3"),
        (x["Gary"] + x["3"] + x[3], r"x_{\text{Gary}}+x_{\text{“3”}}+x_{3}"),
        (Sum(x), r"\sum_{n\inN}x_{n}"),
        (y + 10**400, "y+10^{400}"),
        (norm(x), r"\lVertx\rVert_{2}"),
        (norm(x, 1) + norm(x, math.inf), r"\lVertx\rVert_{1}+\lVertx\rVert_{\infty}"),
        (norm([y, z - 1]), r"\lVert(y,z-1)\rVert_{2}"),
        (norm({i: N}, x[i] - 1), r"\lVert(x_{i}-1)_{i\inN}\rVert_{2}"),
        (sqrt(y**2 + 1), r"\sqrt{y^{2}+1}"),
        (between(0, abs(y), a), r"0\le\lverty\rvert\lea"),
        (y * (a > 1), "y[a>1]"),
        (~ARCS.contains(i, j), r"(i,j)\notin{\itARCS}"),
        (((a > 1) | (a < 0)) & (T == 2), r"(a>1\text{or}a<0)\text{and}T=2"),
        (Exists({i: N}, c[i]), r"\existsi\inN:c_{i}\ne0"),
        (implies(y == 1, z <= 2), r"y=1\Longrightarrowz\le2"),
        (N - (N - N), r"N\setminus(N\setminusN)"),
        (SetOf({i: N}, where=c[i] > 0), r"\{i\inN:c_{i}>0\}"),
        (ARCS[i, :], r"\{j:(i,j)\in{\itARCS}\}"),
        (span(0, 10, 2) | span(3, 1, -1), r"\{0,2,\ldots,10\}\cup\{3,2,1\}"),
        (
            y == If(a > 1, z, 0),
            r"y=\left\{\begin{array}{ll}\displaystylez&\text{if}a>1\\\displaystyle0&\text{otherwise}\end{array}\right.",
        ),
    ],
    ids=repr,
)
def test_a_formula_looks_as_in_a_textbook(tree, expected):
    assert latex(tree) == expected


def test_a_declaration_is_for_all_its_members():
    model = modeling.loads("set A; set B; var x {A, B} >= 0; s.t. c {i in A, j in B: i <> j}: x[i,j] <= 1;")
    assert latex(model["c"]) == r"x_{i,j}\le1\foralli\inA,j\inB:i\nej\text{(c)}"
    assert latex(model["x"]) == r"x_{i,j}\ge0\foralli\inA,j\inB"


def test_a_node_sums_over_its_arcs():
    model = modeling.loads(
        "set N; set A within N cross N; node B {i in N}; arc f {(i,j) in A} from B[i], to B[j];"
    )
    arcs = r"\sum_{\begin{subarray}{c}(i_{\text{2}},j)\inA\\%s=i\end{subarray}}f_{i_{\text{2}},j}"
    shown = latex(model["B"]).replace("&", "")
    assert "-" + arcs % r"i_{\text{2}}" in shown
    assert "+" + arcs % "j" in shown
    assert "checks" not in latex(model)


def test_an_invented_index_does_not_hide_a_free_one():
    assert latex(Sum(ARCS, c[i])) == r"\sum_{(j,k)\in{\itARCS}}c_{i}"


def test_of_an_indexed_objective_one_member_is_optimized():
    model = modeling.loads("var x; minimize o {i in 1..2}: i * x;")
    assert r"\text{only}\text{the}\text{first}" in latex(model)
    model.objective = model["o"][2]
    assert r"\text{only}\text{o[2]}" in latex(model)


def test_no_two_names_look_alike():
    model = modeling.loads("var x {1..2}; var x1; var y1; var y_1; var mu; var μ;")
    shown = [latex(model[name][key]) for name, key in (("x", 1), *((name, ()) for name in list(model)[1:]))]
    assert len({re.sub(r"\\text|[{}]", "", name) for name in shown}) == 6


def test_every_kind_of_node_has_a_layout_and_is_in_the_sample():
    model = modeling.load(Path(__file__).with_name("every_node.mod"))
    entities = [*map(model.__getitem__, model), *model._state.checks]
    seen = {type(node) for entity in entities for part in entity.parts() for node in part.walk()}
    assert set(declarations._RULES) == set(text._RULES)
    assert {kind.__name__ for kind in set(text._RULES) - seen} <= {"Gap", "Collection", "Confined"}


def random_tree(rng, depth, bound):
    """A tree, and a function that gives its value."""
    kind = rng.randrange(8) if depth else -1
    if kind < 0:
        leaf = rng.choice([2, -3, 0.5, 1.5e-5, "a", "T", *bound])
        node = modeling.algebra.expressions.as_expr({"a": a, "T": T, "i": i, "j": j}.get(leaf, leaf))
        return node, lambda values: values.get(leaf, leaf)
    if kind == 0 and len(bound) < 2:
        name = "ij"[len(bound)]
        body, f = random_tree(rng, depth - 1, [*bound, name])
        return Sum({(i, j)[len(bound)]: N}, body), lambda values: sum(f(values | {name: k}) for k in (2, 5))
    (left, f), (right, g) = (random_tree(rng, rng.randrange(depth), bound) for _ in range(2))
    operate = [
        *(lambda u, v: u + v, lambda u, v: u - v, lambda u, v: u * v, lambda u, v: u * v),
        *(lambda u, v: u / v, lambda u, v: -u, lambda u, v: u**2, lambda u, v: u - v),
    ][kind]
    return operate(left, right), lambda values: operate(f(values), g(values))


def as_python(row):
    """The row as a reader takes it: factors side by side multiply, and a sum ends at the next + or −."""
    groups, is_after_value = [["", 0]], False  # the text within each open bracket, and its open sums

    def end_sums():
        groups[-1] = [groups[-1][0] + ")" * groups[-1][1], 0]

    for box in row:
        base, above = (box.base, box.above) if isinstance(box, b.Scripts) else (box, ())
        if isinstance(base, b.Space | b.Break):
            continue
        if isinstance(base, b.Fence) and not base.opens:
            end_sums()
            piece = f"({groups.pop()[0]})"
        elif isinstance(base, b.Sign):
            if base.between and base.text in "+−":
                end_sums()
            piece = base.text.translate(str.maketrans("−⋅×", "-**"))
        else:
            groups[-1][0] += "*" * is_after_value
            if isinstance(base, b.Fence):
                groups.append(["", 0])
                piece = ""
            elif isinstance(base, b.Iterated):
                groups[-1][1] += 1
                piece = f"total(lambda {base.below[0][0].text}: "
            elif isinstance(base, b.Fraction):
                piece = f"(({as_python(base.top)})/({as_python(base.bottom)}))"
            else:
                piece = base.text
        groups[-1][0] += piece + (f"**({as_python(above)})" if above else "")
        is_after_value = not isinstance(base, b.Sign | b.Iterated) and bool(piece)
    end_sums()
    return groups[0][0]


@pytest.mark.parametrize("is_small", [False, True])
def test_a_random_formula_reads_as_its_tree_evaluates(is_small):
    rng, values, checked = random.Random(0), {"a": 1.7, "T": -0.9}, 0
    for _ in range(600):
        tree, value_of = random_tree(rng, 5, [])
        typesetter = Typesetter((), Budget())
        typesetter._layout.is_small = is_small
        source = as_python(typesetter.expression(tree))
        try:
            expected = value_of(values)
        except ZeroDivisionError:
            continue
        actual = eval(source, {"total": lambda f: f(2) + f(5), **values})
        assert actual == pytest.approx(expected, rel=1e-6), (tree, source)
        checked += 1
    assert checked > 550
