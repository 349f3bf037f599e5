cimport cython
from backends.linalg.arena cimport Arena

@cython.final
cdef class SparseVector:
    cdef Arena arena
    cdef int size, count
    cdef int* index
    cdef double* value
    cdef double density
    cdef void clear(self) noexcept nogil
    cdef void push(self, int index, double value) noexcept nogil
    cdef void add(self, double factor, int* index, double* value, int count) noexcept nogil
    cdef void reindex(self) noexcept nogil
    cdef void assign(self, SparseVector other) noexcept nogil
    cdef double squared_norm(self) noexcept nogil
    cdef void subtract_from(self, double* target, double factor) noexcept nogil
