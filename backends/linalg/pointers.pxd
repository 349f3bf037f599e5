# The memory of an array for the length of one call, at less cost than a memoryview.
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer

cdef inline double* floats_of(array, Py_ssize_t count) except? NULL:
    """`array` must be a writable run of `count` doubles, and outlive the pointer."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | PyBUF_WRITABLE)
    cdef bint fits = view.format[0] == b"d" and view.len == count * <Py_ssize_t>sizeof(double)
    cdef double* memory = <double*>view.buf
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError(f"expected an array of {count} floats")
    return memory
