"""Student's t from 30 degrees of freedom on, where short series are enough."""

import numpy as np

from libc.stdint cimport int64_t

cdef extern from "_student.h" nogil:
    void student_tails(double *squares, const double *dof, int64_t size)

cdef double FAR = 100.0  # t squared, past which the tail holds under 3e-11 at 30 degrees; at 1,000, half will do
cdef double LEAST_SHARE = 1e-9

cdef enum:
    CHUNK = 256

cdef const double[::1] ONES = np.ones(CHUNK)


def are_many(const double[:] dof):
    """Returns whether all these degrees of freedom are enough for the functions here."""
    cdef Py_ssize_t i
    for i in range(dof.shape[0]):
        if not dof[i] >= 30:
            return False
    return True


def mixture_tail(const double[:, ::1] shares, const double[:, ::1] means, const double[:, ::1] scales_sq,
                 const double[::1] dof, double threshold):
    """For each mixture (column) of parts (rows), returns P(above the threshold), within 1e-8.

    ``shares`` is None if there is one part. Most parts lie far to one side of the threshold. The others are
    gathered, and their tails found together.
    """
    result = np.zeros(dof.shape[0])
    cdef double[::1] out = result
    cdef double tails[CHUNK]
    cdef double near_dof[CHUNK]
    cdef Py_ssize_t near[CHUNK]
    cdef Py_ssize_t part, low = 0, high, count, i
    cdef double distance
    cdef const double *share
    with nogil:
        while low < dof.shape[0]:
            high = min(low + CHUNK, dof.shape[0])
            for part in range(means.shape[0]):
                count, share = 0, &ONES[0] if shares is None else &shares[part, low]
                for i in range(low, high):
                    distance, near[count] = means[part, i] - threshold, i
                    out[i] += share[i - low] * (distance > 0)
                    count += (share[i - low] > LEAST_SHARE) & (
                        distance * distance < (FAR if dof[i] < 10 * FAR else FAR / 2) * scales_sq[part, i])
                for i in range(count):
                    distance = means[part, near[i]] - threshold
                    tails[i], near_dof[i] = distance * distance / scales_sq[part, near[i]], dof[near[i]]
                student_tails(tails, near_dof, count)
                for i in range(count):
                    out[near[i]] += share[near[i] - low] * tails[i] * (1 - 2 * (means[part, near[i]] > threshold))
            for i in range(low, high):
                out[i] = min(max(out[i], 0.0), 1.0)
            low = high
    return result


def quantiles(double z, const double[::1] dof):
    """Returns the quantile of t that is ``z`` for a standard normal, by Fisher's expansion. At 1.96 it is within 1e-9."""
    result = np.empty(dof.shape[0])
    cdef double[::1] out = result
    cdef double y = z * z, v
    cdef double first = (y + 1) / 4, second = ((5 * y + 16) * y + 3) / 96, third = (((3 * y + 19) * y + 17) * y - 15) / 384
    cdef double fourth = ((((79 * y + 776) * y + 1482) * y - 1920) * y - 945) / 92160
    cdef double fifth = (((((27 * y + 339) * y + 930) * y - 1782) * y - 765) * y + 17955) / 368640
    cdef Py_ssize_t i
    for i in range(dof.shape[0]):
        v = 1 / dof[i]
        out[i] = z * (1 + v * (first + v * (second + v * (third + v * (fourth + v * fifth)))))
    return result
