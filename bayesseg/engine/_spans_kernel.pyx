"""What the searches of ``_scan.py`` know of a sequence: the evidence between any two positions, and the layout."""

import numpy as np

from bayesseg.core import _stopping

from libc.math cimport INFINITY

cdef Py_ssize_t BATCH = 1 << 13  # segments for each call of the model. They stay in cache, and repay a call to Python.


cdef class Spans:
    """A search calls ``begin``, asks for its segments, and calls ``finish``. Their log evidences are then in order."""

    def __init__(self, Evidence evidence not None, layout):
        self.evidence, self.offsets, self.size, self.forced = evidence, layout.offsets, layout.size, layout.forced
        self.slots_before = layout.boosted_before
        self.starts, self.ends = np.empty((2, BATCH), dtype=np.int64)
        self.has_limits = layout.has_length_limits or len(layout.forced)
        if self.has_limits:
            positions = np.arange(layout.size + 1)
            self.earliest, self.latest = layout.earliest_start(positions), layout.latest_start(positions)

    cdef void begin(self, double *answers) noexcept nogil:
        self.answers, self.waiting = answers, 0

    cdef int ask(self, int64_t start, int64_t end) except -1 nogil:
        self.starts[self.waiting], self.ends[self.waiting] = self.offsets[start], self.offsets[end]
        self.waiting += 1
        return self.finish() if self.waiting == BATCH else 0

    cdef int ask_run(self, int64_t start, int64_t start_step, int64_t end, int64_t end_step, int64_t count) except -1 nogil:
        """Asks for ``count`` segments, whose starts and ends move on by these steps."""
        cdef const int64_t *offsets = &self.offsets[0]
        cdef int64_t *starts
        cdef int64_t *ends
        cdef int64_t taken, i
        while count > 0:
            taken, starts, ends = min(count, BATCH - self.waiting), &self.starts[self.waiting], &self.ends[self.waiting]
            for i in range(taken):
                starts[i], ends[i] = offsets[start + i * start_step], offsets[end + i * end_step]
            start, end, count = start + taken * start_step, end + taken * end_step, count - taken
            self.waiting += taken
            if self.waiting == BATCH:
                self.finish()
        return 0

    cdef int finish(self) except -1 nogil:
        if self.waiting:
            self.evidence.of_pairs(&self.starts[0], &self.ends[0], self.waiting, self.answers)
            self.begin(self.answers + self.waiting)
            with gil:
                _stopping.check()
        return 0

    cdef double slots_around(self, int64_t middle, int64_t width) noexcept nogil:
        """Returns the boosted slots in the cell of that width around a position, or 1 if it has none."""
        cdef int64_t first = middle - (width - 1) // 2
        return max(self.slots_before[min(first + width, self.size)] - self.slots_before[max(first, 0)], 1.0)

    cdef bint allows(self, int64_t start, int64_t end) noexcept nogil:
        return self.earliest[end] <= start <= self.latest[end] if self.has_limits else start < end

    cdef bint is_fixed(self, int64_t position) noexcept nogil:
        """Returns whether every segmentation has a boundary there."""
        cdef Py_ssize_t below = count_up_to(&self.forced[0], self.forced.shape[0], position)
        return position == 0 or position == self.size or (below > 0 and self.forced[below - 1] == position)


cdef class Stretch:
    """Consecutive segments of the best path, between the positions ``bounds``. ``own`` is their log evidence.

    Two arrays have an entry for each position from ``origin``. ``left`` is the log evidence from its segment's start
    to there, less that of the whole segment. ``right`` is the log evidence from there to the segment's end.
    """

    def __init__(self, Spans spans, const int64_t[::1] bounds):
        cdef Py_ssize_t segment
        cdef int64_t i
        self.bounds, self.segments, self.origin = bounds, bounds.shape[0] - 1, bounds[0]
        self.length = bounds[self.segments] - self.origin
        self.own, self.left, self.right = np.empty(self.segments), np.empty(self.length), np.empty(self.length)
        with nogil:
            spans.begin(&self.left[0])
            for segment in range(self.segments):
                spans.ask_run(bounds[segment], 0, bounds[segment], 1, bounds[segment + 1] - bounds[segment])
            spans.finish()
            spans.begin(&self.right[0])
            for segment in range(self.segments):
                spans.ask_run(bounds[segment], 1, bounds[segment + 1], 0, bounds[segment + 1] - bounds[segment])
            spans.finish()
            for segment in range(self.segments):
                self.own[segment] = self.right[bounds[segment] - self.origin]
                for i in range(bounds[segment] - self.origin, bounds[segment + 1] - self.origin):
                    self.left[i] -= self.own[segment]
                self.left[bounds[segment] - self.origin] = -INFINITY

    cdef Py_ssize_t segment_at(self, int64_t position) noexcept nogil:
        return count_up_to(&self.bounds[0], self.segments + 1, position) - 1
