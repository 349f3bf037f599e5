# cython: annotation_typing=False, infer_types=True, auto_pickle=False, wraparound=False
# mypy: disable-error-code="has-type, index, attr-defined"
"""Compact storage for the nodes of which a Python loop makes millions, and the compiled operators that fill it.

Most of the cost of such a tree is the garbage collector's, which visits every object again and again. So a parent
holds a leaf in packed form, as a head and a key: a member is its entity and its subscripts, a constant is its number
and None, and any other node is itself and None. A sum also packs the sign of a term and a number that multiplies it.
The nodes are made when something first asks for them and are then kept, so that every walker sees the ordinary tree.
Only `packed_rows.py` and `compiler/leaves.py` read the packed form.
"""

from __future__ import annotations

import copyreg
import dis
import functools
import operator
from collections.abc import Callable, Iterable
from typing import Any

import cython
import numpy as np
from cython.cimports.modeling.algebra.packing import (
    FACTOR_FIRST,
    FACTOR_LAST,
    NEGATED,
    Py_REFCNT,
    PyList_GET_ITEM,
    PyObject_GC_IsTracked,
    PyObject_GC_UnTrack,
    PyType_IsSubtype,
    is_number,
    new_object,
    running_opcode,
)

from modeling.algebra.node import NO_INDICES
from modeling.algebra.whole import Function, NotOneValue, notation

NO_FREE, FLOAT64, INT64 = NO_INDICES, np.float64, np.int64
ADD, SUBTRACT, MULTIPLY = operator.add, operator.sub, operator.mul
RELATIONS = {operator.le: "<=", operator.ge: ">=", operator.eq: "="}
OPERATOR_OPCODES = frozenset(dis.opmap[name] for name in ("BINARY_OP", "COMPARE_OP", "CONTAINS_OP"))

Expr: Any
Constant: Any
Element: Any
Add: Any
Negate: Any
Multiply: Any
Compare: Any
Var: Any


def use_classes(*classes: type) -> None:
    """Name the classes of the tree. They derive from those here, so this module cannot import them."""
    global Expr, Constant, Element, Add, Negate, Multiply, Compare, Var
    Expr, Constant, Element, Add, Negate, Multiply, Compare, Var = classes


class CompactNode:
    """A node that keeps the attributes named in `_compact_fields` outside its `__dict__`."""

    def __cinit__(self) -> None:
        self.free = NO_FREE


class PicklesFields:
    """Pickling and copying for a class with `_compact_fields`."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Not through the constructor: the fields lead back to the model, and may be half restored by then.
        return copyreg.__newobj__, (type(self),), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return fields_of(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        set_fields(self, state)


def fields_of(item: Any) -> dict[str, Any]:
    """A copy of `vars(item)`, with those of the `_compact_fields` of its class that are set."""
    fields = dict(item.__dict__)
    for name in getattr(type(item), "_compact_fields", ()):
        value = getattr(item, name)
        if value is not None and value is not NO_FREE:
            fields[name] = value
    return fields


def set_fields(item: Any, fields: dict[str, Any]) -> None:
    """The inverse of `fields_of`. Like `vars(item).update`, it passes by an entity's refusal of assignments."""
    compact = getattr(type(item), "_compact_fields", ())
    for name, value in fields.items():
        if name not in compact:
            item.__dict__[name] = value
        elif name == "relation":
            item._set_relation(value)
        else:
            setattr(item, name, value)


class CompactElement(CompactNode):
    def __init__(self, entity: Any, key: tuple[Any, ...]) -> None:
        self.entity = entity
        self.key = key
        self.has_variables = entity.has_variables


class CompactPair(CompactNode):
    def __init__(self, left: Any, right: Any) -> None:
        self.left_head, self.right_head = left, right
        _inherit(self, left)
        _inherit(self, right)

    @property
    def left(self) -> Any:
        self.left_head, self.left_key = unpacked(self.left_head, self.left_key), None
        return self.left_head

    @left.setter
    def left(self, node: Any) -> None:
        self.left_head, self.left_key = node, None

    @property
    def right(self) -> Any:
        self.right_head, self.right_key = unpacked(self.right_head, self.right_key), None
        return self.right_head

    @right.setter
    def right(self, node: Any) -> None:
        self.right_head, self.right_key = node, None

    @property
    def _left_varies(self) -> bool:
        """`left.has_variables`, without making the node."""
        return varies(self.left_head, self.left_key)


class CompactSum(CompactNode):
    """The terms are the first `_count` of lists that longer sums share. So `a + b` appends, and `a` stays as it was.

    Term k has `heads[k]`, and from `words[3 * k]` on its shape, its factor and its key. The words hold no
    containers that could form a cycle, and so are hidden from the collector. With no words, each head is a node.
    """

    def __init__(self, terms: Iterable[Any]) -> None:
        self.heads = list(terms)
        self._count = len(self.heads)
        for term in self.heads:
            _inherit(self, term)

    @property
    def _terms(self) -> list[Any]:
        if self.words is None:
            return self.heads[: self._count]
        return [self._term(k) for k in range(self._count)]

    @_terms.setter
    def _terms(self, terms: list[Any]) -> None:
        self.heads, self.words, self._count = list(terms), None, len(terms)

    def _term(self, k: int) -> Any:
        """Term k as a node, which takes the place of its packed form."""
        head = self.heads[k]
        shape = cython.cast(cython.int, self.words[3 * k])
        factor = self.words[3 * k + 1]
        node = unpacked(head, self.words[3 * k + 2])
        if shape & FACTOR_FIRST:
            node = Multiply(Constant(factor), node)
        elif shape & FACTOR_LAST:
            node = Multiply(node, Constant(factor))
        if shape & NEGATED:
            node = Negate(node)
        if node is not head:
            self.words[3 * k], self.words[3 * k + 1], self.words[3 * k + 2] = 0, None, None
            self.heads[k] = node
        return node


class CompactConstraint:
    """A constraint's relation is its `tree`, or else it is packed in `rows` from `start` on. See packed_rows.py."""

    @property
    def name(self) -> str:
        return self.label

    @name.setter
    def name(self, name: str) -> None:
        self.label = cython.cast(str, name)  # the collector skips a field of this type

    @property
    def relation(self) -> Any:
        """A comparison, whose row is its left side minus its right, a double inequality, or any other condition."""
        if self.rows is not None:
            self.tree, self.rows = self.rows.relation(self.start), None
        return self.tree

    @relation.setter
    def relation(self, relation: Any) -> None:
        if self.owner is not None and (self.tree is not None or self.rows is not None):
            self.owner.before_revising(self, "relation", relation)
        self._set_relation(relation)

    def _set_relation(self, relation: Any) -> None:
        self.tree, self.rows = relation, None

    @property
    def _is_packed(self) -> bool:
        return self.rows is not None


def varies(head: Any, key: Any) -> bool:
    """Whether a packed node has variables."""
    if key is not None:
        return True
    if isinstance(head, CompactNode):
        return cython.cast(CompactNode, head).has_variables
    return not is_number(head) and head.has_variables


def unpacked(head: Any, key: Any) -> Any:
    if key is not None:
        return _element(head, key)
    return Constant(head) if is_number(head) else head


def _element(entity: Any, key: Any) -> Any:
    element = cython.cast(CompactElement, new_object(Element))
    element.entity, element.key, element.has_variables = entity, key, True
    return element


def subscripting(general: Function) -> Function:
    """Decorates `entity[key]`. Only a key that is not made of integers and strings is left to `general`."""

    def member(self: Any, key: Any) -> Any:
        labels = _plain_key(key if type(key) is tuple else (key,))
        if labels is None or len(labels) != self.domain.dimension:
            return general(self, key)
        element = _element(self, labels)
        element.has_variables = type(self) is Var or self.has_variables
        return element

    return functools.wraps(general)(member)  # type: ignore[return-value]


def _plain_key(key: tuple[Any, ...]) -> Any:
    """The key as a flat tuple of integers and strings, which the collector need not track, or else None."""
    for item in key:
        if type(item) is not int and type(item) is not str:
            break
    else:
        PyObject_GC_UnTrack(cython.cast(cython.p_void, key))
        return key
    labels: list[Any] = []
    for item in key:
        for label in item if type(item) is tuple else (item,):
            if type(label) is not int and type(label) is not str and type(label) is not INT64:
                return None
            labels.append(int(label) if type(label) is INT64 else label)
    return _plain_key(tuple(labels))


def binary_operator(operation: Any, reflected: bool = False) -> Callable[[Function], Function]:
    """Decorates the method for `operation`. Its common cases are taken here, and arrays member by member."""
    is_reflected = cython.cast(cython.bint, reflected)

    def decorated(general: Any) -> Any:
        def method(self: Any, other: Any) -> Any:
            own = _operand(self)
            given = _operand(other)
            if own is not None and given is not None:
                if is_reflected and operation is ADD and type(other) is int and not other:
                    return own  # the start of Python's sum()
                node = _combined(operation, given, own) if is_reflected else _combined(operation, own, given)
                if node is not None:
                    return node
            try:
                return general(self, other)
            except NotOneValue as error:
                return notation.memberwise(operation, (other, self) if is_reflected else (self, other), error)

        return functools.wraps(general)(method)

    return decorated


class UfuncDispatch:
    """The `__array_ufunc__` of single values and whole variables: `applied`, or None while an operator is running.

    With None, `np.float64(2) * x` goes straight to `x.__rmul__`, which is many times faster than by way of a ufunc.
    But None also makes `np.exp(x)` an error, and only the caller's instruction tells the two apart.
    """

    def __init__(self, applied: Callable[..., Any]) -> None:
        self.applied = applied

    def __get__(self, operand: Any, kind: Any) -> Any:
        return self.applied if operand is None and running_opcode() not in OPERATOR_OPCODES else None


def _operand(value: Any) -> Any:
    """A node or a number, or None for what only `as_expr` can judge."""
    if isinstance(value, CompactNode) or type(value) is int:
        return value
    if type(value) is float or type(value) is FLOAT64:
        return float(value) if value == value else None
    if type(value) is Var:
        return None if value.domain.dimension else _element(value, ())
    if type(value) is INT64:
        return int(value)
    return value if PyType_IsSubtype(type(value), Expr) else None


def _combined(operation: Any, left: Any, right: Any) -> Any:
    """The node, or None where times, conditions or arrays may need a rule of their own."""
    if operation is MULTIPLY:
        return _pair(Multiply, left, right)
    is_sum = operation is ADD or operation is SUBTRACT
    shape = cython.cast(cython.int, NEGATED if operation is SUBTRACT else 0)
    if is_sum and type(left) is Add:
        return _extended(left, right, shape)
    if is_sum and (varies(left, None) or varies(right, None)):
        total = empty_sum()
        _append(total, left, 0)
        _append(total, right, shape)
        return total
    if operation in RELATIONS and _is_linear_kind(left) and _is_linear_kind(right) and varies(left, None):
        comparison = _pair(Compare, left, right)
        comparison.operator = RELATIONS[operation]
        return comparison
    return None


def _is_linear_kind(operand: Any) -> bool:
    return type(operand) is Element or type(operand) is Add or type(operand) is Multiply or is_number(operand)


def _is_packable(operand: Any) -> bool:
    """Whether it is a member with variables, and with nothing to it but its entity and its plain key."""
    if type(operand) is not Element:
        return False
    element = cython.cast(CompactElement, operand)
    return element.has_variables and element.at is None and not PyObject_GC_IsTracked(element.key)


def _inherit(parent: Any, operand: Any) -> int:
    if is_number(operand):
        return 0
    free = cython.cast(CompactNode, operand).free if isinstance(operand, CompactNode) else operand.free
    if free is not NO_FREE and free:
        parent.free = parent.free | free
    parent.has_variables = parent.has_variables or varies(operand, None)
    return 0


def _pair(kind: Any, left: Any, right: Any) -> Any:
    pair = cython.cast(CompactPair, new_object(kind))
    pair.left_head, pair.right_head = left, right
    if _is_packable(left):
        element = cython.cast(CompactElement, left)
        pair.left_head, pair.left_key = element.entity, element.key
    if _is_packable(right):
        element = cython.cast(CompactElement, right)
        pair.right_head, pair.right_key = element.entity, element.key
    _inherit(pair, left)
    _inherit(pair, right)
    return pair


def summed(items: Iterable[Any], as_expr: Callable[[Any], Any]) -> Any:
    """The sum that has each of `items` as a term, or None if there are none."""
    total = empty_sum()
    for item in items:
        operand = _operand(item)
        _append(total, as_expr(item) if operand is None else operand, 0)
    return total if total._count else None


def empty_sum() -> Any:
    total = cython.cast(CompactSum, new_object(Add))
    total.heads = []
    total.words = []
    PyObject_GC_UnTrack(cython.cast(cython.p_void, total.words))
    return total


def _extended(total: Any, operand: Any, shape: int) -> Any:
    """`total` with one more term. It shares the lists of `total`, unless another sum has already added to them."""
    longer = cython.cast(CompactSum, new_object(Add))
    longer.free, longer.has_variables, longer._count = total.free, total.has_variables, total._count
    # No Python code may run between a test of the length and the append, or another thread could come between.
    if total.words is not None and len(total.heads) == total._count:
        longer.heads, longer.words = total.heads, total.words
        _append(longer, operand, shape)
        return longer
    term = Negate(unpacked(operand, None)) if shape else unpacked(operand, None)
    is_open = total.words is None and len(total.heads) == total._count
    longer.heads = total.heads if is_open else total._terms  # the same nodes, not copies
    longer.heads.append(term)
    longer._count += 1
    _inherit(longer, term)
    return longer


def _append(total: Any, operand: Any, shape: int) -> int:
    """Add a term to a packed sum that nothing else has seen yet, and whose terms fill its lists."""
    if _is_packable(operand):
        element = cython.cast(CompactElement, operand)
        add_entry(total, element.entity, shape, None, element.key)
    else:
        add_entry(total, operand, shape, None, None)
    if total._count >= 2:
        pack_product(total, total._count - 2)
        pack_product(total, total._count - 1)
    total._count += 1
    return _inherit(total, operand)


def add_entry(total: Any, head: Any, shape: Any, factor: Any, key: Any) -> int:
    total.heads.append(head)
    total.words.append(shape)
    total.words.append(factor)
    total.words.append(key)
    return 0


def pack_product(total: Any, k: int) -> int:
    """Pack term k if it is a number times a member, and the sum has the only reference to it.

    A product that is used elsewhere must stay one node, since a model's digest tells shared nodes from equal ones.
    The caller of `+` still holds the newest term, so each is packed a step later.
    """
    if Py_REFCNT(PyList_GET_ITEM(total.heads, k)) > 1 or type(total.heads[k]) is not Multiply:
        return 0
    product = cython.cast(CompactPair, total.heads[k])
    shape = cython.cast(cython.int, total.words[3 * k])
    if product.at is None and is_number(product.left_head) and product.right_key is not None:
        total.words[3 * k], total.words[3 * k + 1] = shape | FACTOR_FIRST, product.left_head
        total.heads[k], total.words[3 * k + 2] = product.right_head, product.right_key
    elif product.at is None and is_number(product.right_head) and product.left_key is not None:
        total.words[3 * k], total.words[3 * k + 1] = shape | FACTOR_LAST, product.right_head
        total.heads[k], total.words[3 * k + 2] = product.left_head, product.left_key
    return 0
