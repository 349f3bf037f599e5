"""Arguments of declarations: the many shapes that Python may give each, brought to one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial, reduce
from operator import mul
from typing import Any, TypeVar

import numpy as np

from modeling.algebra.arrays.array import in_index_notation, is_array, on_domain
from modeling.algebra.compact import fields_of, set_fields
from modeling.algebra.domains import as_indexing, counted
from modeling.algebra.entities import Entity, Var
from modeling.algebra.expressions import (
    MIRRORED,
    ZERO,
    Compare,
    Expr,
    Implication,
    Logical,
    Not,
    Operand,
    as_expr,
    refuse_none,
)
from modeling.algebra.indexing import SCALAR, Indexing, Reduction
from modeling.algebra.logic import Equivalence
from modeling.algebra.node import Node
from modeling.algebra.sets import Interval, SetExpr, SetLiteral, SetOperand, SetOperation, as_set
from modeling.data.blocks import ParamBlock
from modeling.data.columns import is_collection, member_columns
from modeling.data.members import Members
from modeling.errors import ModelError, caller
from modeling.evaluation.instance import Instance

Declared = TypeVar("Declared", bound=Entity)


def new_entity(kind: type[Declared], name: Any, domain: Any = None, where: Any = None) -> Declared:
    if not isinstance(name, str) or not name:
        raise ModelError(f"a {kind.kind} needs a name as its first argument, not {name!r}")
    if domain is None and where is None:
        return kind(name, SCALAR, caller(skip=2))
    if kind is Var:
        _refuse_kind_of_number(domain)
    if domain is not None and is_array(where):
        whole = as_indexing(counted(domain))
        indexing = Indexing(whole.entries, on_domain(where, whole))
    else:
        indexing = as_indexing(counted(domain), where)
    entity = kind(name, indexing, caller(skip=2))
    if entity.domain.has_variables:
        hint = (
            "A domain is chosen by the data. For a constraint that a binary variable switches, use implies."
        )
        raise entity.blame(ModelError(f"{entity.domain!r} has variables, but must be data", hint=hint))
    return entity


def without_arrays(domain: Any, where: Any, body: Any) -> tuple[Any, Any, Any]:
    """The same three arguments in index notation, if `body` is an array. Its axes come after the domain."""
    if not is_array(body):
        return domain, where, body
    if domain is None:
        return in_index_notation(body, SCALAR, where)
    return in_index_notation(body, as_indexing(counted(domain), where))


def refuse_variables(entity: Entity) -> None:
    parts: tuple[Node, ...] = (entity.domain, *entity.parts())
    for part in parts:
        if part.has_variables:
            hint = "Use m.expression or m.constraint for what depends on variables."
            raise entity.blame(ModelError(f"{part!r} has variables, but must be data", hint=hint))


def as_relation(relation: Any) -> Expr:
    if type(relation) is Compare:
        # Python turns `5 <= x` round by itself, so `d <= x` has to give the same row and dual.
        if relation.has_variables and not relation._left_varies:
            return Compare(MIRRORED[relation.operator], relation.right, relation.left)
        return relation
    if isinstance(relation, bool | np.bool_):  # such as an empty sum() compared with a number
        return Compare("<=", ZERO, as_expr(0 if relation else -1))
    refuse_none(relation)
    if not isinstance(relation, Operand):
        hint = "In the place of a rule, write indices, as in m.constraint(name, {i: N}, x[i] <= 1)."
        hint = hint if callable(relation) else "For two bounds, write between(lower, body, upper)."
        raise ModelError(f"a constraint needs a comparison, not {relation!r}", hint=hint)
    return _with_variables_on_the_left(as_expr(relation))


def _with_variables_on_the_left(condition: Expr) -> Expr:
    """Logic whose comparisons have each been through `as_relation`. A loop may have made it deep, or shared parts."""
    done: dict[int, Expr] = {}
    pending = [condition]
    while id(condition) not in done:
        node = pending[-1]
        fields = fields_of(node) if _is_connective(node) else {}
        parts = {name: own for name, own in fields.items() if type(own) is Compare or _is_connective(own)}
        if waiting := [own for own in parts.values() if id(own) not in done]:
            pending += waiting
        elif id(pending.pop()) not in done:
            done[id(node)] = as_relation(node) if type(node) is Compare else node
            if turned := {name: done[id(own)] for name, own in parts.items() if done[id(own)] is not own}:
                done[id(node)] = type(node).__new__(type(node))
                set_fields(done[id(node)], fields | turned)
    return done[id(condition)]


def _is_connective(node: Any) -> bool:
    is_quantifier = isinstance(node, Reduction) and node.operator in ("forall", "exists")
    return is_quantifier or isinstance(node, Logical | Not | Implication | Equivalence)


def as_numbers(within: Any) -> SetExpr:
    """The set that a variable lies in. A pair in a list is a closed interval, and None is no end."""
    _refuse_kind_of_number(within)
    if not (isinstance(within, list) and any(isinstance(item, tuple) and len(item) == 2 for item in within)):
        return as_set(within)

    def piece(item: Any) -> SetExpr:
        if not (isinstance(item, tuple) and len(item) == 2):
            return as_set([item])
        lower, upper = (
            as_expr(free if end is None else end) for end, free in zip(item, (-np.inf, np.inf), strict=True)
        )
        return Interval(lower, upper)

    return reduce(partial(SetOperation, "union"), map(piece, within))


def _refuse_kind_of_number(given: Any) -> None:
    """Other tools take `domain="Binary"` or `within=int` to say which numbers a variable may have."""
    if isinstance(given, str | type) and not is_collection(given):
        hint = "Give a list or a range. For a kind of number, write integer=True, binary=True or lower=0."
        raise ModelError(f"{given!r} is not a collection of members", hint=hint)


def as_superset(within: Any) -> SetExpr:
    return reduce(mul, (entry.source for entry in as_indexing(within).entries))


def set_members(members: Any, is_family: bool) -> tuple[Any, int | None]:
    """A definition, or data that can be read again, and the dimension if they show it."""
    if members is None or isinstance(members, SetOperand):
        return None if members is None else members._set(), None
    if is_family:
        if not hasattr(members, "items"):
            return as_set(members), None
        if isinstance(members, Mapping):  # a Series stays as it is, since it may repeat a key
            members = {key: _listed(own) for key, own in members.items()}
        sets = (member_columns(own) for _, own in members.items())
        return members, next((len(columns) for columns in sets if len(columns[0])), None)
    members = _listed(members)
    if isinstance(members, list | tuple) and isinstance(tree := as_set(members), SetLiteral) and tree.members:
        return tree, None
    columns = member_columns(members[:1] if isinstance(members, list | tuple | range) else members)
    return members, len(columns) if len(columns[0]) or len(columns) > 1 else None


def _listed(members: Any) -> Any:
    return list(members) if isinstance(members, Iterator | SetOperand) else members


def as_flag(value: Any, keyword: str) -> bool:
    """A dict or a set would count as true for every member."""
    if isinstance(value, str):
        is_clear = value.lower() in ("", "true", "yes", "1", keyword)
    elif isinstance(value, list | tuple):
        is_clear = all(flag is True or flag is np.True_ for flag in value)
    elif isinstance(value, dict | set):
        is_clear = not value
    else:
        is_clear = not isinstance(value, Operand) and not is_collection(value)
    if not is_clear:
        hint = "Declare the members of each kind apart."
        raise ModelError(
            f"{keyword}= is True or False for all members, not a {type(value).__name__}", hint=hint
        )
    return bool(value)


def last_values(instance: Instance, solved: Instance, variable: Var) -> ParamBlock:
    """The values of those present members that `solved`, the model at its last solve, had too."""
    values, domain = instance.attributes(instance, variable, "val"), instance.domain(variable)
    known = np.flatnonzero(solved.domain(variable).locate(domain) >= 0)
    return ParamBlock(domain if len(known) == domain.size else Members.of(domain.at(known)), values[known])


def finite_values(codes: Any, variable: Var) -> Any:
    if not np.isfinite(codes).all():
        raise ModelError(f"the values of {variable.name} must be finite numbers")
    return codes
