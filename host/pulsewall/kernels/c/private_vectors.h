/* One register of floats: AVX2's on x86-64, and NEON's elsewhere. Complex values lie in it as
 * (real, imaginary) pairs. Every function here is inlined, so no vector is passed in a call. */
#ifndef PW_PRIVATE_VECTORS_H
#define PW_PRIVATE_VECTORS_H

#include <math.h>
#include <string.h>

#include "private_simd.h"

#ifdef PW_HAS_AVX2
enum { VECTOR = 8 };
#define LANES_XOR(bits)                                                                            \
    0 ^ bits, 1 ^ bits, 2 ^ bits, 3 ^ bits, 4 ^ bits, 5 ^ bits, 6 ^ bits, 7 ^ bits
#else
enum { VECTOR = 4 };
#define LANES_XOR(bits) 0 ^ bits, 1 ^ bits, 2 ^ bits, 3 ^ bits
#endif

typedef float vector __attribute__((vector_size(VECTOR * sizeof(float))));
typedef int lane_numbers __attribute__((vector_size(VECTOR * sizeof(int))));

/* Each lane changes places with the one whose number differs in these bits. */
#ifdef __clang__
#define EXCHANGED(values, bits) __builtin_shufflevector(values, values, LANES_XOR(bits))
#else
#define EXCHANGED(values, bits) __builtin_shuffle(values, (lane_numbers){LANES_XOR(bits)})
#endif

PW_INLINE vector vector_at(const float *values) {
    vector loaded;
    memcpy(&loaded, values, sizeof loaded);
    return loaded;
}

PW_INLINE void put_vector(float *out, vector values) {
    memcpy(out, &values, sizeof values);
}

PW_INLINE float total(vector values) {
#ifdef PW_HAS_AVX2
    values += EXCHANGED(values, 4);
#endif
    values += EXCHANGED(values, 2);
    return values[0] + values[1];
}

PW_INLINE vector greater(vector left, vector right) {
    const lane_numbers is_left = left > right;
    return (vector)((is_left & (lane_numbers)left) | (~is_left & (lane_numbers)right));
}

/* Each pair, times the imaginary unit. */
PW_INLINE vector quarter_turned(vector pairs) {
    static const float SIGNS[] = {-1, 1, -1, 1, -1, 1, -1, 1};
    return EXCHANGED(pairs, 1) * vector_at(SIGNS);
}

/* atan2 to 0.002 rad, and exact at zero. libm's costs five times more, and takes no vectors. */
PW_INLINE float angle(float imag, float real) {
    const float x = fabsf(real), y = fabsf(imag), pi = 3.14159265f;
    const float t = (x > y ? y : x) / (x > y ? x : y);
    float a = t * (1 + t * t * (-0.3066f + t * t * 0.0920f));
    a = x > y ? a : pi / 2 - a;
    return x + y > 0 ? copysignf(real < 0 ? pi - a : a, imag) : 0;
}

#endif
