cimport cython

from backends.linalg.arena cimport Arena

cdef struct Panel:
    double* values
    int* rows
    int first, width, height
    int done  # how many of its rows have been applied to later panels
    int waiting, following  # the first panel that must update this one, and the next in the same queue

@cython.final
cdef class LDL:
    cdef Arena arena
    cdef object storage, places
    cdef int size, count
    cdef readonly int replaced
    cdef Panel* panels
    cdef int *order
    cdef int *owner
    cdef int *place
    cdef double *signs
    cdef double *pivots
    cdef double *inverses
    cdef double *terms
    cdef double *scaled
    cdef double *product
    cdef double *permuted
    cdef int _factor_from(self, int index) noexcept nogil
    cdef void _enqueue(self, int index) noexcept nogil
    cdef double _apply(self, Panel* source, Panel* target) noexcept nogil
    cdef void _apply_by_loops(self, Panel* source, Panel* target, int count) noexcept nogil
    cdef void _apply_by_blas(self, Panel* source, Panel* target, int count) noexcept nogil
    cdef void _scale_rows(self, Panel* panel, int top, int count, int begin, int end) noexcept nogil
    cdef void _factor_columns(self, Panel* panel, int begin, int end) noexcept nogil
    cdef void _finish_column(self, Panel* panel, int column) noexcept nogil
    cdef void solve_in_place(self, double* vector) noexcept nogil
    cdef void _forward(self, double* x) noexcept nogil
    cdef void _backward(self, double* x) noexcept nogil
