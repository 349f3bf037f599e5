cimport cython
from backends.linalg.arena cimport Arena

@cython.final
cdef class Lines:
    cdef Arena arena
    cdef int count, used, capacity
    cdef int* start
    cdef int* end
    cdef int* limit
    cdef int* index
    cdef double* value
    cdef int reserve(self, Py_ssize_t extra) except -1 nogil
    cdef int open(self, int line, int room) except -1 nogil
    cdef void close(self, int line) noexcept nogil
    cdef int lay_out(self, int count, int* lengths, int spare) except -1 nogil
    cdef int widen(self, int line, int extra) except -1 nogil
    cdef int transpose(self, Lines other, int first, int last, int count, int spare) except -1 nogil

cdef inline int length(Lines lines, int line) noexcept nogil:
    return lines.end[line] - lines.start[line]

cdef inline void put(Lines lines, int line, int index, double value) noexcept nogil:
    # Add an entry to a line that has room for it.
    cdef int place = lines.end[line]
    lines.index[place] = index
    lines.value[place] = value
    lines.end[line] = place + 1

cdef inline int append(Lines lines, int line, int index, double value) except -1 nogil:
    if lines.end[line] == lines.limit[line]:
        lines.widen(line, 1)
    put(lines, line, index, value)
    return 0
