"""Gathers the posterior's boundary mass into windows of sites, one breakpoint to a window.

For a window, let E be the expected number of boundaries in it and I that of segments with both ends in it.
Then P(at least one boundary) = E - I, and P(exactly one) >= E - 2 I. A window grows from its seed while
that bound gains more than a small charge for width.
"""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int64_t, uint8_t

cdef double WIDTH_CHARGE = 0.01  # probability, for each e-fold of width
cdef double FREE_WIDTH = 10.0
cdef double GIVE_UP = 0.25  # a drop this deep means that the next breakpoint has been reached

cdef struct Location:
    int64_t median, low, high

cdef struct Window:
    int64_t low
    int64_t high
    double boundaries  # E
    double inside      # I


cdef class Windows:
    """Links come in order of their ends, nearest start first, and are also sorted by their starts here."""

    cdef const double[::1] probability, back_mass
    cdef const int64_t[::1] cuts, back_sites
    cdef int64_t[::1] back_bounds, forth_bounds, forth_sites
    cdef double[::1] forth_mass
    cdef uint8_t[::1] claimed

    def __init__(self, probability, cuts, starts, const int64_t[::1] ends, mass, claimed):
        cdef Py_ssize_t link, place, site
        self.probability, self.cuts, self.claimed, self.back_sites, self.back_mass = probability, cuts, claimed, starts, mass
        cdef int64_t[:, ::1] bounds = np.zeros((2, self.cuts.shape[0]), dtype=np.int64)
        self.back_bounds, self.forth_bounds = bounds[0], bounds[1]
        self.forth_sites, self.forth_mass = np.empty(ends.shape[0], dtype=np.int64), np.empty(ends.shape[0])
        with nogil:
            for link in range(ends.shape[0]):
                self.back_bounds[ends[link] + 1] = link + 1
                self.forth_bounds[self.back_sites[link]] += 1
            for site in range(1, self.cuts.shape[0]):
                self.back_bounds[site] = max(self.back_bounds[site], self.back_bounds[site - 1])
                self.forth_bounds[site] += self.forth_bounds[site - 1]
            for link in range(ends.shape[0] - 1, -1, -1):  # a counting sort, which leaves each run's first index
                self.forth_bounds[self.back_sites[link]] -= 1
                place = self.forth_bounds[self.back_sites[link]]
                self.forth_sites[place], self.forth_mass[place] = ends[link], self.back_mass[link]

    cdef inline double worth(self, Window window) noexcept nogil:
        cdef int64_t width = self.cuts[window.high + 1] - self.cuts[window.low]
        return window.boundaries - 2 * window.inside - WIDTH_CHARGE * log(width + FREE_WIDTH)

    cdef inline void add(self, Window *window, int64_t site) noexcept nogil:
        cdef int64_t link
        window.boundaries += self.probability[site]
        if site > window.high:
            window.high = site
            for link in range(self.back_bounds[site], self.back_bounds[site + 1]):
                if self.back_sites[link] < window.low:
                    break
                window.inside += self.back_mass[link]
        else:
            window.low = site
            for link in range(self.forth_bounds[site], self.forth_bounds[site + 1]):
                if self.forth_sites[link] > window.high:
                    break
                window.inside += self.forth_mass[link]

    cdef bint extend(self, Window *best, int64_t seed, int64_t side, int64_t reach) noexcept nogil:
        """Move one edge to its best place within reach. Returns whether more reach could still help."""
        cdef Window trial = best[0]
        cdef double top = self.worth(trial), worth
        cdef int64_t site = (best.high if side > 0 else best.low) + side
        while not self.claimed[site]:
            if side * (self.cuts[site] - self.cuts[seed]) > reach:
                return True
            self.add(&trial, site)
            worth = self.worth(trial)
            if worth > top:
                best[0], top = trial, worth
            elif worth < top - GIVE_UP:
                break
            site += side
        return False

    cdef Window grow(self, int64_t seed) noexcept nogil:
        """Both sides take turns at a doubling reach, so that a breakpoint's own mass comes before a neighbour's."""
        cdef Window window = Window(seed, seed, self.probability[seed], 0.0)
        cdef int64_t reach = 1
        while self.extend(&window, seed, -1, reach) | self.extend(&window, seed, 1, reach):
            reach *= 2
        return window

    def gather(self, const int64_t[::1] seeds, bint are_chosen, const double[::1] changes, const int64_t[::1] positions,
               double least, double share):
        """Returns a position, an interval's two ends and a probability for each seed that is still free in its turn.

        A window's probability of a change is at most that of a boundary, and at most its expected number of
        ``changes``. The smaller of the two is exact unless it holds several boundaries, which it is grown to avoid.
        Windows under ``least`` are left out. The interval holds that ``share`` of a window's changes.
        """
        cdef int64_t index, site, position
        cdef double expected, probability
        cdef Window window
        cdef Location found
        rows = []
        for index in range(seeds.shape[0]):
            if self.claimed[seeds[index]] and not are_chosen:
                continue
            window, expected = self.grow(seeds[index]), 0.0
            for site in range(window.low, window.high + 1):
                self.claimed[site] = True
                expected += changes[site]
            probability = min(window.boundaries - window.inside, expected, 1.0)
            if probability >= least:
                found = locate_in(&changes[0], &self.cuts[0], window.low, window.high, share)
                position = positions[seeds[index] if are_chosen else found.median]
                rows.append((position, min(self.cuts[found.low], position), max(self.cuts[found.high + 1] - 1, position),
                             probability))
        return rows


def locate(const double[::1] mass, const int64_t[::1] cuts, double share):
    """Returns the median cell, and the first and the last of the shortest run of cells with that share of the mass."""
    cdef Location found = locate_in(&mass[0], &cuts[0], 0, mass.shape[0] - 1, share)
    return found.median, found.low, found.high


cdef Location locate_in(const double *mass, const int64_t *cuts, int64_t first, int64_t last, double share) noexcept nogil:
    cdef Location found = Location(first, first, last)
    cdef int64_t low = first, high, width, shortest = cuts[last + 1] - cuts[first]
    cdef double total = 0.0, held = 0.0, most = 0.0
    for high in range(first, last + 1):
        total += mass[high]
    while found.median < last and held + mass[found.median] < total / 2:
        held += mass[found.median]
        found.median += 1
    held = 0.0
    for high in range(first, last + 1):
        held += mass[high]
        while low < high and held - mass[low] >= share * total:
            held, low = held - mass[low], low + 1
        width = cuts[high + 1] - cuts[low]
        if held >= share * total and (width < shortest or (width == shortest and held > most)):
            found.low, found.high, shortest, most = low, high, width, held
    return found
