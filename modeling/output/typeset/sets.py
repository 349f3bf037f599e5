"""Typesetting of sets, and of functions of them."""

from __future__ import annotations

import math

from modeling.algebra import expressions as e
from modeling.algebra import sets as s
from modeling.algebra.abridging import GAP
from modeling.algebra.indexing import Comprehension, Indexing, IteratedSet
from modeling.algebra.node import Node
from modeling.data.symbols import is_number
from modeling.output.typeset import boxes as b
from modeling.output.typeset.boxes import Break, Row, fenced, infix, joined
from modeling.output.typeset.layout import Formula, Layout, Level, Rules
from modeling.output.typeset.logic import iterated

_SIGNS = {"union": "∪", "inter": "∩", "diff": "∖", "symdiff": "△", "cross": "×"}


def _braced(rows: list[Row]) -> Formula:
    return Formula(fenced("{}", joined(b.COMMA, rows)) if rows else [b.Sign("∅")], Level.PRIMARY)


def _by_rule(member: Row, rule: list[Row]) -> Formula:
    return _braced([[*member, *infix(":", Break.CLAUSE), *joined(b.COMMA, rule)] if rule else member])


def _literal(layout: Layout, node: s.SetLiteral | s.Collection) -> Formula:
    members = (member[:1] if member[0] is GAP else member for member in layout.budget.members(node))
    return _braced([b.tupled(layout.listed(member)) for member in members])


def _range(layout: Layout, node: s.Range) -> Formula:
    """{1, …, T}, with the second member too if the step is not 1, and in full if that is no longer."""
    start, stop, step = (getattr(part, "value", None) for part in node.children())
    if type(start) is type(stop) is type(step) is int and step and (stop - start) // step < 3:
        return _braced(layout.listed([e.Constant(k) for k in range(start, stop + (step > 0 or -1), step)]))
    if step == 1:
        return _braced(layout.listed([node.start, GAP, node.stop]))
    second = e.Constant(start + step) if is_number(start) and is_number(step) else node.start + node.step  # type: ignore[operator]
    return _braced(layout.listed([node.start, second, GAP, node.stop]))


def _interval(layout: Layout, node: s.Interval) -> Formula:
    numbers = b.Sign("ℤ" if node.integer else "ℝ")
    if [getattr(end, "value", None) for end in node.children()] == [-math.inf, math.inf]:
        return Formula([numbers], Level.PRIMARY)
    row = fenced("(["[node.closed[0]] + ")]"[node.closed[1]], joined(b.COMMA, layout.listed(node.children())))
    if node.integer:
        return Formula([*row, *infix("∩", Break.TERM), numbers], Level.SET_OPERATION)
    return Formula(row, Level.PRIMARY)


def _operation(layout: Layout, node: s.SetOperation) -> Formula:
    """Different operations are parted by parentheses, but for a product, which binds first."""
    level = Level.CROSS if node.operator == "cross" else Level.SET_OPERATION

    def side(part: Node, is_left: bool) -> Row:
        is_chained = getattr(part, "operator", "") == node.operator and (is_left or node.operator != "diff")
        formula = layout.formula(part)
        is_loose = formula.level == Level.ITERATED and is_left  # or the operator would reach over the rest
        return formula.at_least(Level.PRIMARY if is_loose else level if is_chained else Level(level + 1)).row

    sides = side(node.left, True), side(node.right, False)
    return Formula(joined(infix(_SIGNS[node.operator], Break.TERM), sides), level)


def _slice(layout: Layout, node: s.Slice) -> Formula:
    with layout.indices.scope():
        binding, bound = layout.indices.entry(node, ["#"] * node.dimension)
        return _by_rule(b.tupled(list(map(layout.index, bound))), [layout.entry(binding)])


def _indexing(layout: Layout, node: Indexing) -> Formula:
    sources = [entry.source for entry in node.entries]
    if sources and node.condition is None and not any(source.free & set(node.names) for source in sources):
        if len(sources) == 1:
            return layout.formula(sources[0])
        factors = (layout.row(source, Level.CROSS) for source in sources)
        return Formula(joined(infix("×", Break.TERM), factors), Level.CROSS)
    with layout.scope(node) as scope:
        if len(scope.entries) == 1 and not isinstance(sources[0], s.Slice | Indexing):
            return _by_rule(scope.entries[0], scope.conditions)
        if node.is_guard:
            return _by_rule([b.Number("1")], scope.conditions)
        return _by_rule(b.tupled([layout.index(layout.indices[name]) for name in node.names]), scope.parts)


def _comprehension(layout: Layout, node: Comprehension) -> Formula:
    with layout.scope(node.indexing) as scope:
        return _by_rule(b.tupled(layout.listed(node.items)), scope.parts)


def _iterated_set(layout: Layout, node: IteratedSet) -> Formula:
    return iterated(layout, "⋃" if node.operator == "union" else "⋂", node.indexing, node.body)


def _set_call(layout: Layout, node: s.SetCall) -> Formula:
    """|S|, first(S), and next with S below it."""
    source = layout.row(node.source, Level.SET_OPERATION)
    if node.name == "card":
        return Formula(fenced("||", source), Level.PRIMARY)
    is_one_step = len(node.arguments) == 2 and getattr(node.arguments[1], "value", None) == 1
    arguments = layout.listed(node.arguments[:1] if is_one_step else node.arguments)
    title: Row = [b.Text(node.name)]
    if arguments and len(source) == 1:
        title = b.with_scripts(title, source)
    else:
        arguments.insert(1, source)
    return Formula([*title, *fenced("()", joined(b.COMMA, arguments))], Level.POWER)


RULES: Rules = {
    **dict.fromkeys((s.SetLiteral, s.Collection), _literal),
    s.Range: _range,
    s.Interval: _interval,
    s.Universe: lambda layout, node: Formula([b.Text(node.name)], Level.PRIMARY),
    s.SetOperation: _operation,
    s.Slice: _slice,
    s.SetCall: _set_call,
    s.Confined: lambda layout, node: layout.formula(node.items[0]),
    Indexing: _indexing,
    Comprehension: _comprehension,
    IteratedSet: _iterated_set,
}
