"""Samples the light edges of a graph, and sums figures over edges. ``_marginals.py`` has the mathematics."""

import numpy as np

from libc.math cimport floor as round_down
from libc.stdint cimport int64_t

from bayesseg.engine._rows cimport RowSums, sums_of_row

cdef double GOLDEN = 0.6180339887498949  # Its multiples spread evenly, and so stand in for random numbers.
cdef Py_ssize_t LEAST_ROOM = 1 << 15

cdef enum:
    GROUP = 8  # edges that are passed over together if none of them is drawn


cdef class RowSampler:
    """Collects edges from the last end to the first, and within an end from the farthest start.

    Edges of at least ``lump`` are kept. Each end's lighter ones are sampled systematically, at least once, so that
    every end keeps its probability. It fills in ``probability`` by site as it goes.
    """

    cdef double lump
    cdef double[::1] probability
    cdef object nodes, figures
    cdef int64_t[:, ::1] node_view  # rows: starts and ends
    cdef double[:, ::1] figure_view  # rows: probability, and that given a boundary at the end
    cdef readonly Py_ssize_t size

    def __init__(self, double lump, probability):
        self.lump, self.probability = lump, probability

    def add(self, const int64_t[::1] starts, Py_ssize_t first, const double[:, ::1] mass, const double[::1] scale):
        """Takes a block whose edges have the probabilities ``scale[row] * mass[row, column]``."""
        cdef Py_ssize_t old = mass.shape[1] - mass.shape[0] + 1, row
        self.make_room(mass.shape[0] * mass.shape[1])
        with nogil:
            for row in range(mass.shape[0] - 1, -1, -1):
                self.add_row(&starts[0], first + row, &mass[row, 0], old + row, scale[row])

    cdef int make_room(self, Py_ssize_t more) except -1:
        if self.nodes is not None and self.size + more <= self.node_view.shape[1]:
            return 0
        cdef Py_ssize_t room = 2 * self.size + max(more, LEAST_ROOM)
        nodes, figures = np.empty((2, room), dtype=np.int64), np.empty((2, room))
        if self.size:
            nodes[:, :self.size], figures[:, :self.size] = self.nodes[:, :self.size], self.figures[:, :self.size]
        self.nodes, self.figures, self.node_view, self.figure_view = nodes, figures, nodes, figures
        return 0

    cdef void add_row(self, const int64_t *starts, int64_t end, const double *mass, Py_ssize_t size,
                      double scale) noexcept nogil:
        cdef double limit = self.lump / max(scale, 1e-300), phase = end * GOLDEN
        cdef RowSums sums = sums_of_row(mass, limit, size)
        cdef double step = sums.light / max(round_down(sums.light / limit + 0.5), 1.0), inverse = 1 / sums.total
        cdef double pooled = (phase - round_down(phase)) * step, weight
        cdef int64_t *out_starts = &self.node_view[0, 0]
        cdef double *out_mass = &self.figure_view[0, 0]
        cdef double *out_transitions = &self.figure_view[1, 0]
        cdef Py_ssize_t low = 0, column, used = self.size
        self.probability[end] = scale * sums.total
        if step == 0:  # No light edge has any mass, and none is to be drawn.
            step, pooled = limit, 0.0
        while low < size:
            weight = sum_of_group(mass + low) if low + GROUP <= size else limit
            if weight < limit and pooled + weight < step:
                pooled += weight
            else:
                for column in range(low, min(low + GROUP, size)):
                    weight = mass[column]
                    if weight < limit:
                        pooled += weight
                        if pooled < step:
                            continue
                        weight = step if pooled < 2 * step else 2 * step
                        pooled -= weight
                    out_starts[used], out_mass[used], out_transitions[used] = starts[column], weight * scale, weight * inverse
                    used += 1
            low += GROUP
        for column in range(self.size, used):
            self.node_view[1, column] = end
        self.size = used

    def take(self):
        """Returns the starts, ends, probabilities and transitions collected so far, which the next ``add`` overwrites."""
        nodes, figures, size = self.nodes, self.figures, self.size
        self.size = 0
        return nodes[0, :size], nodes[1, :size], figures[0, :size], figures[1, :size]


cdef inline double sum_of_group(const double *mass) noexcept nogil:
    return ((mass[0] + mass[4]) + (mass[2] + mass[6])) + ((mass[1] + mass[5]) + (mass[3] + mass[7]))


def thin_edges(const double[::1] mass, double lump, double pooled):
    """Returns the rows of the edges that stay, their probabilities, and what is left of the running sum.

    Those of at least ``lump`` are kept as they are. The lighter ones are sampled systematically: one stands
    for each ``lump`` of their running sum, which starts at ``pooled``. Any run's sum is right to one lump.
    """
    kept, kept_mass = np.empty(mass.shape[0], dtype=np.int64), np.empty(mass.shape[0])
    cdef int64_t[::1] rows = kept
    cdef double[::1] sizes = kept_mass
    cdef Py_ssize_t low = 0, row, used = 0
    cdef double size
    cdef bint is_light
    with nogil:
        while low < mass.shape[0]:
            size = sum_of_group(&mass[low]) if low + GROUP <= mass.shape[0] else lump
            if pooled + size < lump:
                pooled += size
            else:
                for row in range(low, min(low + GROUP, mass.shape[0])):
                    is_light = mass[row] < lump
                    pooled += mass[row] * is_light
                    rows[used], sizes[used] = row, max(mass[row], lump)
                    used += (pooled >= lump) | (not is_light)
                    pooled -= lump * (pooled >= lump)
            low += GROUP
    return kept[:used], kept_mass[:used].copy(), pooled


def add_edges(double[:, ::1] steps, const int64_t[::1] starts, const int64_t[::1] ends, const double[::1] mass,
              const double[::1] first, const double[::1] second):
    """Adds each edge's mass, and that times its two figures, to the three rows at its start; takes them off at its end."""
    cdef double *masses = &steps[0, 0]
    cdef double *firsts = &steps[1, 0]
    cdef double *seconds = &steps[2, 0]
    cdef Py_ssize_t edge = 0
    cdef int64_t start, end
    cdef double ending_mass, ending_first, ending_second
    with nogil:
        while edge < mass.shape[0]:
            end, ending_mass, ending_first, ending_second = ends[edge], 0.0, 0.0, 0.0
            while edge < mass.shape[0] and ends[edge] == end:
                start = starts[edge]
                masses[start] += mass[edge]
                firsts[start] += mass[edge] * first[edge]
                seconds[start] += mass[edge] * second[edge]
                ending_mass += mass[edge]
                ending_first += mass[edge] * first[edge]
                ending_second += mass[edge] * second[edge]
                edge += 1
            masses[end] -= ending_mass
            firsts[end] -= ending_first
            seconds[end] -= ending_second
