"""The starts that are still alive in the forward recursion: which are dropped, and which merged.

Take two starts that lie w bins apart and d bins behind. Their segments share all but w bins, so as both grow the
ratio of their evidences changes by about sqrt(w / d) nats. Where the noise has waves, a bin beyond a gap tells more
than one that is not, so w / d is taken in slots if that is larger. Merging the two freezes their ratio: they become one
*node*, with their summed weight and from then on the evidence of the heavier one. That moves a probability of about

    risk = (probability that the lighter one's segment gets this far) * sqrt(w / d).

Neighbours are merged while the risk is under a tolerance. The probability is not known until the backward pass. So
it is the larger of two guesses: the start's share given the bins so far, and what an earlier graph found for it.
"""

import numpy as np

cimport cython
from libc.math cimport INFINITY, log, log1p, sqrt
from libc.stdint cimport int64_t

cdef int64_t NEAREST = 100  # bins. Younger starts stay apart: a prior's liking for short segments has yet to fade
cdef double WIDEST = 0.5  # a node's span over its distance. A light start that proves right is still near its node
cdef double BUDGET_STEP = 2.0  # the tolerance rises by this factor until the starts fit their budget


@cython.final
cdef class Front:
    """Nodes below ``sites`` are the sites, and node ``sites + m`` is the m-th merge. Arrays have room for all.

    ``by_node`` has the rows site, offset and best site, and comes with the sites' offsets. ``scores`` has the rows total
    and best. ``children`` has each merge's kept and joined node, and ``parts`` the joined one's share, its evidence less
    the kept one's, and sqrt(w / d). Only merging needs the last two arguments. ``outlook`` has the earlier graph's
    probability of a long segment from each site, and its last bin. ``slot`` has the slots up to each site.
    """

    def __init__(self, by_node, double[:, ::1] scores, children, parts, const double[:, ::1] outlook,
                 const int64_t[::1] slot):
        cdef int64_t[:, ::1] nodes = by_node
        cdef int64_t[:, ::1] whole = np.empty((4, nodes.shape[1]), dtype=np.int64)
        cdef double[:, ::1] real = np.zeros((4, nodes.shape[1]))
        cdef Py_ssize_t site
        self.nodes, self.children, self.parts = by_node, children, parts
        self.sites, self.size = nodes.shape[1] - self.children.shape[0], 1
        self.site, self.offset, self.best_site, self.total, self.best = nodes[0], nodes[1], nodes[2], scores[0], scores[1]
        self.alive, self.beaten_at, self.oldest, self.newest = whole[0], whole[1], whole[2], whole[3]
        self.share, self.expected, self.expiry, self.slot = real[0], real[1], real[2], real[3]
        self.alive[0] = 0
        for site in range(self.sites):
            self.site[site] = self.best_site[site] = site
            self.oldest[site] = self.newest[site] = self.offset[site]
            self.beaten_at[site] = self.sites
            if outlook is not None:
                self.expected[site], self.expiry[site] = outlook[0, site], outlook[1, site]
            if slot is not None:
                self.slot[site] = slot[site]

    cdef object starts(self, int64_t first, int64_t stop):
        """Returns a block's columns: the nodes alive, then its own sites but the last."""
        if not self.merges and first - self.alive[0] == self.size:  # A view will do, and memory stays linear.
            return self.nodes[0, self.alive[0]:stop - 1]
        result = np.empty(self.size + stop - 1 - first, dtype=np.int64)
        cdef int64_t[::1] out = result
        cdef Py_ssize_t i
        for i in range(out.shape[0]):
            out[i] = self.alive[i] if i < self.size else first + i - self.size
        return result

    cdef void advance(self, const int64_t *starts, const double *shares, Py_ssize_t count, int64_t end, double floor,
                      const int64_t *earliest, const int64_t *latest) noexcept nogil:
        """Moves past the site ``end``, at which ``starts`` have these ``shares``. Those under ``floor`` are beaten."""
        cdef Py_ssize_t i
        cdef int64_t node
        self.size = 0
        for i in range(count):
            node = starts[i]
            if shares[i] < floor and self.site[node] <= latest[end] and self.total[end] > -INFINITY:
                self.beaten_at[node] = min(self.beaten_at[node], end)
            # A beaten start lives on until the site that beat it may itself start a segment.
            if self.site[node] >= earliest[end + 1] and self.beaten_at[node] > latest[end + 1]:
                self.alive[self.size], self.share[self.size] = node, shares[i]
                self.size += 1
        self.alive[self.size], self.share[self.size] = end, 0.0
        self.size += 1

    cdef void merge(self, int64_t end, double tolerance, Py_ssize_t most) noexcept nogil:
        """Merges what the tolerance allows, and more if over ``most`` old starts are left."""
        cdef Py_ssize_t old = 0, left, before, i
        cdef double total = 0.0
        while self.offset[end] - self.newest[self.alive[old]] >= NEAREST:
            total += self.share[old]
            old += 1
        left = old
        while total > 0:
            before, left = left, self.merge_neighbours(left, end, total, tolerance)
            if left > before - before // 16 - 1:  # this tolerance has little more to give
                if left <= most or tolerance >= 1:
                    break
                self.is_over_budget, tolerance = True, tolerance * BUDGET_STEP
        for i in range(old, self.size):
            self.alive[i - old + left] = self.alive[i]
        self.size -= old - left

    cdef double importance(self, Py_ssize_t i, int64_t now, double total) noexcept nogil:
        cdef int64_t node = self.alive[i]
        return max(self.share[i] / total, self.expected[node] if now < self.expiry[node] else 0.0)

    cdef Py_ssize_t merge_neighbours(self, Py_ssize_t count, int64_t end, double total, double tolerance) noexcept nogil:
        """One pass over the first ``count`` alive, in which none is merged twice. Returns how many are left."""
        cdef Py_ssize_t i = 0, left = 0
        cdef int64_t a, b, now = self.offset[end]
        cdef double distance, first, second, lighter, drift
        while i < count:
            self.alive[left], self.share[left] = self.alive[i], self.share[i]
            if i + 1 < count and self.share[i] > 0 and self.share[i + 1] > 0:
                a, b = self.alive[i], self.alive[i + 1]
                distance = now - self.newest[b]
                first, second = self.importance(i, now, total), self.importance(i + 1, now, total)
                drift = sqrt(max((self.offset[b] - self.offset[a]) / distance,
                                 (self.slot[self.site[b]] - self.slot[self.site[a]]) / (self.slot[end] - self.slot[self.site[b]])))
                # Once merged, the lighter gets its present share of what becomes of both.
                lighter = (first + second) * self.share[i + (first >= second)] / (self.share[i] + self.share[i + 1])
                lighter = max(lighter, min(first, second))
                if lighter * drift < tolerance and self.newest[b] - self.oldest[a] <= WIDEST * distance:
                    self.alive[left] = self.join(i + (first < second), i + (first >= second), now, drift)
                    self.share[left] = self.share[i] + self.share[i + 1]
                    i += 1
            i, left = i + 1, left + 1
        return left

    cdef int64_t join(self, Py_ssize_t heavier, Py_ssize_t lighter, int64_t now, double drift) noexcept nogil:
        cdef int64_t kept = self.alive[heavier], joined = self.alive[lighter], node = self.sites + self.merges
        cdef double odds = self.share[lighter] / self.share[heavier]
        cdef double lead = log(odds) - self.total[joined] + self.total[kept]
        self.children[self.merges, 0], self.children[self.merges, 1] = kept, joined
        self.parts[self.merges, 0], self.parts[self.merges, 1], self.parts[self.merges, 2] = odds / (1 + odds), lead, drift
        self.merges += 1
        self.site[node], self.offset[node] = self.site[kept], self.offset[kept]
        self.oldest[node] = min(self.oldest[kept], self.oldest[joined])
        self.newest[node] = max(self.newest[kept], self.newest[joined])
        self.beaten_at[node] = max(self.beaten_at[kept], self.beaten_at[joined])
        self.total[node], self.best[node] = self.total[kept] + log1p(odds), max(self.best[kept], self.best[joined] + lead)
        self.best_site[node] = self.best_site[kept if self.best[node] == self.best[kept] else joined]
        self.expected[node] = (self.expected[kept] * (now < self.expiry[kept])
                               + self.expected[joined] * (now < self.expiry[joined]))
        self.expiry[node] = max(self.expiry[kept], self.expiry[joined])
        return node


def hand_down(double[:, ::1] values, const int64_t[:, ::1] children, const double[:, ::1] parts, Py_ssize_t sites):
    """Shares what every merge holds in each row of ``values`` among its children."""
    cdef Py_ssize_t row
    for row in range(values.shape[0]):
        hand_down_row(&values[row, 0], children, parts, 0, children.shape[0], sites)
