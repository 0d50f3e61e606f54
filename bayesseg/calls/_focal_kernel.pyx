"""Finds, orders and thins the short runs of ``_focal.py``."""

import numpy as np

from bayesseg.data._calls import Focal
from bayesseg.models.ratio.robust import _constants as constants

from libc.math cimport fabs, rint, sqrt
from libc.stdint cimport int64_t, uint8_t

cdef double LEAST_DOUBT = 0.01  # the probability from which a run is put back, though it was set aside only in part
cdef int64_t FOCAL_BINS = constants.FOCAL_BINS
cdef double LISTED_SDS = constants.LISTED_SDS, LISTED_EMPTY = constants.LISTED_EMPTY, RUN_SDS = constants.RUN_SDS


cdef class Run:
    """One row of a ``Focal``."""

    cdef readonly int64_t start, end
    cdef readonly double level, probability, strength
    cdef readonly bint is_reported, is_raised

    def __init__(self, int64_t start, int64_t end, double level, double probability, double sds, bint is_reported=False):
        """``sds`` is its signed distance from its surroundings, in standard errors."""
        self.start, self.end, self.level, self.probability = start, end, level, probability
        self.strength, self.is_raised, self.is_reported = fabs(sds), sds > 0, is_reported


cdef class RunFinder:
    """Takes the bins' values and precisions. A bin is empty if its precision is 0.

    ``degrees`` says how far each bin was set aside before segmenting, from 0 to 1.
    """

    cdef const double[::1] values, weights, degrees

    def __init__(self, values, weights, degrees):
        self.values, self.weights, self.degrees = values, weights, degrees

    def outlying_runs(self, outlying, const int64_t[::1] seen):
        """For each bin that lies far out or was set aside, returns the likeliest run through it, or else the bin alone.

        ``outlying`` counts only the bins that are not empty. ``seen`` lists those, or is None if all are.
        """
        cdef const int64_t[::1] bins = outlying.bins
        cdef const double[::1] alone_sds = outlying.sds, p_event = outlying.p_event, odds = outlying.odds
        cdef const double[::1] run_odds = outlying.run_odds, run_sds = outlying.run_sds
        cdef int64_t start, end
        cdef double sds, probability, degree
        cdef bint in_run
        cdef Py_ssize_t row
        runs = []
        for row in range(bins.shape[0]):
            in_run = run_odds[row] > 1 or fabs(run_sds[row]) > fabs(alone_sds[row])
            sds = run_sds[row] if in_run else alone_sds[row]
            probability = (odds[row] + (0.0 if in_run else p_event[row])) / (1 + odds[row])
            degree = self.degrees[bins[row] if seen is None else seen[bins[row]]]
            if fabs(sds) < LISTED_SDS and degree < 1 and degree * probability < LEAST_DOUBT:
                continue
            start, end = bins[row], bins[row] + 1
            if in_run:
                start, end = int(outlying.run_start[row]), int(outlying.run_end[row])
            if seen is not None:
                start, end = seen[start], seen[end - 1] + 1
            if end - start <= FOCAL_BINS:
                runs.append(Run(start, end, self.mean(start, end), probability, sds))
        return runs

    def empty_runs(self, double empty_share):
        """Returns each few empty bins in a row, as a deletion against the chance that they are scattered ones."""
        cdef double rate = constants.FOCAL_RATE * constants.DELETED_SHARE
        cdef int64_t start = 0, end
        runs = []
        for end in range(self.values.shape[0] + 1):
            if end < self.values.shape[0] and self.weights[end] == 0:
                continue
            if 0 < end - start <= FOCAL_BINS:
                runs.append(Run(start, end, self.values[start], rate / (rate + empty_share ** (end - start)), 0.0))
            start = end + 1
        return runs

    def short_segments(self, const int64_t[::1] bounds, const double[::1] levels, const double[::1] sureness):
        """Returns those that lie above or below all their neighbours. One is as sure as the weaker of its breakpoints."""
        cdef Py_ssize_t last = levels.shape[0] - 1, segment
        cdef double rise, fall, probability, sds
        runs = []
        for segment in range(last + 1 if last else 0):
            rise = levels[segment] - levels[segment - 1 if segment else 1]
            fall = levels[segment] - levels[segment + 1 if segment < last else last - 1]
            if bounds[segment + 1] - bounds[segment] <= FOCAL_BINS and rise * fall > 0:
                probability = min(sureness[max(segment - 1, 0)], sureness[min(segment, last - 1)])
                sds = min(fabs(rise), fabs(fall)) * sqrt(self.precision(bounds[segment], bounds[segment + 1]))
                runs.append(Run(bounds[segment], bounds[segment + 1], levels[segment], probability, sds, True))
                (<Run>runs[len(runs) - 1]).is_raised = rise > 0
        return runs

    def unexplained(self, list runs, const int64_t[::1] bounds, const double[::1] levels):
        """Leaves out each run that is just a piece of a segment which it touches, and which accounts for most of it."""
        cdef Py_ssize_t first = 0, last
        cdef double distance
        cdef Run run
        kept = []
        for run in runs:
            while bounds[first] > run.start:
                first -= 1
            while bounds[first + 1] <= run.start:
                first += 1
            last = first
            while bounds[last + 1] < run.end:
                last += 1
            distance = min(fabs(levels[first] - run.level), fabs(levels[last] - run.level))
            if self.weights[run.start] == 0:
                if distance >= fabs(run.level) / 2:
                    kept.append(run)
            elif distance * sqrt(self.precision(run.start, run.end)) >= max(run.strength / 2, RUN_SDS):
                kept.append(run)
        return kept

    def precedence(self, Run run):
        """Returns a key that sorts listed runs first, then the more probable, and then the further out."""
        return not self.is_listed(run), -rint(1000 * run.probability), -run.strength

    cpdef bint is_listed(self, Run run):
        if self.weights[run.start] == 0:
            return run.is_reported or run.probability >= LISTED_EMPTY
        return run.is_reported or run.strength >= LISTED_SDS

    def without_overlaps(self, list runs):
        """Returns the runs that share no bin with an earlier one that is kept."""
        cdef uint8_t[::1] is_taken = np.zeros(self.values.shape[0], dtype=np.uint8)
        cdef int64_t free
        cdef Run run
        kept = []
        for run in runs:
            free = run.start
            while free < run.end and not is_taken[free]:
                free += 1
            if free == run.end:
                is_taken[run.start:run.end] = True
                kept.append(run)
        return kept

    def set_aside(self, list runs):
        """Returns the runs that lost weight, each with the part of its probability that the posterior did not weigh.

        A run that kept its weight has been judged by the posterior, which knows the noise and the waves there better.
        """
        cdef double highest
        cdef int64_t i
        cdef Run run
        kept = []
        for run in runs:
            highest = 0.0
            for i in range(run.start, run.end):
                highest = max(highest, self.degrees[i])
            if highest > 0 and not run.is_reported:
                sds = run.strength if run.is_raised else -run.strength
                kept.append(Run(run.start, run.end, run.level, run.probability * highest, sds))
        return kept

    cdef double precision(self, int64_t start, int64_t end) noexcept:
        cdef double total = 0.0
        cdef int64_t i
        for i in range(start, end):
            total += self.weights[i]
        return total

    cdef double mean(self, int64_t start, int64_t end) noexcept:
        cdef double total = 0.0
        cdef int64_t i
        for i in range(start, end):
            total += self.values[i] * self.weights[i]
        return total / self.precision(start, end)


def as_focal(list runs, const double[::1] neutral):
    """Returns the runs as columns, with each bin's neutral level added back to theirs."""
    if not runs:
        return Focal.none()
    cdef Run run
    return Focal(
        starts=np.array([run.start for run in runs], dtype=np.int64),
        ends=np.array([run.end for run in runs], dtype=np.int64),
        level=np.array([run.level + neutral[run.start] for run in runs]),
        probability=np.array([run.probability for run in runs]),
        strength=np.array([run.strength for run in runs]),
        is_reported=np.array([run.is_reported for run in runs]),
        is_raised=np.array([run.is_raised for run in runs]),
    )
