"""Functions for what Python has no operator for: indices, sums, extremes, norms, conditions and sets by rule."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from datetime import timedelta
from itertools import count
from types import GeneratorType
from typing import Any, cast

from modeling.algebra.arrays.array import Array, indexed
from modeling.algebra.compact import summed
from modeling.algebra.domains import Indices, as_indexing
from modeling.algebra.entities import Valued
from modeling.algebra.expressions import (
    ZERO,
    Between,
    Call,
    Conditional,
    Constant,
    Expr,
    Implication,
    Index,
    Operand,
    as_expr,
    refuse_none,
    written_in_python,
)
from modeling.algebra.indexing import (
    LIST,
    SCALAR,
    Comprehension,
    Entry,
    Indexing,
    Piecewise,
    Reduction,
    Repeated,
)
from modeling.algebra.logic import Complements, Equivalence, ListCondition
from modeling.algebra.sets import ConditionalSet, Range, SetExpr, SetOperand, as_set
from modeling.algebra.whole import NotOneValue, also_memberwise, notation
from modeling.data.columns import is_collection, is_frame
from modeling.data.offsets import refuse_calendar_offset
from modeling.errors import ModelError, caller


def indices(names: str) -> Indices:
    """Return symbolic indices, for use in domains and subscripts.

    An index that runs over times has the attributes `year`, `quarter`, `month`, `week`, `day`, `dayofweek`,
    `dayofyear`, `hour`, `minute` and `second`, as in pandas, and `date`, which is the day without its time.
    `t.tz_convert("Europe/Berlin").hour` reads the time in another zone.

    Args:
        names: The names, with spaces or commas between them. One name gives one index, and several give a tuple.

    Examples:
        >>> i, j = indices("i j")
        >>> 2 * i + j
        2 * i + j
    """
    words = names.replace(",", " ").split()
    if not words or not all(word.isidentifier() for word in words):
        raise ModelError.at(caller(), f"{names!r} is not a list of names, such as 'i j t'")
    return Indices(Index(words[0])) if len(words) == 1 else cast(Indices, tuple(map(Index, words)))


def _are_terms(items: Iterable[Any], body: Any) -> bool:
    """Whether `Sum(items, body)` is meant as Python's `sum(items, start)`. Data may be the members of a set."""
    terms = [as_expr(item) for item in items if isinstance(item, Operand)]
    is_zero = isinstance(body, int | float) and body == 0
    return any(is_zero or term.has_variables for term in terms)


def Sum(domain: Any, body: Any = None, *, where: Any = None) -> Expr:
    """Return the sum of an expression over a domain, or the sum of a list of terms.

    Args:
        domain: A dict from indices to sets. Without a body, it is an iterable of terms or a whole variable.
        body: The expression to add up.
        where: A condition that selects members of the domain.

    Examples:
        >>> m, i = Model(), indices("i")
        >>> m.param("total", values=Sum({i: [1, 2, 3]}, 10 * i, where=i != 2)).values
        40
    """
    if body is not None:
        if isinstance(domain, list | tuple) and _are_terms(domain, body):
            raise ModelError.at(caller(), "Sum of a list of terms takes no second argument", "Add it with +.")
        return Reduction("sum", as_indexing(domain, where), as_expr(body))
    if isinstance(domain, Valued | Array) and where is None:
        return Reduction("sum", *_whole(domain))
    total = summed(_items("Sum", (domain,), where), as_expr)
    return ZERO if total is None else total


def Prod(domain: Any, body: Any, *, where: Any = None) -> Expr:
    """Return the product of an expression over a domain.

    Args:
        domain: A dict from indices to sets.
        body: The expression to multiply.
        where: A condition that selects members of the domain.
    """
    return Reduction("prod", as_indexing(domain, where), as_expr(body))


def Max(*arguments: Any, where: Any = None) -> Expr:
    """Return the greatest of some expressions. Python's own `max` cannot compare them.

    Args:
        *arguments: The expressions, as in `Max(a, b)`, or one iterable or whole variable, as in `Max(x)`, or a
            domain and an expression, as in `Max({i: N}, x[i])`.
        where: A condition that selects members of the domain.

    Examples:
        >>> m = Model()
        >>> x = m.var("x")
        >>> worst = m.minimize(Max(x, 6 - 2 * x))
        >>> m.solve().objective
        2.0
    """
    return _extreme("max", arguments, where)


def Min(*arguments: Any, where: Any = None) -> Expr:
    """Return the least of some expressions. Python's own `min` cannot compare them.

    Args:
        *arguments: The expressions, given in any of the ways that `Max` takes.
        where: A condition that selects members of the domain.
    """
    return _extreme("min", arguments, where)


def norm(*arguments: Any, p: Any = None, where: Any = None) -> Expr:
    """Return the 1-norm, the Euclidean norm or the maximum norm of some expressions.

    Args:
        *arguments: A list, whole variable or array, as in `norm(x)`, or a domain and an expression, as in
            `norm({i: N}, x[i])`. `p` may follow as one more argument.
        p: 1, 2 or `math.inf`. By default it is 2.
        where: A condition that selects members of the domain.

    Examples:
        >>> m = Model()
        >>> v = m.param("v", 2, values=[3, -4])
        >>> m.param("length", values=norm(v)).values, m.param("blocks", values=norm(v, 1)).values
        (5, 7)
    """
    parts = 2 if arguments and isinstance(arguments[0], Mapping) else 1
    if not parts <= len(arguments) <= parts + (p is None):
        raise ModelError.at(caller(), "write norm({i: N}, body, p), norm([a, b], p) or norm(x, p)")
    order = arguments[parts] if len(arguments) > parts else 2 if p is None else p
    if isinstance(order, Operand) or order not in (1, 2, math.inf, "inf"):
        raise ModelError.at(caller(), f"p is {order!r}, but must be 1, 2 or infinity")
    combine, part = (Sum, abs) if order == 1 else (Sum, lambda term: term**2) if order == 2 else (Max, abs)
    if parts == 2:
        total = combine(arguments[0], part(as_expr(arguments[1])), where=where)
    elif isinstance(arguments[0], Valued | Array) and where is None:
        indexing, member = _whole(arguments[0])
        total = Reduction("sum" if combine is Sum else "max", indexing, part(member))
    else:
        total = combine([part(term) for term in _listed("norm", arguments[:1], where)])
    if combine is Max and isinstance(total, Reduction) and not total.has_variables:
        return Max(total, 0)  # the largest of no terms is minus infinity
    return Call("sqrt", (total,)) if order == 2 else total


@also_memberwise
def between(lower: Any, body: Any, upper: Any) -> Expr:
    """Return the condition `lower <= body <= upper`, which Python's chained comparison cannot express.

    Args:
        lower: The lower bound.
        body: The expression that is bounded.
        upper: The upper bound.
    """
    return written_in_python(Between(as_expr(lower), as_expr(body), as_expr(upper)))


def piecewise(argument: Any, breakpoints: Any, slopes: Any, *, zero: Any = 0) -> Expr:
    """Return a continuous piecewise-linear function of an expression.

    Args:
        argument: The expression. For an array, the result is an array, and a breakpoint or slope may be one too.
        breakpoints: A list of the points at which the slope changes, in rising order. An item such as
            `({k: K}, limit[k])` stands for one breakpoint for each member of its domain.
        slopes: A list of the slopes, given in the same way. There is one more slope than there are breakpoints.
        zero: The point at which the function is zero.

    Examples:
        >>> m = Model()
        >>> amount = m.var("amount", lower=14)
        >>> cost = m.minimize(piecewise(amount, [10], [2, 5]))  # 2 each for the first ten, and then 5
        >>> m.solve().objective
        40.0
    """
    kinks, rates = _with_domains(breakpoints), _with_domains(slopes)

    def of_single_values(argument: Any, zero: Any, *plain: Any) -> Expr:
        members = iter(plain)
        items = tuple(
            Repeated(own, as_expr(next(members) if own is SCALAR else body)) for own, body in kinks + rates
        )
        return Piecewise(items[: len(kinks)], items[len(kinks) :], as_expr(argument), as_expr(zero))

    return also_memberwise(of_single_values)(
        argument, zero, *(body for own, body in kinks + rates if own is SCALAR)
    )


def _with_domains(items: Any) -> list[tuple[Indexing, Any]]:
    def has_domain(item: Any) -> bool:
        return isinstance(item, tuple) and len(item) == 2 and isinstance(item[0], Mapping)

    if not is_collection(items) or isinstance(items, Operand):
        raise ModelError.at(caller(), f"breakpoints and slopes are lists, and {items!r} is not one")
    return [
        (as_indexing(item[0]), as_expr(item[1])) if has_domain(item) else (SCALAR, item)
        for item in ([items] if has_domain(items) else items)
    ]


@also_memberwise
def implies(condition: Any, relation: Any, otherwise: Any = None) -> Expr:
    """Return the condition that one condition holds whenever another does.

    Args:
        condition: The condition that is tested, such as `on == 1`.
        relation: What must hold if it is true.
        otherwise: What must hold if it is false. By default nothing must.

    Examples:
        >>> m = Model()
        >>> made, is_open = m.var("made", lower=0, upper=10), m.var("is_open", binary=True)
        >>> m += implies(is_open == 0, made == 0)
        >>> profit = m.maximize(3 * made - 12 * is_open)
        >>> m.solve().objective
        18.0
    """
    refuse_none(relation)
    refuse_none(otherwise)
    return Implication(
        as_expr(condition), as_expr(relation), None if otherwise is None else as_expr(otherwise)
    )


@also_memberwise
def iff(left: Any, right: Any) -> Expr:
    """Return the condition that two conditions both hold or both fail.

    Args:
        left: One condition.
        right: The other.
    """
    refuse_none(left)
    refuse_none(right)
    return Equivalence(as_expr(left), as_expr(right))


@also_memberwise
def complements(left: Any, right: Any) -> Expr:
    """Return a complementarity condition: two inequalities hold, and at least one of them with equality.

    The arguments may also be `between(lower, f, upper)` and an expression. That expression must then be zero,
    except that it may be positive where `f` is at `lower`, and negative where `f` is at `upper`.

    Args:
        left: An inequality, such as `price >= 0`.
        right: Another, such as `supply >= demand`.
    """
    try:
        return Complements(as_expr(left), as_expr(right))
    except ModelError as error:
        raise error.within("", caller()) from None


def Count(domain: Any, condition: Any = None, *, where: Any = None) -> Expr:
    """Return the number of conditions that hold. They may be conditions on variables.

    Args:
        domain: A dict from indices to sets. Without a condition, it is a list or an array of conditions.
        condition: The condition to test for each member of the domain.
        where: A condition that selects members of the domain.

    Examples:
        >>> m = Model()
        >>> x = m.var("x", 3, lower=0, upper=[4, 6, 5])
        >>> m += Count(x > 0) <= 2
        >>> total = m.maximize(x.sum())
        >>> m.solve().objective
        11.0
    """
    if condition is not None:
        return Reduction("count", as_indexing(domain, where), as_expr(condition))
    if isinstance(domain, Array) and where is None:
        return Reduction("count", *indexed(domain))
    return Sum([Conditional(own, Constant(1), ZERO) for own in _listed("Count", (domain,), where)])


def AllDifferent(*arguments: Any, where: Any = None) -> Expr:
    """Return the condition that no two of some expressions are equal.

    Args:
        *arguments: The expressions, given in any of the ways that `Max` takes.
        where: A condition that selects members of the domain.

    Examples:
        >>> m = Model()
        >>> seat = m.var("seat", 3, lower=1, upper=9, integer=True)
        >>> m += AllDifferent(seat)
        >>> total = m.minimize(seat.sum())
        >>> m.solve().objective
        6.0
    """
    return _of_list("alldiff", "AllDifferent", arguments, where)


def SOS1(*arguments: Any, where: Any = None) -> Expr:
    """Return the condition that at most one of some expressions is not zero: a special ordered set of type 1.

    Args:
        *arguments: The expressions, given in any of the ways that `Max` takes.
        where: A condition that selects members of the domain.
    """
    return _of_list("sos1", "SOS1", arguments, where)


def SOS2(*arguments: Any, where: Any = None) -> Expr:
    """Return the condition that at most two neighbours in a list are not zero: a special ordered set of type 2.

    Args:
        *arguments: The expressions in their order, given in any of the ways that `Max` takes.
        where: A condition that selects members of the domain.
    """
    return _of_list("sos2", "SOS2", arguments, where)


def _of_list(name: str, function: str, arguments: tuple[Any, ...], where: Any) -> Expr:
    if len(arguments) == 2 and isinstance(arguments[0], Mapping):
        return ListCondition(
            name, (Reduction(LIST, as_indexing(arguments[0], where), as_expr(arguments[1])),)
        )
    if len(arguments) == 1 and isinstance(arguments[0], Valued | Array) and where is None:
        return ListCondition(name, (Reduction(LIST, *_whole(arguments[0])),))
    return ListCondition(name, _listed(function, arguments, where))


@also_memberwise
def If(condition: Any, then: Any, otherwise: Any = 0) -> Any:
    """Return an expression that chooses between two values, or between two sets.

    Args:
        condition: A condition on indices or data. In a choice between values, it may also test variables.
        then: The result where the condition holds.
        otherwise: The result where it does not.

    Examples:
        >>> m, t = Model(), indices("t")
        >>> m.param("rate", {t: [1, 2, 3]}, values=If(t == 1, 10, 4)).values
        rate {1: 10.0, 2: 4.0, 3: 4.0}
    """
    if isinstance(then, SetOperand) or isinstance(otherwise, SetOperand):
        return ConditionalSet(as_expr(condition), as_set(then), as_set(otherwise))
    return Conditional(as_expr(condition), as_expr(then), as_expr(otherwise))


def Exists(domain: Any, condition: Any) -> Expr:
    """Return the condition that a condition holds for at least one member of a domain.

    Args:
        domain: A dict from indices to sets.
        condition: The condition to test for each member.
    """
    return Reduction("exists", as_indexing(domain), as_expr(condition))


def ForAll(domain: Any, condition: Any) -> Expr:
    """Return the condition that a condition holds for every member of a domain.

    Args:
        domain: A dict from indices to sets.
        condition: The condition to test for each member.
    """
    return Reduction("forall", as_indexing(domain), as_expr(condition))


def SetOf(domain: Any, member: Any = None, *, where: Any = None) -> SetExpr:
    """Return a set that is built by a rule, and that follows changes of the data.

    Args:
        domain: A dict from indices to sets.
        member: An expression, or a tuple of them, whose distinct values are the members. Without it, the members
            are those of the domain.
        where: A condition that selects members of the domain.

    Examples:
        >>> m, i = Model(), indices("i")
        >>> m.set("SQUARES", SetOf({i: range(-2, 3)}, i * i, where=i != 0)).members
        [4, 1]
    """
    indexing = as_indexing(domain, where)
    if member is None:
        return indexing
    return Comprehension(indexing, tuple(map(as_expr, member if isinstance(member, tuple) else (member,))))


def span(first: Any, last: Any, step: Any = 1) -> SetExpr:
    """Return a set of evenly spaced numbers, as `first .. last by step` does in AMPL.

    Unlike Python's `range`, it includes its end, and its arguments may be parameters or other expressions.

    Args:
        first: The first member.
        last: The number that no member goes beyond.
        step: The distance from each member to the next.

    Examples:
        >>> m = Model()
        >>> horizon = m.param("horizon", values=7)
        >>> m.set("DAYS", span(1, horizon, 2)).members
        [1, 3, 5, 7]
    """
    return Range(as_expr(first), as_expr(last), as_expr(step))


def window(source: Any, last: Any, length: Any, *, wrap: bool = False) -> SetExpr:
    """Return the consecutive members of a set that end with a given member, as for a rolling sum.

    Args:
        source: The set.
        last: The member, or index, with which the window ends.
        length: The number of members. Near the start of the set there are fewer. In a set of times it may be a
            duration, and the window then holds the times that are less than that before `last`, as in pandas.
        wrap: Whether a window near the start takes its missing members from the end of the set. In a circular set
            it always does, unless the length is a duration.

    Examples:
        >>> m, (t, s) = Model(), indices("t s")
        >>> T = m.set("T", [1, 2, 3, 4])
        >>> m.param("recent", {t: T}, values=Sum({s: window(T, t, 2)}, s)).values
        recent {1: 1.0, 2: 3.0, 3: 5.0, 4: 7.0}
    """
    refuse_calendar_offset(length)
    members, length = as_set(source), as_expr(length)
    if isinstance(getattr(length, "value", None), timedelta):
        if wrap:
            raise ModelError.at(caller(), "a window that wraps needs a number of members, not a duration")
        last = as_expr(last)
        time = _unused_index(last.free | members.free)
        return SetOf({time: members}, where=(time <= last) & (time > last - length))
    end, size = members.ord(last), members.size()
    position = _unused_index(end.free | length.free)
    if wrap or members._is_circular():
        positions, member = span(end - Min(length, size) + 1, end), members.member((position - 1) % size + 1)
    else:
        positions, member = span(Max(1, end - length + 1), end), members.member(position)
    return SetOf({position: positions}, member)


def _unused_index(used: frozenset[str]) -> Index:
    return next(Index(name) for number in count() if (name := f"k{number}") not in used)


def _extreme(name: str, arguments: tuple[Any, ...], where: Any) -> Expr:
    if len(arguments) == 2 and isinstance(arguments[0], Mapping):
        return Reduction(name, as_indexing(arguments[0], where), as_expr(arguments[1]))
    if len(arguments) == 1 and isinstance(arguments[0], Valued | Array) and where is None:
        return Reduction(name, *_whole(arguments[0]))
    try:
        terms = _listed(name.capitalize(), arguments, where)
    except NotOneValue as error:
        if len(arguments) < 2:
            raise
        return notation.memberwise(lambda *members: Call(name, members), arguments, error)
    if not terms:
        raise ModelError.at(caller(), f"{name.capitalize()} needs at least one term")
    return Call(name, terms)


def _listed(function: str, arguments: tuple[Any, ...], where: Any) -> tuple[Expr, ...]:
    return tuple(map(as_expr, _items(function, arguments, where)))


def _items(function: str, arguments: tuple[Any, ...], where: Any) -> Iterable[Any]:
    if where is None and len(arguments) == 1 and type(arguments[0]) in (GeneratorType, list):
        return arguments[0]
    if where is not None or any(isinstance(argument, Mapping | SetOperand) for argument in arguments):
        raise ModelError.at(caller(), f"{function} over a domain is written {function}({{i: N}}, body)")
    if len(arguments) == 1 and is_frame(arguments[0]) and len(arguments[0].columns):
        hint = "A loop over a frame gives its columns. Give one column, or frame.to_numpy().flat."
        raise ModelError.at(caller(), f"{function} takes a list of terms, not a frame", hint)
    if len(arguments) == 1 and isinstance(arguments[0], Iterable) and not isinstance(arguments[0], str):
        return arguments[0]
    return arguments


def _whole(entity: Valued | Array) -> tuple[Indexing, Expr]:
    """An indexing over all members of an entity or an array, and the member under it."""
    if isinstance(entity, Array):
        return indexed(entity)
    if not entity.domain.dimension:
        raise ModelError.at(caller(), f"{entity.name} has no subscripts to run over")
    names = tuple(f"k{number + 1}" for number in range(entity.domain.dimension))
    return Indexing([Entry(names, entity.domain)]), entity[tuple(map(Index, names))]
