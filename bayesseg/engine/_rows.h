/* Loops over one row of candidate segments, or one band of segment counts. */
#include "_vector.h"

typedef struct { double total, best; int64_t best_column; } Arrival;
typedef struct { double total, light; } RowSums;

/* One step of the forward recursion. The row holds the log evidence from each of `size` starts, whose paths have the log
   weights `totals`, and the best of them `bests`. The row becomes each start's share, with zeros on to `columns`. */
VECTOR_CLONES static Arrival arrive(double *row, const double *totals, const double *bests, int64_t size, int64_t columns) {
    double top = -INFINITY, best = -INFINITY, sum = 0.0;
    int64_t best_column = size - 1;
#pragma omp simd reduction(max : top, best)
    for (int64_t i = 0; i < size; i++) {
        double of_all = row[i] + totals[i], of_best = row[i] + bests[i];
        top = of_all > top ? of_all : top;
        best = of_best > best ? of_best : best;
    }
    if (true_maximum(best) == -INFINITY) {
        memset(row, 0, columns * sizeof(double));
        return (Arrival){-INFINITY, -INFINITY, 0};
    }
#pragma omp simd reduction(+ : sum) reduction(min : best_column)
    for (int64_t i = 0; i < size; i++) {
        int64_t column = row[i] + bests[i] == best ? i : size;
        best_column = column < best_column ? column : best_column;
        row[i] = vector_exp(row[i] + totals[i] - top);
        sum += row[i];
    }
    double scale = 1.0 / sum;
#pragma omp simd
    for (int64_t i = 0; i < columns; i++) row[i] = i < size ? row[i] * scale : 0.0;
    return (Arrival){top + log(sum), best, best_column};
}

/* One step of the backward recursion: the row times the weight, and that times the end and its square. */
VECTOR_CLONES static void add_flows(double *restrict plain, double *restrict by_end, double *restrict by_square,
                                    const double *row, double weight, double end, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        double flow = weight * row[i];
        plain[i] += flow, by_end[i] += flow * end, by_square[i] += flow * (end * end);
    }
}

/* The sum of the row, and that of its entries under the limit. */
VECTOR_CLONES static RowSums sums_of_row(const double *row, double limit, int64_t size) {
    double total = 0.0, light = 0.0;
#pragma omp simd reduction(+ : total, light)
    for (int64_t i = 0; i < size; i++) total += row[i], light += row[i] < limit ? row[i] : 0.0;
    return (RowSums){total, light};
}

/* The mixed prior's bonus for the segments from these positions to one end. decays[0] and decays[longest] are 0. */
VECTOR_CLONES static void add_bonuses(double *restrict row, const int64_t *starts, const double *factors, int64_t size,
                                      int64_t end, double end_factor, const double *decays, int64_t longest) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        int64_t length = end - starts[i] > 0 ? end - starts[i] : 0;
        row[i] += vector_log(1.0 + factors[i] * end_factor * decays[length < longest ? length : longest]);
    }
}

VECTOR_CLONES static double largest(const double *values, int64_t size) {
    double top = -INFINITY;
#pragma omp simd reduction(max : top)
    for (int64_t i = 0; i < size; i++) top = values[i] > top ? values[i] : top;
    return true_maximum(top);
}

VECTOR_CLONES static double total_of(const double *values, int64_t size) {
    double total = 0.0;
#pragma omp simd reduction(+ : total)
    for (int64_t i = 0; i < size; i++) total += values[i];
    return total;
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
