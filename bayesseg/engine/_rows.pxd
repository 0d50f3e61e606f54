from libc.stdint cimport int64_t

cdef extern from "_rows.h" nogil:
    double largest_sum(const double *a, const double *b, int64_t size)
    double softmax(double *row, const double *offset, double top, int64_t size)
    void add_scaled(double *target, const double *source, double weight, int64_t size)
    void keep_larger(double *target, const double *source, double weight, int64_t size)
    void add_log1p(double *target, const double *source, int64_t size)
    double dot(const double *a, const double *b, int64_t size)
    double log_add(double a, double b)
