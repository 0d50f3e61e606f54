"""The loop of ``_waves.Blocks``."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t


def block_differences(const double[::1] totals, const double[::1] weights, const int64_t[::1] cuts, int64_t width,
                      int64_t stride, int64_t most):
    """Pairs of blocks of that width meet at every ``stride`` bins of each piece between ``cuts``.

    Returns, for at most so many of them, where they meet, and the difference of their means over its standard error at
    noise 1; and then the number of all pairs. ``totals`` and ``weights`` are prefix sums.
    """
    cdef Py_ssize_t piece, used = 0
    cdef int64_t pairs = 0, index = 0, middle, every, count
    cdef double below, above, left, right
    for piece in range(cuts.shape[0] - 1):
        pairs += pairs_in(cuts[piece + 1] - cuts[piece], width, stride)
    every = pairs // most + 1
    places, differences = np.empty((pairs + every - 1) // every, dtype=np.int64), np.empty((pairs + every - 1) // every)
    cdef int64_t[::1] middles = places
    cdef double[::1] out = differences
    with nogil:
        for piece in range(cuts.shape[0] - 1):
            count = pairs_in(cuts[piece + 1] - cuts[piece], width, stride)
            while index < count:
                middle = cuts[piece] + width + index * stride
                below = max(weights[middle] - weights[middle - width], 1e-100)
                above = max(weights[middle + width] - weights[middle], 1e-100)
                left, right = totals[middle] - totals[middle - width], totals[middle + width] - totals[middle]
                middles[used], out[used] = middle, (right * below - left * above) / sqrt(below * above * (below + above))
                used, index = used + 1, index + every
            index -= count
    return places, differences, pairs


cdef inline int64_t pairs_in(int64_t bins, int64_t width, int64_t stride) noexcept nogil:
    return (bins - 2 * width) // stride + 1 if bins >= 2 * width else 0
