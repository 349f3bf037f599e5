"""A model's data as Python sees them: `p.values`, `p[key] = value` and `S.members`."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from typing import Any, Protocol

import numpy as np

from backends.records import altered
from modeling.algebra.arrays.axes import component_names
from modeling.algebra.entities import (
    UNNAMED,
    Constraint,
    Entity,
    NamedExpression,
    Param,
    Set,
    SetReference,
    Subscripted,
    Var,
)
from modeling.algebra.expressions import Call, Constant, Expr, Operand
from modeling.algebra.member_lists import Unused, watched
from modeling.algebra.node import Node
from modeling.algebra.read_only import refusal
from modeling.algebra.sets import SetExpr, SetOperand, SetOperation
from modeling.compiler.columns import variables_in
from modeling.data.blocks import ParamBlock, SetBlock
from modeling.data.members import Members, Table
from modeling.data.sources import param_block, set_block
from modeling.data.symbols import Label, Symbols, is_missing, plain_label
from modeling.data.target import Target
from modeling.data.values import Values
from modeling.errors import MissingDataError, ModelError, caller, pointing_at_caller
from modeling.evaluation.instance import Instance
from modeling.evaluation.parameters import aligned, valued_blocks
from modeling.results.reading import by_subscript, column_headings, labels_of, require_bound


class _State(Protocol):
    instance: Instance  # which a failed change replaces
    last_solve: Any
    noted: frozenset[str]

    def set_data(self, entity: Entity, blocks: tuple[ParamBlock | SetBlock, ...]) -> None: ...


class PythonData:
    """The `Owner` of a model's entities."""

    has_array_data = False  # until then, no declaration is searched for any
    _data_number = 1

    def __init__(self, state: _State) -> None:
        self._state = state
        self._unused: Unused = {}

    @property
    def symbols(self) -> Symbols:
        return self._state.instance.symbols

    def evaluated(self, source: SetExpr) -> Members:
        require_bound(source)
        return self._state.instance.members(source)

    def expect_array_data(self) -> None:
        self.has_array_data = True

    def declare_array_data(self, trees: Iterable[Node], user: Entity) -> None:
        """Give names to the data that array operators have put in the trees of `user`, to print and write them."""
        instance = self._state.instance
        nodes = (node for tree in trees for node in reversed(list(tree.walk())))
        for param in (node.entity for node in nodes if type(node) is Subscripted and node.entity.given):
            if param.owner is self and instance.entities.get(param.name) is not param:
                while (name := f"{UNNAMED}{self._data_number}") in instance.entities or name == user.name:
                    self._data_number += 1
                vars(param)["name"] = name
                instance.entities[name], instance.data[param] = param, param.given

    def target(self, entity: Entity) -> Target:
        instance = self._state.instance
        domain = entity.domain
        headings = domain.headings() if domain.dimension else ()
        supersets = component_names(domain) if len(domain.entries) < domain.dimension else ()
        return Target(entity.name, headings, lambda: instance.domain(entity), instance.symbols, supersets)

    @pointing_at_caller
    def evaluate(self, node: Expr) -> Label:
        require_bound(node)
        return self._state.instance.scalar(node, {})

    @pointing_at_caller
    def values_of(self, param: Param) -> Any:
        """Members that have neither data nor a default are left out."""
        instance = self._state.instance
        return instance.memo.get("python values", param, lambda: self._values(param))

    def _values(self, param: Param) -> Any:
        instance = self._state.instance
        table = instance.param_table(param)
        positions = np.arange(table.domain.size)
        if not param.domain.dimension:
            return instance.symbols.label(table.values(instance, positions)[0])
        codes = table.stored(positions) if table.formula is None else table.values(instance, positions)
        if not is_missing(codes).any():
            return by_subscript(instance, param.name, param.domain, labels_of(instance, codes))
        given = np.flatnonzero(~is_missing(codes))
        members = Members([Table(table.domain.at(given))], table.domain.given_times)
        labels = labels_of(instance, codes[given])
        return Values(param.name, column_headings(param.domain), members, instance.symbols, labels)

    @pointing_at_caller
    def members_of(self, source: SetExpr | Set) -> Any:
        if not isinstance(source, Set):
            return self._members(source)
        self.report_unused_copies(source.name)
        return watched(self._members(source), source.name, self._unused)

    def report_unused_copies(self, name: str | None = None) -> None:
        """Tell of changes to a copy of `S.members` that went nowhere: for the set `name`, or for all."""
        tokens = [token for token, (own, _) in self._unused.items() if name in (None, own)]
        for notice in dict.fromkeys(self._unused.pop(token)[1] for token in tokens):
            if notice not in self._state.noted:
                self._state.noted |= {notice}
                logging.getLogger("modeling").warning("%s", notice)

    def _members(self, source: SetExpr | Set) -> Any:
        instance = self._state.instance
        if isinstance(source, Set) and source.domain.dimension:
            family = instance.set_family(source)
            positions = family.known().tolist() if source.formula is None else range(family.domain.size)
            keys = [family.domain.key(position, instance.symbols) for position in positions]
            return {key[0] if len(key) == 1 else key: self._members(source[key]) for key in keys}
        require_bound(source._set())
        columns = instance.members(source._set()).labels(instance.symbols)
        return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))

    def assign(self, entity: Param | Set, data: Any) -> None:
        """Replace the data, or with None take them away."""
        try:
            if isinstance(data, Operand):
                raise ModelError("data cannot be symbolic", hint="A definition is given in the declaration.")
            block: ParamBlock | SetBlock | None = None
            if isinstance(entity, Set) and data is not None:
                members = list(data) if isinstance(data, SetOperand) else data
                block = set_block(members, self.target(entity), _component_names(entity))
            elif data is not None:
                block = param_block(data, self.target(entity))
            self._replace(entity, (altered(block, at=caller()),) if block else ())
        except ModelError as error:
            raise error.within(f"{entity.kind} {entity.name}", caller()) from None

    @pointing_at_caller
    def assign_member(self, param: Param, key: tuple[Label, ...], value: Any) -> None:
        if any(isinstance(item, Operand) for item in (*key, value)):
            hint = (
                f"A parameter's present value is {param.name}.values[key], and {param.name}[key] is symbolic."
            )
            raise ModelError(
                f"an assignment to {param.name} takes plain members and a plain value", hint=hint
            )
        instance = self._state.instance
        known = instance.memo.peek("python values", param)
        instance.assign(param, {key: plain_label(value)})
        # A loop that reads `p.values[key]` and assigns `p[key]` in turn must not copy all values each time.
        table = instance.memo.peek("values", param)  # there is none if other members may follow this one
        if table and isinstance(known, Values) and known._array.dtype == np.float64:
            position = known._members.position(key, instance.symbols)
            value = table.value(instance, table.domain.position(key, instance.symbols), None)
            if position >= 0 and not np.isnan(value):
                instance.memo.keep("python values", [param], known._with_value(position, value))

    @pointing_at_caller
    def before_revising(self, entity: Entity, name: str, value: Any) -> None:
        """A solution reads the declaration that it was solved with, so that may change only until then."""
        if self._state.last_solve is not None:
            hint = "The model has been solved. Write a parameter in the place of what changes, or declare another."
            raise refusal(entity.name, name, hint)
        if isinstance(value, Expr):
            require_bound(value, entity.domain.names)
            self.declare_array_data([value], entity)
        vars(entity).pop("_given_relation", None)
        self._state.instance.memo.forget_tree(entity)

    @pointing_at_caller
    def set_integer(self, variable: Var, is_integer: Any) -> None:
        """A binary variable that is no longer integer keeps 0 and 1 as bounds, and can become binary again."""
        if not isinstance(is_integer, bool | np.bool_):
            raise ModelError(f"{variable.name}.integer must be True or False, not {is_integer!r}")
        if is_integer == (variable.integer or variable.binary):
            return
        state = vars(variable)
        if variable.binary:
            state["_as_binary"] = {
                name: getattr(variable, name) for name in ("lower", "upper", "integer", "binary")
            }
            for side, pick, end in ("lower", "max", Constant(0)), ("upper", "min", Constant(1)):
                own = getattr(variable, side)
                state[side] = end if own is None else Call(pick, (own, end))
            state.update(integer=False, binary=False)
        else:
            state.update(state.pop("_as_binary", {"integer": bool(is_integer)}))
        instance = self._state.instance
        rows = (own for own in instance.entities.values() if isinstance(own, Constraint | NamedExpression))
        instance.memo.forget(*(own for own in rows if variable in variables_in(instance, own)))
        instance.memo.forget_tree(variable)

    def _replace(self, entity: Param | Set, blocks: tuple[ParamBlock | SetBlock, ...]) -> None:
        before = self._state.instance.data.get(entity, ())
        self._state.set_data(entity, blocks)
        try:
            if blocks:
                self.check_now(entity, blocks)
        except MissingDataError:
            pass  # the data are checked once the rest has been given
        except BaseException:
            self._state.set_data(entity, before)
            raise

    def check_now(self, entity: Param | Set, blocks: tuple[Any, ...]) -> None:
        instance = self._state.instance
        if isinstance(entity, Set):
            instance.set_family(entity)
        elif instance.has_moving_bounds(entity):
            # The bounds are data too, and may be about to change.
            aligned(instance, entity, valued_blocks(instance, entity, blocks))
        else:
            instance.param_table(entity)


def _component_names(entity: Set) -> list[tuple[str, ...]]:
    """For `within=[N, T]`, the names N and T."""

    def names(source: SetExpr) -> list[tuple[str, ...]]:
        if isinstance(source, SetOperation) and source.operator == "cross":
            return names(source.left) + names(source.right)
        is_named = isinstance(source, SetReference) and source.dimension == 1
        return [(str(source),)] if is_named else [()] * source.dimension

    return names(entity.within[0]) if entity.within else [()] * entity.dimension
