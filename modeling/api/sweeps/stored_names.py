"""Stored names: what a digest calls each kind of node and declaration, and each of their fields.

Results files hold digests of these strings, so a string here never changes, even if the class or the attribute
that it stands for is renamed. A new kind of node gets a new line. A new field of an existing kind goes under
`optional`, and its default is a class attribute or None: models that leave it alone then keep their digests.
"""

from __future__ import annotations

from typing import Any

from modeling.algebra import entities as d
from modeling.algebra import expressions as e
from modeling.algebra import indexing as i
from modeling.algebra import sets as s
from modeling.algebra.compact import fields_of
from modeling.algebra.logic import Complements, Equivalence, ListCondition

# These follow from the other fields, or do not affect any result.
INCIDENTAL = frozenset(("at", "owner", "free", "has_variables", "alias", "given"))


class StoredNames:
    """The names of one class. Fields are separated by blanks, and a renamed one reads `stored=attribute`."""

    def __init__(self, tag: str, fields: str = "", optional: str = "") -> None:
        self.tag = tag
        self.fields, self.optional = _by_attribute(fields), _by_attribute(optional)

    def fields_of(self, item: Any) -> dict[str, Any]:
        """The values by stored name. An attribute that is not listed counts as optional, so that none is missed."""
        values: dict[str, Any] = getattr(item, "_asdict", lambda: fields_of(item))()
        if "_given_relation" in values:  # files have the digest of logic as it was given
            values["relation"] = values.pop("_given_relation")
        stored = {name: values[own] for own, name in self.fields.items() if own in values}
        for own in sorted(values.keys() - self.fields.keys() - INCIDENTAL):
            if not _is_default(type(item), own, values[own]):
                stored[self.optional.get(own, own)] = values[own]
        return stored


def _by_attribute(fields: str) -> dict[str, str]:
    return {field.rpartition("=")[2]: field.partition("=")[0] for field in fields.split()}


def _is_default(kind: Any, attribute: str, value: Any) -> bool:
    default = (
        kind._field_defaults.get(attribute) if issubclass(kind, tuple) else getattr(kind, attribute, None)
    )
    return type(value) is type(default) and (value is default or (value == default) is True)


_ENTITY = "name domain opening contributions suffixes"
_CHOICE = "condition then otherwise"

STORED_NAMES: dict[type, StoredNames] = {
    e.Constant: StoredNames("Constant", "value"),
    e.Index: StoredNames("Index", "name"),
    d.Subscripted: StoredNames("Subscripted", "entity _subscripts"),
    d.Element: StoredNames("Element", "entity key"),
    d.Suffix: StoredNames("Suffix", "reference name"),
    e.Add: StoredNames("Add", "_terms"),
    e.Negate: StoredNames("Negate", "operand"),
    e.Not: StoredNames("Not", "operand"),
    e.Multiply: StoredNames("Multiply", "left right"),
    e.Divide: StoredNames("Divide", "left right"),
    e.Compare: StoredNames("Compare", "operator left right refuses_numerals"),
    e.Logical: StoredNames("Logical", "operator left right"),
    e.Between: StoredNames("Between", "lower body upper refuses_numerals"),
    e.Conditional: StoredNames("Conditional", _CHOICE),
    e.Implication: StoredNames("Implication", _CHOICE),
    Equivalence: StoredNames("Equivalence", "left right"),
    Complements: StoredNames("Complements", "left right"),
    ListCondition: StoredNames("ListCondition", "name arguments"),
    e.Call: StoredNames("Call", "name arguments drawn_for"),
    s.Membership: StoredNames("Membership", "items source"),
    s.Confined: StoredNames("Confined", "items source"),
    s.Subset: StoredNames("Subset", "left right"),
    s.SetCall: StoredNames("SetCall", "name source arguments"),
    d.SetReference: StoredNames("SetReference", "dimension entity subscripts"),
    s.Range: StoredNames("Range", "start stop step"),
    s.Interval: StoredNames("Interval", "lower upper closed integer"),
    s.Universe: StoredNames("Universe", "name"),
    s.SetLiteral: StoredNames("SetLiteral", "dimension members"),
    s.Collection: StoredNames("Collection", "dimension columns"),
    s.SetOperation: StoredNames("SetOperation", "dimension operator left right"),
    s.Slice: StoredNames("Slice", "dimension source pattern"),
    s.ConditionalSet: StoredNames("ConditionalSet", f"dimension {_CHOICE}"),
    i.Indexing: StoredNames("Indexing", "dimension names entries condition is_guard"),
    i.Comprehension: StoredNames("Comprehension", "dimension indexing items"),
    i.IteratedSet: StoredNames("IteratedSet", "dimension operator indexing body"),
    i.Reduction: StoredNames("Reduction", "operator indexing body"),
    i.Piecewise: StoredNames("Piecewise", "breakpoints slopes argument zero"),
    d.Set: StoredNames(
        "set", f"{_ENTITY} dimension definition default within ordered circular order_by order_reversed"
    ),
    d.Param: StoredNames(
        "parameter", f"{_ENTITY} definition default restrictions integer binary symbolic", optional="trim"
    ),
    d.Var: StoredNames("variable", f"{_ENTITY} lower upper within initial integer binary"),
    d.NamedExpression: StoredNames("expression", f"{_ENTITY} body", optional="is_recursive"),
    d.Objective: StoredNames("objective", f"{_ENTITY} body maximize"),
    d.Constraint: StoredNames("constraint", f"{_ENTITY} relation initial"),
    d.Check: StoredNames("check", f"{_ENTITY} condition subject"),
    # Of a named tuple, only the values are stored, in this order.
    i.Entry: StoredNames("", "names source"),
    i.Repeated: StoredNames("", "indexing body"),
    d.Opening: StoredNames("", "side sign is_node"),
    d.Contribution: StoredNames("", "target term check"),
    d.Restriction: StoredNames("", "operator limit=bound"),
}


def stored_names(item: Any) -> StoredNames:
    """A class that only words its errors differently, as that of a column's checks does, has its parent's."""
    return next(STORED_NAMES[kind] for kind in type(item).__mro__ if kind in STORED_NAMES)
