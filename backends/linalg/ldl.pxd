cimport cython

from backends.linalg.arena cimport Arena
from backends.linalg.ldl_schedule cimport Schedule, Update

cdef struct Panel:
    double* values
    int* rows
    int first, width, height, task

@cython.final
cdef class LDL:
    cdef Arena arena
    cdef object storage, places
    cdef list workers
    cdef readonly Schedule schedule
    cdef int size, count
    cdef Py_ssize_t widest, largest
    cdef readonly int replaced
    cdef Panel* panels
    cdef int *order
    cdef double *signs
    cdef double *pivots
    cdef double *inverses
    cdef double *terms
    cdef double *product
    cdef double *permuted
    cdef void solve_in_place(self, double* vector) noexcept nogil
    cdef void _forward(self, double* x) noexcept nogil
    cdef void _backward(self, double* x) noexcept nogil

@cython.final
cdef class Eliminator:
    cdef Arena arena
    cdef tuple borrowed
    cdef Schedule schedule
    cdef public int replaced
    cdef int task, next_panel, last_panel, next_update
    cdef Panel* panels
    cdef int *place
    cdef double *signs
    cdef double *pivots
    cdef double *inverses
    cdef double *terms
    cdef double *scaled
    cdef double *product
    cdef int _advance(self, int ready) noexcept nogil
    cdef void _apply_by_loops(self, Panel* source, Panel* target, int top, int count) noexcept nogil
    cdef void _apply_by_blas(self, Panel* source, Panel* target, int top, int count) noexcept nogil
    cdef void _scale_rows(self, Panel* panel, int top, int count, int begin, int end) noexcept nogil
    cdef void _factor_columns(self, Panel* panel, int begin, int end) noexcept nogil
    cdef void _finish_column(self, Panel* panel, int column) noexcept nogil
