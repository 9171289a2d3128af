#include "speeds.h"

#include <complex.h>
#include <stddef.h>
#include <stdint.h>

#include "private_vectors.h"

/* Budget: four multiply-adds for each level, sample and speed, and a logarithm for each result. */

/* A pulse spreads over a sample and its two neighbours, which have this share of its power. */
static const float NEIGHBOUR = 0.6f;
static const double NEGLIGIBLE_LOGS = 40;

/* Of a normal, positive number, to 1e-6. libm's takes no vectors. */
PW_INLINE float logarithm(float value) {
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    const int32_t exponent = (bits - 0x3F3504F3) / 0x800000 - (bits < 0x3F3504F3);
    bits -= exponent * 0x800000; /* which leaves a number within a root of 2 of 1 */
    memcpy(&value, &bits, sizeof value);
    const float t = (value - 1) / (value + 1), square = t * t;
    return 0.69314718f * (float)exponent + t * (2 + square * (0.6666354f + square * 0.4086f));
}

typedef struct {
    float real[PW_MAX_LEVELS][PW_MAX_SPEEDS], imag[PW_MAX_LEVELS][PW_MAX_SPEEDS];
} phasors;

/* The steady power at each speed, and in `whole` the echo's own. */
PW_INLINE void steady_power(const pw_pulsed_line *line, const phasors *turns, ptrdiff_t sample,
                            float *out, float *whole) {
    float x[PW_MAX_LEVELS] = {0}, y[PW_MAX_LEVELS] = {0};
    *whole = 0;
    for (ptrdiff_t k = 0; k < line->count && sample < line->width; k++) {
        x[k] = line->levels[2 * (k * line->width + sample)];
        y[k] = line->levels[2 * (k * line->width + sample) + 1];
        *whole += (x[k] * x[k] + y[k] * y[k]) / (float)line->count;
    }
    for (int s = 0; s < line->speeds; s += VECTOR) {
        vector real = {0}, imag = {0};
        for (int k = 0; k < PW_MAX_LEVELS; k++) {
            const vector c = vector_at(turns->real[k] + s), d = vector_at(turns->imag[k] + s);
            real += x[k] * c - y[k] * d;
            imag += x[k] * d + y[k] * c;
        }
        put_vector(out + s, real * real + imag * imag);
    }
}

PW_INLINE void misfits(const pw_pulsed_line *line, float least, float *restrict unexplained,
                       float *restrict logs) {
    phasors turns = {0};
    for (int k = 0; k < line->count; k++) {
        const double complex step = cexp(I * line->step[k]);
        double complex turn = cexp(I * line->first[k]) / line->count;
        for (int s = 0; s < line->speeds; s++, turn *= step) {
            turns.real[k][s] = (float)creal(turn);
            turns.imag[k][s] = (float)cimag(turn);
        }
    }
    float steady[3][PW_MAX_SPEEDS] = {0}, whole[3] = {0};
    steady_power(line, &turns, 0, steady[0], whole);
    for (ptrdiff_t n = 0; n < line->width; n++) {
        const ptrdiff_t here = n % 3, next = (n + 1) % 3, last = (n + 2) % 3;
        steady_power(line, &turns, n + 1, steady[next], whole + next);
        const float scale = 1 / (whole[here] + NEIGHBOUR * (whole[last] + whole[next]) + 1e-30f);
        for (ptrdiff_t s = 0; s < line->speeds; s++) {
            const float around = steady[here][s] + NEIGHBOUR * (steady[last][s] + steady[next][s]);
            const float share = around * scale < 1 ? 1 - around * scale : 0;
            unexplained[n * line->speeds + s] = share;
            logs[n * line->speeds + s] = logarithm(share + least);
        }
    }
}

PW_INLINE void fit(const pw_speed_span *span, const pw_strain_laws *laws, double power,
                   double *out) {
    const int count = laws->wall_speeds, last = span->speeds - count;
    double most = -INFINITY;
    for (int k = 0; k < laws->strain_count; k++) {
        float sums[PW_MAX_SPEEDS] = {0};
        for (ptrdiff_t n = span->first; n < span->end; n++) {
            const double at = laws->slowest + laws->strains[k] * (span->place / (double)n - 1);
            const float *row = span->logs + n * span->speeds;
            row += at > 0 ? at < last ? (int)rint(at) : last : 0;
            for (int s = 0; s < count; s++)
                sums[s] += row[s];
        }
        for (int s = 0; s < count; s++) {
            out[k * count + s] = power * sums[s];
            most = out[k * count + s] > most ? out[k * count + s] : most;
        }
    }
    for (int n = 0; n < laws->strain_count * count; n++)
        out[n] = out[n] > most - NEGLIGIBLE_LOGS ? expf((float)(out[n] - most)) : 0;
}

PW_BUILD_PATHS(misfits, (const pw_pulsed_line *line, float least, float *unexplained, float *logs),
               line, least, unexplained, logs)
PW_BUILD_PATHS(fit,
               (const pw_speed_span *span, const pw_strain_laws *laws, double power, double *out),
               span, laws, power, out)

void pw_speed_misfits(int simd, const pw_pulsed_line *line, float least, float *unexplained,
                      float *logs) {
    PW_PATH(simd, misfits)(line, least, unexplained, logs);
}

void pw_fit_strain(int simd, const pw_speed_span *span, const pw_strain_laws *laws, double power,
                   double *out) {
    PW_PATH(simd, fit)(span, laws, power, out);
}
