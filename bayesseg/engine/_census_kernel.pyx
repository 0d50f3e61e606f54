"""Sums over the segmentations that a layout allows, in linear time."""

import numpy as np

from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t

from bayesseg.engine._rows cimport log_add

cdef double RESCALE = 1e100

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


def sweep_with_bonus(double[::1] values, const int64_t[::1] earliest, const int64_t[::1] latest,
                     const double[::1] gain, const double[::1] log_factors, double log_decay, double[::1] out):
    """As ``sweep_windows``'s log-sum, with start j counted 1 + factors[i] factors[j] decay^(i - j - 1) times."""
    cdef double[:, ::1] work = np.empty((3, values.shape[0]))
    cdef Queue plain = Queue(&values[0], &work[0, 0], 0, 0, -INFINITY, False)
    cdef Queue short = Queue(&work[2, 0], &work[1, 0], 0, 0, -INFINITY, False)
    cdef Py_ssize_t i
    cdef double bonus
    with nogil:
        for i in range(1, values.shape[0]):
            work[2, i - 1] = values[i - 1] + log_factors[i - 1] - i * log_decay
            bonus = slide(&short, earliest[i], latest[i]) + log_factors[i] + i * log_decay
            out[i] = gain[i] + log_add(slide(&plain, earliest[i], latest[i]), bonus)


def total_with_bonus(const double[::1] weights, const double[::1] factors, double decay):
    """The same sweep's last value, where any segment is allowed. It needs no logs, and is twenty times quicker."""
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
    """Adds log(1 + factors[start] factors[end] decays[length]) to evidences. ``positions`` is by bin offset."""

    cdef const int64_t[::1] positions
    cdef const double[::1] factors, decays, usual_bonus
    cdef double usual

    def __init__(self, positions, factors, double usual, decays):
        self.positions, self.factors, self.usual, self.decays = positions, factors, usual, decays
        self.usual_bonus = np.log1p(usual * usual * decays)

    cdef inline double bonus(self, int64_t start, int64_t end) noexcept nogil:
        if not 0 < end - start < self.decays.shape[0]:
            return 0.0
        if self.factors[start] == self.usual and self.factors[end] == self.usual:
            return self.usual_bonus[end - start]
        cdef double odds = self.factors[start] * self.factors[end] * self.decays[end - start]
        return log(1 + odds) if odds > 1e-4 else odds * (1 - odds / 2)

    def add(self, double[:, ::1] evidence, const int64_t[::1] starts, const int64_t[::1] ends, bint crossed):
        """To each pair, in one row; or, if ``crossed``, to each end (row) with each start (column)."""
        cdef Py_ssize_t row, column, near = 0, width = starts.shape[0]
        cdef int64_t end, previous = 0
        with nogil:
            if not crossed:
                for column in range(width):
                    evidence[0, column] += self.bonus(self.positions[starts[column]], self.positions[ends[column]])
            for row in range(ends.shape[0] if crossed else 0):
                end = self.positions[ends[row]]
                if end < previous:
                    near = 0
                while near < width and end - self.positions[starts[near]] >= self.decays.shape[0]:
                    near += 1
                for column in range(near, width):
                    evidence[row, column] += self.bonus(self.positions[starts[column]], end)
                previous = end
