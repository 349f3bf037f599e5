cimport cython

@cython.final
cdef class Arena:
    cdef list owners
    cdef char* _zeroed(self, Py_ssize_t size) except NULL
    cdef double* floats(self, Py_ssize_t count) except NULL
    cdef int* ints(self, Py_ssize_t count) except NULL
    cdef double* share_floats(self, array, Py_ssize_t count) except NULL
    cdef int* share_ints(self, array, Py_ssize_t count) except NULL

cdef copy_floats(double* values, Py_ssize_t count)
cdef copy_ints(int* values, Py_ssize_t count)
