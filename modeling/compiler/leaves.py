# cython: infer_types=True, auto_pickle=False, wraparound=False
# mypy: disable-error-code="name-defined, valid-type, index, attr-defined, assignment"
"""The leaves of loop-built trees: a compiled walk that sorts them into lists, and leaves packed nodes packed."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.long import PyLong_AsLongLongAndOverflow
from cython.cimports.libc.math import INFINITY
from cython.cimports.modeling.algebra.compact import (
    CompactConstraint,
    CompactElement,
    CompactPair,
    CompactSum,
    unpacked,
    varies,
)
from cython.cimports.modeling.algebra.packed_rows import PackedRows
from cython.cimports.modeling.algebra.packing import FACTOR_FIRST, FACTOR_LAST, NEGATED, NESTED, is_number

from backends.arrays import Floats
from modeling.algebra import entities, expressions
from modeling.data.formatting import as_number
from modeling.data.symbols import LARGEST_EXACT, Symbols

Size = cython.typedef(cython.Py_ssize_t)
Add = cython.declare(object, expressions.Add)
Multiply = cython.declare(object, expressions.Multiply)
Constant = cython.declare(object, expressions.Constant)
Negate = cython.declare(object, expressions.Negate)
Compare = cython.declare(object, expressions.Compare)
Element = cython.declare(object, entities.Element)
Param = cython.declare(object, entities.Param)
Var = cython.declare(object, entities.Var)


@cython.final
@cython.cclass
class Entries:
    """A row, a factor and an item for each of some terms."""

    items = cython.declare(list, visibility="readonly")
    _array: object
    _numbers: cython.double[::1]

    def __init__(self) -> None:
        self.items = []
        self._numbers = self._array = np.empty(64)

    @cython.cfunc
    def add(self, row: Size, factor: cython.double, item: object) -> cython.int:
        end: Size = 2 * len(self.items)
        if end == self._numbers.shape[0]:
            self._numbers = self._array = np.concatenate([self._array, self._array])
        self._numbers[end], self._numbers[end + 1] = row, factor
        self.items.append(item)
        return 0

    @property
    def rows(self) -> Any:
        return self._array[: 2 * len(self.items) : 2].astype(np.intp)

    @property
    def factors(self) -> Any:
        return self._array[1 : 2 * len(self.items) : 2].copy()


@cython.cclass
class Leaves:
    """The terms of some rows, by kind. A member is listed by its key if it is packed, and else by its node.

    A subclass provides `other`, for the nodes that are not known here, and `reopen`, for sums that came up again.
    """

    constants = cython.declare(list, visibility="readonly")  # flat: a row, a factor, and a node or a number
    scalars = cython.declare(Entries, visibility="readonly")  # x, by its variable
    elements = cython.declare(dict, visibility="readonly")  # x[a], for each variable
    scaled = cython.declare(
        dict, visibility="readonly"
    )  # p[b] * x[a]: the x[a] and the p[b], for each (p, x)
    # A sum that is reached again, as in `b = b + 0.01 * b`, is opened once more for all its further uses.
    closed = cython.declare(set, visibility="public")  # the ids of the sums that have to wait
    waiting = cython.declare(dict, visibility="readonly")  # by its id, each such sum with its factor so far
    _later: list  # flat: a head, its key, its factor, and for a sum that is half done the next term

    def __init__(self) -> None:
        self.constants, self.scalars, self.elements, self.scaled = [], Entries(), {}, {}
        self.closed, self.waiting, self._later = set(), {}, []

    def sort(self, row: Size, factor: cython.double, node: object) -> None:
        """Sort the terms of `factor * node`."""
        self._sort(row, factor, node, None)

    def sort_rows(self, constraints: list, body_of: Callable[[Any], Any]) -> None:
        """Sort each constraint into its own row: a comparison's left side minus its right, or else its body."""
        row: Size
        for row in range(len(constraints)):
            constraint: CompactConstraint = constraints[row]
            relation = constraint.tree
            if constraint.rows is not None:
                entries: CompactSum = cython.cast(PackedRows, constraint.rows).entries
                right: Size = self._sort_entry(row, 1.0, entries, constraint.start + 1)
                self._finish(row)
                self._sort_entry(row, -1.0, entries, right)
                self._finish(row)
            elif type(relation) is Compare:
                sides: CompactPair = relation
                self._sort(row, 1.0, sides.left_head, sides.left_key)
                self._sort(row, -1.0, sides.right_head, sides.right_key)
            else:
                self._sort(row, 1.0, body_of(relation), None)

    @cython.cfunc
    def _sort_entry(self, row: Size, factor: cython.double, entries: CompactSum, k: Size) -> Size:
        """Sort the term at entry k of the packed rows, and give the entry that follows it."""
        factor = _weighted(factor, entries, k)
        following: Size = k + 1
        head, key = entries.heads[k], entries.words[3 * k + 2]
        if cython.cast(cython.int, entries.words[3 * k]) & NESTED:
            for _ in range(cython.cast(Size, entries.words[3 * k + 1])):
                following = self._sort_entry(row, factor, entries, following)
        elif not self._took_leaf(row, factor, head, key):
            self.open(row, factor, unpacked(head, key))
        return following

    @cython.cfunc
    def _sort(self, row: Size, factor: cython.double, head: object, key: object) -> cython.int:
        if not self._took_leaf(row, factor, head, key):
            self.open(row, factor, unpacked(head, key))
        return self._finish(row)

    @cython.cfunc
    def _finish(self, row: Size) -> cython.int:
        if self.waiting:
            self.reopen(row)
        if self.closed:
            self.closed.clear()
        return 0

    @cython.ccall
    def open(self, row: Size, factor: cython.double, node: object) -> cython.int:
        """Walk from left to right with a stack, since a loop may build a tree of any depth."""
        later: list = self._later
        self._step(row, factor, node)
        while later:
            start: Size = later.pop()
            factor = later.pop()
            key = later.pop()
            head = later.pop()
            if start:
                self._terms_from(start, row, factor, head)
            elif not self._took_leaf(row, factor, head, key):
                self._step(row, factor, unpacked(head, key))
        return 0

    @cython.cfunc
    def _push(self, head: object, key: object, factor: cython.double, start: Size) -> cython.int:
        self._later.append(head)
        self._later.append(key)
        self._later.append(factor)
        self._later.append(start)
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def _took_leaf(self, row: Size, factor: cython.double, head: object, key: object) -> cython.bint:
        """List a member of a variable, or a term without variables."""
        if not varies(head, key):
            self.constants.append(row)
            self.constants.append(factor)
            self.constants.append(head)
            return True
        item = key
        if type(head) is Element:
            element: CompactElement = head
            item, head, key = element, element.entity, element.key
        if type(head) is not Var:
            return False
        if not key:
            self.scalars.add(row, factor, head)
            return True
        entries: Entries = self.elements.get(head)
        if entries is None:
            entries = self.elements[head] = Entries()
        entries.add(row, factor, item)
        return True

    @cython.cfunc
    def _step(self, row: Size, factor: cython.double, node: object) -> cython.int:
        """Open one node that has variables, and is not a member of a variable."""
        if type(node) is Add:
            address = id(node)
            if address in self.closed:
                self.waiting.setdefault(address, [node, 0.0])[1] += factor
            else:
                self.closed.add(address)
                self._terms_from(0, row, factor, node)
        elif type(node) is Negate:
            self._push(node.operand, None, -factor, 0)
        elif not (type(node) is Multiply and self._took_product(row, factor, node)):
            rest = self.other(row, factor, node)
            if rest is not None:
                self._push(rest[0], None, rest[1], 0)
        return 0

    @cython.cfunc
    def _terms_from(self, start: Size, row: Size, factor: cython.double, total: CompactSum) -> cython.int:
        """List the terms of a sum, up to the first that has to be opened."""
        k: Size
        for k in range(start, total._count):
            head = total.heads[k]
            key = None if total.words is None else total.words[3 * k + 2]
            own: cython.double = factor if total.words is None else _weighted(factor, total, k)
            if not self._took_leaf(row, own, head, key):
                self._push(total, None, factor, k + 1)
                return self._push(head, key, own, 0)
        return 0

    @cython.cfunc
    @cython.exceptval(-1)
    def _took_product(self, row: Size, factor: cython.double, product: CompactPair) -> cython.bint:
        """Open a product of which one side is a plain number, or list a parameter's member times a variable's."""
        known, known_key, head, key = (
            product.left_head,
            product.left_key,
            product.right_head,
            product.right_key,
        )
        if varies(known, known_key):
            known, known_key, head, key = head, key, known, known_key
        number = known.value if type(known) is Constant else known
        if is_number(number):
            self._push(head, key, factor * _double(number), 0)
            return True
        if type(known) is not Element:
            return False
        data: CompactElement = known
        item = key
        if type(head) is Element:
            item, head, key = head, head.entity, head.key
        if (
            not (type(data.entity) is Param and type(head) is Var and data.key and key)
            or data.entity.symbolic
        ):
            return False
        lists = self.scaled.get((data.entity, head))
        if lists is None:
            lists = self.scaled[data.entity, head] = Entries(), []
        cython.cast(Entries, lists[0]).add(row, factor, item)
        lists[1].append(data)
        return True


@cython.cfunc
def _double(number: object) -> cython.double:
    try:
        return cython.cast(cython.double, number)
    except OverflowError:
        return as_number(number)  # which raises our error


@cython.cfunc
def _weighted(factor: cython.double, total: CompactSum, k: Size) -> cython.double:
    """`factor` times the sign and the number that are packed with entry k."""
    shape: cython.int = total.words[3 * k]
    if shape & (FACTOR_FIRST | FACTOR_LAST):
        factor *= _double(total.words[3 * k + 1])
    return -factor if shape & NEGATED else factor


def row_bounds(constraints: list, bounds_of: Callable[[Any], Iterable[float]]) -> tuple[Floats, Floats]:
    """The bounds of the rows that `Leaves.sort_rows` gives. `bounds_of` is for a relation that is no comparison."""
    result = np.zeros(len(constraints)), np.zeros(len(constraints))
    lower: cython.double[::1] = result[0]
    upper: cython.double[::1] = result[1]
    row: Size
    for row in range(len(constraints)):
        constraint: CompactConstraint = constraints[row]
        relation = constraint.tree
        if constraint.rows is not None:
            operator = cython.cast(PackedRows, constraint.rows).entries.heads[constraint.start]
        elif type(relation) is Compare:
            operator = relation.operator
        else:
            lower[row], upper[row] = bounds_of(relation)
            continue
        lower[row], upper[row] = -INFINITY if operator == "<=" else 0.0, INFINITY if operator == ">=" else 0.0
    return result


@cython.cfunc
def _label(member: object, component: Size) -> object:
    key: tuple = cython.cast(CompactElement, member).key if type(member) is Element else member
    return key[component]


def subscript_codes(members: list, component: Size, symbols: Symbols) -> Floats:
    """The codes of one subscript of `members`, each of which is a key or a node."""
    result = np.empty(len(members))
    codes: cython.double[::1] = result
    largest: cython.double = LARGEST_EXACT
    of_strings: dict = {}
    k: Size
    for k in range(len(members)):
        label = _label(members[k], component)
        if type(label) is str:
            code = of_strings.get(label)
            if code is None:
                code = of_strings[label] = symbols.code(label)
            codes[k] = code
            continue
        overflow: cython.int = 1
        if type(label) is int:
            codes[k] = PyLong_AsLongLongAndOverflow(label, cython.address(overflow))
        if overflow or not -largest < codes[k] < largest:
            return symbols.encode([_label(member, component) for member in members])
    return result


def constant_sums(count: Size, weighted: list, number_of: Callable[[Any], float]) -> Floats:
    """`count` sums of terms that are listed as in `Leaves.constants`. `number_of` evaluates a node."""
    result = np.zeros(count)
    sums: cython.double[::1] = result
    k: Size
    for k in range(0, len(weighted), 3):
        term = weighted[k + 2]
        value: cython.double = _double(term) if is_number(term) else number_of(term)
        sums[cython.cast(Size, weighted[k])] += cython.cast(cython.double, weighted[k + 1]) * value
    return result
