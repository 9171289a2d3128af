/* The filter on a converter's own codes. AVX2 multiplies sixteen of them at once, against eight
 * floats, and nothing need be converted first. NEON takes four of either, and so has no such path.
 */
#ifndef PW_PRIVATE_CODES_H
#define PW_PRIVATE_CODES_H

#include <math.h>
#include <stdint.h>

#include "demodulate.h"
#include "private_declip.h"
#include "private_simd.h"

#ifdef PW_HAS_AVX2

/* Longer filters would lose too many bits of each tap. */
enum { MAX_CODE_TAPS = 128, CODE_GROUP = 8, CODES_IN_CACHE_LINE = 32 };

typedef struct {
    int16_t taps[2 * MAX_CODE_TAPS]; /* eight real, then eight imaginary, and so on */
    float unit;                      /* what a tap of 1 stands for */
} code_filter;

/* False if the filter has no such form. */
static bool quantise(const pw_filter *filter, code_filter *out) {
    if (filter->taps > MAX_CODE_TAPS)
        return false;
    double total = 0, most = 0;
    for (int n = 0; n < filter->taps; n++) {
        total += hypot(filter->real[n], filter->imag[n]);
        most = fmax(most, hypot(filter->real[n], filter->imag[n]));
    }
    if (!(total > 1e-9 && total < 1e9))
        return false;
    /* Neither a tap nor, with any codes, a sum can then overflow. */
    const double scale = fmin((UINT16_MAX - MAX_CODE_TAPS) / total, (INT16_MAX - 1) / most);
    /* Each rounding error is carried to the next tap, so that an offset is stopped as before. */
    for (int part = 0; part < 2; part++) {
        double owed = 0;
        for (int n = 0; n < filter->taps; n++) {
            owed += scale * (part ? filter->imag : filter->real)[n];
            owed -= out->taps[n / 8 * 16 + 8 * part + n % 8] = (int16_t)lrint(owed);
        }
    }
    out->unit = (float)(1 / scale);
    return true;
}

/* The same extreme in every lane. Flipping the bits of `key` puts the wanted end lowest. */
PW_AVX2_TARGET PW_INLINE __m256i extreme(__m256i left, __m256i right, int16_t key) {
    const __m256i flip = _mm256_set1_epi16(key);
    const __m256i least = _mm256_min_epu16(left ^ flip, right ^ flip);
    const __m128i half =
        _mm_min_epu16(_mm256_castsi256_si128(least), _mm256_extracti128_si256(least, 1));
    return _mm256_broadcastw_epi16(_mm_minpos_epu16(half)) ^ flip;
}

/* A sound line reaches each of its extremes in one lane of 32, and clipped crests fall in many.
 * That shows in one pass, where a count of the codes takes two. */
PW_AVX2_TARGET PW_INLINE bool may_be_clipped(const int16_t *codes, ptrdiff_t begin, ptrdiff_t end,
                                             rails *ends) {
    enum { LANES = 32, SOUND_LANES = 3 };
    if (end - begin < LANES)
        return false;
    const __m256i *last = (const __m256i *)(codes + end - LANES);
    __m256i low[2] = {_mm256_loadu_si256(last), _mm256_loadu_si256(last + 1)};
    __m256i high[2] = {low[0], low[1]};
#pragma GCC unroll 2
    for (ptrdiff_t n = begin; n < end - LANES; n += LANES)
        for (int half = 0; half < 2; half++) {
            const __m256i here = _mm256_lddqu_si256((const __m256i *)(codes + n) + half);
            low[half] = _mm256_min_epi16(low[half], here);
            high[half] = _mm256_max_epi16(high[half], here);
        }
    const __m256i lowest = extreme(low[0], low[1], INT16_MIN);
    const __m256i highest = extreme(high[0], high[1], INT16_MAX);
    *ends = (rails){(int16_t)_mm256_extract_epi16(lowest, 0),
                    (int16_t)_mm256_extract_epi16(highest, 0)};
    int bytes = 0;
    for (int half = 0; half < 2; half++)
        bytes += __builtin_popcount((unsigned)_mm256_movemask_epi8(
            _mm256_cmpeq_epi16(low[half], lowest) | _mm256_cmpeq_epi16(high[half], highest)));
    return bytes > 2 * SOUND_LANES;
}

/* GCC copies an `__m256i` sum from register to register in a loop, but not this. */
typedef int32_t whole_sums __attribute__((vector_size(32)));

/* As `_mm256_hadd_epi32`, which is slower than its three parts. */
PW_AVX2_TARGET PW_INLINE whole_sums add_neighbours(whole_sums left, whole_sums right) {
    const __m256 a = (__m256)left, b = (__m256)right;
    return (whole_sums)_mm256_shuffle_ps(a, b, 0x88) + (whole_sums)_mm256_shuffle_ps(a, b, 0xDD);
}

PW_AVX2_TARGET PW_INLINE whole_sums products(const code_filter *whole, ptrdiff_t tap,
                                             const int16_t *codes) {
    const __m256i taps = _mm256_loadu_si256((const __m256i *)(whole->taps + 2 * tap));
    const __m128i eight = _mm_loadu_si128((const __m128i *)(codes + tap));
    return (whole_sums)_mm256_madd_epi16(taps, _mm256_broadcastsi128_si256(eight));
}

/* One output: four parts of its real sum, and four of its imaginary sum. */
PW_AVX2_TARGET PW_INLINE whole_sums fir_parts(const code_filter *whole, ptrdiff_t length,
                                              const int16_t *line) {
    whole_sums sums = products(whole, 0, line);
    for (ptrdiff_t n = 8; n < length; n += 8)
        sums += products(whole, n, line);
    /* Or GCC makes every product of a group before it adds any, and runs out of registers. */
    __asm__ volatile("" : "+x"(sums));
    return sums;
}

/* Makes CODE_GROUP outputs, with `length` taps. */
PW_AVX2_TARGET PW_INLINE void fir_group(const code_filter *whole, ptrdiff_t length, ptrdiff_t step,
                                        const int16_t *line, float *out) {
    const __m256i paired = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    whole_sums sums[CODE_GROUP];
    for (int k = 0; k < CODE_GROUP; k++, line += step)
        sums[k] = fir_parts(whole, length, line);
    for (int g = 0; g < CODE_GROUP; g += 4) {
        const __m256i all = (__m256i)add_neighbours(add_neighbours(sums[g], sums[g + 1]),
                                                    add_neighbours(sums[g + 2], sums[g + 3]));
        const __m256 pairs = _mm256_cvtepi32_ps(_mm256_permutevar8x32_epi32(all, paired));
        _mm256_storeu_ps(out + 2 * g, _mm256_mul_ps(pairs, _mm256_set1_ps(whole->unit)));
    }
}

/* Makes `count` outputs, CODE_GROUP at least. Frames lie too far apart for the processor to foresee
 * the `next`, so that is asked for piece by piece, while the filter works. */
PW_AVX2_TARGET PW_INLINE void fir_line(const code_filter *restrict whole, ptrdiff_t length,
                                       ptrdiff_t step, const int16_t *line, const int16_t *next,
                                       int count, float *restrict out) {
    for (ptrdiff_t k = 0; k < count; k += CODE_GROUP) {
        const ptrdiff_t from = k + CODE_GROUP > count ? count - CODE_GROUP : k; /* it may overlap */
        for (ptrdiff_t n = 0; n < 2 * length; n += CODES_IN_CACHE_LINE) /* four steps a length */
            __builtin_prefetch(next + from * step + n);
        fir_group(whole, length, step, line + from * step, out + 2 * from);
    }
}

/* A filter of a known length keeps its taps in registers. These suit up to 20 samples a cycle. */
PW_AVX2_TARGET __attribute__((noinline)) static void
fir_codes(const pw_filter *filter, const code_filter *whole, const int16_t *line,
          const int16_t *next, int count, float *out) {
    switch (filter->taps) {
    case 16:
        fir_line(whole, 16, filter->step, line, next, count, out);
        break;
    case 24:
        fir_line(whole, 24, filter->step, line, next, count, out);
        break;
    case 32:
        fir_line(whole, 32, filter->step, line, next, count, out);
        break;
    case 40:
        fir_line(whole, 40, filter->step, line, next, count, out);
        break;
    default:
        fir_line(whole, filter->taps, filter->step, line, next, count, out);
    }
}

#endif
#endif
