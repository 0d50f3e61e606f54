from libc.stdint cimport int64_t

cdef extern from "_rows.h" nogil:
    ctypedef struct Arrival:
        double total, best
        int64_t best_column
    ctypedef struct RowSums:
        double total, light
    Arrival arrive(double *row, const double *totals, const double *bests, int64_t size, int64_t columns)
    void add_flows(double *plain, double *by_end, double *by_square, const double *row, double weight, double end,
                   int64_t size)
    RowSums sums_of_row(const double *row, double limit, int64_t size)
    void add_bonuses(double *row, const int64_t *starts, const double *factors, int64_t size, int64_t end,
                     double end_factor, const double *decays, int64_t longest)
    double largest(const double *values, int64_t size)
    double total_of(const double *values, int64_t size)
    void exponentiate(double *values, int64_t size)
    void take_logs(double *values, int64_t size)
    void add_scaled(double *target, const double *source, double weight, int64_t size)
    void keep_larger(double *target, const double *source, double weight, int64_t size)
    void add_log1p(double *target, const double *source, int64_t size)
    double dot(const double *a, const double *b, int64_t size)
    double log_add(double a, double b)
