/* The mean of a likelihood over a grid at whose two ends it is even.
 *
 * The trapezoid rule errs by 2 exp(-2 pi^2 / bend), where bend is minus the second difference of the logs at their
 * peak: under 0.003 up to a bend of 3. A sharper peak is interpolated by the quartic through its five nodes, on ever
 * finer grids that reach two steps to either side, which leave out under 0.005 of it.
 */
#include "_vector.h"

#define MOST_NODES 64
#define FINE_STEPS 16
#define SHARP_BEND 3.0

ALWAYS_INLINE double mirrored(const double *logs, int nodes, int at) {
    at = at < 0 ? -at : at;
    return logs[at < nodes ? at : 2 * (nodes - 1) - at];
}

ALWAYS_INLINE double quartic(const double *terms, double x) {
    return (((terms[3] * x + terms[2]) * x + terms[1]) * x + terms[0]) * x;
}

/* Also returns the largest. */
ALWAYS_INLINE int peak_of(const double *logs, int count, double *top) {
    double largest = logs[0];
    int at = 0;
#pragma omp simd reduction(max : largest)
    for (int i = 0; i < count; i++) largest = logs[i] > largest ? logs[i] : largest;
    largest = true_maximum(largest);
    while (at < count - 1 && logs[at] != largest) at++;
    *top = largest;
    return at;
}

ALWAYS_INLINE double trapezoid(const double *logs, int count, double top) {
    double terms[MOST_NODES], total = 0.0;
#pragma omp simd reduction(+ : total)
    for (int i = 0; i < count; i++) total += terms[i] = vector_exp(logs[i] - top);
    return total - (terms[0] + terms[count - 1]) / 2;
}

/* The area under exp(logs - *top), in steps of the grid. It may raise *top. */
ALWAYS_INLINE double sharp_area(const double *logs, int nodes, int peak, double *top) {
    double near[2] = {mirrored(logs, nodes, peak - 1) - *top, mirrored(logs, nodes, peak + 1) - *top};
    double far[2] = {mirrored(logs, nodes, peak - 2) - *top, mirrored(logs, nodes, peak + 2) - *top};
    double odd = near[1] - near[0], far_odd = far[1] - far[0], even = near[1] + near[0], far_even = far[1] + far[0];
    double terms[4] = {(8 * odd - far_odd) / 12, (16 * even - far_even) / 24, (far_odd - 2 * odd) / 12,
                       (far_even - 4 * even) / 24};
    double first = fmax(-2, -peak), last = fmin(2, nodes - 1 - peak), low = first, high = last;
    for (int depth = 0;; depth++) {
        double fine[FINE_STEPS + 1], step = (high - low) / FINE_STEPS, best;
#pragma omp simd
        for (int i = 0; i <= FINE_STEPS; i++) fine[i] = quartic(terms, low + i * step);
        double x = low + peak_of(fine, FINE_STEPS + 1, &best) * step;
        if (2 * best - quartic(terms, x - step) - quartic(terms, x + step) <= SHARP_BEND || depth == 8) {
            *top += best;
            return step * trapezoid(fine, FINE_STEPS + 1, best);
        }
        low = fmax(first, x - 2 * step), high = fmin(last, x + 2 * step);
    }
}

VECTOR_CLONES static double allele_evidence(const double *before, const double *after, int nodes, double balanced) {
    double logs[MOST_NODES], top, area;
#pragma omp simd
    for (int i = 0; i < nodes; i++) logs[i] = after[i] - before[i];
    int peak = peak_of(logs, nodes, &top);
    if (2 * top - mirrored(logs, nodes, peak - 1) - mirrored(logs, nodes, peak + 1) <= SHARP_BEND)
        area = trapezoid(logs, nodes, top);
    else
        area = sharp_area(logs, nodes, peak, &top);
    return top + vector_log(balanced * vector_exp(logs[0] - top) + (1 - balanced) * area / (nodes - 1));
}
