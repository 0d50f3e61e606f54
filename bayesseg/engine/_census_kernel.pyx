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
