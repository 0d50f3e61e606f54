"""Segment statistics in constant time, for a level plus a latent AR(1) field plus weighted white noise.

One Kalman filter runs over the whole series, on the values (innovations e, predicted state a) and on a
constant 1 (g and b). Innovations have variance F, the prediction P, and the stationary field v. A filter
restarted at bin s from state 0 and variance P_s has the same gains, so its innovations are e_t + a_s T and
g_t + b_s T, where T is the product of decay * (1 - gain) from s to t. The segment's field really starts with
variance v: the slack v - P_s is one more normal regressor, on T. Sums without T are prefix sums; sums
with T come from one backward recursion.
"""

import numpy as np

cimport cython
from libc.math cimport NAN, exp, log, sqrt
from libc.stdint cimport int64_t

from bayesseg.engine._evidence_kernel cimport Evidence

cdef extern from "_field.h" nogil:
    enum:
        COUNT, SUM_EE, SUM_EG, SUM_GG, LOG_F, LOG_DECAY, BACK_E, BACK_G, BACK_T, END_COLUMNS
        STATE_E, STATE_G, SLACK, COLUMNS, CHUNK, LANES, MOST_PARTS
    ctypedef enum Figures:
        LOG_EVIDENCE, POSTERIORS, SUMMARIES
    ctypedef struct Side:
        const double *column[COLUMNS]
    ctypedef struct Prior:
        int parts, is_single
        double mean[MOST_PARTS]
        double k[MOST_PARTS]
        double long_share[MOST_PARTS]
        double short_share[MOST_PARTS]
        double least, nu0, centre
        const double *constants
        const double *shortness
        const float *single_shortness
        int64_t last_short
    ctypedef struct Quadratic:
        double count, precision, total, squares, spread
    Quadratic quadratic(const Side *start, int64_t i, const Side *end, int64_t j, bint is_far)
    void evaluate(Figures figures, const Side *start, const Side *end, bint has_one_end, const Prior *prior, double *out,
                  int64_t stride, int64_t size)
    void take_logs(double *values, int64_t size)

cdef double LEAST_DECAY = 1e-30  # keeps its log finite across a wide gap
cdef Py_ssize_t LONG_RUN = 24

cdef enum:
    LISTED_STEPS = 8

cdef struct Decays:
    double length
    double listed[LISTED_STEPS]

cdef struct Gathered:
    Side side
    int64_t repeated  # the offset that fills the buffer, or -1
    double buffer[COLUMNS][CHUNK]


cdef Decays decays_over(double length) noexcept nogil:
    """Most steps between bins are short, so the field's decay over those is worked out once."""
    cdef Decays decays
    cdef int step
    decays.length = length
    for step in range(LISTED_STEPS):
        decays.listed[step] = exp(-step / length)
    return decays


cdef inline double decay_at(const Decays *decays, int64_t step) noexcept nogil:
    return decays.listed[step] if step < LISTED_STEPS else exp(-step / decays.length)


@cython.final
cdef class Field:
    """``variance`` is the field's, in units of the noise variance at weight 1. ``length`` is in slots."""

    cdef double[:, ::1] sums
    cdef double centre

    def __init__(self, const double[::1] values, double centre, const double[::1] weights, const int64_t[::1] steps,
                 double variance, double length):
        cdef Py_ssize_t size = values.shape[0]
        self.sums, self.centre = np.empty((COLUMNS, size + 1 + LANES)), centre  # The loops may read on past the last bin.
        with nogil:
            self.filter(values, centre, weights, steps, variance, length)
            self.sum_backward(size)

    cdef void filter(self, const double[::1] values, double centre, const double[::1] weights,
                     const int64_t[::1] steps, double variance, double length) noexcept nogil:
        """Leaves each bin's own terms in the backward columns, and plain factors in the log columns."""
        cdef double[:, ::1] sums = self.sums
        cdef Py_ssize_t t, size = values.shape[0], column
        cdef double a = 0, b = 0, P = variance, kept, inverse, e, g, gain, decay
        cdef double count = 0, ee = 0, eg = 0, gg = 0
        cdef Decays decays = decays_over(length)
        for column in range(COLUMNS):
            sums[column, 0] = 0.0
            sums[column, size:] = 0.0
        for t in range(size):
            kept = 1 / (weights[t] * P + 1)  # 1 - gain
            inverse = weights[t] * kept
            e, g, gain = values[t] - centre - a, 1 - b, P * inverse
            sums[STATE_E, t], sums[STATE_G, t], sums[SLACK, t] = a, b, variance - P
            sums[BACK_E, t], sums[BACK_G, t], sums[BACK_T, t] = e * inverse, g * inverse, inverse
            count, ee, eg, gg = count + (inverse > 0), ee + e * e * inverse, eg + e * g * inverse, gg + g * g * inverse
            sums[COUNT, t + 1], sums[SUM_EE, t + 1], sums[SUM_EG, t + 1], sums[SUM_GG, t + 1] = count, ee, eg, gg
            decay = decay_at(&decays, 1 if t + 1 == size else steps[t])
            sums[LOG_F, t + 1] = inverse if inverse > 0 else 1.0
            sums[LOG_DECAY, t + 1] = max(decay * kept, LEAST_DECAY)
            a, b = decay * (a + gain * e), decay * (b + gain * g)
            P = decay * decay * P * kept + variance * (1 - decay * decay)

    cdef void sum_backward(self, Py_ssize_t size) noexcept nogil:
        cdef double[:, ::1] sums = self.sums
        cdef Py_ssize_t t
        cdef double decay, e = 0, g = 0, c = 0, log_f = 0, log_decay = 0
        for t in range(size - 1, -1, -1):
            decay = sums[LOG_DECAY, t + 1]
            e, g, c = sums[BACK_E, t] + decay * e, sums[BACK_G, t] + decay * g, sums[BACK_T, t] + decay * decay * c
            sums[BACK_E, t], sums[BACK_G, t], sums[BACK_T, t] = e, g, c
        take_logs(&sums[LOG_F, 1], size)
        take_logs(&sums[LOG_DECAY, 1], size)
        for t in range(1, size + 1):
            log_f, log_decay = log_f - sums[LOG_F, t], log_decay + sums[LOG_DECAY, t]
            sums[LOG_F, t], sums[LOG_DECAY, t] = log_f, log_decay

    cdef Side whole(self) noexcept nogil:
        cdef Side side
        cdef int column
        for column in range(COLUMNS):
            side.column[column] = &self.sums[column, 0]
        return side

    def statistics(self, const int64_t[::1] starts, const int64_t[::1] ends):
        """Rows: count, precision, total and squares (the level's quadratic), and the covariance's log determinant."""
        cdef double[:, ::1] out = np.empty((5, starts.shape[0]))
        cdef Side whole = self.whole()
        cdef Quadratic data
        cdef Py_ssize_t i
        with nogil:
            for i in range(starts.shape[0]):
                data = quadratic(&whole, starts[i], &whole, ends[i], False)
                out[0, i], out[1, i], out[2, i], out[3, i] = data.count, data.precision, data.total, data.squares
                out[4, i] = self.sums[LOG_F, ends[i]] - self.sums[LOG_F, starts[i]] + log(data.spread)
        return np.asarray(out)

    cdef void gather(self, Gathered *into, const int64_t *offsets, int64_t size, int columns) noexcept nogil:
        """Points at the columns themselves where the offsets are consecutive, and else copies, on to whole vectors."""
        cdef int64_t i, first = offsets[0], apart = 0, unequal = 0, offset
        cdef int column
        cdef double *sums = &self.sums[0, 0]
        cdef Py_ssize_t pitch = self.sums.shape[1]
        for i in range(size):
            apart, unequal = apart | (offsets[i] - first - i), unequal | (offsets[i] - first)
        for column in range(columns):
            into.side.column[column] = &into.buffer[column][0] if apart else sums + column * pitch + first
        if unequal and apart:
            into.repeated = -1
            for i in range((size + LANES - 1) & -LANES):
                offset = offsets[min(i, size - 1)]
                for column in range(END_COLUMNS):
                    into.buffer[column][i] = sums[column * pitch + offset]
                for column in range(END_COLUMNS, COLUMNS if columns == COLUMNS else END_COLUMNS):
                    into.buffer[column][i] = sums[column * pitch + offset]
        elif apart and into.repeated != first:
            into.repeated = first
            for column in range(columns):
                for i in range(CHUNK):
                    into.buffer[column][i] = sums[column * pitch + first]


cdef inline Py_ssize_t count_same(const int64_t *offsets, Py_ssize_t size) noexcept nogil:
    """Returns how many offsets equal the first before one differs."""
    cdef Py_ssize_t same = 1
    while same < size and offsets[same] == offsets[0]:
        same += 1
    return same


cdef class Mixture(Evidence):
    """A field's segments under a mixture of conjugate priors.

    ``table`` has a column for each part: its mean (from the field's centre), its k, and its share of the long segments
    and of the short ones. ``constants`` and ``shortness`` are by a segment's count of bins.
    """

    cdef Field field
    cdef Prior prior
    cdef const double[::1] constants, shortness
    cdef const float[::1] single_shortness

    def __init__(self, Field field not None, const double[:, :] table, double nu0, double sigma0_sq, constants, shortness):
        cdef Py_ssize_t part
        if table.shape[1] > MOST_PARTS:
            raise ValueError(f"at most {MOST_PARTS} parts")
        self.field, self.constants, self.shortness = field, constants, shortness
        self.prior.parts, self.prior.nu0, self.prior.least = table.shape[1], nu0, nu0 * sigma0_sq
        self.prior.constants, self.prior.shortness = &self.constants[0], &self.shortness[0]
        self.prior.last_short, self.prior.centre = self.shortness.shape[0] - 1, field.centre
        for part in range(table.shape[1]):
            self.prior.mean[part], self.prior.k[part] = table[0, part], table[1, part]
            self.prior.long_share[part], self.prior.short_share[part] = table[2, part], table[3, part]

    def use_single_precision(self):
        self.single_shortness = np.asarray(self.shortness, dtype=np.float32)
        self.prior.single_shortness, self.prior.is_single = &self.single_shortness[0], True

    cdef int of_pairs(self, const int64_t *starts, const int64_t *ends, Py_ssize_t size, double *out) except -1 nogil:
        self.on_pairs(LOG_EVIDENCE, starts, ends, size, out)
        return 0

    cdef int of_table(self, const int64_t *starts, Py_ssize_t columns, const int64_t *ends, Py_ssize_t rows,
                      double *out) except -1 nogil:
        cdef Py_ssize_t row, low = 0, size, used
        cdef Gathered start, end
        start.repeated = end.repeated = -1
        while low < columns:
            size = min(<Py_ssize_t>CHUNK, columns - low)
            self.field.gather(&start, &starts[low], size, COLUMNS)
            for row in range(rows):
                self.field.gather(&end, &ends[row], 1, END_COLUMNS)
                used = size
                while used and starts[low + used - 1] >= ends[row]:
                    used -= 1
                    out[row * columns + low + used] = 0.0
                if used:
                    evaluate(LOG_EVIDENCE, &start.side, &end.side, True, &self.prior, &out[row * columns + low], 0, used)
            low += size
        return 0

    def measures(self, const int64_t[::1] starts, const int64_t[::1] ends, double mean, double k):
        """Returns the rows of ``_conjugate.Update`` for each segment (column), under one prior with this mean and k."""
        result = np.empty((4, starts.shape[0]))
        cdef double[:, ::1] out = result
        cdef Side whole = self.field.whole()
        cdef double offset = mean - self.prior.centre, pull, level
        cdef Quadratic data
        cdef Py_ssize_t i
        with nogil:
            for i in range(starts.shape[0]):
                data = quadratic(&whole, starts[i], &whole, ends[i], False)
                pull = data.total + k * offset
                level = pull / (data.precision + k)
                out[0, i], out[1, i], out[2, i] = level + self.prior.centre, data.precision + k, data.count + self.prior.nu0
                out[3, i] = max(data.squares + k * offset * offset - pull * level, 0.0) + self.prior.least
        return result

    def posteriors(self, starts, ends):
        """Returns a column for each segment: each part's probability, mean level and squared scale, and then their dof."""
        return self.tabulate(POSTERIORS, 3 * self.prior.parts + 1, starts, ends)

    def summaries(self, starts, ends):
        """Returns a column for each segment: its level's mean and variance, and then each part's probability."""
        return self.tabulate(SUMMARIES, 2 + self.prior.parts, starts, ends)

    cdef object tabulate(self, Figures figures, Py_ssize_t rows, const int64_t[::1] starts, const int64_t[::1] ends):
        result = np.empty((rows, starts.shape[0]))
        cdef double[:, ::1] out = result
        with nogil:
            self.on_pairs(figures, &starts[0], &ends[0], starts.shape[0], &out[0, 0])
        return result

    cdef void on_pairs(self, Figures figures, const int64_t *starts, const int64_t *ends, Py_ssize_t width,
                       double *out) noexcept nogil:
        """A long run of segments with one end is a chunk of its own, since that end need not be gathered."""
        cdef Py_ssize_t low = 0, size, same
        cdef Gathered start, end
        cdef bint has_one_end
        start.repeated = end.repeated = -1
        while low < width:
            size = min(<Py_ssize_t>CHUNK, width - low)
            same = count_same(&ends[low], size)
            has_one_end = same >= LONG_RUN
            size = same if has_one_end else size
            self.field.gather(&start, &starts[low], size, COLUMNS)
            self.field.gather(&end, &ends[low], 1 if has_one_end else size, END_COLUMNS)
            evaluate(figures, &start.side, &end.side, has_one_end, &self.prior, &out[low], width, size)
            low += size


def whiten(const double[::1] raw, const double[::1] raw_weights, const double[::1] values, const double[::1] weights,
           const double[::1] level, const int64_t[::1] steps, double variance, double length):
    """How far each of ``raw`` lies from the level and the field that the earlier ``values`` predict, in sd.

    It is NaN at weight 0.
    """
    result = np.empty(raw.shape[0])
    cdef double[::1] out = result
    cdef double a = 0, P = variance, kept, decay
    cdef Decays decays = decays_over(length)
    cdef Py_ssize_t t
    with nogil:
        for t in range(raw.shape[0]):
            out[t] = (raw[t] - level[t] - a) * sqrt(raw_weights[t] / (raw_weights[t] * P + 1)) if weights[t] > 0 else NAN
            kept, decay = 1 / (weights[t] * P + 1), decay_at(&decays, 1 if t + 1 == raw.shape[0] else steps[t])
            a = decay * (kept * a + P * weights[t] * kept * (values[t] - level[t]))
            P = decay * decay * P * kept + variance * (1 - decay * decay)
    return result
