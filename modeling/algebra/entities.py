"""Entities: the declarations of a model, and the nodes by which a tree refers to one of them.

An entity holds no data, which its model keeps. Its trees refer to other entities, so the two kinds of class need
each other and are defined together.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, NamedTuple, NoReturn, Protocol

from modeling.algebra.compact import (
    CompactConstraint,
    CompactElement,
    PicklesFields,
    subscripting,
    use_classes,
)
from modeling.algebra.expressions import (
    COMPACT_FIELDS,
    ZERO,
    Add,
    Between,
    Compare,
    Constant,
    Expr,
    Multiply,
    Negate,
    Operand,
    as_expr,
)
from modeling.algebra.indexing import SCALAR, Indexing
from modeling.algebra.node import Node
from modeling.algebra.read_only import HABITS, refusal, refusing_habits
from modeling.algebra.sets import SetEvaluator, SetExpr, SetOperand
from modeling.algebra.whole import ArrayMethods, NotOneValue, notation
from modeling.data.blocks import ParamBlock
from modeling.data.columns import is_collection
from modeling.data.members import Members
from modeling.data.shown import Shown
from modeling.data.symbols import Label, Symbols, plain_label
from modeling.errors import ModelError, Place, caller

_SEVERAL = (slice, list, range, SetOperand)
# The name of the data in an array expression, until a declaration brings them into the model and numbers them.
UNNAMED = "_data"


class Owner(SetEvaluator, Protocol):
    """The model that holds an entity's data."""

    @property
    def symbols(self) -> Symbols: ...
    def evaluated(self, source: SetExpr) -> Members: ...
    def expect_array_data(self) -> None: ...
    def values_of(self, param: Param) -> Any: ...
    def members_of(self, source: SetExpr | Set) -> Any: ...
    def assign(self, entity: Param | Set, data: Any) -> None: ...
    def assign_member(self, param: Param, key: tuple[Label, ...], value: Any) -> None: ...
    def set_integer(self, variable: Var, is_integer: Any) -> None: ...
    def before_revising(self, entity: Entity, name: str, value: Any) -> None: ...


class Opening(NamedTuple):
    """The place in a constraint or objective where AMPL's `coeff`, `obj`, `from` and `to` phrases add their terms.

    `side` counts the sides of the relation from the left. In a network `node`, `sign` is that of the flow into it.
    """

    side: int = 0
    sign: int = 1
    is_node: bool = False


class Contribution(NamedTuple):
    """A term that a variable's declaration adds to an earlier `target`. It may use the indices of the target."""

    target: Constraint | Objective
    term: Expr
    check: Check | None


class Entity(Shown):
    """A declaration, with a `name` and one member for each tuple of its `domain`."""

    kind: ClassVar[str]
    has_variables = False
    is_part_of_model = True  # unlike the names that a script has built in
    alias: str | None = None
    opening: Opening | None = None
    contributions: tuple[Contribution, ...] = ()
    suffixes: tuple[tuple[str, Expr], ...] = ()  # the first values of declared suffixes
    given: tuple[ParamBlock, ...] = ()  # the data of an array expression, which need no declaration
    owner: Owner

    def __init__(self, name: str, domain: Indexing = SCALAR, at: Place | None = None) -> None:
        self.name = name
        self.domain = domain
        self.at = at

    def parts(self) -> tuple[Node, ...]:
        """The declaration's trees, such as its bounds or its body. They may use the indices of its domain."""
        raise NotImplementedError

    def blame(self, error: ModelError) -> ModelError:
        """Return `error` with this declaration's name in its message, unless it already names a declaration."""
        return error.within(f"{'the' if self.name == self.kind else self.kind} {self.name}", self.at)

    def __str__(self) -> str:
        return self.name


@refusing_habits
class Reference(Expr):
    """A member of a parameter, variable, named expression, constraint or objective."""

    entity: Entity

    @property
    def subscripts(self) -> tuple[Expr, ...]:
        raise NotImplementedError


class Subscripted(Reference):
    def __init__(self, entity: Entity, subscripts: tuple[Expr, ...]) -> None:
        self.entity = entity
        self._subscripts = subscripts
        self.has_variables = entity.has_variables
        self._inherit(*subscripts)

    @property
    def subscripts(self) -> tuple[Expr, ...]:
        return self._subscripts

    def children(self) -> tuple[Node, ...]:
        return self._subscripts


class Element(CompactElement, PicklesFields, Reference):
    """A reference whose subscripts are plain labels, such as `x["a", 1]`. It is small, since a loop makes millions."""

    _compact_fields = (*COMPACT_FIELDS, "entity", "key")

    @property
    def subscripts(self) -> tuple[Expr, ...]:
        return tuple(map(Constant, self.key))


class Suffix(Expr):
    """`x[i].lb`, `.ub`, `.val`, `.dual` and the like. It counts as data, even if it belongs to a variable."""

    def __init__(self, reference: Reference, name: str) -> None:
        self.reference = reference
        self.name = name
        self._inherit(*reference.children())

    def children(self) -> tuple[Node, ...]:
        return (self.reference,)


class SetReference(SetExpr):
    def __init__(self, entity: Set, subscripts: tuple[Expr, ...] = ()) -> None:
        self.entity = entity
        self.subscripts = subscripts
        self.dimension = entity.dimension
        self._inherit(*subscripts)

    def children(self) -> tuple[Node, ...]:
        return self.subscripts

    def _declared_name(self) -> str | None:
        return self.entity.name

    def _is_circular(self) -> bool:
        return self.entity.circular


class Valued(Entity):
    """An entity whose members have numbers or symbols as values."""

    @subscripting
    def __getitem__(self, key: Any) -> Reference:
        """One member, as an expression. A subscript is a label, an index or an expression in indices.

        A slice or a set in the place of a subscript gives an array, as in `x[i, :]`.
        """
        if type(key) is not tuple:
            key = (key,)
        try:
            key = subscripts_for(self, key)
        except ModelError:
            if not (isinstance(self, _Term) and self.domain.dimension and any(map(_is_several, key))):
                raise
            return notation.subscripted(self, key)
        for item in key:
            if isinstance(item, Operand):
                return Subscripted(self, tuple(map(as_expr, key)))
        return Element(self, key)

    def __iter__(self) -> NoReturn:
        hint = "Loop over its set instead, and subscript it."
        if isinstance(self, _Term) and self.domain.dimension:
            hint = f"For its total, write {self.name}.sum(). Otherwise loop over its set, and subscript it."
        raise ModelError.at(caller(), f"{self.name} is a {self.kind}, not a collection", hint)


class _Term(Valued, Operand, ArrayMethods):
    """An entity that can stand in an expression by itself, as a single value or as an array."""

    def _has_axes(self) -> bool:
        return self.domain.dimension > 0

    def _expression(self) -> Expr:
        return self[()]


class _Sealed(Entity):
    """Refuses `S.values = ...` and `x.upper = ...`, which the model would ignore, or would notice only in part."""

    _how_to_change: ClassVar[str]

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(self, "owner") and not isinstance(getattr(type(self), name, None), property):
            self._reassign(name, value)
        else:
            object.__setattr__(self, name, value)

    def _reassign(self, name: str, value: Any) -> None:
        raise refusal(self.name, name, self._how_to_change)


class Restriction(NamedTuple):
    """A comparison with an expression, or `in` a set, that each value of a parameter must pass."""

    operator: str
    bound: Expr | SetExpr


class Param(_Term, _Sealed):
    """A parameter, from `Model.param`: data, or a definition in terms of other data.

    `p[i]` is an expression that follows later changes of the data, while `p.values[key]` is the present value.
    `p[key] = value` changes one member. The whole parameter can be used as an `Array`.

    Examples:
        >>> price = Model().param("price", ["rice", "beans"], values=[2, 5])
        >>> price["rice"] = 3
        >>> price.values
        price {'rice': 3.0, 'beans': 5.0}
    """

    kind = "parameter"
    _how_to_change = "A parameter gets its data by p.values = ... or p[key] = ..."
    definition: Expr | None = None
    default: Expr | None = None
    restrictions: tuple[Restriction, ...] = ()
    integer = binary = symbolic = False
    trim = False  # whether data outside the domain are left out, rather than refused

    @property
    def formula(self) -> Expr | None:
        """What gives a member its value where the data do not."""
        return self.default if self.definition is None else self.definition

    @property
    def values(self) -> Any:
        """The present values, as a read-only `Values` mapping, or as one value if there are no subscripts.

        Assign a number, dict, array, Series or frame to replace all the data, or None to remove them.
        """
        return self.owner.values_of(self)

    @values.setter
    def values(self, data: Any) -> None:
        self.owner.assign(self, data)

    def __setitem__(self, key: Any, value: Any) -> None:
        """Change one member's value. The others keep theirs."""
        self.owner.assign_member(self, subscripts_for(self, key), value)

    def parts(self) -> tuple[Node, ...]:
        return _present(self.formula, *(restriction.bound for restriction in self.restrictions))


class Var(_Term, _Sealed):
    """A variable, from `Model.var`.

    `x[i]` is one member, and the whole variable can be used as an `Array`. `Solution.value` gives its values, and
    `Model.fix` holds it at given values. Assign True or False to `x.integer` to change whether it must be whole.
    """

    kind = "variable"
    _how_to_change = "Use m.fix, or give the variable a parameter as its bound and change that."
    has_variables = True
    lower: Expr | None = None
    upper: Expr | None = None
    within: SetExpr | None = None  # a union of finite sets and intervals
    initial: Expr | None = None  # the value to start from, where the data give none
    integer = binary = False

    def parts(self) -> tuple[Node, ...]:
        return _present(self.lower, self.upper, self.within, self.initial)

    def _reassign(self, name: str, value: Any) -> None:
        if name in ("initial", "start", "Start", "value"):
            hint = f"To start elsewhere, write m.solve(warm_start={{{self.name!r}: values}}). To hold it, use m.fix."
            raise refusal(self.name, name, hint)
        if name != "integer":
            super()._reassign(name, value)
        self.owner.set_integer(self, value)


class NamedExpression(_Term):
    """An expression with a name, from `Model.expression`. It stands for its `body` wherever it is used."""

    kind = "expression"
    has_variables = True
    body: Expr
    is_recursive = False  # whether the body uses other members of this same expression

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(self, "owner"):
            if name in ("body", "maximize"):
                value = as_expr(value) if name == "body" else value
                self.owner.before_revising(self, name, value)
            elif name in HABITS:
                raise refusal(self.name, name)
        object.__setattr__(self, name, value)

    def parts(self) -> tuple[Node, ...]:
        return (self.body,)


class Objective(NamedExpression):
    """An objective, from `Model.minimize` or `Model.maximize`. It can be used in other expressions."""

    kind = "objective"
    maximize = False
    opening = Opening()

    def add_term(self, term: Expr) -> None:
        """Add what a later variable of an AMPL model contributes."""
        vars(self)["body"] = _with_term(self.body, term)


@refusing_habits
class Constraint(CompactConstraint, PicklesFields, Valued):
    """A constraint, from `Model.constraint`. Give it, or a member `c[key]`, to `Solution.dual` or `Model.drop`."""

    kind = "constraint"
    has_variables = True
    initial: Expr | None = None  # the dual value to start from
    _implies_bounds = True  # whether the big M of other constraints may rest on this one
    _given_relation: Expr | None = None  # its logic before any comparison in it was turned round
    relation: Expr
    _compact_fields = "name", "domain", "at", "owner", "relation"

    def parts(self) -> tuple[Node, ...]:
        return (self.relation,)

    def add_term(self, term: Expr) -> None:
        """Add what a later variable of an AMPL model contributes."""
        assert self.opening is not None
        sides: list[Any] = list(self.relation.children())
        sides[self.opening.side] = _with_term(sides[self.opening.side], term)
        self.set_sides(sides)

    def set_sides(self, sides: list[Expr]) -> None:
        """Keep the kind of relation, with other sides."""
        old = self.relation
        new = Compare(old.operator, *sides) if isinstance(old, Compare) else Between(*sides)
        self._set_relation(new.placed(old.at))


class Check(Entity):
    """A `condition` that the data must meet. It has no name."""

    kind = "check"
    condition: Expr

    def parts(self) -> tuple[Node, ...]:
        return (self.condition,)

    def blame(self, error: ModelError) -> ModelError:
        return error.within("", self.at)


class Set(_Sealed, SetOperand):
    """A set, or a family of sets, from `Model.set`.

    It serves as a domain, and a loop gives its members. The operators `|`, `&`, `-`, `^` and `*` give the union,
    intersection, difference, symmetric difference and product. `ARCS[i, :]` has the second components of the pairs
    that begin with `i`, and `FAMILY[i]` is one set of a family.

    These operators and the methods below return expressions, which follow later changes of the members.

    Examples:
        >>> m, t = Model(), indices("t")
        >>> DAYS = m.set("DAYS", ["Mon", "Tue", "Wed"])
        >>> m.param("after", {t: DAYS}, values=DAYS.next(t, wrap=True), symbolic=True).values
        after {'Mon': 'Tue', 'Tue': 'Wed', 'Wed': 'Mon'}
    """

    kind = "set"
    _how_to_change = "A set gets its data by S.members = ..."
    dimension = 1
    definition: SetExpr | None = None
    default: SetExpr | None = None
    within: tuple[SetExpr, ...] = ()
    ordered = circular = False
    # `ordered by [reversed] order_by`: a superset whose order the members take.
    order_by: SetExpr | None = None
    order_reversed = False

    @property
    def formula(self) -> SetExpr | None:
        """What gives the set its members where the data do not."""
        return self.default if self.definition is None else self.definition

    @property
    def members(self) -> Any:
        """A copy of the present members: a list, or a dict of lists for a family.

        Assign any iterable to replace them, or None to remove them. To add one, write `S.members += [label]`, since
        `append` would change only the copy.
        """
        return self.owner.members_of(self)

    @members.setter
    def members(self, data: Any) -> None:
        self.owner.assign(self, data)

    def __getitem__(self, key: Any) -> SetExpr:
        """One set of a family, or else a slice such as `ARCS[i, :]`."""
        if not self.domain.dimension:
            return super().__getitem__(key)
        return SetReference(self, tuple(map(as_expr, subscripts_for(self, key))))

    def parts(self) -> tuple[Node, ...]:
        return _present(self.formula, self.order_by, *self.within)

    def _set(self) -> SetExpr:
        return SetReference(self, subscripts_for(self, ()))


use_classes(Expr, Constant, Element, Add, Negate, Multiply, Compare, Var)


def subscripts_for(entity: Entity, key: Any) -> tuple[Any, ...]:
    """The flat tuple of labels and expressions in `entity[key]`, where `key` may nest tuples."""
    items = tuple(_flattened((key,)))
    if len(items) != entity.domain.dimension:
        raise (ModelError if items else NotOneValue).at(caller(), wrong_arity(entity, len(items)))
    return items


def nodes_through_definitions(entity: Entity) -> Iterator[Node]:
    """The nodes of a declaration's trees, and those of the named expressions that they lead to."""
    pending, seen = [entity], {entity}
    while pending:
        for node in (node for part in pending.pop().parts() for node in part.walk()):
            yield node
            if (
                isinstance(node, Reference)
                and isinstance(node.entity, NamedExpression)
                and node.entity not in seen
            ):
                seen.add(node.entity)
                pending.append(node.entity)


def holder_of(node: Node, entities: Iterable[Entity]) -> Entity | None:
    """The first of `entities` that `node` is written in, directly or through a named expression."""
    return next(
        (own for own in entities if any(part is node for part in nodes_through_definitions(own))), None
    )


def variables_named_in(entity: Entity) -> set[Entity]:
    nodes = nodes_through_definitions(entity)
    return {node.entity for node in nodes if isinstance(node, Reference) and isinstance(node.entity, Var)}


def wrong_arity(entity: Entity, given: int) -> str:
    needed = entity.domain.dimension
    return f"{entity.name} takes {needed or 'no'} subscript{'s' * (needed != 1)}, but has {given or 'none'}"


def _flattened(key: tuple[Any, ...]) -> list[Any]:
    items: list[Any] = []
    for item in key:
        if type(item) is int or type(item) is str or isinstance(item, Operand):
            items.append(item)
        elif isinstance(item, tuple):
            items += _flattened(item)
        elif isinstance(item, _SEVERAL):
            hint = "To take several members, Sum over a set."
            raise ModelError.at(caller(), "a subscript is one member or an index", hint)
        else:
            items.append(plain_label(item))
    return items


def _is_several(item: Any) -> bool:
    return isinstance(item, _SEVERAL) or (is_collection(item) and not isinstance(item, tuple | Operand))


def _with_term(total: Expr, term: Expr) -> Expr:
    return term if total is ZERO else total + term


def _present(*nodes: Node | None) -> tuple[Node, ...]:
    return tuple(node for node in nodes if node is not None)
