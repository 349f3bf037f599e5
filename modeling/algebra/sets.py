"""Set expressions: their nodes, and the Python operators and methods that build them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence, Sized
from typing import Any, Protocol

from backends.limits import MEMBERS
from modeling.algebra.expressions import Call, Constant, Expr, Operand, as_expr
from modeling.algebra.node import Node
from modeling.data.columns import is_collection, member_columns
from modeling.data.symbols import LARGEST_EXACT, Label
from modeling.errors import ModelError, caller
from modeling.limits import require_few_components


class SetEvaluator(Protocol):
    """What a set asks of its model, when Python loops over it or tests for a member."""

    def members_of(self, source: SetExpr) -> Any: ...
    def evaluate(self, node: Expr) -> Label: ...


class SetOperand:
    """Something that Python's set operators turn into a tree, and that a loop can run over."""

    __array_ufunc__ = None
    __pandas_priority__ = 5000
    __hash__ = object.__hash__

    def _set(self) -> SetExpr:
        raise NotImplementedError

    def __or__(self, other: Any) -> SetExpr:
        return SetOperation("union", self._set(), as_set(other))

    def __ror__(self, other: Any) -> SetExpr:
        return as_set(other) | self

    def __and__(self, other: Any) -> SetExpr:
        return SetOperation("inter", self._set(), as_set(other))

    def __rand__(self, other: Any) -> SetExpr:
        return as_set(other) & self

    def __sub__(self, other: Any) -> SetExpr:
        return SetOperation("diff", self._set(), as_set(other))

    def __rsub__(self, other: Any) -> SetExpr:
        return as_set(other) - self

    def __xor__(self, other: Any) -> SetExpr:
        return SetOperation("symdiff", self._set(), as_set(other))

    def __rxor__(self, other: Any) -> SetExpr:
        return as_set(other) ^ self

    def __mul__(self, other: Any) -> SetExpr:
        return SetOperation("cross", self._set(), as_set(other))

    def __rmul__(self, other: Any) -> SetExpr:
        return as_set(other) * self

    def __eq__(self, other: object) -> Any:
        """Whether the members are the same now, in any order. For a set that depends on indices, it is a condition.

        Two declared sets are equal only if they are one declaration, so that a list of them can be searched.
        """
        if other is self or other is None or not (isinstance(self, SetExpr) or _is_members(other)):
            return NotImplemented
        if getattr(self, "free", None) or getattr(other, "free", None):
            return (self ^ other).size() == 0
        if not (isinstance(other, SetOperand) or _is_members(other)):
            return False
        left, right = self._set(), as_set(other)
        is_comparable = left.dimension == right.dimension or _is_empty_literal(right)
        return is_comparable and not len(left ^ right)

    def __ne__(self, other: object) -> Any:
        equal = self == other
        return ~equal if isinstance(equal, Expr) else not equal

    def __getitem__(self, key: Any) -> SetExpr:
        """A slice: `ARCS[i, :]` has the second components of the members whose first is `i`."""
        items = unnested(key)
        kept = [isinstance(item, slice) and item == slice(None) for item in items]
        if all(kept) or not any(kept):
            raise ModelError.at(
                caller(),
                f"a slice of {self} fixes some components and has : for the others, as in ARCS[i, :]",
                "Use S.contains(i) to test membership, and S.member(k) for the k-th member.",
            )
        pattern = tuple(None if keep else as_expr(item) for item, keep in zip(items, kept, strict=True))
        return Slice(self._set(), pattern)

    def __iter__(self) -> Iterator[Any]:
        """The present members, in order."""
        return iter(self._owner().members_of(self._set()))

    def __reversed__(self) -> Iterator[Any]:
        return reversed(list(self))

    def __len__(self) -> int:
        """The present number of members. `size()` follows the data."""
        return int(self._owner().evaluate(self.size()))

    def __contains__(self, member: Any) -> bool:
        """Whether a plain label, or a tuple of them, is a member now. For an index there is `contains`."""
        test = self.contains(member)
        if test.free:
            raise ModelError.at(
                caller(), "Python's `in` cannot test a symbolic index", f"Write {self}.contains(...)."
            )
        return bool(self._owner().evaluate(test))

    def contains(self, *member: Any) -> Expr:
        """Return the condition that the set has a member. Python's `in` cannot test an index.

        Args:
            *member: The member, or its components, as in `N.contains(i)` and `ARCS.contains(i, j)`.
        """
        test = Membership(tuple(map(as_expr, unnested(member))), self._set())
        return test.placed(caller()) if test.free else test

    def size(self) -> Expr:
        """Return the number of members, as an expression."""
        return SetCall("card", self._set())

    def first(self) -> Expr:
        """Return the first member, as an expression."""
        return SetCall("first", self._set())

    def last(self) -> Expr:
        """Return the last member, as an expression."""
        return SetCall("last", self._set())

    def member(self, position: Any) -> Expr:
        """Return the member at a position, as an expression.

        Args:
            position: The position, counted from 1.
        """
        return SetCall("member", self._set(), (as_expr(position),))

    def ord(self, member: Any) -> Expr:
        """Return the position of a member, counted from 1, as an expression.

        Args:
            member: A member, or an index that runs over the set.
        """
        return SetCall("ord", self._set(), (as_expr(member),))

    def next(self, member: Any, steps: Any = 1, *, wrap: bool = False) -> Expr:
        """Return a later member, as an expression.

        Args:
            member: The member, or index, to count from.
            steps: How many members to move forward.
            wrap: Whether the first member follows the last. In a circular set it always does.
        """
        return SetCall("nextw" if wrap else "next", self._set(), (as_expr(member), as_expr(steps)))

    def prev(self, member: Any, steps: Any = 1, *, wrap: bool = False) -> Expr:
        """Return an earlier member, as an expression.

        Args:
            member: The member, or index, to count from.
            steps: How many members to move back.
            wrap: Whether the last member precedes the first. In a circular set it always does.
        """
        return SetCall("prevw" if wrap else "prev", self._set(), (as_expr(member), as_expr(steps)))

    def _owner(self) -> SetEvaluator:
        for node in self._set().walk():
            if hasattr(node, "entity"):
                return node.entity.owner
        raise ModelError.at(caller(), f"{self} belongs to no model", "Declare it with m.set(...) first.")


class SetExpr(Node, SetOperand):
    """A symbolic set, whose members each have `dimension` components. Every set keeps an order.

    `|`, `&`, `-`, `^` and `*` give the union, intersection, difference, symmetric difference and product.
    """

    dimension = 1

    def _declared_name(self) -> str | None:
        """The name of the declared set, if this is a reference to one."""
        return None

    def _is_circular(self) -> bool:
        return False

    def _set(self) -> SetExpr:
        return self


class Range(SetExpr):
    """`start..stop by step`, with both ends included."""

    def __init__(self, start: Expr, stop: Expr, step: Expr) -> None:
        self.start, self.stop, self.step = start, stop, step
        self._inherit(start, stop, step)

    def children(self) -> tuple[Node, ...]:
        return self.start, self.stop, self.step


class Interval(SetExpr):
    """`interval[a, b]` or `integer[a, b]`. It tests membership and confines variables, and cannot be listed.

    `closed` says for each end whether it belongs.
    """

    def __init__(
        self, lower: Expr, upper: Expr, closed: tuple[bool, bool] = (True, True), integer: bool = False
    ) -> None:
        self.lower, self.upper, self.closed, self.integer = lower, upper, closed, integer
        self._inherit(lower, upper)

    def children(self) -> tuple[Node, ...]:
        return self.lower, self.upper

    def whole_ends(self) -> tuple[Expr, Expr]:
        """The least and the greatest integer inside."""
        first = Call("ceil", (self.lower,)) if self.closed[0] else Call("floor", (self.lower,)) + 1
        last = Call("floor", (self.upper,)) if self.closed[1] else Call("ceil", (self.upper,)) - 1
        return first, last


class Universe(SetExpr):
    """All numbers and strings, in the order that `name` says: `ASCII`, `EBCDIC` or `Display`."""

    def __init__(self, name: str) -> None:
        self.name = name


class SetLiteral(SetExpr):
    """`{a, b}` or `{(a, b), (c, d)}`. An empty one gets its dimension from where it is used. See `fitted`."""

    def __init__(self, members: tuple[tuple[Expr, ...], ...], dimension: int = 1) -> None:
        self.members = members
        self.dimension = len(members[0]) if members else dimension
        if any(len(member) != self.dimension for member in members):
            raise ModelError("the members of this set differ in their number of components")
        self._inherit(*self.children())

    def children(self) -> tuple[Node, ...]:
        return tuple(item for member in self.members for item in member)


class Collection(SetExpr):
    """Members that Python gave in place of a set, as one column of labels for each component."""

    def __init__(self, columns: Sequence[Any]) -> None:
        self.columns = columns
        self.dimension = len(columns)


class SetOperation(SetExpr):
    """`union`, `inter`, `diff`, `symdiff` or `cross`."""

    def __init__(self, operator: str, left: SetExpr, right: SetExpr) -> None:
        self.operator = operator
        self.left, self.right = (left, right) if operator == "cross" else _alike(operator, left, right)
        self.dimension = require_few_components(
            self.left.dimension + (right.dimension if operator == "cross" else 0)
        )
        self._inherit(left, right)

    def children(self) -> tuple[Node, ...]:
        return self.left, self.right


class Slice(SetExpr):
    """The members of `source` that match `pattern`, cut down to the components where it has None."""

    def __init__(self, source: SetExpr, pattern: tuple[Expr | None, ...]) -> None:
        self.source = fitted(source, len(pattern), "this slice")
        self.pattern = pattern
        self.dimension = sum(item is None for item in pattern)
        self._inherit(*self.children())

    def children(self) -> tuple[Node, ...]:
        return self.source, *(item for item in self.pattern if item is not None)


class ConditionalSet(SetExpr):
    def __init__(self, condition: Expr, then: SetExpr, otherwise: SetExpr) -> None:
        self.condition = condition
        self.then, self.otherwise = _alike("if", then, otherwise)
        self.dimension = self.then.dimension
        self._inherit(condition, then, otherwise)

    def children(self) -> tuple[Node, ...]:
        return self.condition, self.then, self.otherwise


class Membership(Expr):
    """`(items) in source`."""

    def __init__(self, items: tuple[Expr, ...], source: SetExpr) -> None:
        self.items = items
        self.source = fitted(source, len(items), "the member that is looked for")
        self._inherit(source, *items)

    def children(self) -> tuple[Node, ...]:
        return *self.items, self.source


class Confined(Expr):
    """The first of `items`, a subscript that is an error unless `(items) in source`. It is printed as that item."""

    def __init__(self, items: tuple[Expr, ...], source: SetExpr) -> None:
        self.items, self.source = items, source
        self._inherit(source, *items)

    def children(self) -> tuple[Node, ...]:
        return *self.items, self.source


class Subset(Expr):
    """`left within right`."""

    def __init__(self, left: SetExpr, right: SetExpr) -> None:
        self.left, self.right = _alike("within", left, right)
        self._inherit(left, right)

    def children(self) -> tuple[Node, ...]:
        return self.left, self.right


class SetCall(Expr):
    """A function of a set, with the other arguments as listed here.

    `card`, `first`, `last`: none. `member`: a position from 1. `ord`, `ord0`: a member.
    `next`, `prev`, `nextw`, `prevw`: a member and a number of steps.
    """

    def __init__(self, name: str, source: SetExpr, arguments: tuple[Expr, ...] = ()) -> None:
        if name != "card" and source.dimension != 1:
            raise ModelError(f"{name} needs a set of single members, but {source!r} holds tuples")
        self.name, self.source, self.arguments = name, source, arguments
        self._inherit(source, *arguments)

    def children(self) -> tuple[Node, ...]:
        return self.source, *self.arguments


def as_set(value: Any) -> SetExpr:
    """The tree for a set, or for any Python collection of members."""
    if isinstance(value, SetOperand):
        return value._set()
    if isinstance(value, range):
        last = value[-1] if value else value.start - value.step
        # Floats would merge long integers, so those are listed, unless they are too many for that.
        if (
            abs(value.start) + abs(last) <= LARGEST_EXACT
            or (last - value.start) // value.step > MEMBERS.value
        ):
            return Range(Constant(value.start), Constant(last), Constant(value.step))
    if isinstance(value, Operand):
        raise ModelError.at(caller(), f"{value} is not a set", "For a range, write span(first, last).")
    columns = member_columns(value)
    if not len(columns[0]):
        return SetLiteral((), len(columns))
    if any(isinstance(item, Operand) for column in columns if isinstance(column, list) for item in column):
        return SetLiteral(tuple(tuple(map(as_expr, member)) for member in zip(*columns, strict=True)))
    return Collection(columns)


def unnested(key: Any) -> list[Any]:
    """The components of a member, which may be nested in tuples as in `(arc, t)`."""
    return [item for part in key for item in unnested(part)] if isinstance(key, tuple) else [key]


def _is_members(value: Any) -> bool:
    """Whether this is a collection of Python, NumPy or pandas."""
    return is_collection(value) and isinstance(value, Sized) and not isinstance(value, SetOperand)


def fitted(source: SetExpr, dimension: int, subject: str) -> SetExpr:
    """Return `source` if it has the `dimension` that `subject` needs, and raise if not. An empty literal fits any."""
    if source.dimension == dimension:
        return source
    if _is_empty_literal(source):
        return SetLiteral((), dimension).placed(source.at)
    raise ModelError.at(
        source.at, f"{source!r} has dimension {source.dimension}, but {subject} has dimension {dimension}"
    )


def _alike(operator: str, left: SetExpr, right: SetExpr) -> tuple[SetExpr, SetExpr]:
    dimension = right.dimension if _is_empty_literal(left) else left.dimension
    subject = f"the other set of this {operator}"
    return fitted(left, dimension, subject), fitted(right, dimension, subject)


def _is_empty_literal(source: SetExpr) -> bool:
    return isinstance(source, SetLiteral) and not source.members
