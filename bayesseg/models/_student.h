/* The tail of Student's t with many degrees of freedom, without branches. */
#include "_vector.h"

/* P(Z > z) for a standard normal and 0 <= z <= 10, within 1e-10. The polynomial is a least-squares fit. */
ALWAYS_INLINE double normal_tail(double z) {
    double t = 4.0 / (4.0 + z), t2 = t * t, t4 = t2 * t2;
    double low = (4.29055802832201e-05 + 0.0993206979592785 * t) + t2 * (0.1002018394713 + 0.10408568666127 * t);
    double middle = (0.013458019296909 + 0.265207806348663 * t) + t2 * (-0.308230096623962 + 0.388893970033477 * t);
    double high = -0.197866837547136 + 0.0348860088525121 * t;
    return vector_exp(-0.5 * z * z) * (low + t4 * (middle + t4 * high));
}

/* Turns each t squared into P(T > |t|). t becomes a standard normal by Hill's series (Communications of the ACM 13, 1970,
   algorithm 395). */
VECTOR_CLONES static void student_tails(double *restrict squares, const double *dof, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        double a = dof[i] - 0.5, b = 48.0 * a * a, ratio = squares[i] / dof[i];
        double series = ratio * (1.0 - ratio * (0.5 - ratio * (1.0 / 3)));
        double y = a * (ratio < 1e-4 ? series : vector_log(1.0 + ratio));
        double correction = (((0.4 * y + 3.3) * y + 24.0) * y + 85.5) / (0.8 * y * y + 100.0 + b);
        squares[i] = normal_tail(sqrt(y) * (1.0 + (y + 3.0 - correction) / b));
    }
}
