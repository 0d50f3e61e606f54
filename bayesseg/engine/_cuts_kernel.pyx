"""Cells of positions: the cuts between them, their prior weights, and the splitting of those with too much mass."""

import numpy as np

from libc.math cimport ceil, exp, expm1, log

from bayesseg.engine._rows cimport log_add

cdef int64_t MOST_PIECES = 12  # that one round makes of a cell
cdef double LARGEST_EXPONENT = 600.0


cdef class Cuts:
    """A growing set of the positions at which a cell begins. It starts from ``cuts``, whose last is ``size + 1``."""

    def __init__(self, const int64_t[::1] cuts, int64_t size):
        cdef Py_ssize_t i
        self.marks = np.zeros(size + 2, dtype=bool)
        self.is_cut, self.size = self.marks, size
        for i in range(cuts.shape[0]):
            self.is_cut[cuts[i]] = True

    def in_order(self):
        return self.marks.nonzero()[0]

    cdef void add(self, int64_t position) noexcept nogil:
        """A position beyond the ends counts as the nearest one within them."""
        position = min(max(position, 1), self.size)
        self.added += not self.is_cut[position]
        self.is_cut[position] = True

    cdef void add_cell(self, int64_t middle, int64_t width) noexcept nogil:
        """Adds the cuts at both ends of a cell."""
        self.add(middle - (width - 1) // 2)
        self.add(middle - (width - 1) // 2 + width)

    def add_every(self, int64_t step):
        """Adds the cuts of the cells around the multiples of ``step``."""
        cdef int64_t position = step - (step - 1) // 2
        while position < self.size:
            self.add(position)
            position += step

    def split_heavy(self, const int64_t[::1] cells, const double[::1] mass, double tolerance):
        """Splits each cell that holds over ``tolerance`` times its limit. Cell i begins at ``cells[i]``.

        It is split evenly, and its neighbours in steps that double away from it.
        """
        cdef Py_ssize_t cell
        cdef int64_t start, width, pieces, piece, step
        cdef double excess
        with nogil:
            for cell in range(1, mass.shape[0] - 1):
                start, width = cells[cell], cells[cell + 1] - cells[cell]
                excess = mass[cell] / mass_limit(width) / tolerance
                if excess <= 1:
                    continue
                pieces = min(<int64_t>ceil(2 * excess), width, MOST_PIECES)
                for piece in range(pieces):
                    self.add(start + width * piece // pieces)
                step = (width + pieces - 1) // pieces
                self.add_doubling(start, -1, step, start - cells[cell - 1])
                self.add_doubling(start + width, 1, step, cells[cell + 2] - cells[cell + 1])

    cdef void add_doubling(self, int64_t edge, int64_t side, int64_t step, int64_t room) noexcept nogil:
        while 2 * step <= room:
            self.add(edge + side * step)
            step *= 2


def boundary_odds(const int64_t[::1] slots, double log_odds, const double[::1] log_boosts):
    """Returns what ``Layout.log_weights`` and ``Layout.weights`` do."""
    results = np.empty(slots.shape[0]), np.empty(slots.shape[0])
    cdef double[::1] logs = results[0], plain = results[1]
    cdef double odds = exp(log_odds), log_spared = log_add(0.0, log_odds) if log_odds > -30 else odds
    cdef Py_ssize_t position, last = slots.shape[0] - 1
    with nogil:
        for position in range(1, last):
            logs[position], plain[position] = log_odds, odds
            if slots[position] > 1:
                plain[position] = expm1(min(slots[position] * log_spared, LARGEST_EXPONENT))
                logs[position] = max(slots[position] * log_spared - LARGEST_EXPONENT, 0.0) + log(plain[position])
            if log_boosts is not None:
                logs[position] += log_boosts[position]
                plain[position] *= exp(log_boosts[position])
    logs[0], logs[last], plain[0], plain[last] = 0.0, 0.0, 1.0, 1.0
    return results


def cell_log_weights(const int64_t[::1] cells, const int64_t[::1] middles, const double[::1] weights,
                     const double[::1] log_weights, const double[::1] texture):
    """Returns the log of each cell's summed weights. With a ``texture``, they count by it, against the middle's."""
    result = np.empty(middles.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t cell
    cdef int64_t position
    cdef double total
    cdef bint has_texture = texture is not None
    with nogil:
        for cell in range(middles.shape[0]):
            out[cell], total = log_weights[middles[cell]], 0.0
            if cells[cell + 1] - cells[cell] == 1:
                continue
            for position in range(cells[cell], cells[cell + 1]):
                total += weights[position] * (texture[position] if has_texture else 1.0)
            # A very wide gap has a weight that only its log can hold.
            out[cell] = max(out[cell], log(total / (texture[middles[cell]] if has_texture else 1.0)))
    return result
