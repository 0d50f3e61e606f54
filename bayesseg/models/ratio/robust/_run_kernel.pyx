"""The loops of ``_runs.py``, which has the model."""

import numpy as np

from bayesseg.core._arrays import median

from libc.math cimport M_PI, exp, exp2, fabs, sqrt
from libc.stdint cimport int64_t

cdef extern from "_medians.h" nogil:
    void medians_of_seven(const double *values, double *out, int64_t size)
    void medians_of_eight(const double *values, double *out, int64_t size)

cdef double NORMAL_PEAK = 1 / sqrt(2 * M_PI), STUDENT_PEAK = 2 / (M_PI * sqrt(3.0))  # Student's with 3 degrees
cdef double LARGEST_ODDS = 1e100

cdef enum:
    FLANK = 7  # This and the next are the widths of the two medians.
    JUMPS = 8
    COLUMNS = 9

cdef struct Rules:
    double share_above, share_below, outlier_sds, event_rate, event_size, ragged_share, ragged_sds, least_sds
    double wave_variance
    int64_t longest


def running_medians(const double[::1] values, int width):
    """Returns the lower median of each run of seven or of eight."""
    result = np.empty(values.shape[0] - width + 1)
    cdef double[::1] out = result
    with nogil:
        if width == FLANK:
            medians_of_seven(&values[0], &out[0], out.shape[0])
        else:
            medians_of_eight(&values[0], &out[0], out.shape[0])
    return result


cdef void mirror_ends(double *inner, int64_t size, int64_t reach) noexcept nogil:
    """Continues the ``size`` values for so many places beyond each end, as in a mirror."""
    cdef int64_t period = max(2 * size - 2, 1), step, place
    for step in range(1, reach + 1):
        place = min(step % period, period - step % period)
        inner[-step], inner[size - 1 + step] = inner[place], inner[size - 1 - place]


cdef inline double nearest(double value, double left, double right) noexcept nogil:
    return max(min(left, right), min(max(left, right), value))


cdef inline double usual_density(double distance, double precision) noexcept nogil:
    return NORMAL_PEAK * sqrt(precision) * exp(-0.5 * distance * distance * precision)


cdef inline double outlier_density(double distance, double precision, const Rules *rules) noexcept nogil:
    cdef double scaled = precision / rules.outlier_sds ** 2, spread = 1 + distance * distance * scaled / 3
    return (rules.share_above if distance > 0 else rules.share_below) * 2 * STUDENT_PEAK * sqrt(scaled) / spread ** 2


cdef inline double event_density(double distance, const Rules *rules) noexcept nogil:
    return rules.event_size / (M_PI * (rules.event_size ** 2 + distance * distance))


cdef inline double lone_density(double distance, double precision, const Rules *rules) noexcept nogil:
    return (usual_density(distance, precision) + outlier_density(distance, precision, rules)
            + rules.event_rate * event_density(distance, rules))


cdef double run_odds(const double *values, const double *precisions, int64_t size, double mean, double precision,
                     double background, const Rules *rules) noexcept nogil:
    cdef double level = 1 / (NORMAL_PEAK * sqrt(precision)), wave = 0.0
    cdef double ragged = rules.ragged_share, distance, lone
    cdef int64_t i
    for i in range(size):
        distance = values[i] - background
        lone = lone_density(distance, precisions[i], rules)
        level *= usual_density(values[i] - mean, precisions[i]) / lone
        if distance * (mean - background) > 0:  # a bin counts from ragged_sds on, and wholly from twice that
            ragged *= event_density(distance, rules) / lone
            ragged *= max(min(fabs(distance) * sqrt(precisions[i]) / rules.ragged_sds - 1, 1.0), 0.0)
        else:
            ragged = 0.0
    if rules.wave_variance > 0:
        wave = level * usual_density(mean - background, 1 / (1 / precision + rules.wave_variance))
    level *= event_density(mean - background, rules)
    return min(rules.event_rate * (level + ragged) / max(wave, 1.0), LARGEST_ODDS)


cdef class Surroundings:
    """What lies around each bin. ``flanks[i]`` is the median of the seven bins before bin i.

    ``calm`` is the share of its weight that each bin keeps for the noise around it. It is 1, except where most jumps
    between neighbours are over ``rough_sds`` times the noise. The noise of a log ratio grows as its signal falls, so a
    deep loss may be very rough. Elsewhere a roughness past ``roughest`` is real, as in an amplification of some exons,
    and is left for the segments to explain.
    """

    cdef const double[::1] values
    cdef double[::1] flanks, precisions
    cdef readonly object calm
    cdef readonly double mean_precision

    def __init__(self, const double[::1] values, const double[::1] weights, double noise_sd, double rough_sds,
                 double roughest):
        cdef Py_ssize_t size = values.shape[0], i
        cdef double[::1] padded = np.empty(size + 2 * FLANK)
        cdef double total = 0.0, unit = 1 / (noise_sd * noise_sd)
        self.values, self.flanks, self.precisions = values, np.empty(size + FLANK + 1), np.empty(size)
        self.calm = np.empty(size)
        cdef double[::1] calm = self.calm
        with nogil:
            padded[FLANK:FLANK + size] = values
            mirror_ends(&padded[FLANK], size, FLANK)
            medians_of_seven(&padded[0], &self.flanks[0], self.flanks.shape[0])
            calm[:] = 1.0
        if size > JUMPS:
            self.calm_rough_bins(calm, weights, padded, (rough_sds * noise_sd) ** 2, roughest)
        with nogil:
            for i in range(size):
                self.precisions[i] = weights[i] * calm[i] * unit
                total += self.precisions[i]
        self.mean_precision = total / size

    cdef int calm_rough_bins(self, double[::1] calm, const double[::1] weights, double[::1] jumps, double usual,
                             double roughest) except -1:
        """``jumps`` is room to work in, and so for now are the precisions."""
        cdef Py_ssize_t size = calm.shape[0], i
        cdef double[::1] local = self.precisions
        cdef double jump, depth, neutral = -1.0
        with nogil:
            for i in range(size - 1):
                jump = self.values[i + 1] - self.values[i]
                jumps[JUMPS // 2 + i] = jump * jump * weights[i] * weights[i + 1] / (weights[i] + weights[i + 1])
            mirror_ends(&jumps[JUMPS // 2], size - 1, JUMPS // 2)
            medians_of_eight(&jumps[0], &local[0], size)
        for i in range(size):
            if local[i] > usual:
                if neutral < 0:
                    neutral = max(median(np.asarray(self.values)[:: size // 1000 + 1]), 0.0)
                depth = max(neutral - self.flanks[FLANK // 2 + 1 + i], 0.0)
                calm[i] = max(usual / local[i], exp2(-2 * depth) / (roughest * roughest))
        return 0

    def outlying(self, double sds):
        """Returns the bins that lie more than ``sds`` outside the range of their flanks."""
        result = np.empty(self.values.shape[0] + 1, dtype=np.int64)
        cdef int64_t[::1] found = result
        cdef Py_ssize_t i, count = 0
        cdef double distance
        with nogil:
            for i in range(self.values.shape[0]):
                distance = self.values[i] - nearest(self.values[i], self.flanks[i], self.flanks[i + 1 + FLANK])
                found[count] = i
                count += distance * distance * self.precisions[i] > sds * sds
        return result[:count].copy()

    def weigh_runs(self, const int64_t[::1] bins, Rules rules):
        """Returns a column for each of ``bins``; the rows are the fields of ``_runs.Outlying`` from ``distance`` on."""
        result = np.zeros((COLUMNS, bins.shape[0]))
        cdef double[:, ::1] out = result
        cdef const double[::1] values = self.values, precisions = self.precisions, flanks = self.flanks
        cdef int64_t column, own, first, stop, size = values.shape[0]
        cdef double distance, lone, precision, total, mean, background, odds, best
        with nogil:
            for column in range(bins.shape[0]):
                own, best = bins[column], 0.0
                distance = values[own] - nearest(values[own], flanks[own], flanks[own + 1 + FLANK])
                lone = lone_density(distance, precisions[own], &rules)
                out[0, column], out[1, column] = distance, distance * sqrt(precisions[own])
                out[2, column] = usual_density(distance, precisions[own]) / lone
                out[3, column] = rules.event_rate * event_density(distance, &rules) / lone
                for first in range(max(own + 1 - rules.longest, 0), own + 1):
                    precision = total = 0.0
                    for stop in range(first + 1, min(first + rules.longest, size) + 1):
                        precision += precisions[stop - 1]
                        total += precisions[stop - 1] * values[stop - 1]
                        if stop <= own or stop == first + 1:
                            continue
                        mean = total / precision
                        background = nearest(mean, flanks[first], flanks[stop + FLANK])
                        if (mean - background) ** 2 * precision < rules.least_sds ** 2 or (mean - background) * distance < 0:
                            continue
                        odds = run_odds(&values[first], &precisions[first], stop - first, mean, precision, background, &rules)
                        out[4, column] += odds
                        if odds > best:
                            best, out[5, column], out[6, column], out[7, column] = odds, odds, first, stop
                            out[8, column] = (mean - background) / sqrt(1 / precision + rules.wave_variance)
        return result
