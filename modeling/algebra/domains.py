"""Domains as Python writes them, such as `{i: N, (j, k): ARCS}`, and the symbolic indices that they bind."""

from __future__ import annotations

import inspect
import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from modeling.algebra.expressions import Expr, Index, Operand, TimeParts, as_expr
from modeling.algebra.indexing import SCALAR, Entry, Indexing
from modeling.algebra.look_ups import raise_swallowed
from modeling.algebra.sets import SetOperand, as_set
from modeling.errors import ModelError, caller


class Indices(Operand, TimeParts):
    """One index that can also be unpacked. To a type checker, it stands for a tuple of several too."""

    # It notices look-ups, and its use in a string, as an index does.
    __hash__, __class__, __array_struct__ = map(
        vars(Expr).__getitem__, ("__hash__", "__class__", "__array_struct__")
    )
    __format__, __str__ = map(vars(Index).__getitem__, ("__format__", "__str__"))
    has_variables = False

    def __init__(self, index: Index) -> None:
        self._index = index
        self.free = index.free

    def _expression(self) -> Expr:
        return self._index

    def __iter__(self) -> Iterator[Index]:
        yield self._index

    def __repr__(self) -> str:
        return self._index.name


def as_indexing(domain: Any, where: Any = None) -> Indexing:
    """The tree for a set, a list of sets, or a dict from indices to sets."""
    if domain is None and where is None:
        return SCALAR
    raise_swallowed()
    if domain is None:
        raise ModelError.at(caller(), "where= needs a domain to filter, such as {i: N}")
    if where is not None and not isinstance(where, Operand) and not callable(where):
        hint = "Python's `in` and `is` cannot test an index. Declare a set, and write S.contains(i)."
        raise ModelError.at(caller(), f"where= is {where!r}, not a condition on the indices", hint)
    is_product = isinstance(domain, list | tuple) and any(map(_is_set_like, domain))
    factors = map(counted, domain) if is_product else [domain]
    entries = [entry for factor in factors for entry in _entries(factor)]
    if callable(where):
        return _filtered_by(where, Indexing(entries))
    return Indexing(entries, None if where is None else as_expr(where))


def _filtered_by(rule: Callable[..., Any], domain: Indexing) -> Indexing:
    """`where=lambda i, j: i < j`. The rule is called once, with symbolic indices."""
    try:
        inspect.signature(rule).bind(*domain.names)
    except (TypeError, ValueError):
        raise ModelError.at(caller(), f"where= must take one argument for each index of {domain!r}") from None
    condition = rule(*map(Index, domain.names))
    if not isinstance(condition, Operand):
        hint = "The function gets symbolic indices. Compare them, or write S.contains(i) for a declared set."
        raise ModelError.at(caller(), f"where= gave {condition!r}, not a condition on the indices", hint)
    return Indexing(domain.entries, as_expr(condition))


def _is_set_like(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | tuple | Operand)


def counted(source: Any) -> Any:
    """In a domain, a whole number n stands for `range(n)`."""
    if not isinstance(source, numbers.Integral) or isinstance(source, bool):
        return source
    if int(source) < 0:
        raise ModelError.at(caller(), f"a domain cannot have {source} members")
    return range(int(source))


def _entries(factor: Any) -> list[Entry]:
    if not isinstance(factor, Mapping):
        return [Entry((), as_set(factor))]
    if not factor:
        raise ModelError.at(caller(), "a domain needs at least one set")
    entries = []
    for key, source in factor.items():
        items = key if isinstance(key, tuple) else (key,)
        bound = [item._index if isinstance(item, Indices) else item for item in items]
        if not all(isinstance(index, Index) for index in bound):
            hint = "A domain is like {i: N, (j, k): ARCS}, with indices from indices(). Data go in values=."
            raise ModelError.at(caller(), f"{key!r} is not an index", hint)
        if isinstance(source, list | tuple) and any(isinstance(item, SetOperand) for item in source):
            source = as_indexing(source)
        entries.append(Entry(tuple(index.name for index in bound), as_set(counted(source))))
    return entries
