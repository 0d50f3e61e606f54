"""The forward and backward sweeps over one block of the graph.

A block is a matrix with a row for each of the consecutive end sites ``first, first + 1, ...`` and a column
for each node in ``starts``. ``starts`` is in order of position and closes with the block's own sites, less the last one.
"""

import numpy as np

from libc.math cimport INFINITY, exp
from libc.stdint cimport int64_t

from bayesseg.engine._rows cimport add_scaled, largest_sum, log_add, softmax


def bar_edges(double[:, ::1] block, const int64_t[::1] starts, const int64_t[::1] earliest,
              const int64_t[::1] latest):
    """Set to -inf the entries whose start lies outside its row's ``[earliest, latest]``."""
    cdef Py_ssize_t row, column, width = starts.shape[0]
    with nogil:
        for row in range(block.shape[0]):
            column = 0
            while column < width and starts[column] < earliest[row]:
                block[row, column] = -INFINITY
                column += 1
            column = width - 1
            while column >= 0 and starts[column] > latest[row]:
                block[row, column] = -INFINITY
                column -= 1


def forward(double[:, ::1] block, const int64_t[::1] starts, Py_ssize_t first, const double[::1] log_weight,
            double[::1] total, double[::1] best, int64_t[::1] previous):
    """Turn log evidences into P(start | a boundary at the end), in place.

    Also fills, for the block's end sites, the log weight of all paths to them (``total``), that of the best
    path (``best``) and that path's ``previous`` site. All three count the end site's own weight.
    """
    cdef Py_ssize_t rows = block.shape[0], width = starts.shape[0], old = width - rows + 1
    cdef double[:, ::1] gathered = np.empty((2, width + 1))
    cdef double *totals = &gathered[0, 0]
    cdef double *bests = &gathered[1, 0]
    cdef double *edges
    cdef Py_ssize_t row, column, size, end
    cdef double top
    with nogil:
        for column in range(old):
            totals[column] = total[starts[column]]
            bests[column] = best[starts[column]]
        for row in range(rows):
            edges, size, end = &block[row, 0], old + row, first + row
            top = largest_sum(edges, bests, size)
            if top == -INFINITY:
                total[end] = best[end] = -INFINITY
                column = 0
            else:
                column = 0
                while column < size - 1 and edges[column] + bests[column] != top:
                    column += 1
                previous[end] = starts[column]
                best[end] = top + log_weight[end]
                total[end] = softmax(edges, totals, largest_sum(edges, totals, size), size) + log_weight[end]
                column = size
            while column < width:
                edges[column] = 0.0
                column += 1
            totals[size], bests[size] = total[end], best[end]


def backward(const double[:, ::1] block, const int64_t[::1] starts, Py_ssize_t first, const int64_t[::1] offsets,
             double[:, ::1] flows):
    """Pass each end site's posterior probability back to its starts: as it is, times its offset, and times that again."""
    cdef Py_ssize_t rows = block.shape[0], width = starts.shape[0], old = width - rows + 1
    cdef double[:, ::1] inflow = np.zeros((3, width + 1))
    cdef Py_ssize_t row, column, power
    cdef double weight
    with nogil:
        for row in range(rows - 1, -1, -1):
            for power in range(3):
                flows[power, first + row] += inflow[power, old + row]
            weight = flows[0, first + row]
            for power in range(3):
                add_scaled(&inflow[power, 0], &block[row, 0], weight, old + row)
                weight *= offsets[first + row]
        for power in range(3):
            for column in range(old):
                flows[power, starts[column]] += inflow[power, column]


def thin_edges(const double[:, ::1] mass, const double[::1] scale, double lump, double pooled):
    """The edges of probability ``scale[row] * mass[row, column]``, by row and nearest start first.

    Those of at least ``lump`` are kept as they are. The lighter ones are sampled systematically: one stands
    for each ``lump`` of their running sum, which starts at ``pooled``. Any run's sum is right to one lump.
    Returns rows, columns, probabilities and what is left of the running sum.
    """
    cdef Py_ssize_t room = mass.shape[0] * mass.shape[1], row, column, used = 0
    cdef int64_t[::1] rows = np.empty(room, dtype=np.int64), columns = np.empty(room, dtype=np.int64)
    cdef double[::1] sizes = np.empty(room)
    cdef double size
    with nogil:
        for row in range(mass.shape[0]):
            for column in range(mass.shape[1] - 1, -1, -1):
                size = scale[row] * mass[row, column]
                if size < lump:
                    pooled += size
                    if pooled < lump:
                        continue
                    size, pooled = lump, pooled - lump
                rows[used], columns[used], sizes[used] = row, column, size
                used += 1
    return np.array(rows[:used]), np.array(columns[:used]), np.array(sizes[:used]), pooled


def add_edges(double[:, ::1] steps, const int64_t[::1] starts, const int64_t[::1] ends, const double[::1] mass,
              const double[::1] first, const double[::1] second):
    """Add each edge's mass, and that times its two figures, to the three rows at its start; take them off at its end."""
    cdef Py_ssize_t edge, row
    cdef double weight
    with nogil:
        for edge in range(mass.shape[0]):
            for row in range(3):
                weight = mass[edge] * (1.0 if row == 0 else first[edge] if row == 1 else second[edge])
                steps[row, starts[edge]] += weight
                steps[row, ends[edge]] -= weight


def rival_shares(const double[::1] log_odds, const int64_t[::1] bounds):
    """Probabilities of the rival changes between each two ``bounds``, given their log odds against no change."""
    cdef double[::1] out = np.array(log_odds), zeros = np.zeros(log_odds.shape[0])
    cdef Py_ssize_t segment, i, low, size
    cdef double top, log_total, changed
    with nogil:
        for segment in range(bounds.shape[0] - 1):
            low, size = bounds[segment] - bounds[0], bounds[segment + 1] - bounds[segment]
            top, changed = largest_sum(&out[low], &zeros[0], size), 0.0
            if top > -INFINITY:
                log_total = softmax(&out[low], &zeros[0], top, size)
                changed = exp(log_total - log_add(log_total, 0.0))
            for i in range(low, low + size):
                out[i] = out[i] * changed if changed else 0.0
    return np.asarray(out)
