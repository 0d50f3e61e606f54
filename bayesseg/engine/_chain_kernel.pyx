"""The sweeps of a chain of states. ``_chain.py`` has the recursions.

``keep`` and ``start`` have a row for each size of gap and a column for each state, and ``gaps`` names the row that
leads into each position. ``filtered`` is P(state at the position | the data up to it), and ``kinds`` is each state's.
"""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int64_t


cdef inline double _predict(const double *before, const double *keep, const double *start, double *predicted,
                            Py_ssize_t states) noexcept nogil:
    """Fill in the states' probabilities at the next position, and return the probability of leaving a state."""
    cdef double leaving = 0.0
    cdef Py_ssize_t state
    for state in range(states):
        leaving += before[state] * (1.0 - keep[state])
    for state in range(states):
        predicted[state] = before[state] * keep[state] + leaving * start[state]
    return leaving


def forward(const double[:, ::1] likelihoods, const int64_t[::1] rows, const double[:, ::1] keep,
            const double[:, ::1] start, const int64_t[::1] gaps):
    """Return ``filtered`` and the log evidence. ``rows`` says which row of likelihoods is each state's."""
    cdef Py_ssize_t size = likelihoods.shape[1], states = rows.shape[0], position, state
    cdef double[:, ::1] filtered = np.empty((size, states))
    cdef double log_evidence = 0.0, total
    cdef double *row
    with nogil:
        for position in range(size):
            row = &filtered[position, 0]
            if position:
                _predict(row - states, &keep[gaps[position], 0], &start[gaps[position], 0], row, states)
            else:
                for state in range(states):
                    row[state] = start[gaps[0], state]
            total = 0.0
            for state in range(states):
                row[state] *= likelihoods[rows[state], position]
                total += row[state]
            log_evidence += log(total)
            total = 1.0 / total
            for state in range(states):
                row[state] *= total
    return np.asarray(filtered), log_evidence


def backward(const double[:, ::1] filtered, const int64_t[::1] kinds, const double[:, ::1] keep,
             const double[:, ::1] start, const int64_t[::1] gaps):
    """Return the states' posterior, the probability of a change of kind after each position, and each state's starts."""
    cdef Py_ssize_t size = filtered.shape[0], states = filtered.shape[1], kind_count = np.max(kinds) + 1
    cdef double[:, ::1] posterior = np.empty((size, states))
    cdef double[::1] changes = np.zeros(size), starts = np.zeros(states), ratio = np.empty(states)
    cdef double[::1] pull = np.empty(kind_count)
    cdef Py_ssize_t position, state, gap
    cdef double leaving, total_pull, arrival, left, changed
    posterior[size - 1, :] = filtered[size - 1, :]
    with nogil:
        for position in range(size - 1, 0, -1):
            gap = gaps[position]
            leaving = _predict(&filtered[position - 1, 0], &keep[gap, 0], &start[gap, 0], &ratio[0], states)
            for state in range(states):
                ratio[state] = posterior[position, state] / ratio[state]
            pull[:] = 0.0
            total_pull = changed = 0.0
            for state in range(states):
                arrival = start[gap, state] * ratio[state]
                pull[kinds[state]] += arrival
                total_pull += arrival
                starts[state] += leaving * arrival
            for state in range(states):
                left = filtered[position - 1, state] * (1.0 - keep[gap, state])
                changed += left * (total_pull - pull[kinds[state]])
                posterior[position - 1, state] = (
                    filtered[position - 1, state] * keep[gap, state] * ratio[state] + left * total_pull
                )
            changes[position - 1] = changed
        for state in range(states):
            starts[state] += posterior[0, state]
    return np.asarray(posterior), np.asarray(changes), np.asarray(starts)


def count_changes(const double[:, ::1] filtered, const int64_t[::1] kinds, const double[:, ::1] keep,
                  const double[:, ::1] start, const int64_t[::1] gaps, double floor, Py_ssize_t room):
    """Return the fewest changes of kind that count, and the probabilities from there on.

    This is the backward sweep with each state's posterior split by the number of changes that follow. A number is
    dropped once its probability is under ``floor``, or the band of numbers has outgrown its ``room``.
    """
    cdef Py_ssize_t size = filtered.shape[0], states = filtered.shape[1], kind_count = np.max(kinds) + 1
    cdef double[:, ::1] mass = np.zeros((states, room + 2)), pull = np.zeros((kind_count + 1, room + 3))
    cdef double[::1] predicted = np.empty(states)
    cdef Py_ssize_t position, state, gap, count, fewest = 0, width = 1
    cdef double stay, left, arrival, first, last
    cdef double *row
    cdef double *same
    cdef double *every = &pull[kind_count, 1]  # Each row of pulls has a zero before it.
    mass[:, 0] = filtered[size - 1, :]
    with nogil:
        for position in range(size - 1, 0, -1):
            gap = gaps[position]
            _predict(&filtered[position - 1, 0], &keep[gap, 0], &start[gap, 0], &predicted[0], states)
            for state in range(kind_count + 1):
                for count in range(width + 2):
                    pull[state, count] = 0.0
            for state in range(states):
                row, same = &mass[state, 0], &pull[kinds[state], 1]
                arrival = start[gap, state] / predicted[state]
                for count in range(width):
                    same[count] += arrival * row[count]
            for state in range(kind_count):
                same = &pull[state, 1]
                for count in range(width):
                    every[count] += same[count]
            first = last = 0.0
            for state in range(states):
                row, same = &mass[state, 0], &pull[kinds[state], 1]
                stay = filtered[position - 1, state] * keep[gap, state] / predicted[state]
                left = filtered[position - 1, state] * (1.0 - keep[gap, state])
                row[width] = 0.0
                for count in range(width + 1):
                    row[count] = stay * row[count] + left * (same[count] + (every[count - 1] - same[count - 1]))
                first += row[0] + row[1]
                last += row[width]
            width += last > floor
            if width > room or (first < floor and width > 2):
                for state in range(states):
                    for count in range(width - 1):
                        mass[state, count] = mass[state, count + 1]
                fewest, width = fewest + 1, width - 1
    return fewest, np.asarray(mass)[:, :width].sum(axis=0)
