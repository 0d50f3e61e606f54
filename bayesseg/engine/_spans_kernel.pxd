from libc.stdint cimport int64_t

from bayesseg.engine._evidence_kernel cimport Evidence


cdef class Spans:
    cdef Evidence evidence
    cdef const int64_t[::1] offsets, earliest, latest, forced
    cdef const double[::1] slots_before
    cdef int64_t[::1] starts, ends
    cdef int64_t size
    cdef bint has_limits
    cdef Py_ssize_t waiting
    cdef double *answers

    cdef void begin(self, double *answers) noexcept nogil
    cdef int ask(self, int64_t start, int64_t end) except -1 nogil
    cdef int ask_run(self, int64_t start, int64_t start_step, int64_t end, int64_t end_step, int64_t count) except -1 nogil
    cdef int finish(self) except -1 nogil
    cdef double slots_around(self, int64_t middle, int64_t width) noexcept nogil
    cdef bint allows(self, int64_t start, int64_t end) noexcept nogil
    cdef bint is_fixed(self, int64_t position) noexcept nogil


cdef class Stretch:
    cdef const int64_t[::1] bounds
    cdef int64_t origin, length
    cdef Py_ssize_t segments
    cdef double[::1] own, left, right

    cdef Py_ssize_t segment_at(self, int64_t position) noexcept nogil


cdef inline Py_ssize_t count_up_to(const int64_t *ascending, Py_ssize_t size, int64_t value) noexcept nogil:
    """Returns how many entries are no larger than the value."""
    cdef Py_ssize_t low = 0, middle
    while low < size:
        middle = (low + size) // 2
        if ascending[middle] <= value:
            low = middle + 1
        else:
            size = middle
    return low
