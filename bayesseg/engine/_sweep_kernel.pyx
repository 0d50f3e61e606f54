"""The forward and backward recursions of ``_graph.py``, each in one call.

The graph is cut into blocks. A block is a matrix with a row for each of the consecutive end sites ``first, first + 1,
...`` and a column for each node in ``starts``. These are in order of position, and close with the block's own sites,
less the last one.
"""

import numpy as np

from bayesseg.core import _stopping

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

from bayesseg.engine._evidence_kernel cimport Evidence
from bayesseg.engine._front_kernel cimport Front, hand_down_row
from bayesseg.engine._rows cimport Arrival, add_flows, arrive


cdef class Block:
    """The edges from the nodes ``starts`` to the sites ``first..stop - 1``. ``merges`` were made just before it.

    ``kept`` holds its transitions, or is None if they are worked out anew each time.
    """

    cdef readonly Py_ssize_t first, stop
    cdef readonly object starts, merges
    cdef public object kept


cdef class Sweep:
    """The recursions on one graph. ``front`` has the arrays by node, and the other arguments are by site.

    A segment that ends at a site may start from ``earliest`` to ``latest``.
    """

    cdef Evidence evidence
    cdef Front front
    cdef const double[::1] log_weights
    cdef const int64_t[::1] earliest, latest
    cdef int64_t[::1] previous  # the node before each site on the best path to it
    cdef double[:, ::1] by_column  # room for three figures of each column of a block
    cdef readonly list blocks
    cdef readonly Py_ssize_t edges

    def __init__(self, Evidence evidence not None, Front front not None, log_weights, earliest, latest):
        self.evidence, self.front, self.log_weights, self.blocks = evidence, front, log_weights, []
        self.earliest, self.latest, self.previous = earliest, latest, np.zeros(front.sites, dtype=np.int64)
        self.by_column = np.empty((3, front.sites + 1))

    def forward(self, storage, double prune_below, double merge_below, Py_ssize_t most_starts,
                const uint8_t[::1] is_inside_window):
        """Makes the blocks, and thins the starts after each. ``is_inside_window`` is by site, or None without boosts."""
        cdef Front front = self.front
        cdef Py_ssize_t first = 1, stop, free, merged = 0, columns
        cdef Py_ssize_t block_edges = storage.block_edges, least_rows = storage.least_rows, most_rows = storage.most_rows
        cdef const int64_t[::1] starts
        cdef const double[:, ::1] rows
        cdef bint can_judge
        cdef Block block
        while first < front.sites:
            stop = free = min(first + min(max(block_edges // front.size, least_rows), most_rows), front.sites)
            # Within a window of boosts its own starts are held down, so they cannot be judged until it has ended.
            while is_inside_window is not None and first < free < front.sites and is_inside_window[free - 1]:
                free -= 1
            can_judge = free > first
            block = Block()
            block.first, block.stop, block.merges = first, free if can_judge else stop, range(merged, front.merges)
            block.starts = starts = front.starts(first, block.stop)
            rows = transitions = self.transitions(block)
            first, merged, columns = block.stop, front.merges, starts.shape[0]
            self.edges += rows.shape[0] * columns
            self.blocks.append(block)
            if self.edges <= storage.kept_edges:
                block.kept = transitions
            elif merge_below and self.edges <= storage.kept_edges + storage.single_edges:
                block.kept = transitions.astype(np.float32)
            if first < front.sites:
                front.advance(&starts[0], &rows[rows.shape[0] - 1, 0], columns, first - 1, prune_below * can_judge,
                              &self.earliest[0], &self.latest[0])
                if merge_below and can_judge:
                    front.merge(first - 1, merge_below, most_starts)

    cpdef object log_evidence(self, Block block):
        """Returns a row for each end and a column for each start, with -inf where the layout bars the segment."""
        cdef const int64_t[::1] starts = block.starts
        cdef Py_ssize_t columns = starts.shape[0], row, column
        _stopping.check()
        result = np.empty((block.stop - block.first, columns))
        cdef double[:, ::1] edges = result
        cdef int64_t[::1] offsets = np.empty(columns, dtype=np.int64)
        cdef const int64_t *site = &self.front.site[0]
        with nogil:
            for column in range(columns):
                offsets[column] = self.front.offset[starts[column]]
            self.evidence.of_table(&offsets[0], columns, &self.front.offset[block.first], edges.shape[0], &edges[0, 0])
            for row in range(edges.shape[0]):
                column = 0
                while column < columns and site[starts[column]] < self.earliest[block.first + row]:
                    edges[row, column] = -INFINITY
                    column += 1
                column = columns - 1
                while column >= 0 and site[starts[column]] > self.latest[block.first + row]:
                    edges[row, column] = -INFINITY
                    column -= 1
        return result

    cpdef object transitions(self, Block block):
        """Returns P(start | a boundary at the end).

        It also fills in, for the block's sites, the log weight of all paths to them and that of the best one.
        Both count the site's own weight.
        """
        if block.kept is not None:
            return block.kept.astype(np.float64, copy=False)
        result = self.log_evidence(block)
        cdef double[:, ::1] edges = result
        cdef const int64_t[::1] starts = block.starts
        cdef Py_ssize_t old = edges.shape[1] - edges.shape[0] + 1, row, column, end
        cdef double *totals = &self.by_column[0, 0]
        cdef double *bests = &self.by_column[1, 0]
        cdef Arrival arrival
        with nogil:
            for column in range(old):
                totals[column], bests[column] = self.front.total[starts[column]], self.front.best[starts[column]]
            for row in range(edges.shape[0]):
                arrival, end = arrive(&edges[row, 0], totals, bests, old + row, edges.shape[1]), block.first + row
                totals[old + row] = self.front.total[end] = arrival.total + self.log_weights[end]
                bests[old + row] = self.front.best[end] = arrival.best + self.log_weights[end]
                self.previous[end] = starts[arrival.best_column]
        return result

    def backward(self):
        """Returns, for each node (column), the sums over its edges of probability times 1, the end and the end squared."""
        cdef Front front = self.front
        result = np.zeros((3, front.sites + front.merges))
        cdef double[:, ::1] flows = result, inflow = self.by_column
        cdef const double[:, ::1] edges
        cdef const int64_t[::1] starts
        cdef Py_ssize_t old, row, column, power, end
        cdef Block block
        flows[0, front.sites - 1] = 1.0
        for block in reversed(self.blocks):
            edges, starts = self.transitions(block), block.starts
            old = edges.shape[1] - edges.shape[0] + 1
            with nogil:
                inflow[:, :edges.shape[1] + 1] = 0.0
                for row in range(edges.shape[0] - 1, -1, -1):
                    end = block.first + row
                    for power in range(3):
                        flows[power, end] += inflow[power, old + row]
                    add_flows(&inflow[0, 0], &inflow[1, 0], &inflow[2, 0], &edges[row, 0], flows[0, end],
                              front.offset[end], old + row)
                for power in range(3):
                    for column in range(old):
                        flows[power, starts[column]] += inflow[power, column]
            for power in range(3):
                hand_down_row(&flows[power, 0], front.children, front.parts, block.merges.start, block.merges.stop, front.sites)
        return result

    def best_path(self):
        """Returns the sites of the heaviest path, with both ends."""
        cdef int64_t site = self.front.sites - 1
        path = [site]
        while site:
            site = self.front.best_site[self.previous[site]]
            path.append(site)
        return path[::-1]
