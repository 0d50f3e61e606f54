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

cdef struct Window:
    int64_t low
    int64_t high
    double boundaries  # E
    double inside      # I


cdef class Windows:
    """Links come in order of their ends, nearest start first, and are also sorted by their starts here."""

    cdef const double[::1] probability, back_mass
    cdef const int64_t[::1] cuts, back_bounds, back_sites
    cdef int64_t[::1] forth_bounds, forth_sites
    cdef double[::1] forth_mass
    cdef uint8_t[::1] claimed

    def __init__(self, probability, cuts, starts, const int64_t[::1] ends, mass, claimed):
        cdef Py_ssize_t link, place
        self.probability, self.cuts, self.claimed = probability, cuts, claimed
        self.back_bounds, self.back_sites, self.back_mass = np.searchsorted(ends, np.arange(len(cuts))), starts, mass
        self.forth_bounds = np.cumsum(np.bincount(starts, minlength=len(cuts)))
        self.forth_sites, self.forth_mass = np.empty_like(starts), np.empty_like(mass)
        with nogil:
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

    def gather(self, const int64_t[::1] seeds, bint are_claimed):
        """A row (seed, first site, last site) and a probability for each seed that is still free in its turn."""
        cdef int64_t[:, ::1] found = np.empty((seeds.shape[0], 3), dtype=np.int64)
        cdef double[::1] exists = np.empty(seeds.shape[0])
        cdef int64_t index, site, count = 0
        cdef Window window
        with nogil:
            for index in range(seeds.shape[0]):
                if are_claimed or not self.claimed[seeds[index]]:
                    window = self.grow(seeds[index])
                    for site in range(window.low, window.high + 1):
                        self.claimed[site] = True
                    found[count, 0], found[count, 1], found[count, 2] = seeds[index], window.low, window.high
                    exists[count] = min(window.boundaries - window.inside, 1.0)
                    count += 1
        return np.asarray(found)[:count], np.asarray(exists)[:count]


def locate(const double[::1] mass, const int64_t[::1] cuts, const int64_t[::1] firsts, const int64_t[::1] lasts,
           double share):
    """For each window of cells, a row: its median cell, and the ends of the shortest run with ``share`` of its mass."""
    cdef int64_t[:, ::1] found = np.empty((firsts.shape[0], 3), dtype=np.int64)
    cdef int64_t row, low, high, width, shortest
    cdef double total, held, most
    with nogil:
        for row in range(firsts.shape[0]):
            total = held = most = 0.0
            for high in range(firsts[row], lasts[row] + 1):
                total += mass[high]
            high = firsts[row]
            while high < lasts[row] and held + mass[high] < total / 2:
                held, high = held + mass[high], high + 1
            found[row, 0], found[row, 1], found[row, 2] = high, firsts[row], lasts[row]
            low, held, shortest = firsts[row], 0.0, cuts[lasts[row] + 1] - cuts[firsts[row]]
            for high in range(firsts[row], lasts[row] + 1):
                held += mass[high]
                while low < high and held - mass[low] >= share * total:
                    held, low = held - mass[low], low + 1
                width = cuts[high + 1] - cuts[low]
                if held >= share * total and (width < shortest or (width == shortest and held > most)):
                    found[row, 1], found[row, 2], shortest, most = low, high, width, held
    return np.asarray(found)
