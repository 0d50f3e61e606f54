from libc.stdint cimport int64_t


cdef class Evidence:
    cdef int of_pairs(self, const int64_t *starts, const int64_t *ends, Py_ssize_t size, double *out) except -1 nogil
    cdef int of_table(self, const int64_t *starts, Py_ssize_t columns, const int64_t *ends, Py_ssize_t rows,
                      double *out) except -1 nogil
