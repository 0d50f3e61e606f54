"""Searches for events: windows that might be segments of their own. ``_scan.py`` has the mathematics.

The evidence of overlapping windows at every scale is worked out once. That is about five segments for each position.
"""

import numpy as np

from libc.math cimport INFINITY, log
from libc.stdint cimport int64_t, uint8_t

from bayesseg.engine._cuts_kernel cimport Cuts, mass_limit, narrow_cell_mass
from bayesseg.engine._rows cimport exponentiate, take_logs
from bayesseg.engine._spans_kernel cimport Spans, Stretch

cdef int64_t EXACT_WIDTHS = 4  # Windows up to this width start at every position, and wider ones at every quarter.
cdef double SEED_SLACK = 2.0  # nats: about e^2 = 7 neighbouring windows add up. A missed seed costs only a round.
cdef double EVENT_SLACK = 5.0  # nats: the 49 pairs of nearby ends add up to 3.9, and a window may fit only in part
cdef double EVENT_MASS = 0.6  # of the limit for a cell as wide as the event: the ends tried hold only part of its mass
cdef double EXPOSED_SHARE = 0.08  # of an event's mass, at one of its ends. It is under 1 / 7, so the likeliest passes.
cdef double SPIKE_SHARE = 0.04  # of the positions are tried as segments of their own: those over about 2 sd out
cdef int64_t[2] SURROUNDINGS = [20, 200]  # positions on either side of a spike, which fix the level to 0.22 and 0.07 sd
CLEAR_LEAD = 3.0  # nats by which a change beats the path outright: the path then holds under 5%, and will change

cdef enum:
    NEARBY = 7  # ends on each side, an eighth of a window's width apart, over which an event's mass is summed
    EVENTS = 160  # are weighed at a time

cdef struct Event:
    int64_t width, step
    int64_t places[2][NEARBY]  # of its start and of its end
    double log_odds[2][NEARBY]  # all that a boundary at each place adds, apart from the window's own evidence


cdef class Tiles:
    """The windows ``[i * stride, i * stride + width)``, for every i that fits.

    ``log_slots`` is of the cell around each multiple of the stride.
    """

    cdef int64_t width, stride, count
    cdef double[::1] log_evidence, log_slots

    def __init__(self, Spans spans, int64_t width, int64_t stride, log_slots):
        self.width, self.stride, self.count = width, stride, (spans.size - width) // stride + 1
        self.log_evidence, self.log_slots = np.empty(self.count), log_slots
        with nogil:
            spans.begin(&self.log_evidence[0])
            spans.ask_run(0, stride, width, stride, self.count)
            spans.finish()

    cdef inline double as_event(self, Stretch stretch, int64_t window) noexcept nogil:
        """Returns the log odds that this window is a segment within the stretch, less the prior odds of its ends."""
        cdef int64_t start = window * self.stride - stretch.origin
        return (stretch.left[start] + stretch.right[start + self.width] + self.log_evidence[window]
                + self.log_slots[window] + self.log_slots[window + (self.width if self.stride == 1 else EXACT_WIDTHS)])

    cdef Py_ssize_t find_peaks(self, Stretch stretch, double floor, int64_t *windows) noexcept nogil:
        """Lists the windows in the stretch whose odds are above ``floor``, and no lower than their neighbours'."""
        cdef int64_t low = (stretch.origin + self.stride - 1) // self.stride, window
        cdef int64_t high = (stretch.origin + stretch.length - self.width + self.stride - 1) // self.stride
        cdef Py_ssize_t found = 0
        cdef double odds
        for window in range(low, high):
            odds = self.as_event(stretch, window)
            if odds <= floor or (window > low and self.as_event(stretch, window - 1) > odds):
                continue
            if window + 1 == high or self.as_event(stretch, window + 1) <= odds:
                windows[found] = window
                found += 1
        return found


cdef object log_slots_of(Spans spans, int64_t stride):
    result = np.empty(spans.size // stride + 1)
    cdef double[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = spans.slots_around(i * stride, stride)
        take_logs(&out[0], out.shape[0])
    return result


cdef class EventSearch:
    """``length_weight`` gives what the prior adds for a length. It is taken off windows that stand for longer ones."""

    cdef Spans spans
    cdef dict tiles  # by width: the powers of two, 3, and the minimum length
    cdef object length_weight
    cdef Py_ssize_t waiting
    cdef Event events[EVENTS]
    cdef double mass[EVENTS][NEARBY][NEARBY]

    def __init__(self, Spans spans, int64_t min_length, length_weight):
        self.spans, self.tiles, self.length_weight = spans, {}, length_weight
        powers, log_slots = {1 << power for power in range(int(spans.size).bit_length())}, {}
        for width in sorted(powers | {3, min_length}):
            if width > spans.size:
                break
            stride = width // EXACT_WIDTHS if width > EXACT_WIDTHS and width in powers else 1
            if stride not in log_slots:
                log_slots[stride] = log_slots_of(spans, stride)
            self.tiles[width] = Tiles(spans, width, stride, log_slots[stride])

    def add_seeds(self, Cuts cuts, double log_odds):
        """Cuts around each peak where two neighbouring windows would rather be apart, at every scale."""
        cdef Tiles half, whole
        cdef double floor, before, odds, after
        cdef int64_t width = 1, window
        while 2 * width in self.tiles:
            half, whole = self.tiles[width], self.tiles[2 * width]
            floor = 2 * self.length_weight(width) - self.length_weight(2 * width) - log_odds - SEED_SLACK
            with nogil:
                before, odds = -INFINITY, as_halves(whole, half, 0)
                for window in range(whole.count):
                    after = as_halves(whole, half, window + 1) if window + 1 < whole.count else -INFINITY
                    if odds > floor and odds >= before and odds >= after:
                        cuts.add_cell(window * whole.stride + width, whole.stride)
                    before, odds = odds, after
            width *= 2

    def add_spikes(self, Cuts cuts, const double[::1] log_weights):
        """Cuts around single positions that stand out of their surroundings, whatever the best path makes of those."""
        if 3 not in self.tiles:
            return
        cdef Tiles single = self.tiles[1]
        cdef const int64_t[::1] spikes = self.spikes()
        cdef double[:, ::1] evidence = np.empty((spikes.shape[0] + 1, 3))
        cdef int64_t spike, reach, low, high
        cdef double floor, odds
        cdef Py_ssize_t i
        for reach in SURROUNDINGS:
            floor = log(narrow_cell_mass()) + 2 * self.length_weight(reach) - self.length_weight(2 * reach + 1)
            with nogil:
                self.spans.begin(&evidence[0, 0])
                for i in range(spikes.shape[0]):
                    spike = spikes[i]
                    low, high = max(spike - reach, 0), min(spike + 1 + reach, self.spans.size)
                    self.spans.ask(low, spike)
                    self.spans.ask(spike + 1, high)
                    self.spans.ask(low, high)
                self.spans.finish()
                for i in range(spikes.shape[0]):
                    spike = spikes[i]
                    odds = evidence[i, 0] + single.log_evidence[spike] + evidence[i, 1] - evidence[i, 2]
                    if odds + log_weights[spike] + log_weights[spike + 1] > floor:
                        cuts.add_cell(spike, 1)
                        cuts.add_cell(spike + 1, 1)

    cdef object spikes(self):
        """Returns the positions that would most rather be apart from both their neighbours."""
        singles, triples = np.asarray((<Tiles>self.tiles[1]).log_evidence), np.asarray((<Tiles>self.tiles[3]).log_evidence)
        contrast = singles[1:len(singles) - 1] - triples
        contrast += singles[:len(singles) - 2]
        contrast += singles[2:]
        usual = np.sort(contrast[:: len(contrast) // 2000 + 1])
        floor = max(usual[int(len(usual) * (1 - SPIKE_SHARE))], usual[len(usual) // 2] + CLEAR_LEAD)
        return (contrast > floor).nonzero()[0] + 1

    def add_events(self, Cuts cuts, Stretch stretch, double[::1] lead, const uint8_t[::1] is_new, double log_odds):
        """Cuts at the likely ends of each window that might be a segment of its own.

        ``lead`` comes with the log odds of each segment's best split. It leaves with those of its best change of either
        kind, if the segment is new and that beats the path outright, and else with 0. Events compete with that lead.
        """
        cdef double floor = log(narrow_cell_mass()) - EVENT_SLACK, clear_lead = CLEAR_LEAD, odds
        cdef int64_t[::1] windows = np.empty(stretch.length, dtype=np.int64)
        cdef Py_ssize_t found, segment, i
        cdef int64_t start, width
        cdef Tiles tiles
        candidates = []
        for tiles in self.tiles.values():
            with nogil:
                found = tiles.find_peaks(stretch, floor - 2 * log_odds, &windows[0])
            for i in range(found):
                start, odds = windows[i] * tiles.stride, tiles.as_event(stretch, windows[i]) + 2 * log_odds
                segment = stretch.segment_at(start)
                if start + tiles.width < stretch.bounds[segment + 1] and self.spans.allows(start, start + tiles.width):
                    lead[segment] = max(lead[segment], odds)
                    candidates.append((segment, start, tiles.width, odds))
        for segment in range(stretch.segments):
            if not is_new[segment] or lead[segment] < clear_lead:
                lead[segment] = 0.0
        for segment, start, width, odds in candidates:
            if odds - lead[segment] > floor:
                self.queue(stretch, segment, start, width, 2 * log_odds - lead[segment])
                if self.waiting == EVENTS:
                    self.weigh_queued(cuts)
        self.weigh_queued(cuts)

    cdef void queue(self, Stretch stretch, Py_ssize_t segment, int64_t start, int64_t width, double log_odds) noexcept:
        """Notes the ends near this window's. Those that leave its segment get no odds."""
        cdef Event *event = &self.events[self.waiting]
        cdef int64_t wanted, place
        cdef Py_ssize_t side, i
        event.width, event.step = width, max(width // 8, 1)
        for side in range(2):
            for i in range(NEARBY):
                wanted = start + side * width + (i - NEARBY // 2) * event.step
                place = min(max(wanted, stretch.bounds[segment] + 1), stretch.bounds[segment + 1] - 1)
                event.places[side][i], event.log_odds[side][i] = place, -INFINITY
                if place == wanted:
                    event.log_odds[side][i] = log(self.spans.slots_around(place, event.step)) + (
                        stretch.right[place - stretch.origin] if side else stretch.left[place - stretch.origin] + log_odds)
        self.waiting += 1

    cdef int weigh_queued(self, Cuts cuts) except -1:
        """Sums each event's odds over the pairs of ends nearby, and cuts only where the sum counts."""
        cdef Py_ssize_t count = self.waiting, index, first, last
        cdef Event *event
        self.waiting = 0
        with nogil:
            self.spans.begin(&self.mass[0][0][0])
            for index in range(count):
                for first in range(NEARBY):
                    for last in range(NEARBY):
                        self.spans.ask(self.events[index].places[0][first], self.events[index].places[1][last])
            self.spans.finish()
            for index in range(count):
                event = &self.events[index]
                for first in range(NEARBY):
                    for last in range(NEARBY):
                        self.mass[index][first][last] = (
                            min(self.mass[index][first][last] + event.log_odds[0][first] + event.log_odds[1][last], 0.0)
                            if event.places[0][first] < event.places[1][last] else -INFINITY)
            exponentiate(&self.mass[0][0][0], count * NEARBY * NEARBY)
            for index in range(count):
                expose_ends(cuts, &self.events[index], self.mass[index])
        return 0


cdef inline double as_halves(Tiles whole, Tiles half, int64_t window) noexcept nogil:
    """Returns the log odds that this window is two segments, less the prior odds of the boundary between them."""
    # The wider tiles' stride is the same or twice as long.
    cdef int64_t scale = 1 if whole.stride == half.stride else 2
    cdef int64_t middle = window + (half.width if whole.stride == 1 else EXACT_WIDTHS // 2)
    return (half.log_evidence[window * scale] + half.log_evidence[middle * scale] - whole.log_evidence[window]
            + whole.log_slots[middle])


cdef void expose_ends(Cuts cuts, const Event *event, const double (*mass)[NEARBY]) noexcept nogil:
    """``mass`` has a row for each start and a column for each end."""
    cdef double by_end[2][NEARBY]
    cdef double total = 0.0
    cdef Py_ssize_t side, i, other
    for i in range(NEARBY):
        by_end[0][i] = by_end[1][i] = 0.0
        for other in range(NEARBY):
            by_end[0][i] += mass[i][other]
            by_end[1][i] += mass[other][i]
        total += by_end[0][i]
    if total > EVENT_MASS * mass_limit(event.width):
        for side in range(2):
            for i in range(NEARBY):
                if by_end[side][i] > EXPOSED_SHARE * total:
                    cuts.add_cell(event.places[side][i], event.step)
