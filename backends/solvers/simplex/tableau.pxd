cimport cython
from backends.linalg.arena cimport Arena
from backends.linalg.lu cimport LU
from backends.linalg.sparse_vector cimport SparseVector
from backends.solvers.simplex.matrix cimport Matrix

@cython.final
cdef class Tableau:
    cdef Arena arena
    cdef Matrix matrix
    cdef readonly LU lu
    cdef int height, width
    cdef int* basic
    cdef int* position
    cdef readonly int repairs
    cdef readonly double work
    cdef public double most_work
    cdef SparseVector multipliers, row, column
    cdef int factorize(self) except -1 nogil
    cdef void _repair(self) noexcept nogil
    cdef void compute_multipliers(self, int position) noexcept nogil
    cdef void compute_row(self) noexcept nogil
    cdef void compute_column(self, int variable) noexcept nogil
    cdef bint is_sound_pivot(self, int position, int entering) noexcept nogil
    cdef int exchange(self, int position, int entering) except -1 nogil
