/* What a file needs to offer vector paths. AVX2 is enabled per function, and chosen at run time. */
#ifndef PW_PRIVATE_SIMD_H
#define PW_PRIVATE_SIMD_H

#include "simd.h"

#if defined(__x86_64__)
#include <immintrin.h>
#define PW_HAS_AVX2
#define PW_AVX2_TARGET __attribute__((target("avx2,fma")))
#elif defined(__aarch64__)
#include <arm_neon.h>
#define PW_HAS_NEON
#endif

/* Inlined into a PW_AVX2_TARGET caller, plain loops are vectorised for AVX2 too. */
#define PW_INLINE static inline __attribute__((always_inline))

/* Builds an inline function once for each path. PW_PATH is the build that `simd` names. */
#ifdef PW_HAS_AVX2
#define PW_BUILD_PATHS(name, parameters, ...)                                                      \
    static void name##_plain parameters {                                                          \
        name(__VA_ARGS__);                                                                         \
    }                                                                                              \
    PW_AVX2_TARGET static void name##_avx2 parameters {                                            \
        name(__VA_ARGS__);                                                                         \
    }
#define PW_PATH(simd, name) ((simd) == PW_AVX2 ? name##_avx2 : name##_plain)
#else
#define PW_BUILD_PATHS(name, parameters, ...)                                                      \
    static void name##_plain parameters {                                                          \
        name(__VA_ARGS__);                                                                         \
    }
#define PW_PATH(simd, name) ((void)(simd), name##_plain)
#endif

#endif
