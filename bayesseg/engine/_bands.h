/* A band holds a weight for each count of segments in a range. _change_kernel.pyx keeps one such run for each state. */
#ifndef BAYESSEG_BANDS_H
#define BAYESSEG_BANDS_H

#include "_vector.h"

typedef struct { int64_t low, high; double *data; } Band;
enum { LANES = 4 }; /* Bands of changes begin and end at multiples of this, so that loops over them have no remainder. */

ALWAYS_INLINE void add_lanes(double *restrict target, const double *restrict source, double weight, int64_t size) {
    for (int64_t low = 0; low < size; low += LANES) {
#pragma omp simd
        for (int lane = 0; lane < LANES; lane++) target[low + lane] += weight * source[low + lane];
    }
}

/* Adds the band that arrives at a site to the band of each edge's start, which must have room for it. The shares have a
   row, stride apart, for each state but the last, which gets the rest. */
VECTOR_CLONES static void add_arrival(Band *bands, const Band *arrival, int64_t states, double least_weight,
                                      const int64_t *starts, const double *transitions, const double *shares,
                                      int64_t stride, int64_t edges) {
    const int64_t width = arrival->high - arrival->low;
    for (int64_t edge = 0; edge < edges; edge++) {
        const Band band = bands[starts[edge]];
        double *target = band.data + (arrival->low - band.low), rest = 1.0;
        for (int64_t state = 0; state < states; state++, target += band.high - band.low) {
            double share = state + 1 < states ? shares[state * stride + edge] : rest, weight = share * transitions[edge];
            if (weight > least_weight) add_lanes(target, arrival->data + state * width, weight, width);
            rest -= share;
        }
    }
}

#endif
