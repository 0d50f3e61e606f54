"""Loops over a chromosome's tracks, which hold a figure for each bin or for each stretch of bins."""

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t


def segment_means(const double[:, ::1] tracks, const int64_t[::1] stretches, const int64_t[::1] bounds):
    """Returns each track's (row) mean over the bins of each segment. Its columns hold between ``stretches``."""
    result = np.zeros((tracks.shape[0], bounds.shape[0] - 1))
    cdef double[:, ::1] means = result
    cdef Py_ssize_t track, segment, stretch
    cdef int64_t low, high
    for track in range(tracks.shape[0]):
        stretch = 0
        for segment in range(bounds.shape[0] - 1):
            low = bounds[segment]
            while low < bounds[segment + 1]:
                high = min(stretches[stretch + 1], bounds[segment + 1])
                means[track, segment] += tracks[track, stretch] * (high - low)
                stretch, low = stretch + (high == stretches[stretch + 1]), high
            means[track, segment] /= bounds[segment + 1] - bounds[segment]
    return result


cdef class RunMixer:
    """Mixes runs that were set aside into tracks with a figure for each bin, in place. See ``_set_aside.py``."""

    cdef const int64_t[::1] starts, ends
    cdef const double[::1] probability, level

    def __init__(self, runs):
        self.starts, self.ends, self.probability, self.level = runs.starts, runs.ends, runs.probability, runs.level

    def into_level(self, double[::1] mean, double[::1] sd):
        cdef Py_ssize_t run
        cdef int64_t i
        cdef double p, distance
        for run in range(self.starts.shape[0]):
            for i in range(self.starts[run], self.ends[run]):
                p, distance = self.probability[run], self.level[run] - mean[i]
                mean[i] += p * distance
                sd[i] = sqrt(sd[i] * sd[i] + p * (1 - p) * distance * distance)

    def into_breakprob(self, double[::1] breakprob, const int64_t[::1] steps):
        """Bins at one coordinate have no boundary between them."""
        cdef Py_ssize_t run, side
        cdef int64_t before
        for run in range(self.starts.shape[0]):
            for side in range(2):
                before = (self.ends[run] if side else self.starts[run]) - 1
                if 0 <= before < steps.shape[0] and steps[before] > 0:
                    breakprob[before] = max(breakprob[before], self.probability[run])

    def into_call(self, double[::1] track, const unsigned char[::1] has_call):
        """``track`` is the probability of a call, and ``has_call`` says which runs would get that call."""
        cdef Py_ssize_t run
        cdef int64_t i
        for run in range(self.starts.shape[0]):
            for i in range(self.starts[run], self.ends[run]):
                if has_call[run]:
                    track[i] = max(track[i], self.probability[run])
                else:
                    track[i] = min(track[i], 1 - self.probability[run])


def tally_residuals(const double[::1] residuals, const double[::1] weights, const unsigned char[::1] is_outlier):
    """Returns the numbers of usual bins and of outliers, and the usual residuals' squares and neighbours' products."""
    cdef Py_ssize_t i, usual = 0, outliers = 0
    cdef double squares = 0.0, products = 0.0, previous = 0.0
    with nogil:
        for i in range(residuals.shape[0]):
            outliers += is_outlier[i]
            if weights[i] > 0 and not is_outlier[i]:
                squares, products = squares + residuals[i] * residuals[i], products + residuals[i] * previous
                usual, previous = usual + 1, residuals[i]
    return usual, outliers, squares, products
