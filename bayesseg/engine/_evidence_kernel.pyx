"""The one way in which the compiled loops reach a model: they ask for the log evidence of many segments at once.

A compiled model subclasses ``Evidence``. Any other is wrapped in ``PythonEvidence``, so the loops exist only once.
"""

import numpy as np

from bayesseg.core._arrays import flat_pairs, is_crossed

from libc.stdlib cimport free, malloc
from libc.string cimport memcpy


cdef class Evidence:
    """Segments are given in bin offsets. Where ``start >= end``, any finite number will do."""

    cdef int of_pairs(self, const int64_t *starts, const int64_t *ends, Py_ssize_t size, double *out) except -1 nogil:
        """Fills ``out`` with the log evidence from each start to its own end."""
        with gil:
            raise NotImplementedError

    cdef int of_table(self, const int64_t *starts, Py_ssize_t columns, const int64_t *ends, Py_ssize_t rows,
                      double *out) except -1 nogil:
        """Fills ``out`` with a row for each end and a column for each start."""
        with gil:
            raise NotImplementedError

    def log_evidence(self, starts, ends):
        """Returns the same for arrays that broadcast together."""
        cdef bint is_table = is_crossed(starts, ends)
        if is_table:
            shape = len(ends), starts.shape[1]
        else:
            starts, ends, shape = flat_pairs(starts, ends)
        result = np.empty(shape)
        cdef const int64_t[::1] firsts = starts.ravel(), lasts = ends.ravel()
        cdef double[::1] out = result.ravel()
        with nogil:
            if out.shape[0] and is_table:
                self.of_table(&firsts[0], firsts.shape[0], &lasts[0], lasts.shape[0], &out[0])
            elif out.shape[0]:
                self.of_pairs(&firsts[0], &lasts[0], out.shape[0], &out[0])
        return result


cdef class PythonEvidence(Evidence):
    """Calls a function of two arrays, such as a model's ``log_evidence``."""

    cdef object function

    def __init__(self, function):
        self.function = function

    cdef int of_pairs(self, const int64_t *starts, const int64_t *ends, Py_ssize_t size, double *out) except -1 nogil:
        with gil:
            return copy_out(self.function(as_array(starts, size), as_array(ends, size)), size, out)

    cdef int of_table(self, const int64_t *starts, Py_ssize_t columns, const int64_t *ends, Py_ssize_t rows,
                      double *out) except -1 nogil:
        with gil:
            return copy_out(self.function(as_array(starts, columns)[None], as_array(ends, rows)[:, None]), rows * columns, out)


cdef object as_array(const int64_t *offsets, Py_ssize_t size):
    array = np.empty(size, dtype=np.int64)
    cdef int64_t[::1] view = array
    memcpy(&view[0], offsets, size * sizeof(int64_t))
    return array


cdef int copy_out(result, Py_ssize_t size, double *out) except -1:
    cdef const double[::1] view = result.ravel()
    if view.shape[0] != size:
        raise ValueError(f"the model gave {view.shape[0]} log evidences for {size} segments")
    memcpy(out, &view[0], size * sizeof(double))
    return 0


cdef class JointEvidence(Evidence):
    """The evidence of two series that are independent given their segments."""

    cdef Evidence first, second

    def __init__(self, Evidence first not None, Evidence second not None):
        self.first, self.second = first, second

    cdef int of_pairs(self, const int64_t *starts, const int64_t *ends, Py_ssize_t size, double *out) except -1 nogil:
        self.first.of_pairs(starts, ends, size, out)
        cdef double *other = allocate(size)
        try:
            self.second.of_pairs(starts, ends, size, other)
            add(out, other, size)
        finally:
            free(other)
        return 0

    cdef int of_table(self, const int64_t *starts, Py_ssize_t columns, const int64_t *ends, Py_ssize_t rows,
                      double *out) except -1 nogil:
        self.first.of_table(starts, columns, ends, rows, out)
        cdef double *other = allocate(rows * columns)
        try:
            self.second.of_table(starts, columns, ends, rows, other)
            add(out, other, rows * columns)
        finally:
            free(other)
        return 0


cdef double *allocate(Py_ssize_t size) except NULL nogil:
    cdef double *memory = <double *>malloc(size * sizeof(double))
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef inline void add(double *target, const double *source, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        target[i] += source[i]
