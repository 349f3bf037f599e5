"""Expressions whose value is a number, a symbol or a truth value, and Python's operators on them."""

from __future__ import annotations

import numbers
import operator
import sys
from collections.abc import Iterable, Iterator
from datetime import timedelta
from functools import reduce
from typing import Any, NoReturn, Self

import numpy as np

from modeling.algebra.compact import CompactPair, CompactSum, PicklesFields, binary_operator, fields_of
from modeling.algebra.look_ups import (
    READ_HINT,
    is_making_string,
    notice_formatting,
    refuse_as_position,
    refuse_look_up,
    refuse_pandas_key,
)
from modeling.algebra.node import RANDOM, Node
from modeling.algebra.read_only import refusing_habits
from modeling.algebra.whole import NotOneValue, also_memberwise
from modeling.data.advice import FOR_TIMES, advising
from modeling.data.offsets import refuse_calendar_offset
from modeling.data.symbols import Label, plain_label
from modeling.errors import ModelError, caller

RANDOM_FUNCTIONS = frozenset(
    ("Irand224", "Uniform01", "Uniform", "Normal01", "Normal")
    + ("Beta", "Cauchy", "Exponential", "Gamma", "Poisson")
)
MIRRORED = {"<": ">", "<=": ">=", "=": "=", "!=": "!=", ">=": "<=", ">": "<"}
COMPACT_FIELDS = "free", "has_variables", "at"
# A sum with more than a few nested sums is not flattened if each would be opened this often, on average.
_FEW_SUMS, _MOST_OPENINGS = 8, 100


class _IsNone(int):
    """What `x == None` gives. It is false, but unlike False it is not taken for a constraint."""

    def __repr__(self) -> str:
        return "False"


IS_NONE = _IsNone()


class _TimePart:
    """An attribute such as `t.hour`, which has the meaning that it has in pandas."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name.replace("_", "")

    def __get__(self, time: TimeParts, owner: type | None = None) -> Expr:
        return self if time is None else time._part(self._name)


@advising(FOR_TIMES)
class TimeParts:
    """The parts of a symbolic time, as expressions."""

    year, quarter, month, week, day, date = (_TimePart() for _ in range(6))
    hour, minute, second = (_TimePart() for _ in range(3))
    dayofweek, day_of_week, dayofyear, day_of_year = (_TimePart() for _ in range(4))

    def tz_convert(self, zone: Any) -> TimeParts:
        """The parts of this time on the clocks of a zone, as in `t.tz_convert("Europe/Berlin").hour`."""
        return _InZone(as_expr(self), Constant(str(zone)))

    def _part(self, name: str) -> Expr:
        return Call("datepart", (Constant(name), as_expr(self))).placed(caller())


class _InZone(TimeParts):
    def __init__(self, time: Expr, zone: Expr) -> None:
        self._arguments = time, zone

    def _part(self, name: str) -> Expr:
        return Call("datepart", (Constant(name), *self._arguments)).placed(caller())


class Operand:
    """Something that Python's arithmetic and comparisons turn into a tree.

    `binary_operator` takes the cases that loops use most in compiled code, and builds the same tree as these methods.
    """

    __array_ufunc__ = None  # arrays/ufuncs.py puts a `UfuncDispatch` here
    __pandas_priority__ = 5000
    __hash__ = object.__hash__

    def _expression(self) -> Expr:
        raise NotImplementedError

    @binary_operator(operator.add)
    def __add__(self, other: Any) -> Expr:
        return _plus(self._expression(), as_expr(other))

    @binary_operator(operator.add, reflected=True)
    def __radd__(self, other: Any) -> Expr:
        if type(other) is int and other == 0:  # the start of Python's sum()
            return self._expression()
        return _plus(as_expr(other), self._expression())

    @binary_operator(operator.sub)
    def __sub__(self, other: Any) -> Expr:
        return self + Negate(as_expr(other))

    @binary_operator(operator.sub, reflected=True)
    def __rsub__(self, other: Any) -> Expr:
        return _plus(as_expr(other), Negate(self._expression()))

    @also_memberwise
    def __neg__(self) -> Expr:
        return Negate(self._expression())

    @also_memberwise
    def __pos__(self) -> Expr:
        return self._expression()

    @binary_operator(operator.mul)
    def __mul__(self, other: Any) -> Expr:
        return Multiply(self._expression(), as_expr(other))

    @binary_operator(operator.mul, reflected=True)
    def __rmul__(self, other: Any) -> Expr:
        return Multiply(as_expr(other), self._expression())

    @binary_operator(operator.truediv)
    def __truediv__(self, other: Any) -> Expr:
        return Divide(self._expression(), as_expr(other))

    @also_memberwise
    def __rtruediv__(self, other: Any) -> Expr:
        return Divide(as_expr(other), self._expression())

    @also_memberwise
    def __floordiv__(self, other: Any) -> Expr:
        return Call("floor", (self._expression() / as_expr(other),))

    @also_memberwise
    def __rfloordiv__(self, other: Any) -> Expr:
        return Call("floor", (as_expr(other) / self._expression(),))

    @also_memberwise
    def __mod__(self, other: Any) -> Expr:
        return Call("mod", (self._expression(), as_expr(other)))

    @also_memberwise
    def __rmod__(self, other: Any) -> Expr:
        return Call("mod", (as_expr(other), self._expression()))

    @binary_operator(operator.pow)
    def __pow__(self, other: Any) -> Expr:
        return Call("^", (self._expression(), as_expr(other)))

    @binary_operator(operator.pow, reflected=True)
    def __rpow__(self, other: Any) -> Expr:
        return Call("^", (as_expr(other), self._expression()))

    @also_memberwise
    def __abs__(self) -> Expr:
        return Call("abs", (self._expression(),))

    @also_memberwise
    def __floor__(self) -> Expr:
        return Call("floor", (self._expression(),))

    @also_memberwise
    def __ceil__(self) -> Expr:
        return Call("ceil", (self._expression(),))

    @also_memberwise
    def __trunc__(self) -> Expr:
        return Call("trunc", (self._expression(),))

    @also_memberwise
    def __round__(self, digits: Any = 0) -> Expr:
        return Call("round", (self._expression(), as_expr(digits)))

    @binary_operator(operator.le)
    def __le__(self, other: Any) -> Expr:
        return _compared("<=", self._expression(), as_expr(other))

    @binary_operator(operator.ge)
    def __ge__(self, other: Any) -> Expr:
        return _compared(">=", self._expression(), as_expr(other))

    @also_memberwise
    def __lt__(self, other: Any) -> Expr:
        return _compared("<", self._expression(), as_expr(other))

    @also_memberwise
    def __gt__(self, other: Any) -> Expr:
        return _compared(">", self._expression(), as_expr(other))

    @binary_operator(operator.eq)
    def __eq__(self, other: Any) -> Any:
        return IS_NONE if other is None else _compared("=", self._expression(), as_expr(other))

    @also_memberwise
    def __ne__(self, other: Any) -> Any:
        return NotImplemented if other is None else _compared("!=", self._expression(), as_expr(other))

    @also_memberwise
    def __and__(self, other: Any) -> Expr:
        return _connect("and", self, other)

    @also_memberwise
    def __rand__(self, other: Any) -> Expr:
        return _connect("and", other, self)

    @also_memberwise
    def __or__(self, other: Any) -> Expr:
        return _connect("or", self, other)

    @also_memberwise
    def __ror__(self, other: Any) -> Expr:
        return _connect("or", other, self)

    @also_memberwise
    def __invert__(self) -> Expr:
        return Not(self._expression())

    def __rshift__(self, other: Any) -> NoReturn:
        raise TypeError(">> is not an operator of models. For an indicator, write implies(b == 1, x <= 5).")

    def __bool__(self) -> NoReturn:
        raise ModelError.at(
            caller(),
            f"{self} is symbolic, so Python cannot use it as True or False",
            "Write between(0, x, 1) for 0 <= x <= 1; (a) & (b), (a) | (b) and ~(a) for and, or and not; "
            "If(condition, a, b) or where= for if; Max and Min for max and min; "
            "S.contains(i), with S = m.set(name, members), for i in members; "
            "and p.values[key] for a parameter's present value.",
        )

    def __float__(self) -> NoReturn:
        raise TypeError(
            f"{self} is symbolic, not a number. Use modeling's sqrt, exp and log in a model, "
            "and solution.value(...) for a value."
        )

    def __index__(self) -> NoReturn:
        raise TypeError(
            f"{self} is symbolic, so it is no position in a list and no end of a range. {READ_HINT} "
            "For a range, write span(first, last)."
        )


class Expr(Node, Operand, TimeParts):
    """A symbolic number, label or condition. It is never changed, and follows the data that it reads.

    Arithmetic gives new expressions. A comparison gives a relation for a constraint, or a condition, and
    conditions are joined by `&`, `|` and `~`. `solution.value(expression)` gives the number.
    """

    refuses_numerals = False  # whether it is an error to compare "2030" with 2025, which MathProg allows

    def _expression(self) -> Expr:
        return self

    def __hash__(self) -> int:
        if self.free or not self.has_variables:
            refuse_look_up(self, sys._getframe(1))
        return object.__hash__(self)

    @property  # type: ignore[misc]
    def __class__(self) -> type[Self]:
        """`isinstance` asks for this before it says no."""
        if self.free or not self.has_variables:
            refuse_pandas_key(self, sys._getframe(1))
        return type(self)

    @property
    def __array_struct__(self) -> NoReturn:
        """NumPy asks for this when it takes a subscript for an array, having ignored the error of `__index__`."""
        if self.free or not self.has_variables:
            refuse_as_position(self, sys._getframe(1))
        raise AttributeError("__array_struct__")


class Constant(Expr):
    def __init__(self, value: Label) -> None:
        self.value = value


class Index(Expr):
    """A dummy index, from `indices`. Two with one name are the same index."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.free = frozenset((name,))

    def __format__(self, specification: str) -> str:
        notice_formatting(repr(self), sys._getframe(1))
        return object.__format__(self, specification)

    def __str__(self) -> str:
        if is_making_string(sys._getframe(1)):
            notice_formatting(repr(self), sys._getframe(1))
        return repr(self)


class Add(CompactSum, PicklesFields, Expr):
    """A sum of written-out terms. `a - b` is `Add((a, Negate(b)))`.

    Adding a term to a sum gives one longer sum, in constant time. So Python's `sum()` leaves a single node.
    """

    _compact_fields = (*COMPACT_FIELDS, "_terms")

    def terms(self) -> list[Expr]:
        """The terms in order, with nested sums opened up, unless they double at each level as in `b = b + b`."""
        flat, pending = [], self._terms
        nested, openings = set(), 0
        while pending:
            term = pending.pop()
            if type(term) is Add:
                nested.add(id(term))
                openings += 1
                if len(nested) > _FEW_SUMS and openings > _MOST_OPENINGS * len(nested):
                    return self._terms
                pending += term._terms
            else:
                flat.append(term)
        return flat[::-1]

    def children(self) -> tuple[Node, ...]:
        return tuple(self._terms)

    def __getstate__(self) -> dict[str, Any]:
        return {**fields_of(self), "_terms": self.terms()}


class _Unary(Expr):
    def __init__(self, operand: Expr) -> None:
        self.operand = operand
        self._inherit(operand)

    def children(self) -> tuple[Node, ...]:
        return (self.operand,)


class Negate(_Unary):
    pass


class Not(_Unary):
    pass


class _Binary(CompactPair, PicklesFields, Expr):
    _compact_fields: tuple[str, ...] = (*COMPACT_FIELDS, "left", "right")
    left: Expr
    right: Expr

    def children(self) -> tuple[Node, ...]:
        return self.left, self.right


class Multiply(_Binary):
    pass


class Divide(_Binary):
    pass


@refusing_habits
class Compare(_Binary):
    """`operator` is a key of `MIRRORED`."""

    __slots__ = ("operator",)  # so that a row needs no dict
    _compact_fields = (*_Binary._compact_fields, *__slots__)
    __class__ = vars(object)["__class__"]  # a loop tests the types of millions, and none is a key

    def __init__(self, operator: str, left: Expr, right: Expr) -> None:
        self.operator = operator
        _Binary.__init__(self, left, right)


class Logical(_Binary):
    """`and` or `or`. The right side is evaluated only where the left does not settle the matter."""

    def __init__(self, operator: str, left: Expr, right: Expr) -> None:
        self.operator = operator
        _Binary.__init__(self, left, right)


class Between(Expr):
    def __init__(self, lower: Expr, body: Expr, upper: Expr) -> None:
        self.lower, self.body, self.upper = lower, body, upper
        self._inherit(lower, body, upper)

    def children(self) -> tuple[Node, ...]:
        return self.lower, self.body, self.upper


class Conditional(Expr):
    def __init__(self, condition: Expr, then: Expr, otherwise: Expr) -> None:
        self.condition, self.then, self.otherwise = condition, then, otherwise
        self._inherit(condition, then, otherwise)

    def children(self) -> tuple[Node, ...]:
        return self.condition, self.then, self.otherwise


class Implication(Expr):
    """`condition ==> then else otherwise`."""

    def __init__(self, condition: Expr, then: Expr, otherwise: Expr | None = None) -> None:
        self.condition, self.then, self.otherwise = condition, then, otherwise
        self._inherit(*self.children())

    def children(self) -> tuple[Node, ...]:
        return (self.condition, self.then) + (() if self.otherwise is None else (self.otherwise,))


class Call(Expr):
    """A built-in function by its AMPL name, or one of the operators `^`, `div`, `mod`, `less` and `&`."""

    drawn_for: Any = None  # the declaration that keeps a random function's numbers

    def __init__(self, name: str, arguments: tuple[Expr, ...]) -> None:
        self.name = name
        self.arguments = arguments
        self._inherit(*arguments)
        if name in RANDOM_FUNCTIONS:
            self.free = self.free | {RANDOM}

    def children(self) -> tuple[Node, ...]:
        return self.arguments


ZERO = Constant(0)
_CONNECTIVES = (Logical, Not)


def as_expr(value: Any) -> Expr:
    """The tree for anything that may stand in an expression."""
    if type(value) in (float, int) and value == value:
        return Constant(value)
    if isinstance(value, Expr):
        return value
    if type(value) is np.float64 and value == value:
        return Constant(float(value))
    if isinstance(value, Operand):
        return value._expression()
    if getattr(value, "ndim", None) == 0 and not isinstance(value, numbers.Number):
        value = value[()]
    if isinstance(value, Iterable | Node) and not isinstance(value, str):
        raise NotOneValue.at(
            caller(),
            f"a {type(value).__name__} cannot stand in an expression",
            "Make it a parameter with m.param(..., values=...), and subscript that. "
            "To test for a member, make it a set with m.set(...), and write S.contains(i).",
        )
    return Constant(plain_label(value))


def _plus(left: Expr, right: Expr) -> Expr:
    """A sum, or a time that is shifted by a duration."""
    if type(left) is Add:
        return left + right
    if not (left.has_variables or right.has_variables):
        for time, duration in (left, right), (right, left):
            if (seconds := _seconds(duration)) is not None:
                return Call("dateadd", (time, seconds)).placed(caller())
    return Add((left, right))


def _seconds(node: Expr, depth: int = 3) -> Expr | None:
    """The length of a duration such as `-k * Timedelta("1h")`, or None if `node` is no duration."""
    if type(node) is Constant:
        refuse_calendar_offset(node.value)
        return Constant(node.value.total_seconds()) if isinstance(node.value, timedelta) else None
    if type(node) is Negate and depth and (seconds := _seconds(node.operand, depth - 1)) is not None:
        return Constant(-seconds.value) if type(seconds) is Constant else Negate(seconds)
    if type(node) is Multiply and depth:
        for factor, duration in (node.left, node.right), (node.right, node.left):
            if (seconds := _seconds(duration, depth - 1)) is not None:
                return Multiply(factor, seconds)
    return None


def refuse_none(relation: Any) -> None:
    if relation is IS_NONE:
        raise ModelError.at(
            caller(), "one side of this equation is None", "A look-up may have found no value."
        )


def conjuncts(condition: Expr | None) -> Iterator[Expr]:
    """The parts of `a and b and c`, in order."""
    pending, opened = [] if condition is None else [condition], set()
    while pending:  # a loop may have built a chain too long for recursion
        part = pending.pop()
        if not (isinstance(part, Logical) and part.operator == "and"):
            yield part
        elif id(part) not in opened:
            opened.add(id(part))
            pending += part.right, part.left


def conjunction(conditions: Iterable[Expr]) -> Expr:
    return reduce(lambda left, right: Logical("and", left, right), conditions)


def written_in_python(comparison: Expr) -> Expr:
    if not comparison.has_variables:
        comparison.refuses_numerals = True
        if comparison.free:
            comparison.at = caller()
    return comparison


def _compared(operator: str, left: Expr, right: Expr) -> Expr:
    # Python binds &, | and ~ before comparisons: `(a) & p[i] > 1` would silently mean `((a) & p[i]) > 1`.
    if type(left) in _CONNECTIVES or type(right) in _CONNECTIVES:
        raise _unparenthesized()
    if type(left) is Add and not left.has_variables and (seconds := _seconds(right)) is not None:
        later, *rest = left.children()
        if len(rest) == 1 and type(rest[0]) is Negate:  # t - s <= d is t <= s + d
            left, right = as_expr(later), Call("dateadd", (rest[0].operand, seconds)).placed(caller())
    return written_in_python(Compare(operator, left, right))


def _unparenthesized() -> ModelError:
    return ModelError.at(
        caller(), "& and | join conditions, not numbers", "Put each comparison in parentheses."
    )


def _connect(operator: str, left: Any, right: Any) -> Expr:
    if any(
        isinstance(side, numbers.Number) and not isinstance(side, bool | _IsNone) for side in (left, right)
    ):
        raise _unparenthesized()
    return Logical(operator, as_expr(left), as_expr(right))
