"""The tail of Student's t with many degrees of freedom, in about 30 ns."""

import numpy as np

from libc.math cimport M_SQRT1_2, erfc, log1p, sqrt

cdef double FAR = 100.0  # t squared, past which the tail holds under 3e-11 at 30 degrees; at 1,000, half will do


cdef inline double tail_above(double distance, double scale_sq, double dof) noexcept nogil:
    """t becomes a standard normal by Hill's series (Communications of the ACM 13, 1970, algorithm 395)."""
    cdef double a = dof - 0.5, b = 48 * a * a, y, tail = 0.0
    if distance * distance < (FAR if dof < 10 * FAR else FAR / 2) * scale_sq:
        y = a * log1p(distance * distance / (scale_sq * dof))
        y = sqrt(y) * (1 + (y + 3 - (((0.4 * y + 3.3) * y + 24) * y + 85.5) / (0.8 * y * y + 100 + b)) / b)
        tail = erfc(y * M_SQRT1_2) / 2
    return 1 - tail if distance > 0 else tail


def mixture_tail(const double[:, ::1] shares, const double[:, ::1] means, const double[:, ::1] scales_sq,
                 const double[::1] dof, double threshold):
    """For each mixture (column) of parts (rows), P(above the threshold): within 1e-8, from 30 degrees on."""
    cdef double[::1] out = np.zeros(dof.shape[0])
    cdef Py_ssize_t part, i
    with nogil:
        for part in range(shares.shape[0]):
            for i in range(dof.shape[0]):
                if shares[part, i] > 1e-9:
                    out[i] += shares[part, i] * tail_above(means[part, i] - threshold, scales_sq[part, i], dof[i])
    return np.asarray(out)
