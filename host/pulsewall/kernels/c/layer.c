#include "layer.h"

#include <complex.h>
#include <stdlib.h>

#include "private_lines.h"
#include "series.h"

/* Budget: for each line, one interpolation of the window and two complex sums over it. */

enum { AHEAD = 16, MOST_VECTORS = 2 * PW_MAX_LAYER / VECTOR };

typedef union {
    vector vectors[MOST_VECTORS];
    float complex values[PW_MAX_LAYER];
} strip;

typedef struct {
    strip probes[PW_LEVELS]; /* each template times the weights, over its energy */
    float turned[PW_LEVELS]; /* the phase that each has gained on the first */
    double wavenumber, slip;
} templates;

/* The level lies between this template and the next, which has the `share`. */
PW_INLINE int below(double level, float *share) {
    const float at = (float)(level > 0 ? level < 1 ? level : 1 : 0) * (PW_LEVELS - 1);
    const int lower = at < PW_LEVELS - 2 ? (int)at : PW_LEVELS - 2;
    *share = at - (float)lower;
    return lower;
}

static void compare(const pw_layer_rules *rules, const strip *sums, const double *counts,
                    templates *out) {
    double complex carrier = 0;
    double changes = 0, last_energy = 0;
    for (int k = 0; k < PW_LEVELS; k++) {
        const float complex *here = sums[k].values, *last = sums[k ? k - 1 : 0].values;
        const double scale = 1 / (counts[k] + 1e-9);
        double complex step = 0;
        double energy = 1e-100;
        for (int n = 0; n < rules->length; n++) {
            const double complex probe = rules->weight[n] * scale * conj(here[n]);
            energy += scale * creal(probe * here[n]);
            step += conj(probe * last[n]) / (counts[k ? k - 1 : 0] + 1e-9);
            carrier += n + 1 < rules->length ? scale * probe * here[n + 1] : 0;
        }
        for (int n = 0; n < rules->length; n++)
            out->probes[k].values[n] = (float complex)(rules->weight[n] * scale / energy * here[n]);
        out->turned[k] = k ? out->turned[k - 1] + (float)carg(step) : 0;
        if (k) {
            const double alike = creal(step * conj(step)) / energy / last_energy;
            changes += 1 - alike + pow(log(energy / last_energy), 2) / 4;
        }
        last_energy = energy;
    }
    /* Attenuation lowers the carrier with depth, so the echo's own is used. */
    out->wavenumber = rules->wavenumber + carg(carrier * cexp(-I * rules->wavenumber));
    out->slip = sqrt((PW_LEVELS - 1) * fmax(changes, 0)) / out->wavenumber;
}

typedef struct {
    const pw_lines *lines;
    const pw_layer_rules *rules;
    const double *path, *level;
    float *strips; /* room for each line's */
    /* Each line over its template, and the phase of that template. */
    double *real, *imag, *trend;
    templates found;
} job;

PW_INLINE void against_templates(job *j, int length) {
    const int vectors = 2 * length / VECTOR, count = j->lines->count;
    strip sums[PW_LEVELS] = {0};
    double counts[PW_LEVELS] = {0};
    float share;
    for (ptrdiff_t line = 0; line < count; line++) {
        vector here[MOST_VECTORS] = {0};
        const double centre = j->path[line] + 0.5;
        fetch_stretch(j->lines, (int)line + AHEAD, centre, length);
        if (centre > -length && centre < j->lines->width + length)
            read_between(j->lines, (int)line, centre - length / 2, length, here);
        const int k = below(j->level[line], &share);
        const float seen = isnan(j->level[line]) ? 0 : 1;
        counts[k] += seen - share;
        counts[k + 1] += share;
        for (int v = 0; v < vectors; v++) {
            put_vector(j->strips + (line * vectors + v) * VECTOR, seen * here[v]);
            sums[k].vectors[v] += (seen - share) * here[v];
            sums[k + 1].vectors[v] += share * here[v];
        }
    }
    compare(j->rules, sums, counts, &j->found);
    for (ptrdiff_t line = 0; line < count; line++) {
        const int k = below(j->level[line], &share);
        const strip *probes = j->found.probes + k;
        vector real = {0}, imag = {0};
        for (int v = 0; v < vectors; v++) {
            const vector here = vector_at(j->strips + (line * vectors + v) * VECTOR);
            const vector probe = (1 - share) * probes[0].vectors[v] + share * probes[1].vectors[v];
            real += probe * here;
            imag += quarter_turned(probe) * here;
        }
        j->real[line] = total(real);
        j->imag[line] = total(imag);
        j->trend[line] = (1 - share) * j->found.turned[k] + share * j->found.turned[k + 1];
    }
}

PW_INLINE void match(job *j) {
    if (j->rules->length == 8) /* the usual length is worth unrolling */
        against_templates(j, 8);
    else
        against_templates(j, j->rules->length);
}

/* Turns `trend` into the shift, and `real` into the strength to spare. */
PW_INLINE void to_shifts(const job *j) {
    double *restrict real = j->real, *restrict trend = j->trend;
    const double per_radian = -1 / j->found.wavenumber, least = j->rules->min_strength;
    for (int line = 0; line < j->lines->count; line++) {
        const float x = (float)real[line], y = (float)j->imag[line];
        trend[line] = (trend[line] + angle(y, x)) * per_radian;
        real[line] = sqrtf(x * x + y * y) - (isnan(j->level[line]) ? 0 : least);
    }
}

PW_BUILD_PATHS(match, (job * j), j)
PW_BUILD_PATHS(to_shifts, (const job *j), j)

bool pw_follow_layer(int simd, const pw_lines *lines, const pw_layer_rules *rules,
                     const double *path, const double *level, double *shift, double *slip) {
    const int count = lines->count, taps = rules->phase_tap_count;
    const size_t rows = (size_t)count + 1;
    double *real = malloc(2 * rows * sizeof *real);
    float *strips = malloc(2 * rows * (size_t)rules->length * sizeof *strips);
    if (!real || !strips) {
        free(real);
        free(strips);
        return false;
    }
    double *imag = real + count;
    job j = {lines, rules, path, level, strips, real, imag, shift, {.slip = 0}};
    PW_PATH(simd, match)(&j);
    *slip = j.found.slip;
    bool done = true;
    if (count && rules->phase_taps)
        done = pw_blur(simd, real, count, rules->phase_taps, taps, real) &&
               pw_blur(simd, imag, count, rules->phase_taps, taps, imag);
    PW_PATH(simd, to_shifts)(&j);
    if (count && done)
        done = pw_blur(simd, real, count, rules->strength_taps, rules->strength_tap_count, real);
    for (int line = 0; line < count; line++)
        shift[line] = real[line] < 0 ? NAN : shift[line];
    free(real);
    free(strips);
    return done;
}
