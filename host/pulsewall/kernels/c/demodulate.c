#include "demodulate.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "private_codes.h"
#include "private_declip.h"
#include "private_simd.h"

/* Budget: 2 x taps multiply-adds an output. A 5333-sample line is 43,000, or 5,400 AVX2 FMAs. */

/* More than this is a fill value, and its square would overflow. */
static const float LARGEST = 1e15f;

typedef void fir_function(const pw_filter *filter, const float *line, int count, float *out);

static void fir_scalar(const pw_filter *filter, const float *line, int count, float *out) {
    for (int k = 0; k < count; k++, line += filter->step) {
        float real = 0, imag = 0;
        for (int n = 0; n < filter->taps; n++) {
            real += filter->real[n] * line[n];
            imag += filter->imag[n] * line[n];
        }
        out[2 * k] = real;
        out[2 * k + 1] = imag;
    }
}

/* The vector paths make four outputs at a time, so that each load of taps serves four. */
enum { GROUP = 4, PIECE = 4 * GROUP, CACHE_LINE = 64 };

#ifdef PW_HAS_AVX2
PW_AVX2_TARGET static void fir_avx2(const pw_filter *filter, const float *line, int count,
                                    float *out) {
    const int step = filter->step;
    for (int k = 0; k < count; k += GROUP, line += GROUP * step) {
        __m256 real[GROUP] = {0}, imag[GROUP] = {0};
        for (int n = 0; n < filter->taps; n += 8) {
            const __m256 real_taps = _mm256_loadu_ps(filter->real + n);
            const __m256 imag_taps = _mm256_loadu_ps(filter->imag + n);
            for (int g = 0; g < GROUP; g++) {
                const __m256 x = _mm256_loadu_ps(line + g * step + n);
                real[g] = _mm256_fmadd_ps(real_taps, x, real[g]);
                imag[g] = _mm256_fmadd_ps(imag_taps, x, imag[g]);
            }
        }
        const __m256 low =
            _mm256_hadd_ps(_mm256_hadd_ps(real[0], imag[0]), _mm256_hadd_ps(real[1], imag[1]));
        const __m256 high =
            _mm256_hadd_ps(_mm256_hadd_ps(real[2], imag[2]), _mm256_hadd_ps(real[3], imag[3]));
        _mm256_storeu_ps(out + 2 * k, _mm256_add_ps(_mm256_permute2f128_ps(low, high, 0x20),
                                                    _mm256_permute2f128_ps(low, high, 0x31)));
    }
}
#endif

#ifdef PW_HAS_NEON
static void fir_neon(const pw_filter *filter, const float *line, int count, float *out) {
    const int step = filter->step;
    for (int k = 0; k < count; k += GROUP, line += GROUP * step) {
        float32x4_t real[GROUP] = {0}, imag[GROUP] = {0};
        for (int n = 0; n < filter->taps; n += 4) {
            const float32x4_t real_taps = vld1q_f32(filter->real + n);
            const float32x4_t imag_taps = vld1q_f32(filter->imag + n);
            for (int g = 0; g < GROUP; g++) {
                const float32x4_t x = vld1q_f32(line + g * step + n);
                real[g] = vfmaq_f32(real[g], real_taps, x);
                imag[g] = vfmaq_f32(imag[g], imag_taps, x);
            }
        }
        for (int g = 0; g < GROUP; g += 2)
            vst1q_f32(out + 2 * (k + g), vpaddq_f32(vpaddq_f32(real[g], imag[g]),
                                                    vpaddq_f32(real[g + 1], imag[g + 1])));
    }
}
#endif

PW_INLINE float sample_at(const pw_frames *rf, ptrdiff_t at) {
    return rf->is_int16 ? ((const int16_t *)rf->data)[at] : ((const float *)rf->data)[at];
}

PW_INLINE void fill_with_mean(const pw_frames *rf, ptrdiff_t from, int over, float *line,
                              ptrdiff_t count) {
    if (count <= 0)
        return;
    float sum = 0;
    for (int n = 0; n < over; n++)
        sum += sample_at(rf, from + n);
    for (ptrdiff_t n = 0; n < count; n++)
        line[n] = sum / (float)over;
}

PW_INLINE ptrdiff_t clamp(ptrdiff_t value, ptrdiff_t low, ptrdiff_t high) {
    return value < low ? low : value > high ? high : value;
}

/* line[n] = the frame's sample start + n. Padding with the mean keeps an offset from ringing. */
PW_INLINE void load(const pw_frames *rf, int frame, ptrdiff_t start, ptrdiff_t length, int taps,
                    float *restrict line) {
    const ptrdiff_t row = frame * rf->stride;
    const ptrdiff_t begin = clamp(-start, 0, length);
    const ptrdiff_t end = clamp(rf->samples - start, begin, length);
    const int over = taps < rf->samples ? taps : rf->samples;
    fill_with_mean(rf, row, over, line, begin);
    fill_with_mean(rf, row + rf->samples - over, over, line + end, length - end);
    if (rf->is_int16) {
        const int16_t *codes = rf->data;
        for (ptrdiff_t n = begin; n < end; n++)
            line[n] = codes[row + start + n];
    } else {
        const float *values = rf->data;
        for (ptrdiff_t n = begin; n < end; n++)
            line[n] = values[row + start + n];
    }
}

PW_INLINE int codes_at_rails(const int16_t *codes, ptrdiff_t begin, ptrdiff_t end, rails at) {
    uint16_t count = 0; /* as wide as a code, so that it shares their lanes */
    for (ptrdiff_t n = begin; n < end; n++)
        count += (codes[n] == at.low) | (codes[n] == at.high);
    return count;
}

/* How far from `start` a frame's codes may be clipped; 0 if none is. Most lines have none, and
 * codes show that several times sooner than floats do. */
PW_INLINE ptrdiff_t clipped_codes(const int16_t *codes, ptrdiff_t start, ptrdiff_t end, rails at) {
    const ptrdiff_t begin = start > 0 ? start : 0;
    while (end - begin > SCAN_BLOCK && !codes_at_rails(codes, end - SCAN_BLOCK, end, at))
        end -= SCAN_BLOCK;
    return codes_at_rails(codes, begin, end, at) < MIN_CLIPPED ? 0 : end - start;
}

PW_INLINE ptrdiff_t clipped_span(const pw_frames *rf, int frame, ptrdiff_t start,
                                 ptrdiff_t length) {
    if (!rf->is_int16)
        return length;
    const int16_t *codes = (const int16_t *)rf->data + frame * rf->stride;
    const ptrdiff_t end = clamp(start + length, 0, rf->samples);
    rails at = {INT16_MAX, INT16_MIN};
    for (ptrdiff_t n = clamp(start, 0, rf->samples); n < end; n++) {
        at.low = codes[n] < at.low ? codes[n] : at.low;
        at.high = codes[n] > at.high ? codes[n] : at.high;
    }
    return clipped_codes(codes, start, end, at);
}

/* Frames lie too far apart for the processor to foresee the next one's gate. It is asked for
 * piece by piece, so that memory and the filter work side by side. */
PW_INLINE void fetch_ahead(const pw_frames *rf, int frame, ptrdiff_t start, ptrdiff_t length) {
    const ptrdiff_t size = rf->is_int16 ? sizeof(int16_t) : sizeof(float);
    const char *row = (const char *)rf->data + frame * rf->stride * size;
    const ptrdiff_t end = clamp(start + length, 0, rf->samples) * size;
    for (ptrdiff_t at = clamp(start, 0, rf->samples) * size; at < end; at += CACHE_LINE)
        __builtin_prefetch(row + at);
}

PW_INLINE bool run(fir_function *fir, const pw_filter *filter, const pw_frames *rf, int first,
                   int count, float *restrict out) {
    const int rounded = (count + GROUP - 1) / GROUP * GROUP;
    const ptrdiff_t start = (ptrdiff_t)first * filter->step - filter->taps / 2;
    const ptrdiff_t length = (ptrdiff_t)rounded * filter->step + filter->taps;
    const size_t bytes = (size_t)(length + 2 * rounded) * sizeof(float);
    float *line = aligned_alloc(CACHE_LINE, (bytes / CACHE_LINE + 1) * CACHE_LINE);
    if (!line)
        return false;
    float *filtered = line + length;
    for (int frame = 0; frame < rf->frames; frame++, out += 2 * count) {
        load(rf, frame, start, length, filter->taps, line);
        if (filter->declip && clipped_span(rf, frame, start, length))
            declip(line, length, filter->step);
        for (int k = 0; k < rounded; k += PIECE) {
            const ptrdiff_t at = (ptrdiff_t)k * filter->step;
            if (frame + 1 < rf->frames)
                fetch_ahead(rf, frame + 1, start + at, (ptrdiff_t)PIECE * filter->step);
            fir(filter, line + at, rounded - k < PIECE ? rounded - k : PIECE, filtered + 2 * k);
        }
        for (int k = 0; k < 2 * count; k++)
            out[k] = fabsf(filtered[k]) < LARGEST ? filtered[k] : 0;
    }
    free(line);
    return true;
}

#ifdef PW_HAS_AVX2
/* Floats are needed only where a line is padded or clipped. That is mostly at its start, where
 * the transducer rings. */
PW_AVX2_TARGET static bool run_avx2(const pw_filter *filter, const pw_frames *rf, int first,
                                    int count, float *out) {
    const ptrdiff_t step = filter->step, start = first * step - filter->taps / 2;
    const ptrdiff_t length = (count + GROUP - 1) / GROUP * GROUP * step + filter->taps;
    const ptrdiff_t end = clamp(start + length, 0, rf->samples);
    const int inside = (int)clamp((rf->samples - filter->taps - start) / step, 0, count);
    pw_filter unclipped = *filter;
    unclipped.declip = false;
    code_filter whole;
    if (!rf->is_int16 || !quantise(filter, &whole))
        return run(fir_avx2, filter, rf, first, count, out);
    for (int frame = 0; frame < rf->frames; frame++, out += 2 * count) {
        const int16_t *codes = (const int16_t *)rf->data + frame * rf->stride;
        const pw_frames one = {codes, true, 0, 1, rf->samples};
        rails ends;
        const bool suspect =
            filter->declip && may_be_clipped(codes, clamp(start, 0, end), end, &ends);
        const ptrdiff_t clipped = suspect ? clipped_codes(codes, start, end, ends) : 0;
        int head = (int)(((clipped > -start ? clipped : -start) + step - 1) / step);
        head = head + PIECE > inside ? count : head;
        if (head && !run(fir_avx2, clipped ? filter : &unclipped, &one, first, head, out))
            return false;
        if (head == count)
            continue;
        const int16_t *line = codes + start + head * step;
        const int16_t *next = line + (frame + 1 < rf->frames) * rf->stride;
        fir_codes(filter, &whole, line, next, inside - head, out + 2 * head);
        if (inside < count &&
            !run(fir_avx2, &unclipped, &one, first + inside, count - inside, out + 2 * inside))
            return false;
    }
    return true;
}
#endif

bool pw_demodulate(int simd, const pw_filter *filter, const pw_frames *rf, int first, int count,
                   float *out) {
#if defined(PW_HAS_AVX2)
    if (simd == PW_AVX2)
        return run_avx2(filter, rf, first, count, out);
#elif defined(PW_HAS_NEON)
    if (simd == PW_NEON)
        return run(fir_neon, filter, rf, first, count, out);
#endif
    (void)simd;
    return run(fir_scalar, filter, rf, first, count, out);
}
