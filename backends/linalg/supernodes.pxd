cimport cython

from backends.linalg.arena cimport Arena

@cython.final
cdef class EliminationTree:
    cdef Arena arena
    cdef int size, count
    cdef int *starts
    cdef int *neighbours
    cdef int *order
    cdef int *position
    cdef int *parent
    cdef int *last_child
    cdef int *below
    cdef int *mark
    cdef int *first
    cdef int *owner
    cdef void _grow(self) noexcept nogil
    cdef void _postorder(self, int* places, int* ends, int* slots) noexcept nogil
    cdef bint _joins_siblings(self, int column) noexcept nogil
    cdef void _move(self, int* values, int* places) noexcept nogil
    cdef void _partition(self) noexcept nogil
    cdef void _visit_rows(self, int* cursor, int* rows) noexcept nogil

cdef bint _is_worth_merging(int width, double height, double nonzeros) noexcept nogil
cdef int _search(int* values, int count, int wanted) noexcept nogil
