/* A segment's statistics under a latent AR(1) field, from sums over one Kalman filter. _field_kernel.pyx has the maths. */
#include "_vector.h"

enum { COUNT, SUM_EE, SUM_EG, SUM_GG, LOG_F, LOG_DECAY, BACK_E, BACK_G, BACK_T, END_COLUMNS,
       STATE_E = END_COLUMNS, STATE_G, SLACK, COLUMNS };
/* Segments are taken a chunk at a time. Every loop runs on to a multiple of LANES, so none has a slow remainder. */
enum { CHUNK = 128, LANES = 16, MOST_PARTS = 6 };
typedef enum { LOG_EVIDENCE, POSTERIORS, SUMMARIES } Figures;
#define FORGOTTEN (-36.0) /* a log decay below which the start is lost in rounding */
#define NEARLY_FORGOTTEN (-20.0) /* and in that of single precision */

typedef struct { const double *column[COLUMNS]; } Side;
/* Part p is normal, with mean[p] and the weight of k[p] bins. least is nu0 sigma0_sq. Levels are taken from centre. */
typedef struct {
    int parts, is_single; /* is_single: mix the parts in single precision */
    double mean[MOST_PARTS], k[MOST_PARTS], long_share[MOST_PARTS], short_share[MOST_PARTS], least, nu0, centre;
    const double *constants, *shortness; /* by count; shortness keeps its last value past last_short */
    const float *single_shortness;
    int64_t last_short;
} Prior;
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

/* Up to CHUNK segments' quadratics, and the log determinants of their covariances less log(spread). */
typedef struct { double count[CHUNK], precision[CHUNK], total[CHUNK], squares[CHUNK], spread[CHUNK], log_f[CHUNK]; } Chunk;

ALWAYS_INLINE void fill_chunk(const Side start, const Side end, Chunk *restrict chunk, int64_t size, int64_t stride,
                              int is_far) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        Quadratic data = quadratic(&start, i, &end, i * stride, is_far);
        chunk->count[i] = data.count, chunk->precision[i] = data.precision, chunk->total[i] = data.total;
        chunk->squares[i] = data.squares, chunk->spread[i] = data.spread;
        chunk->log_f[i] = end.column[LOG_F][i * stride] - start.column[LOG_F][i];
    }
}

ALWAYS_INLINE double shortness_at(const Prior *prior, int64_t count) {
    return prior->shortness[count < prior->last_short ? count : prior->last_short];
}

/* Part p's share of the evidence is terms[p] exp(top), and the terms add up to sum. inverse is 1 / (precision + k). */
typedef struct { double terms[MOST_PARTS][CHUNK], inverse[MOST_PARTS][CHUNK], top[CHUNK], sum[CHUNK]; } Terms;

ALWAYS_INLINE double scatter_of(const Chunk *chunk, const Prior *prior, int p, int64_t i, double inverse) {
    double pull = prior->k[p] * prior->mean[p], total = chunk->total[i] + pull;
    double misfit = chunk->squares[i] + pull * prior->mean[p] - total * total * inverse;
    return prior->least + (misfit > 0.0 ? misfit : 0.0);
}

/* Each part's share * sqrt(k / (precision + k)) * scatter^(-dof / 2). */
ALWAYS_INLINE void weigh(const Chunk *restrict chunk, const Prior *restrict prior, Terms *restrict out, int64_t size) {
    double shortness[CHUNK], power[MOST_PARTS][CHUNK];
    for (int64_t i = 0; i < size; i++)
        shortness[i] = shortness_at(prior, (int64_t)chunk->count[i]), out->top[i] = -INFINITY, out->sum[i] = 1e-300;
    for (int p = 0; p < prior->parts; p++) {
        double k = prior->k[p], usual = prior->long_share[p], rare = prior->short_share[p];
#pragma omp simd
        for (int64_t i = 0; i < size; i++) {
            double inverse = out->inverse[p][i] = 1.0 / (chunk->precision[i] + k);
            power[p][i] = -0.5 * (chunk->count[i] + prior->nu0) * vector_log(scatter_of(chunk, prior, p, i, inverse));
            out->terms[p][i] = (usual * (1.0 - shortness[i]) + rare * shortness[i]) * sqrt(k * inverse);
            out->top[i] = power[p][i] > out->top[i] ? power[p][i] : out->top[i];
        }
    }
    for (int p = 0; p < prior->parts; p++) {
#pragma omp simd
        for (int64_t i = 0; i < size; i++) {
            out->terms[p][i] *= vector_exp(power[p][i] - out->top[i]);
            out->sum[i] += out->terms[p][i];
        }
    }
}

/* The log evidence: that of the sum over the parts. */
ALWAYS_INLINE void mix(const Chunk *restrict chunk, const Prior *restrict prior, double *restrict out, int64_t size) {
    Terms parts;
    weigh(chunk, prior, &parts, size);
#pragma omp simd
    for (int64_t i = 0; i < size; i++)
        out[i] = parts.top[i] - 0.5 * chunk->log_f[i] + vector_log(parts.sum[i] / sqrt(chunk->spread[i]));
    for (int64_t i = 0; i < size; i++) out[i] += prior->constants[(int64_t)chunk->count[i]];
}

/* The same within 1e-4 nats, in 60% of the time. What grows with the length is the fit at the segment's own
   mean, which stays in double precision. Each part then adds precision k / (precision + k) (mean - its mean)^2 to the
   scatter. */
ALWAYS_INLINE void mix_singles(const Chunk *restrict chunk, const Prior *restrict prior, double *restrict out,
                               int64_t size) {
    float precision[CHUNK], mean[CHUNK], scatter[CHUNK], half_dof[CHUNK], shortness[CHUNK], spread[CHUNK];
    float top[CHUNK], sum[CHUNK], factor[MOST_PARTS][CHUNK], power[MOST_PARTS][CHUNK];
    const double least = prior->least, nu0 = prior->nu0, first_mean = prior->mean[0], unit = 1.0 / prior->k[0];
    const int32_t last_short = (int32_t)prior->last_short;
    int32_t counts[CHUNK], fewest = INT32_MAX, most = 0;
#pragma omp simd reduction(min : fewest) reduction(max : most)
    for (int64_t i = 0; i < size; i++) {
        counts[i] = (int32_t)chunk->count[i];
        fewest = counts[i] < fewest ? counts[i] : fewest, most = counts[i] > most ? counts[i] : most;
    }
    /* Looking up a table for each segment is slow, and often they all read the same entry. */
    const double first_constant = prior->constants[fewest];
    const float first_shortness = prior->single_shortness[fewest < last_short ? fewest : last_short];
    if (fewest == most) for (int64_t i = 0; i < size; i++) out[i] = first_constant;
    else for (int64_t i = 0; i < size; i++) out[i] = prior->constants[counts[i]];
    if (fewest == most || fewest >= last_short) for (int64_t i = 0; i < size; i++) shortness[i] = first_shortness;
    else for (int64_t i = 0; i < size; i++) shortness[i] = prior->single_shortness[counts[i] < last_short ? counts[i] : last_short];
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        double level = chunk->total[i] / (chunk->precision[i] + 1e-9 * prior->k[0]);
        double misfit = chunk->squares[i] - level * (2.0 * chunk->total[i] - level * chunk->precision[i]);
        double whole = least + (misfit > 0.0 ? misfit : 0.0), half = 0.5 * (chunk->count[i] + nu0);
        out[i] -= 0.5 * chunk->log_f[i] + half * vector_log(whole);
        precision[i] = (float)(chunk->precision[i] * unit), mean[i] = (float)(level - first_mean);
        scatter[i] = (float)(whole * unit), half_dof[i] = (float)half, spread[i] = (float)chunk->spread[i];
    }
#pragma omp simd
    for (int64_t i = 0; i < size; i++) scatter[i] = precision[i] / scatter[i], top[i] = -INFINITY, sum[i] = 1e-30f;
    for (int p = 0; p < prior->parts; p++) {
        float k = (float)(prior->k[p] * unit), centre = (float)(prior->mean[p] - first_mean);
        float usual = (float)prior->long_share[p], rare = (float)prior->short_share[p];
#pragma omp simd
        for (int64_t i = 0; i < size; i++) {
            float pull = k / (precision[i] + k), excess = (mean[i] - centre) * (mean[i] - centre) * pull * scatter[i];
            float exponent = -half_dof[i] * single_log(1.0f + excess, excess);
            factor[p][i] = (usual * (1.0f - shortness[i]) + rare * shortness[i]) * sqrtf(pull);
            power[p][i] = exponent, top[i] = exponent > top[i] ? exponent : top[i];
        }
    }
    for (int p = 0; p < prior->parts; p++) {
#pragma omp simd
        for (int64_t i = 0; i < size; i++) sum[i] += factor[p][i] * single_exp(power[p][i] - top[i]);
    }
#pragma omp simd
    for (int64_t i = 0; i < size; i++) {
        float whole = sum[i] / sqrtf(spread[i]);
        top[i] += single_log(whole, whole - 1.0f);
    }
    for (int64_t i = 0; i < size; i++) out[i] += top[i];
}

/* Rows of out, stride apart: each part's probability, then each one's mean level, then its squared scale; then the dof. */
ALWAYS_INLINE void list_parts(const Chunk *restrict chunk, const Prior *restrict prior, double *restrict out, int64_t stride,
                              int64_t size, int64_t padded) {
    Terms parts;
    double share[CHUNK], mean[CHUNK], scale[CHUNK], per_dof[CHUNK];
    weigh(chunk, prior, &parts, padded);
#pragma omp simd
    for (int64_t i = 0; i < padded; i++) parts.sum[i] = 1.0 / parts.sum[i], per_dof[i] = 1.0 / (chunk->count[i] + prior->nu0);
    for (int p = 0; p < prior->parts; p++) {
#pragma omp simd
        for (int64_t i = 0; i < padded; i++) {
            share[i] = parts.terms[p][i] * parts.sum[i];
            mean[i] = (chunk->total[i] + prior->k[p] * prior->mean[p]) * parts.inverse[p][i] + prior->centre;
            scale[i] = scatter_of(chunk, prior, p, i, parts.inverse[p][i]) * parts.inverse[p][i] * per_dof[i];
        }
        memcpy(out + p * stride, share, size * sizeof(double));
        memcpy(out + (prior->parts + p) * stride, mean, size * sizeof(double));
        memcpy(out + (2 * prior->parts + p) * stride, scale, size * sizeof(double));
    }
    for (int64_t i = 0; i < size; i++) out[3 * prior->parts * stride + i] = chunk->count[i] + prior->nu0;
}

/* Rows of out, stride apart: the level's mean and variance over all parts, and then each part's probability. */
ALWAYS_INLINE void summarise(const Chunk *restrict chunk, const Prior *restrict prior, double *restrict out, int64_t stride,
                             int64_t size, int64_t padded) {
    Terms parts;
    double mean[CHUNK], variance[CHUNK], per_dof[CHUNK], means[MOST_PARTS][CHUNK];
    weigh(chunk, prior, &parts, padded);
#pragma omp simd
    for (int64_t i = 0; i < padded; i++) {
        parts.sum[i] = 1.0 / parts.sum[i], per_dof[i] = 1.0 / (chunk->count[i] + prior->nu0 - 2.0);
        mean[i] = variance[i] = 0.0;
    }
    for (int p = 0; p < prior->parts; p++) {
#pragma omp simd
        for (int64_t i = 0; i < padded; i++) {
            parts.terms[p][i] *= parts.sum[i];
            means[p][i] = (chunk->total[i] + prior->k[p] * prior->mean[p]) * parts.inverse[p][i];
            mean[i] += parts.terms[p][i] * means[p][i];
        }
        memcpy(out + (2 + p) * stride, parts.terms[p], size * sizeof(double));
    }
    for (int p = 0; p < prior->parts; p++) {
#pragma omp simd
        for (int64_t i = 0; i < padded; i++) {
            double own = scatter_of(chunk, prior, p, i, parts.inverse[p][i]) * parts.inverse[p][i] * per_dof[i];
            variance[i] += parts.terms[p][i] * (own + (means[p][i] - mean[i]) * (means[p][i] - mean[i]));
        }
    }
    for (int64_t i = 0; i < size; i++) out[i] = mean[i] + prior->centre, out[stride + i] = variance[i];
}

/* These figures of each start with its own end, or with the one end. Both sides can be read on to a multiple of LANES. */
VECTOR_CLONES static void evaluate(Figures figures, const Side *start, const Side *end, int has_one_end, const Prior *prior,
                                   double *restrict out, int64_t stride, int64_t size) {
    Chunk chunk;
    double log_evidence[CHUNK];
    const int64_t padded = (size + LANES - 1) & -(int64_t)LANES;
    const double *from = start->column[LOG_DECAY], *to = end->column[LOG_DECAY];
    const double forgotten = prior->is_single ? NEARLY_FORGOTTEN : FORGOTTEN;
    int near = 0;
    for (int64_t i = size - 1; i >= 0 && !near; i--) near = to[has_one_end ? 0 : i] - from[i] > forgotten;
    if (has_one_end && near) fill_chunk(*start, *end, &chunk, padded, 0, 0);
    else if (has_one_end) fill_chunk(*start, *end, &chunk, padded, 0, 1);
    else if (near) fill_chunk(*start, *end, &chunk, padded, 1, 0);
    else fill_chunk(*start, *end, &chunk, padded, 1, 1);
    if (figures == POSTERIORS) list_parts(&chunk, prior, out, stride, size, padded);
    else if (figures == SUMMARIES) summarise(&chunk, prior, out, stride, size, padded);
    else {
        if (prior->is_single) mix_singles(&chunk, prior, log_evidence, padded);
        else mix(&chunk, prior, log_evidence, padded);
        memcpy(out, log_evidence, size * sizeof(double));
    }
}
