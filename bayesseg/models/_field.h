/* A segment's statistics under a latent AR(1) field, from sums over one Kalman filter. _field_kernel.pyx has the maths. */
#include "_vector.h"

enum { COUNT, SUM_EE, SUM_EG, SUM_GG, LOG_F, LOG_DECAY, BACK_E, BACK_G, BACK_T, END_COLUMNS,
       STATE_E = END_COLUMNS, STATE_G, SLACK, COLUMNS };
enum { CHUNK = 128 };
#define FORGOTTEN (-36.0) /* a log decay below which the start is lost in rounding */

typedef struct { const double *column[COLUMNS]; } Side;
/* pull is k0 mu0, least is nu0 sigma0_sq, and scatter is least + k0 mu0^2. */
typedef struct { double k0, pull, least, scatter, nu0; } Prior;
typedef struct { double count, precision, total, squares, spread; } Quadratic;

ALWAYS_INLINE Quadratic quadratic(const Side *start, int64_t i, const Side *end, int64_t j, int is_far) {
#define FROM(name) start->column[name][i]
#define TO(name) end->column[name][j]
    double log_decay = TO(LOG_DECAY) - FROM(LOG_DECAY);
    double decay = is_far ? 0.0 : vector_exp(log_decay > FORGOTTEN ? -fabs(log_decay) : -1000.0);
    double a = FROM(STATE_E), b = FROM(STATE_G);
    double p = FROM(BACK_E), q = FROM(BACK_G), c = FROM(BACK_T);
    if (!is_far) p -= decay * TO(BACK_E), q -= decay * TO(BACK_G), c = fabs(c - decay * decay * TO(BACK_T));
    double ez = p + a * c, gz = q + b * c, spread = 1.0 + FROM(SLACK) * c, shrink = FROM(SLACK) / spread;
    Quadratic result = {
        fabs(TO(COUNT) - FROM(COUNT)),
        fabs(TO(SUM_GG) - FROM(SUM_GG) + b * (q + gz) - shrink * gz * gz),
        TO(SUM_EG) - FROM(SUM_EG) + a * q + b * ez - shrink * ez * gz,
        TO(SUM_EE) - FROM(SUM_EE) + a * (p + ez) - shrink * ez * ez,
        spread,
    };
    return result;
}

ALWAYS_INLINE void fill_fits(Side start, Side end, Prior prior, double *restrict out, int64_t size, int64_t stride,
                             int is_far) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        Quadratic data = quadratic(&start, i, &end, i * stride, is_far);
        double precision = data.precision + prior.k0, pull = data.total + prior.pull;
        double scatter = data.squares + prior.scatter - pull * pull / precision;
        out[i] = -0.5 * (end.column[LOG_F][i * stride] - start.column[LOG_F][i] + vector_log(precision * data.spread) +
                         (data.count + prior.nu0) * vector_log(scatter > prior.least ? scatter : prior.least));
    }
}

/* The log evidence of each start with its own end, or with the one end. constants are by count. */
VECTOR_CLONES static void log_evidences(Side start, Side end, int has_one_end, Prior prior, const double *constants,
                                        double *restrict out, int64_t size) {
    int64_t stride = !has_one_end, near = 0;
    for (int64_t i = 0; i < size; i++) near |= end.column[LOG_DECAY][i * stride] - start.column[LOG_DECAY][i] > FORGOTTEN;
    if (has_one_end && near) fill_fits(start, end, prior, out, size, 0, 0);
    else if (has_one_end) fill_fits(start, end, prior, out, size, 0, 1);
    else if (near) fill_fits(start, end, prior, out, size, 1, 0);
    else fill_fits(start, end, prior, out, size, 1, 1);
    for (int64_t i = 0; i < size; i++) out[i] += constants[(int)fabs(end.column[COUNT][i * stride] - start.column[COUNT][i])];
}

VECTOR_CLONES static void take_logs(double *values, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) values[i] = vector_log(values[i]);
}
