cimport cython
from backends.linalg.arena cimport Arena
from backends.linalg.lines cimport Lines
from backends.linalg.markowitz cimport Markowitz
from backends.linalg.pivot_order cimport PivotOrder
from backends.linalg.sparse_vector cimport SparseVector
from backends.linalg.substitution cimport Substitution

@cython.final
cdef class Packed:
    cdef int count
    cdef int* index
    cdef double* value

@cython.final
cdef class LU:
    cdef Arena arena
    cdef PivotOrder order
    cdef Markowitz markowitz
    cdef Substitution work
    cdef Lines lower_columns, lower_rows, upper_columns, upper_rows, etas
    cdef Packed spike, eliminator
    cdef readonly int updates
    cdef int size, most_updates, nucleus_start
    cdef int* retired
    cdef double* reciprocal
    cdef double* ones
    cdef double threshold, factor_cost, solve_overhead, total_overhead
    cdef int factorize(self, Lines matrix, int* chosen) except -1 nogil
    cdef int _collect_lower(self) except -1 nogil
    cdef int _collect_upper(self, Lines matrix, int* chosen) except -1 nogil
    cdef void solve(self, SparseVector vector) noexcept nogil
    cdef void solve_entering(self, SparseVector vector) noexcept nogil
    cdef void solve_transposed(self, SparseVector vector) noexcept nogil
    cdef void solve_leaving(self, int position, SparseVector vector) noexcept nogil
    cdef void _begin_solve(self, SparseVector vector) noexcept nogil
    cdef void _end_solve(self, SparseVector vector) noexcept nogil
    cdef void _end_transposed_solve(self, SparseVector vector) noexcept nogil
    cdef int update(self, int position, double pivot) except -1 nogil
    cdef double take_work(self) noexcept nogil
    cdef bint is_worn(self) noexcept nogil
    cdef void prepare_entering(self, SparseVector vector) noexcept nogil

cdef Packed _packed(Arena arena, int size)
