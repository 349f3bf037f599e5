"""`display`, in glpsol's layout."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from backends.arrays import Ints
from modeling.algebra import expressions as e
from modeling.algebra import sets as s
from modeling.algebra import text as level
from modeling.algebra.entities import Entity, Param, Set
from modeling.algebra.node import Node
from modeling.ampl.commands.report import Report, redirection, shown_number, starts_redirection
from modeling.ampl.commands.session import Bindings, Session
from modeling.ampl.expressions import Parser
from modeling.ampl.indexing import optional_domain
from modeling.ampl.kinds import Row, as_value, is_numeric
from modeling.ampl.operands import suffix
from modeling.ampl.source import quoted
from modeling.data.members import Members
from modeling.data.symbols import Label, is_number, symbol_text
from modeling.errors import Place
from modeling.evaluation.frame import Frame
from modeling.evaluation.instance import Instance
from modeling.evaluation.parameters import aligned
from modeling.evaluation.sets import ragged

_BARE = re.compile(r"[^\W\d][\w+.-]*")


class Whole(NamedTuple):
    """All members of a declaration."""

    entity: Entity
    suffix: str = "val"


class Single(NamedTuple):
    """An expression. One that is just a reference or an index is shown with its name."""

    node: Node
    is_named: bool


@dataclass(frozen=True, eq=False)
class Display(Report):
    line: int
    items: tuple[Whole | Single, ...]

    def _text(self, session: Session, bindings: Bindings) -> str:
        instance = session.instance
        lines = [f"Display statement at line {self.line}"]
        for inner in session.each(self.domain, bindings):
            for item in self.items:
                lines += (
                    _whole(instance, *item) if isinstance(item, Whole) else _single(instance, item, inner)
                )
        return "\n".join(lines) + "\n"


def display(parser: Parser, at: Place) -> Display:
    domain = optional_domain(parser)
    parser.lexer.accept(":")
    items = [_item(parser)]
    while parser.lexer.accept(","):
        items.append(_item(parser))
    return Display(at, domain, redirection(parser, domain), at.locate().line, tuple(items))


def _item(parser: Parser) -> Whole | Single:
    lexer, ahead = parser.lexer, parser.fork()
    if (entity := parser.scope.entity(ahead.lexer.advance())) is not None:
        whole = Whole(entity, suffix(ahead.lexer, entity)) if ahead.lexer.token == "." else Whole(entity)
        if ahead.lexer.token in (",", ";") or starts_redirection(ahead):
            lexer.seek(ahead.lexer.start)
            return whole
    starts_with_name = lexer.token in parser.scope
    node = parser.expression(level.UNION)
    is_text = isinstance(node, e.Index | e.Reference) and not is_numeric(node)
    if is_text or not starts_redirection(parser):
        node = parser.continued(node)
    is_reference = isinstance(node, e.Reference | e.Suffix | s.SetReference)
    is_named = is_reference or (starts_with_name and isinstance(node, e.Index))
    return Single(as_value(node) if isinstance(node, Row) else node, is_named)


def _whole(instance: Instance, entity: Entity, suffix: str) -> Iterable[str]:
    domain, symbols = instance.domain(entity), instance.symbols
    positions = _shown_positions(instance, entity)
    if not len(positions):
        return [f"{entity.name} has empty content"]
    keys = Members.of(domain.at(positions)).keys(symbols)
    if isinstance(entity, Set):
        references = (s.SetReference(entity, tuple(map(e.Constant, key))) for key in keys)
        return (line for node in references for line in _single(instance, Single(node, True), {}))
    if isinstance(entity, Param):
        ending, codes = "", instance.param_table(entity).values(instance, positions)
    else:
        ending, codes = f".{suffix}", instance.attributes(instance, entity, suffix)
    pairs = zip(keys, symbols.decode(codes), strict=True)
    return (f"{_member(entity, key)}{ending} = {_label(value)}" for key, value in pairs)


def _shown_positions(instance: Instance, entity: Entity) -> Ints:
    """The members that have data, in the order of the data, and then those that a formula gives."""
    everything = instance.domain(entity).size
    if not isinstance(entity, Param | Set):
        return np.arange(everything)
    blocks = instance.data.get(entity, ())
    has_formula = entity.formula is not None
    if isinstance(entity, Param):
        has_formula |= any(block.default is not None for block in blocks)
        blocks = tuple(block for block in blocks if len(block.values))
    given = np.concatenate([np.empty(0, dtype=np.int64), *aligned(instance, entity, blocks)])
    return np.append(given, np.setdiff1d(np.arange(everything), given)) if has_formula else given


def _single(instance: Instance, item: Single, bindings: Bindings) -> Iterator[str]:
    node = item.node
    name = _name(instance, node, bindings) if item.is_named else None
    if isinstance(node, e.Expr):
        value = instance.scalar(node, bindings)
        text = ("true" if value else "false") if level.is_condition(node) else _label(value)
        yield f"{name} = {text}" if name else text
        return
    assert isinstance(node, s.SetExpr)
    starts, counts, columns = ragged(instance, node, Frame.of_labels(bindings, instance.symbols))
    if not counts.item():
        yield f"{name or 'set'} is empty"
    elif name:
        yield f"{name}:"
    for key in Members.of([column[starts.item() :][: counts.item()] for column in columns]).keys(
        instance.symbols
    ):
        yield f"   {_label(key[0])}" if len(key) == 1 else f"   ({','.join(map(_label, key))})"


def _name(instance: Instance, node: Node, bindings: Bindings) -> str:
    if isinstance(node, e.Index):
        return node.name
    reference, suffix = (node.reference, node.name) if isinstance(node, e.Suffix) else (node, "val")
    assert isinstance(reference, e.Reference | s.SetReference)
    name = _member(reference.entity, [instance.scalar(item, bindings) for item in reference.subscripts])
    return f"{name}.{suffix}" if reference.entity.has_variables else name


def _member(entity: Entity, key: Sequence[Label]) -> str:
    return f"{entity.name}[{','.join(map(_label, key))}]" if key else entity.name


def _label(label: Label) -> str:
    if is_number(label):
        return shown_number(label)
    text = symbol_text(label)
    return text if _BARE.fullmatch(text) else quoted(text)
