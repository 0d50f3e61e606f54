"""A band: a weight for each count of segments in a range."""

from libc.stdint cimport int64_t
from libc.stdlib cimport free


cdef extern from "_bands.h" nogil:
    ctypedef struct Band:
        int64_t low   # the first count
        int64_t high  # one past the last
        double *data


cdef inline double entry(const Band *band, int64_t count, double zero) noexcept nogil:
    return band.data[count - band.low] if band.low <= count < band.high else zero


cdef inline void release(Band *band) noexcept nogil:
    free(band.data)
    band.low, band.high, band.data = 0, 0, NULL


cdef inline double mean_count(const Band *band) noexcept nogil:
    cdef double total = 0.0, weighted = 0.0
    cdef int64_t i
    for i in range(band.high - band.low):
        total, weighted = total + band.data[i], weighted + i * band.data[i]
    return band.low + weighted / total
