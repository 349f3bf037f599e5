cdef class CompactNode:
    cdef public object free, at
    cdef public bint has_variables

cdef class CompactElement(CompactNode):
    cdef public object entity, key

cdef class CompactPair(CompactNode):
    cdef object left_head, left_key, right_head, right_key

cdef class CompactSum(CompactNode):
    cdef list heads, words
    cdef public Py_ssize_t _count
    cdef object _term(self, Py_ssize_t k)

cdef class CompactConstraint:
    cdef str label
    cdef public object domain, at, owner
    cdef object tree, rows
    cdef Py_ssize_t start

cdef class UfuncDispatch:
    cdef object applied

cdef bint varies(object head, object key) except -1
cdef object unpacked(object head, object key)
cdef CompactSum empty_sum()
cdef int add_entry(CompactSum total, object head, object shape, object factor, object key) except -1
cdef int pack_product(CompactSum total, Py_ssize_t k) except -1

cdef type Expr, Constant, Element, Add, Negate, Multiply, Compare, Var
cdef object NO_FREE, FLOAT64, INT64, ADD, SUBTRACT, MULTIPLY
cdef dict RELATIONS
cdef frozenset OPERATOR_OPCODES

cdef CompactElement _element(object entity, object key)
cdef tuple _plain_key(tuple key)
cdef object _operand(object value)
cdef bint _is_packable(object operand) except -1
cdef int _inherit(CompactNode parent, object operand) except -1
cdef CompactPair _pair(type kind, object left, object right)
cdef int _append(CompactSum total, object operand, int shape) except -1
cdef CompactSum _extended(CompactSum total, object operand, int shape)
cdef bint _is_linear_kind(object operand) noexcept
cdef object _combined(object operation, object left, object right)
