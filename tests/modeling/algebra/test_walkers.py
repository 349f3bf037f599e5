"""Every walker of the tree covers every kind of node, so that a new kind cannot be forgotten in one of them."""

import pytest

import modeling
from modeling.algebra import text
from modeling.algebra.abridging import Gap
from modeling.algebra.entities import SetReference
from modeling.algebra.expressions import Expr
from modeling.algebra.node import Node
from modeling.algebra.sets import Collection, SetExpr
from modeling.evaluation import sets, values
from modeling.output.typeset import declarations


def kinds(base):
    """The classes of which nodes are made: those of the algebra that have no subclasses."""
    below = [own for own in base.__subclasses__() if own.__module__.startswith("modeling.algebra")]
    return {kind for own in below for kind in kinds(own)} or {base}


# A gap stands only in abridged text. References and Python's collections are looked up, and not listed.
@pytest.mark.parametrize(
    ("rules", "nodes"),
    [
        (text._RULES, kinds(Node)),
        (declarations._RULES, kinds(Node)),
        (values._RULES, kinds(Expr) - {Gap}),
        (sets._LISTINGS, kinds(SetExpr) - {SetReference, Collection}),
    ],
    ids=["printer", "typesetter", "evaluator", "set evaluator"],
)
def test_a_table_of_rules_has_one_for_each_node(rules, nodes):
    assert len(nodes) >= 10 and nodes - set(rules) == set()


# The compiler and the recorder choose by more than the class, so they are tried on a term of each kind.
WITH_VARIABLES = {
    "Add": "x + 1",
    "Call": "sin(x)",
    "Compare": "if x < 1 then 1",
    "Conditional": "if x then 1",
    "Divide": "1 / x",
    "Element": "x",
    "Logical": "if x < 1 or x > 2 then 1",
    "Membership": "if x in {1, 2} then 1",
    "Multiply": "x * x",
    "Negate": "-x",
    "Not": "if not x < 1 then 1",
    "Piecewise": "<<1; 2, 3>> x",
    "Reduction": "prod {i in 1..2} y[i]",
    "SetCall": "ord(x, 1..3)",
    "Subscripted": "sum {i in 1..2} y[i]",
    "Subset": "if {x} within {1, 2} then 1",
    "Suffix": "y[x].ub",
}
REFUSED = "Membership", "SetCall", "Subset", "Suffix"


def test_there_is_a_term_for_each_node_that_can_have_variables():
    others = {"Constant", "Index", "Gap", "Confined"}
    others |= {"Between", "Implication", "Equivalence", "ListCondition", "Complements"}  # whole constraints
    assert {kind.__name__ for kind in kinds(Expr)} == {*WITH_VARIABLES, *others}


@pytest.mark.parametrize("kind", WITH_VARIABLES)
def test_a_term_is_compiled_or_is_refused_by_name(kind):
    m = modeling.loads(f"var x; var y {{1..2}}; minimize f: {WITH_VARIABLES[kind]};")
    assert kind in {type(node).__name__ for node in m["f"].body.walk()}
    if kind in REFUSED:
        with pytest.raises(modeling.ModelError, match="in objective f: .*variables"):
            m.compile()
    else:
        assert len(m.compile().c) >= 3
