"""Draws paths through a graph under a product prior, where no count of segments need be kept."""

import numpy as np

from libc.stdint cimport int64_t

cdef Py_ssize_t UNIFORMS = 4096  # are fetched at a time


cdef class PathDrawer:
    """All paths walk back from the last site together, so each row of transitions is summed up only once.

    The paths that wait at a site are a linked list: ``first_at`` has its head, and ``following`` each one's next.
    """

    cdef object random
    cdef const double[::1] uniforms
    cdef const int64_t[:, ::1] children
    cdef const double[:, ::1] parts
    cdef int64_t[::1] first_at, following, lengths
    cdef int64_t[:, ::1] steps  # a row for each: the path, and the site that it went to
    cdef Py_ssize_t sites, step_count, uniforms_left

    def __init__(self, Py_ssize_t number, Py_ssize_t sites, children, parts, random):
        self.sites, self.children, self.parts, self.random = sites, children, parts, random
        self.first_at, self.following = np.full(sites, -1), np.arange(-1, number - 1)
        self.first_at[sites - 1] = number - 1
        self.lengths, self.steps = np.zeros(number, dtype=np.int64), np.empty((8 * number + 1, 2), dtype=np.int64)

    def is_waiting(self, Py_ssize_t first, Py_ssize_t stop):
        """Returns whether any path is at one of these sites."""
        while first < stop and self.first_at[first] < 0:
            first += 1
        return first < stop

    def walk(self, const double[:, ::1] transitions, const int64_t[::1] starts, Py_ssize_t first):
        """Moves the paths at a block's sites back, until they have all left it."""
        cdef double[::1] below = np.empty(starts.shape[0])
        cdef Py_ssize_t row, column, last = starts.shape[0] - 1
        cdef int64_t path, waiting
        cdef double total
        for row in range(transitions.shape[0] - 1, -1, -1):
            waiting, total = self.first_at[first + row], 0.0
            for column in range(last + 1 if waiting >= 0 else 0):
                total += transitions[row, column]
                below[column] = total
            while waiting >= 0:
                path, waiting = waiting, self.following[waiting]
                self.move(path, starts[first_above(&below[0], last, self.uniform() * total)])

    cdef int move(self, int64_t path, int64_t node) except -1:
        """A merged node is followed down to one of its sites, by their shares."""
        while node >= self.sites:
            node = self.children[node - self.sites, 1 if self.uniform() < self.parts[node - self.sites, 0] else 0]
        self.following[path], self.first_at[node] = self.first_at[node], path
        if self.step_count == self.steps.shape[0]:
            self.steps = np.concatenate([self.steps, np.empty_like(self.steps)])
        self.steps[self.step_count, 0], self.steps[self.step_count, 1] = path, node
        self.step_count += 1
        self.lengths[path] += 1
        return 0

    cdef inline double uniform(self) except -1:
        if not self.uniforms_left:
            self.uniforms, self.uniforms_left = self.random.random(UNIFORMS), UNIFORMS
        self.uniforms_left -= 1
        return self.uniforms[self.uniforms_left]

    def finish(self):
        """Returns the sites at which segments start, one path after another."""
        result = np.empty(self.step_count, dtype=np.int64)
        cdef int64_t[::1] out = result, stops = np.cumsum(self.lengths)
        cdef Py_ssize_t step
        for step in range(self.step_count):
            stops[self.steps[step, 0]] -= 1
            out[stops[self.steps[step, 0]]] = self.steps[step, 1]
        return result


cdef inline Py_ssize_t first_above(const double *ascending, Py_ssize_t last, double value) noexcept nogil:
    cdef Py_ssize_t low = 0, middle
    while low < last:
        middle = (low + last) // 2
        if ascending[middle] > value:
            last = middle
        else:
            low = middle + 1
    return low
