"""The backward recursion over (node, state, number of changes). ``_changes.py`` has the mathematics."""

import numpy as np

cimport cython
from libc.math cimport floor as round_down
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from bayesseg.engine._bands cimport Band, release
from bayesseg.engine._front_kernel cimport hand_down_row

cdef extern from "_bands.h" nogil:
    enum:
        LANES
    void add_lanes(double *target, const double *source, double weight, int64_t size)
    void add_arrival(Band *bands, const Band *arrival, int64_t states, double least_weight, const int64_t *starts,
                     const double *transitions, const double *shares, int64_t stride, int64_t edges)


cdef class SideShares:
    """Sums up L and R: the probability of each shared state on the left and on the right of a boundary at each site."""

    cdef Py_ssize_t sites, states
    cdef const int64_t[:, ::1] children
    cdef const double[:, ::1] parts
    cdef double[:, ::1] left, onward  # The last row of the second is the mass that its other rows are shares of.

    def __init__(self, Py_ssize_t sites, children, parts):
        self.sites, self.children, self.parts = sites, children, parts

    def add(self, const int64_t[::1] starts, const int64_t[::1] ends, const double[::1] mass,
            const double[::1] transitions, const double[:, ::1] shares):
        """Takes edges, and each shared state's (row) probability for each."""
        cdef Py_ssize_t edge, state
        cdef int64_t end
        cdef double arriving
        if not self.states:
            self.states = shares.shape[0]
            self.left = np.zeros((self.states, self.sites))
            self.onward = np.zeros((self.states + 1, self.sites + self.children.shape[0]))
        with nogil:
            for edge in range(starts.shape[0]):
                self.onward[self.states, starts[edge]] += mass[edge]
            for state in range(self.states):
                edge = 0
                while edge < starts.shape[0]:
                    end, arriving = ends[edge], 0.0
                    while edge < starts.shape[0] and ends[edge] == end:
                        arriving += transitions[edge] * shares[state, edge]
                        self.onward[state, starts[edge]] += mass[edge] * shares[state, edge]
                        edge += 1
                    self.left[state, end] += arriving

    def p_same_state(self):
        """Returns the sum of L R over the states, by site.

        A site may be too light for any sampled segment to start there. Its R is interpolated between its neighbours'.
        """
        result = np.zeros(self.sites)
        cdef double[::1] out = result
        cdef double *mass = &self.onward[self.states, 0]
        cdef Py_ssize_t site, state, before = 0, after = 0
        cdef double nearness
        for state in range(self.states + 1):
            hand_down_row(&self.onward[state, 0], self.children, self.parts, 0, self.children.shape[0], self.sites)
        for site in range(self.sites):
            before = site if mass[site] > 0 else before
            while after < self.sites and (after < site or mass[after] <= 0):
                after += 1
            nearness = <double>(site - before) / (after - before) if before < after < self.sites else 0.0
            for state in range(self.states):
                out[site] += self.left[state, site] * (1 - nearness) * self.onward[state, before] / mass[before]
                if nearness:
                    out[site] += self.left[state, site] * nearness * self.onward[state, after] / mass[after]
        return result


cdef inline bint holds(const Band *band, const Band *other) noexcept nogil:
    return band.low <= other.low and other.high <= band.high


@cython.final
cdef class ChangeCounter:
    """Each node's band holds one run of counts for each shared state, and a last run for all other levels.

    ``merged_at`` is the first site of the block that each merge precedes. ``can_idle`` is by site. Counts under
    ``floor`` are trimmed, and counting starts afresh when a band passes ``widest``.
    """

    cdef Py_ssize_t sites, nodes, states, merges_left, site, widest, alive_count
    cdef double floor, least_weight  # The second is the floor over the probability of the site at hand.
    cdef const int64_t[:, ::1] children
    cdef const double[:, ::1] parts
    cdef const int64_t[::1] merged_at
    cdef const double[::1] can_idle
    cdef int64_t[::1] alive  # the nodes that have had a band since counting last started afresh
    cdef Band *bands
    cdef Band arrival  # at ``site``, by the state of the segment that ends there
    cdef list factors

    def __cinit__(self, children, parts, merged_at, can_idle, double floor, Py_ssize_t widest):
        self.children, self.parts, self.merged_at, self.can_idle = children, parts, merged_at, can_idle
        self.floor, self.widest, self.factors = floor, widest, []
        self.sites, self.merges_left = self.can_idle.shape[0], self.children.shape[0]
        self.site, self.nodes = self.sites, self.sites + self.merges_left
        self.alive = np.empty(self.nodes, dtype=np.int64)
        self.bands = <Band *>calloc(self.nodes, sizeof(Band))
        if self.bands == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.arrival.data)
        if self.bands != NULL:
            for node in range(self.nodes):
                free(self.bands[node].data)
            free(self.bands)

    def add(self, const int64_t[::1] starts, const int64_t[::1] ends, const double[::1] transitions,
            const double[:, ::1] shares):
        """Takes edges whose ends never rise, and each shared state's (row) probability for each."""
        cdef Py_ssize_t low = 0, high
        if not self.states:
            self.states = shares.shape[0] + 1
            self.make_room(self.sites - 1, 0, 1)
            self.run(&self.bands[self.sites - 1], self.states - 1)[0] = 1.0
        with nogil:
            while low < starts.shape[0]:
                if ends[low] != self.site:
                    self.arrive_at(ends[low])
                high = low
                while high < starts.shape[0] and ends[high] == self.site:
                    if self.arrival.data != NULL and not holds(&self.bands[starts[high]], &self.arrival):
                        self.make_room(starts[high], self.arrival.low, self.arrival.high)
                    high += 1
                if self.arrival.data != NULL:
                    add_arrival(self.bands, &self.arrival, self.states, self.least_weight, &starts[low], &transitions[low],
                                &shares[0, low], shares.shape[1], high - low)
                low = high

    def finish(self):
        """Returns distributions, each as its first count and its weights. The count of segments is their sum."""
        self.hand_down_to(0)
        return [*self.factors, self.summed(&self.bands[0])]

    cdef inline double *run(self, const Band *band, Py_ssize_t state) noexcept nogil:
        return band.data + state * (band.high - band.low)

    cdef inline void add_run(self, Band *target, const Band *source, Py_ssize_t state, double weight) noexcept nogil:
        add_lanes(self.run(target, state) + source.low - target.low, self.run(source, state), weight,
                  source.high - source.low)

    cdef int allocate(self, Band *band, int64_t low, int64_t high) except -1 nogil:
        low, high = low & -LANES, (high + LANES - 1) & -LANES
        band.low, band.high, band.data = low, high, <double *>calloc(self.states * (high - low), sizeof(double))
        if band.data == NULL:
            with gil:
                raise MemoryError
        return 0

    cdef int make_room(self, Py_ssize_t node, int64_t low, int64_t high) except -1 nogil:
        """Widens the node's band to hold these counts."""
        cdef Band *band = &self.bands[node]
        cdef Band old = band[0]
        cdef Py_ssize_t state
        if old.data == NULL:
            self.alive[self.alive_count] = node
            self.alive_count += 1
            return self.allocate(band, low, high)
        if low < old.low or high > old.high:
            self.allocate(band, min(low, old.low), max(high, old.high))
            for state in range(self.states):
                memcpy(self.run(band, state) + old.low - band.low, self.run(&old, state), (old.high - old.low) * sizeof(double))
            free(old.data)
        return 0

    cdef int hand_down_to(self, Py_ssize_t site) except -1 nogil:
        """Shares the band of each merge that was made after this site between its two children."""
        cdef Band *band
        cdef Py_ssize_t merge, side, state
        while self.merges_left and self.merged_at[self.merges_left - 1] > site:
            self.merges_left -= 1
            merge, band = self.merges_left, &self.bands[self.sites + self.merges_left]
            for side in range(2 if band.data != NULL else 0):
                self.make_room(self.children[merge, side], band.low, band.high)
                for state in range(self.states):
                    self.add_run(&self.bands[self.children[merge, side]], band, state,
                                 self.parts[merge, 0] if side else 1 - self.parts[merge, 0])
            release(band)
        return 0

    cdef inline double total_at(self, const Band *band, int64_t count) noexcept nogil:
        cdef double total = 0.0
        cdef Py_ssize_t state
        for state in range(self.states):
            total += self.run(band, state)[count - band.low]
        return total

    cdef int arrive_at(self, Py_ssize_t site) except -1 nogil:
        """The boundary at this site adds one to the count, unless the segments on both sides are in one state."""
        cdef Band *band = &self.bands[site]
        cdef int64_t low, high, count
        cdef Py_ssize_t state
        cdef double total, idle, mass = 0.0
        self.hand_down_to(site)
        if self.arrival.high - self.arrival.low > self.widest:
            with gil:
                self.start_afresh()
        release(&self.arrival)
        self.site, low, high = site, band.low, band.high
        while low < high and self.total_at(band, low) <= self.floor:
            low += 1
        while low < high and self.total_at(band, high - 1) <= self.floor:
            high -= 1
        if low < high:
            self.allocate(&self.arrival, low, high + 1)
        for count in range(low, high):
            total = self.total_at(band, count)
            mass += total
            for state in range(self.states):
                idle = self.can_idle[site] * self.run(band, state)[count - band.low] if state < self.states - 1 else 0.0
                self.run(&self.arrival, state)[count - self.arrival.low] += idle
                self.run(&self.arrival, state)[count + 1 - self.arrival.low] += total - idle
        self.least_weight = self.floor / mass if mass else 0.0
        release(band)
        return 0

    cdef tuple summed(self, const Band *band):
        return band.low, np.array([self.total_at(band, count) for count in range(band.low, band.high)])

    cdef int start_afresh(self) except -1:
        """Takes the heaviest band for a factor of them all, and leaves each only its distance from that one's mean.

        The distance is shared between the two nearest whole numbers, so the mean count stays exact.
        """
        cdef Py_ssize_t index, state, kept = 0, heaviest
        cdef int64_t count
        cdef Band *band
        cdef double move
        for index in range(self.alive_count):
            if self.bands[self.alive[index]].data != NULL:
                self.alive[kept] = self.alive[index]
                kept += 1
        self.alive_count = kept
        cdef double[:, ::1] mass = np.zeros((kept, self.states)), moment = np.zeros((kept, self.states))
        for index in range(kept):
            band = &self.bands[self.alive[index]]
            for state in range(self.states):
                for count in range(band.low, band.high):
                    mass[index, state] += self.run(band, state)[count - band.low]
                    moment[index, state] += count * self.run(band, state)[count - band.low]
        heaviest = np.argmax(np.sum(mass, axis=1))
        self.factors.append(self.summed(&self.bands[self.alive[heaviest]]))
        is_used = np.greater(mass, 0)
        moves = np.divide(moment, mass, where=is_used, out=np.zeros(is_used.shape))
        moves = np.where(is_used, moves - np.sum(moment[heaviest]) / np.sum(mass[heaviest]), 0.0)
        cdef double[:, ::1] distances = moves
        cdef int64_t[::1] lows = np.floor(moves.min(axis=1)).astype(np.int64)
        cdef int64_t[::1] highs = np.floor(moves.max(axis=1)).astype(np.int64) + 2
        for index in range(kept):
            band = &self.bands[self.alive[index]]
            release(band)
            self.allocate(band, lows[index], highs[index])
            for state in range(self.states):
                move = distances[index, state]
                count = <int64_t>round_down(move)
                self.run(band, state)[count - band.low] = mass[index, state] * (1 - (move - count))
                self.run(band, state)[count + 1 - band.low] = mass[index, state] * (move - count)
        return 0
