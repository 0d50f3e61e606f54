from libc.stdint cimport int64_t, uint8_t

# The most mass of a cell. With the refinement's tolerance of 1.3, one of two positions errs by at most 0.0017. A cell
# of 16 or more stays under 0.005 unless one position holds half of it, and the scan sets such positions apart.
cdef inline double narrow_cell_mass() noexcept nogil:
    return 0.0025


cdef inline double wide_cell_mass() noexcept nogil:
    return 0.008


cdef inline double mass_limit(int64_t width) noexcept nogil:
    """Returns the most posterior mass that a cell of several positions may keep. A wide one spreads its error thin."""
    cdef double wideness = (min(max(width, 2), 16) - 2) / 14.0
    return narrow_cell_mass() + wideness * (wide_cell_mass() - narrow_cell_mass())


cdef class Cuts:
    cdef object marks
    cdef uint8_t[::1] is_cut
    cdef int64_t size
    cdef readonly Py_ssize_t added

    cdef void add(self, int64_t position) noexcept nogil
    cdef void add_cell(self, int64_t middle, int64_t width) noexcept nogil
    cdef void add_doubling(self, int64_t edge, int64_t side, int64_t step, int64_t room) noexcept nogil
