/* Branch-free exp and log that compilers turn into vector code, and run-time choice of that code. */
#ifndef BAYESSEG_VECTOR_H
#define BAYESSEG_VECTOR_H

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define VECTOR_CLONES __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"), unused))
#elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 6
#define VECTOR_CLONES __attribute__((target_clones("avx2", "default"), unused))
#elif defined(__GNUC__)
#define VECTOR_CLONES __attribute__((unused))
#else
#define VECTOR_CLONES
#endif

#if defined(__GNUC__)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#else
#define ALWAYS_INLINE static inline
#endif

#define LN2_HIGH 0.693147180369123816490
#define LN2_LOW 1.90821492927058770002e-10
#define EXP_FLOOR (-660.0)

/* Corrects the result of an OpenMP max reduction. clang starts one at -DBL_MAX, and so never gives minus infinity. */
ALWAYS_INLINE double true_maximum(double reduced) { return reduced == -DBL_MAX ? -INFINITY : reduced; }

ALWAYS_INLINE uint64_t to_bits(double x) { uint64_t u; memcpy(&u, &x, 8); return u; }
ALWAYS_INLINE double from_bits(uint64_t u) { double x; memcpy(&x, &u, 8); return x; }

/* exp(x) for x < 700, within 1e-15 (relative). Exactly 0 below EXP_FLOOR, so never subnormal. */
ALWAYS_INLINE double vector_exp(double x) {
    const double rounder = 0x1.8p52; /* adding it leaves the nearest integer in the low bits */
    double shifted = x * 1.4426950408889634 + rounder;
    double power = shifted - rounder;
    double r = (x - power * LN2_HIGH) - power * LN2_LOW;
    double r2 = r * r, r4 = r2 * r2;
    double low = (1.0 + r) + r2 * (1.0 / 2 + r * (1.0 / 6));
    double middle = (1.0 / 24 + r * (1.0 / 120)) + r2 * (1.0 / 720 + r * (1.0 / 5040));
    double high = (1.0 / 40320 + r * (1.0 / 362880)) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
    double series = low + r4 * (middle + r4 * (high + r4 * (1.0 / 479001600)));
    double result = from_bits(to_bits(series) + (to_bits(shifted) << 52));
    return x > EXP_FLOOR ? result : 0.0;
}

/* log(x) for a positive, finite, normal x, within 2e-14 (absolute, plus rounding). */
ALWAYS_INLINE double vector_log(double x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL;
    uint64_t bits = to_bits(x) + (0x3ff0000000000000ULL - root_half);
    double power = from_bits((bits >> 52) | 0x4330000000000000ULL) - (0x1p52 + 1023.0);
    double mantissa = from_bits((bits & 0x000fffffffffffffULL) + root_half);
    double z = (mantissa - 1.0) / (mantissa + 1.0), z2 = z * z, z4 = z2 * z2;
    double low = (2.0 + z2 * (2.0 / 3)) + z4 * (2.0 / 5 + z2 * (2.0 / 7));
    double high = (2.0 / 9 + z2 * (2.0 / 11)) + z4 * (2.0 / 13 + z2 * (2.0 / 15));
    return power * 0.6931471805599453 + z * (low + z4 * z4 * high);
}

ALWAYS_INLINE uint32_t to_bits32(float x) { uint32_t u; memcpy(&u, &x, 4); return u; }
ALWAYS_INLINE float from_bits32(uint32_t u) { float x; memcpy(&x, &u, 4); return x; }

/* exp(x) for x <= 0 in single precision, within 4e-6 (relative) down to exp(-60), where it stays. */
ALWAYS_INLINE float single_exp(float x) {
    const float rounder = 0x1.8p23f;
    float twos = (x > -60.0f ? x : -60.0f) * 1.44269504f, shifted = twos + rounder;
    float r = (twos - (shifted - rounder)) * 0.693147181f, r2 = r * r;
    float series = (1.0f + r) + r2 * ((0.5f + r * (1.0f / 6)) + r2 * (1.0f / 24 + r * (1.0f / 120)));
    return from_bits32(to_bits32(series) + (to_bits32(shifted) << 23));
}

/* log(whole) in single precision, within 3e-7 (relative). excess is whole - 1, which may hold more digits. */
ALWAYS_INLINE float single_log(float whole, float excess) {
    const uint32_t root_half = 0x3f3504f3u;
    uint32_t bits = to_bits32(whole) + (0x3f800000u - root_half);
    float power = (float)((int32_t)(bits >> 23) - 127);
    float part = power == 0.0f ? excess : from_bits32((bits & 0x007fffffu) + root_half) - 1.0f;
    float z = part / (part + 2.0f), z2 = z * z;
    return power * 0.693147181f + z * (2.0f + z2 * (2.0f / 3 + z2 * (2.0f / 5 + z2 * (2.0f / 7))));
}

VECTOR_CLONES static void exponentiate(double *values, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) values[i] = vector_exp(values[i]);
}

VECTOR_CLONES static void take_logs(double *values, int64_t size) {
#pragma omp simd
    for (int64_t i = 0; i < size; i++) values[i] = vector_log(values[i]);
}

#endif
