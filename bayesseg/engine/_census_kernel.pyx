"""Sums over the segmentations that a layout allows, in linear time."""

import numpy as np

from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t

from bayesseg.engine._rows cimport add_log1p, log_add

cdef double RESCALE = 1e100

cdef enum:
    CHUNK = 256

cdef struct Queue:
    # The log-sum or maximum of values[earliest..latest], where both limits only rise. It is a queue of two stacks:
    # linear time, and no subtraction that could cancel.
    const double *values
    double *suffix
    Py_ssize_t split, taken
    double newer
    bint maximise


cdef inline double combine(double a, double b, bint maximise) noexcept nogil:
    return max(a, b) if maximise else log_add(a, b)


cdef inline double slide(Queue *queue, int64_t earliest, int64_t latest) noexcept nogil:
    cdef Py_ssize_t j
    cdef double older = -INFINITY
    while queue.taken <= latest:
        queue.newer = combine(queue.newer, queue.values[queue.taken], queue.maximise)
        queue.taken += 1
    if earliest > latest:
        return -INFINITY
    if earliest >= queue.split:
        for j in range(queue.taken - 1, earliest - 1, -1):
            older = combine(older, queue.values[j], queue.maximise)
            queue.suffix[j] = older
        queue.split, queue.newer = queue.taken, -INFINITY
    return combine(queue.suffix[earliest], queue.newer, queue.maximise)


def sweep_windows(double[::1] values, const int64_t[::1] earliest, const int64_t[::1] latest,
                  const double[::1] gain, bint maximise, double[::1] out):
    """Set ``out[i] = gain[i] +`` the log-sum or maximum of ``values[earliest[i]..latest[i]]``, for i >= 1.

    Both limits ascend and stay below i, so ``out`` may be ``values`` itself.
    """
    cdef double[::1] suffix = np.empty(values.shape[0])
    cdef Queue queue = Queue(&values[0], &suffix[0], 0, 0, -INFINITY, maximise)
    cdef Py_ssize_t i
    with nogil:
        for i in range(1, values.shape[0]):
            out[i] = gain[i] + slide(&queue, earliest[i], latest[i])


def sweep_with_weights(double[::1] values, const int64_t[::1] earliest, const int64_t[::1] latest,
                       const double[::1] gain, const double[::1] log_factors, double log_decay,
                       const double[::1] log_boosts, const int64_t[::1] window_starts, double[::1] out):
    """As ``sweep_windows``'s log-sum, with start j counted 1 + factors[i] factors[j] decay^(i - j - 1) times.

    From ``window_starts[i]`` on, that is divided by sqrt(boosts[i] boosts[j]).
    """
    cdef double[:, ::1] work = np.empty((7, values.shape[0]))
    cdef Queue plain = Queue(&values[0], &work[0, 0], 0, 0, -INFINITY, False)
    cdef Queue short = Queue(&work[1, 0], &work[2, 0], 0, 0, -INFINITY, False)
    cdef Queue plain_within = Queue(&work[3, 0], &work[4, 0], 0, 0, -INFINITY, False)
    cdef Queue short_within = Queue(&work[5, 0], &work[6, 0], 0, 0, -INFINITY, False)
    cdef Py_ssize_t i
    cdef int64_t last, first
    cdef double bonus, total, within
    with nogil:
        for i in range(1, values.shape[0]):
            work[1, i - 1] = values[i - 1] + log_factors[i - 1] - i * log_decay
            work[3, i - 1], work[5, i - 1] = values[i - 1] - log_boosts[i - 1] / 2, work[1, i - 1] - log_boosts[i - 1] / 2
            last, first = min(latest[i], window_starts[i] - 1), max(earliest[i], window_starts[i])
            bonus = log_factors[i] + i * log_decay
            total = log_add(slide(&plain, earliest[i], last), slide(&short, earliest[i], last) + bonus)
            if first <= latest[i]:
                if first >= plain_within.taken:  # A new window: skip what lies before it.
                    plain_within.taken = short_within.taken = first
                within = log_add(slide(&plain_within, first, latest[i]), slide(&short_within, first, latest[i]) + bonus)
                total = log_add(total, within - log_boosts[i] / 2)
            out[i] = gain[i] + total


def total_with_bonus(const double[::1] weights, const double[::1] factors, double decay):
    """The same sweep's last value, where any segment is allowed and none is in a window. It is twenty times quicker."""
    cdef double plain = 1.0, short = 0.0, log_scale = 0.0, arriving
    cdef Py_ssize_t i
    with nogil:
        for i in range(1, weights.shape[0] - 1):
            arriving = weights[i] * (plain + factors[i] * short)
            plain, short = plain + arriving, decay * short + factors[i] * arriving
            if plain > RESCALE or weights[i + 1] > RESCALE:
                plain, short, log_scale = 1.0, short / plain, log_scale + log(plain)
    return log(plain) + log_scale


cdef class BonusAdder:
    """Adds log(1 + factors[start] factors[end] decays[length]) to evidences. ``positions`` is by bin offset.

    ``decays`` begins and ends with 0, which holds for the lengths outside it.
    """

    cdef const int64_t[::1] positions
    cdef const double[::1] factors, decays

    def __init__(self, positions, factors, decays):
        self.positions, self.factors, self.decays = positions, factors, decays

    cdef inline double decay(self, int64_t length) noexcept nogil:
        return self.decays[min(max(length, 0), self.decays.shape[0] - 1)]

    def add_to_pairs(self, double[::1] evidence, const int64_t[::1] starts, const int64_t[::1] ends):
        cdef double odds[CHUNK]
        cdef Py_ssize_t low = 0, size, i
        cdef int64_t start, end
        cdef bint is_near
        with nogil:
            while low < starts.shape[0]:
                size, is_near = min(<Py_ssize_t>CHUNK, starts.shape[0] - low), False
                for i in range(low, low + size):
                    is_near |= 0 < self.positions[ends[i]] - self.positions[starts[i]] < self.decays.shape[0]
                if is_near:
                    for i in range(size):
                        start, end = self.positions[starts[low + i]], self.positions[ends[low + i]]
                        odds[i] = self.factors[start] * self.factors[end] * self.decay(end - start)
                    add_log1p(&evidence[low], odds, size)
                low += size

    def add_to_table(self, double[:, ::1] evidence, const int64_t[::1] starts, const int64_t[::1] ends):
        """A row for each end and a column for each start. It is quickest where both ascend."""
        cdef Py_ssize_t row, i, near = 0, stop, width = starts.shape[0]
        cdef int64_t[::1] firsts = np.empty(width, dtype=np.int64)
        cdef double[:, ::1] work = np.empty((2, width + 1))
        cdef int64_t end, previous = 0
        with nogil:
            for i in range(width):
                firsts[i] = self.positions[starts[i]]
                work[0, i] = self.factors[firsts[i]]
            for row in range(ends.shape[0]):
                end, stop = self.positions[ends[row]], width
                if end < previous:
                    near = 0
                while near < width and end - firsts[near] >= self.decays.shape[0]:
                    near += 1
                while stop > near and firsts[stop - 1] >= end:
                    stop -= 1
                for i in range(near, stop):
                    work[1, i] = work[0, i] * self.factors[end] * self.decay(end - firsts[i])
                if stop > near:
                    add_log1p(&evidence[row, near], &work[1, near], stop - near)
                previous = end
