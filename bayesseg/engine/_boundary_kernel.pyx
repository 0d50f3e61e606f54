"""Searches for single boundaries that the best path lacks, or has in another place. ``_scan.py`` has the mathematics."""

import numpy as np

from libc.math cimport INFINITY, exp, floor as round_down
from libc.stdint cimport int64_t, uint8_t

from bayesseg.engine._cuts_kernel cimport Cuts, mass_limit, narrow_cell_mass, wide_cell_mass
from bayesseg.engine._rows cimport exponentiate, largest, total_of
from bayesseg.engine._spans_kernel cimport Spans, Stretch, count_up_to

# A boundary with the log Bayes factor B, beside a segment of L positions, loses at least B / L nats for each that it
# moves. It is tried until it must have lost this many, and a little further.
cdef double MOVE_NATS = 30.0, LEAST_MOVE = 64

cdef int64_t TEXTURE_REACH = 16  # positions on either side
cdef double MOST_TEXTURE = 3.0  # nats. Beside a breakpoint the factors are steep and tell nothing; this bounds the harm.
cdef double SHARP_NATS = 2.5, SHARP_MASS = 2e-5  # A position that stands out so far gets a site, unless it is lighter.
cdef int64_t SHARP_NEAR = 6, SHARP_FAR = 16  # the distances of the four positions that it is compared with

cdef double DOUBTFUL = 0.03  # the probability from which a site's partners are looked for
cdef double PARTNER_PIECE = 0.0007  # of their joint mass, for each cell. All that is missed adds up in that one site.

cdef enum:
    PARTNER_CELLS = 112  # on each side, out to 1,024 positions: 32 of one position, and 16 of each doubled width


cdef class BoundaryScan:
    """The mass of one more boundary, or of a moved one, at each position of a stretch.

    ``log_factors`` are the log Bayes factors of one more boundary, and ``best`` is each segment's highest log odds.
    """

    cdef Spans spans
    cdef Stretch stretch
    cdef const double[::1] log_weights
    cdef double[::1] log_factors, mass
    cdef readonly object best

    def __init__(self, Spans spans, Stretch stretch, const double[::1] log_weights):
        self.spans, self.stretch, self.log_weights = spans, stretch, log_weights
        self.log_factors, self.mass, self.best = np.empty(stretch.length), np.empty(stretch.length), np.empty(stretch.segments)
        cdef double[::1] best = self.best
        cdef Py_ssize_t segment
        cdef int64_t i
        with nogil:
            for i in range(stretch.length):
                self.log_factors[i] = stretch.left[i] + stretch.right[i]
                self.mass[i] = self.log_factors[i] + log_weights[stretch.origin + i]
            for segment in range(stretch.segments):
                best[segment] = share_among_rivals(&self.mass[stretch.bounds[segment] - stretch.origin],
                                                   stretch.bounds[segment + 1] - stretch.bounds[segment])

    def add_moves(self, const int64_t[::1] beyond, int64_t side):
        """Adds the mass of moving each segment's start (``side`` -1) or end (1) to within that segment.

        ``beyond`` is the far end of each segment's neighbour on that side.
        """
        cdef Stretch stretch = self.stretch
        cdef const int64_t *moved = &stretch.bounds[1 if side > 0 else 0]
        cdef const int64_t *other = &stretch.bounds[0 if side > 0 else 1]
        cdef double[:, ::1] fixed = np.empty((stretch.segments, 2))  # the neighbour's evidence, and that of both as one
        cdef int64_t[::1] counts = np.zeros(stretch.segments, dtype=np.int64)
        cdef int64_t length, total = 0, i, place
        cdef Py_ssize_t segment
        cdef double strength, reach, unmoved
        cdef double *log_odds
        with nogil:
            self.spans.begin(&fixed[0, 0])
            for segment in range(stretch.segments):
                self.ask_towards(side, moved[segment], beyond[segment], 1)
                self.ask_towards(side, other[segment], beyond[segment], 1)
            self.spans.finish()
            for segment in range(stretch.segments):
                if not self.spans.is_fixed(moved[segment]):
                    length = stretch.bounds[segment + 1] - stretch.bounds[segment]
                    strength = max(fixed[segment, 0] + stretch.own[segment] - fixed[segment, 1], 1.0)
                    reach = LEAST_MOVE + MOVE_NATS * min(length, side * (beyond[segment] - moved[segment])) / strength
                    counts[segment] = <int64_t>min(reach, length - 1)
                    total += counts[segment]
        cdef double[::1] grown = np.empty(total + 1)  # the neighbour's evidence after each move
        with nogil:
            self.spans.begin(&grown[0])
            for segment in range(stretch.segments):
                self.ask_towards(side, moved[segment] - side, beyond[segment], counts[segment])
            self.spans.finish()
            log_odds = &grown[0]
            for segment in range(stretch.segments):
                unmoved = fixed[segment, 0] + self.log_weights[moved[segment]]
                for i in range(counts[segment]):
                    place = moved[segment] - side * (i + 1)
                    log_odds[i] += self.log_weights[place] - unmoved + (
                        stretch.left[place - stretch.origin] if side > 0
                        else stretch.right[place - stretch.origin] - stretch.own[segment])
                share_among_rivals(log_odds, counts[segment])
                for i in range(counts[segment]):
                    self.mass[moved[segment] - side * (i + 1) - stretch.origin] += log_odds[i]
                log_odds += counts[segment]

    cdef int ask_towards(self, int64_t side, int64_t near, int64_t far, int64_t count) except -1 nogil:
        """Asks for the segments to ``far``, which lies on that side, from ``near`` and from ever further away."""
        if side > 0:
            return self.spans.ask_run(near, -1, far, 0, count)
        return self.spans.ask_run(far, 0, near, 1, count)

    def update_texture(self, double[::1] texture):
        """Sets each position's factor over the geometric mean of its neighbours'.

        Where the noise has waves, a boundary restarts them, which pays at a jump and nowhere near it. That gain is
        nearly the same whatever the other boundaries are. With it, one position can stand for a whole cell.
        """
        cdef double *out = &texture[self.stretch.origin]
        cdef double around = 0.0, share = 1.0 / (2 * TEXTURE_REACH + 1)
        cdef int64_t i
        with nogil:
            for i in range(-TEXTURE_REACH, TEXTURE_REACH + 1):
                around += self.finite_factor(i)
            for i in range(self.stretch.length):
                out[i] = min(max(self.finite_factor(i) - around * share, -MOST_TEXTURE), MOST_TEXTURE)
                around += self.finite_factor(i + TEXTURE_REACH + 1) - self.finite_factor(i - TEXTURE_REACH)
            exponentiate(out, self.stretch.length)

    cdef inline double factor(self, int64_t i) noexcept nogil:
        """Beyond the stretch, it is that of the nearest position."""
        return self.log_factors[min(max(i, 0), self.stretch.length - 1)]

    cdef inline double finite_factor(self, int64_t i) noexcept nogil:
        cdef double factor = self.factor(i)
        return factor if factor > -INFINITY else 0.0

    cdef inline bint is_sharp(self, int64_t i) noexcept nogil:
        """No other can stand for a sharp position. It may be light on the best path, and heavy with a second boundary."""
        cdef double rival = self.log_factors[i] - SHARP_NATS
        return ((self.factor(i - SHARP_FAR) >= rival) + (self.factor(i - SHARP_NEAR) >= rival)
                + (self.factor(i + SHARP_NEAR) >= rival) + (self.factor(i + SHARP_FAR) >= rival)) <= 1

    def expose(self, Cuts cuts, const int64_t[::1] cells):
        """Cuts the cells with too much mass into light pieces, and sets heavy and sharp positions apart.

        A piece holds half of a wide cell's limit, so it may double and still pass.
        """
        cdef int64_t origin = self.stretch.origin, low = 0, high, i
        cdef Py_ssize_t cell = count_up_to(&cells[0], cells.shape[0], origin)
        cdef double before = 0.0, inside, running, piece = wide_cell_mass() / 2
        with nogil:
            while low < self.stretch.length:
                high = min(cells[cell] - origin, self.stretch.length)
                inside, running = total_of(&self.mass[low], high - low), before
                for i in range(low, high if inside > mass_limit(high - low) else low):
                    if round_down((running + self.mass[i]) / piece) > round_down(running / piece):
                        cuts.add(origin + i)
                    running += self.mass[i]
                cell, low, before = cell + 1, high, before + inside
            for i in range(self.stretch.length):
                if self.mass[i] > SHARP_MASS and (self.mass[i] > narrow_cell_mass() / 2 or self.is_sharp(i)):
                    cuts.add_cell(origin + i, 1)


cdef double share_among_rivals(double *log_odds, int64_t size) noexcept nogil:
    """Turns rival changes' log odds against no change into their probabilities. Returns the highest log odds."""
    cdef double best = largest(log_odds, size), top = max(best, 0.0), scale
    cdef int64_t i
    for i in range(size):
        log_odds[i] -= top
    exponentiate(log_odds, size)
    scale = 1 / (total_of(log_odds, size) + exp(-top))
    for i in range(size):
        log_odds[i] *= scale
    return best


cdef class PartnerSearch:
    """Looks for a second boundary that is likely only together with a doubtful one, which the best path lacks."""

    cdef Spans spans
    cdef uint8_t[::1] is_searched
    cdef int64_t widths[PARTNER_CELLS]
    cdef int64_t distances[PARTNER_CELLS]

    def __init__(self, Spans spans):
        cdef int64_t cell, reach = 0
        self.spans, self.is_searched = spans, np.zeros(spans.size + 1, dtype=np.uint8)
        for cell in range(PARTNER_CELLS):
            self.widths[cell] = 1 << max(cell // 16 - 1, 0)
            reach += self.widths[cell]
            self.distances[cell] = reach - self.widths[cell] // 2

    def add_partners(self, Cuts cuts, const int64_t[::1] positions, const double[::1] probability,
                     const int64_t[::1] path, double log_odds):
        """Each doubtful site is searched once, on both sides, as far as the next boundary of ``path``."""
        cdef Py_ssize_t site, after, cell
        cdef int64_t place, far, side
        searches = []
        for site in range(1, positions.shape[0] - 1):
            place = positions[site]
            if probability[site] <= DOUBTFUL or probability[site] < max(probability[site - 1], probability[site + 1]):
                continue
            after = count_up_to(&path[0], path.shape[0], place)
            if path[after - 1] != place and not self.is_searched[place]:
                self.is_searched[place] = True
                searches += [(site, path[after - 1], -1), (site, path[after], 1)]
        cdef double[::1] evidence = np.empty(len(searches) * (2 * PARTNER_CELLS + 1) + 1)
        self.spans.begin(&evidence[0])
        for site, far, side in searches:
            place = positions[site]
            self.spans.ask(min(place, far), max(place, far))
            for cell in range(self.cells_before(place, far)):
                self.spans.ask(min(place, far), place + side * self.distances[cell])
                self.spans.ask(place + side * self.distances[cell], max(place, far))
        self.spans.finish()
        cdef const double *answers = &evidence[0]
        for site, far, side in searches:
            self.expose(cuts, positions[site], far, side, probability[site], answers, log_odds)
            answers += 2 * self.cells_before(positions[site], far) + 1

    cdef Py_ssize_t cells_before(self, int64_t place, int64_t far) noexcept:
        return count_up_to(self.distances, PARTNER_CELLS, max(far - place, place - far) - 1)

    cdef void expose(self, Cuts cuts, int64_t place, int64_t far, int64_t side, double probability,
                     const double *evidence, double log_odds) noexcept:
        """``evidence`` is that of the whole way to ``far``, and then that of its two parts for each cell."""
        cdef Py_ssize_t cells = self.cells_before(place, far), cell
        cdef double odds[PARTNER_CELLS]
        cdef double pieces = 0.0, scale
        for cell in range(cells):
            odds[cell] = min(evidence[2 * cell + 1] + evidence[2 * cell + 2] - evidence[0] + log_odds, 300.0)
        exponentiate(odds, cells)
        for cell in range(cells):
            odds[cell] *= self.spans.slots_around(place + side * self.distances[cell], self.widths[cell])
        scale = probability / (1 + total_of(odds, cells)) / PARTNER_PIECE
        for cell in range(cells):
            if round_down(pieces + odds[cell] * scale) > round_down(pieces):
                cuts.add_cell(place + side * self.distances[cell], self.widths[cell])
            pieces += odds[cell] * scale
