"""The weight that the mixed prior gives to short segments. ``_mixed_prior.py`` has the mathematics."""

from libc.stdint cimport int64_t

from bayesseg.engine._evidence_kernel cimport Evidence
from bayesseg.engine._rows cimport add_bonuses, add_log1p

cdef enum:
    CHUNK = 256


cdef class EvidenceWithBonus(Evidence):
    """Adds log(1 + factors[start] factors[end] decays[length]) to another evidence. All three are by positions.

    ``positions`` is by bin offset. ``decays`` begins and ends with 0, which holds for the lengths outside it.
    """

    cdef Evidence inner
    cdef const int64_t[::1] positions
    cdef const double[::1] factors, decays

    def __init__(self, Evidence inner not None, positions, factors, decays):
        self.inner, self.positions, self.factors, self.decays = inner, positions, factors, decays

    cdef int of_pairs(self, const int64_t *starts, const int64_t *ends, Py_ssize_t size, double *out) except -1 nogil:
        cdef double odds[CHUNK]
        cdef const int64_t *positions = &self.positions[0]
        cdef const double *factors = &self.factors[0]
        cdef const double *decays = &self.decays[0]
        cdef int64_t start, end, longest = self.decays.shape[0] - 1
        cdef Py_ssize_t low = 0, count, i
        cdef bint has_bonus
        self.inner.of_pairs(starts, ends, size, out)
        while low < size:
            count, has_bonus = min(<Py_ssize_t>CHUNK, size - low), False
            for i in range(count):
                start, end = positions[starts[low + i]], positions[ends[low + i]]
                odds[i] = 0.0
                if 0 < end - start < longest:
                    odds[i], has_bonus = factors[start] * factors[end] * decays[end - start], True
            if has_bonus:
                add_log1p(out + low, odds, count)
            low += count
        return 0

    cdef int of_table(self, const int64_t *starts, Py_ssize_t columns, const int64_t *ends, Py_ssize_t rows,
                      double *out) except -1 nogil:
        """It is quickest where the starts ascend, since only a run of them is then near each end."""
        cdef int64_t firsts[CHUNK]
        cdef double factors[CHUNK]
        cdef int64_t end, longest = self.decays.shape[0] - 1
        cdef Py_ssize_t low = 0, count, row, near, stop, i
        self.inner.of_table(starts, columns, ends, rows, out)
        while low < columns:
            count, near = min(<Py_ssize_t>CHUNK, columns - low), 0
            for i in range(count):
                firsts[i] = self.positions[starts[low + i]]
                factors[i] = self.factors[firsts[i]]
            for row in range(rows):
                end, stop = self.positions[ends[row]], count
                if row and ends[row] < ends[row - 1]:
                    near = 0
                while near < count and end - firsts[near] >= longest:
                    near += 1
                while stop > near and firsts[stop - 1] >= end:
                    stop -= 1
                add_bonuses(out + row * columns + low + near, &firsts[near], &factors[near], stop - near, end,
                            self.factors[end], &self.decays[0], longest)
            low += count
        return 0
