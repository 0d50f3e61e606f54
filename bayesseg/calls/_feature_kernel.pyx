"""What drawn segmentations say of each gene or arm, at a cost that follows their boundaries.

Neighbouring genes mostly lie in the same segment of every draw, and then have the same drawn levels.
"""

import numpy as np

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy


cdef class Boundaries:
    """The inner boundaries of all draws, in order of their bin offsets. It takes the draws' segments end to end."""

    cdef readonly Py_ssize_t draws
    cdef readonly object offsets
    cdef const int64_t[::1] offset, draw
    cdef const double[::1] before, after  # the levels on both sides
    cdef const double[::1] first_levels  # by draw

    def __init__(self, starts, levels):
        is_first = starts == 0
        rows = (~is_first).nonzero()[0]
        rows = rows[starts[rows].argsort(kind="stable")]
        self.offsets, self.draw = starts[rows], is_first.cumsum()[rows] - 1
        self.offset, self.before, self.after, self.first_levels = self.offsets, levels[rows - 1], levels[rows], levels[is_first]
        self.draws = self.first_levels.shape[0]

    def levels_of(self, const int64_t[::1] firsts, const int64_t[::1] stops, const double[::1] weight_before,
                  const uint8_t[::1] needs_own_row):
        """Returns a table of mean levels with a column for each draw, and each feature's row in it.

        The features are the bins ``[firsts, stops)``, and ``weight_before`` has the prefix sums of the bins' weights.
        """
        table, rows = np.empty((firsts.shape[0], self.draws)), np.empty(firsts.shape[0], dtype=np.int64)
        cdef double[:, ::1] levels = table
        cdef int64_t[::1] row_of = rows
        cdef const int64_t[::1] order = np.argsort(firsts, kind="stable")
        cdef double[::1] current = np.array(self.first_levels)
        cdef Py_ssize_t passed = 0, count = self.offset.shape[0], used = 0, index, feature, inside
        cdef bint is_last_row_current = False, is_plain
        cdef double end, per_weight
        with nogil:
            for index in range(order.shape[0]):
                feature = order[index]
                while passed < count and self.offset[passed] <= firsts[feature]:
                    current[self.draw[passed]] = self.after[passed]
                    passed, is_last_row_current = passed + 1, False
                is_plain = not needs_own_row[feature] and (passed == count or self.offset[passed] >= stops[feature])
                if not (is_plain and is_last_row_current):
                    memcpy(&levels[used, 0], &current[0], self.draws * sizeof(double))
                    used += 1
                row_of[feature], is_last_row_current, inside = used - 1, is_plain, passed
                end = weight_before[stops[feature]]
                per_weight = 1 / (end - weight_before[firsts[feature]])
                while inside < count and self.offset[inside] < stops[feature]:
                    levels[used - 1, self.draw[inside]] += ((self.after[inside] - self.before[inside])
                                                            * (end - weight_before[self.offset[inside]]) * per_weight)
                    inside += 1
        return table[:used], rows

    def p_inside(self, const int64_t[::1] starts, const int64_t[::1] ends, lefts, rights, const uint8_t[::1] counts):
        """Returns the probability that a boundary lies inside each feature, from ``starts`` to ``ends`` in bases.

        Each boundary lies anywhere in its gap from ``lefts`` to ``rights``. Only those that ``counts`` marks count.
        """
        result = np.zeros(starts.shape[0])
        cdef double[::1] out = result, missed = np.ones(self.draws)
        cdef const int64_t[::1] left = lefts, right = rights
        cdef const int64_t[::1] lows = rights.searchsorted(starts, side="right"), highs = lefts.searchsorted(ends)
        cdef Py_ssize_t feature, i
        cdef double share
        with nogil:
            for feature in range(starts.shape[0]):
                for i in range(lows[feature], highs[feature]):
                    share = counts[i]
                    if right[i] > left[i]:
                        share *= <double>(min(right[i], ends[feature]) - max(left[i], starts[feature])) / (right[i] - left[i])
                    out[feature] += missed[self.draw[i]] * share
                    missed[self.draw[i]] *= 1 - share
                for i in range(lows[feature], highs[feature]):
                    missed[self.draw[i]] = 1.0
                out[feature] = min(out[feature] / self.draws, 1.0)
        return result
