/* A segment's statistics under a latent AR(1) field, from sums over one Kalman filter. _field_kernel.pyx has the maths. */
#include "_vector.h"

enum { COUNT, SUM_EE, SUM_EG, SUM_GG, LOG_F, LOG_DECAY, BACK_E, BACK_G, BACK_T, END_COLUMNS,
       STATE_E = END_COLUMNS, STATE_G, SLACK, COLUMNS };
enum { CHUNK = 64 };

typedef struct { const double *column[COLUMNS]; } Side;
typedef struct { double k0, pull, scatter, nu0; } Prior; /* pull is k0 mu0; scatter is nu0 sigma0_sq + k0 mu0^2 */
typedef struct { double count, precision, total, squares, spread; } Quadratic;

ALWAYS_INLINE Quadratic quadratic(const Side *start, int64_t i, const Side *end, int64_t j) {
#define FROM(name) start->column[name][i]
#define TO(name) end->column[name][j]
    double log_decay = TO(LOG_DECAY) - FROM(LOG_DECAY);
    double decay = vector_exp(log_decay > -300.0 ? -fabs(log_decay) : -1000.0);
    double a = FROM(STATE_E), b = FROM(STATE_G);
    double p = FROM(BACK_E) - decay * TO(BACK_E), q = FROM(BACK_G) - decay * TO(BACK_G);
    double c = fabs(FROM(BACK_T) - decay * decay * TO(BACK_T));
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

/* The log evidence, less the terms that depend on the count alone. */
VECTOR_CLONES static void log_fits(Side start, Side end, Prior prior, double least, double *restrict out, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        Quadratic data = quadratic(&start, i, &end, i);
        double precision = data.precision + prior.k0, pull = data.total + prior.pull;
        double scatter = data.squares + prior.scatter - pull * pull / precision;
        out[i] = -0.5 * (end.column[LOG_F][i] - start.column[LOG_F][i] + vector_log(precision * data.spread) +
                         (data.count + prior.nu0) * vector_log(scatter > least ? scatter : least));
    }
}

VECTOR_CLONES static void take_logs(double *values, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) values[i] = vector_log(values[i]);
}
