cimport cython
from libc.stdint cimport int64_t


@cython.final
cdef class Front:
    cdef object nodes
    cdef int64_t[::1] alive, site, offset, best_site, beaten_at, oldest, newest
    cdef double[::1] total, best, expected, expiry, share, slot
    cdef int64_t[:, ::1] children
    cdef double[:, ::1] parts
    cdef Py_ssize_t sites, size
    cdef readonly Py_ssize_t merges
    cdef readonly bint is_over_budget

    cdef object starts(self, int64_t first, int64_t stop)
    cdef void advance(self, const int64_t *starts, const double *shares, Py_ssize_t count, int64_t end, double floor,
                      const int64_t *earliest, const int64_t *latest) noexcept nogil
    cdef void merge(self, int64_t end, double tolerance, Py_ssize_t most) noexcept nogil
    cdef double importance(self, Py_ssize_t i, int64_t now, double total) noexcept nogil
    cdef Py_ssize_t merge_neighbours(self, Py_ssize_t count, int64_t end, double total, double tolerance) noexcept nogil
    cdef int64_t join(self, Py_ssize_t heavier, Py_ssize_t lighter, int64_t now, double drift) noexcept nogil


cdef inline void hand_down_row(double *values, const int64_t[:, ::1] children, const double[:, ::1] parts,
                               Py_ssize_t low, Py_ssize_t high, Py_ssize_t sites) noexcept nogil:
    """Shares what the merges ``low..high - 1`` hold in ``values`` among their children, last first."""
    cdef Py_ssize_t merge
    for merge in range(high - 1, low - 1, -1):
        values[children[merge, 0]] += values[sites + merge] * (1 - parts[merge, 0])
        values[children[merge, 1]] += values[sites + merge] * parts[merge, 0]
