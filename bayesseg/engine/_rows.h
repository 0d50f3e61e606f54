/* Loops over one row of candidate segments, or one band of segment counts. */
#include "_vector.h"

/* The largest a[i] + b[i]. */
VECTOR_CLONES static double largest_sum(const double *a, const double *b, int64_t size) {
    double top = -INFINITY;
#pragma omp simd reduction(max : top)
    for (int64_t i = 0; i < size; i++) {
        double sum = a[i] + b[i];
        top = sum > top ? sum : top;
    }
    return top;
}

/* Overwrite row with softmax(row + offset), and return the log of its normaliser. */
VECTOR_CLONES static double softmax(double *row, const double *offset, double top, int64_t size) {
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (int64_t i = 0; i < size; i++) {
        row[i] = vector_exp(row[i] + offset[i] - top);
        total += row[i];
    }
    double scale = 1.0 / total;
    for (int64_t i = 0; i < size; i++) row[i] *= scale;
    return top + log(total);
}

VECTOR_CLONES static void add_scaled(double *target, const double *source, double weight, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) target[i] += weight * source[i];
}

VECTOR_CLONES static void keep_larger(double *target, const double *source, double weight, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        double sum = weight + source[i];
        target[i] = sum > target[i] ? sum : target[i];
    }
}

VECTOR_CLONES static void add_log1p(double *target, const double *source, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) target[i] += vector_log(1.0 + source[i]);
}

VECTOR_CLONES static double dot(const double *a, const double *b, int64_t size) {
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (int64_t i = 0; i < size; i++) total += a[i] * b[i];
    return total;
}

static inline double log_add(double a, double b) {
    double top = a > b ? a : b, other = a > b ? b : a;
    return other - top > -40.0 ? top + log1p(exp(other - top)) : top;
}
