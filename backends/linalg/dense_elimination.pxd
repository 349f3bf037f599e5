from backends.linalg.lines cimport Lines
from backends.linalg.pivot_order cimport PivotOrder

cdef int eliminate_dense(Lines active, Lines pattern, Py_ssize_t height, int width, PivotOrder order,
                         Lines lower, Lines upper) except -1 nogil
cdef int _eliminate(double* block, int* rows, int* places, Lines active, Lines pattern, PivotOrder order,
                    Lines lower, Lines upper) except -1 nogil
cdef void _apply_pivots(double* column, double* block, Py_ssize_t size, int rank) noexcept nogil
cdef void _swap_rows(double* block, Py_ssize_t size, int columns, int one, int other) noexcept nogil
