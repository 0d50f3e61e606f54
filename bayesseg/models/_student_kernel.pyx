"""The tail of Student's t with many degrees of freedom, in about 30 ns."""

import numpy as np

from libc.math cimport M_SQRT1_2, erfc, log1p, sqrt

cdef double FAR = 100.0  # t squared, past which the tail holds under 3e-11 at 30 degrees


def upper_tail(const double[::1] distance, const double[::1] scale_sq, const double[::1] dof):
    """P(distance + scale t > 0), within 1e-9 from 30 degrees on.

    t becomes a standard normal by Hill's series (Communications of the ACM 13, 1970, algorithm 395).
    """
    cdef double[::1] out = np.empty(distance.shape[0])
    cdef Py_ssize_t i
    cdef double squared, a, b, y, tail
    with nogil:
        for i in range(distance.shape[0]):
            squared, tail = distance[i] * distance[i] / scale_sq[i], 0.0
            if squared < FAR:
                a = dof[i] - 0.5
                b, y = 48 * a * a, a * log1p(squared / dof[i])
                y = sqrt(y) * (1 + (y + 3 - (((0.4 * y + 3.3) * y + 24) * y + 85.5) / (0.8 * y * y + 100 + b)) / b)
                tail = erfc(y * M_SQRT1_2) / 2
            out[i] = 1 - tail if distance[i] > 0 else tail
    return np.asarray(out)
