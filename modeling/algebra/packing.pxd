# What the code that packs nodes shares with the code that reads them. See compact.py.

from cpython.object cimport PyObject, PyTypeObject

cdef enum:  # the shape of a term of a sum has any of these bits, or none
    NEGATED = 1
    FACTOR_FIRST = 2
    FACTOR_LAST = 4
    NESTED = 8  # only in packed_rows.py

cdef inline object new_object(object kind):
    # kind.__new__(kind), without the look-up and the call in Python.
    cdef tuple no_arguments = ()
    return (<PyTypeObject*> kind).tp_new(<type> kind, <PyObject*> no_arguments, NULL)

cdef inline bint is_number(object head) noexcept:
    return type(head) is float or type(head) is int

cdef extern from "Python.h":
    bint PyObject_GC_IsTracked(object)
    void PyObject_GC_UnTrack(void*)
    bint PyType_IsSubtype(type, type)
    Py_ssize_t Py_REFCNT(void*)
    void* PyList_GET_ITEM(object, Py_ssize_t)
    ctypedef struct PyFrameObject
    PyFrameObject* PyEval_GetFrame()
    int PyFrame_GetLasti(PyFrameObject*)
    object PyFrame_GetCode "(PyObject*) PyFrame_GetCode" (PyFrameObject*)
    ctypedef struct PyCodeObject
    bytes PyCode_GetCode(PyCodeObject*)

cdef inline int running_opcode() except -1:
    # The instruction that the innermost Python function is at, or 0 if there is none.
    cdef PyFrameObject* frame = PyEval_GetFrame()
    if frame == NULL or PyFrame_GetLasti(frame) < 0:
        return 0
    code = PyFrame_GetCode(frame)
    return PyCode_GetCode(<PyCodeObject*> code)[PyFrame_GetLasti(frame)]
