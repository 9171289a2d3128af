/* Runs one kernel on its NEON path, in a program small enough for qemu-user.
 *
 * Standard input holds arrays, each after its size in bytes as an int64; the first is the kernel's
 * numbers as doubles. Standard output takes the results as doubles. paths.py is the other end. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "correlate.h"
#include "demodulate.h"
#include "layer.h"
#include "lines.h"
#include "simd.h"
#include "track.h"
#include "walls.h"
#include "warp.h"

static void *room(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (!memory)
        exit(2);
    return memory;
}

static void *next(void) {
    int64_t bytes;
    if (fread(&bytes, sizeof bytes, 1, stdin) != 1)
        exit(2);
    void *data = room((size_t)bytes, 1);
    if (fread(data, 1, (size_t)bytes, stdin) != (size_t)bytes)
        exit(2);
    return data;
}

static void put(double value) {
    fwrite(&value, sizeof value, 1, stdout);
}

static void put_and_free(float *values, int count) {
    for (int n = 0; n < count; n++)
        put(values[n]);
    free(values);
}

static void demodulate(int simd, const double *number) {
    pw_filter filter = {.taps = number[0], .step = number[1], .declip = number[2]};
    pw_frames rf = {.is_int16 = number[3], .frames = number[4], .samples = number[5]};
    const int first = number[6], count = number[7];
    filter.real = next();
    filter.imag = next();
    rf.data = next();
    rf.stride = rf.samples;
    float *out = room(2 * rf.frames * count, sizeof *out);
    if (!pw_demodulate(simd, &filter, &rf, first, count, out))
        exit(2);
    put_and_free(out, 2 * rf.frames * count);
}

static pw_lines next_lines(const double *number) {
    pw_lines lines = {.count = number[0], .width = number[1], .stride = number[1]};
    lines.data = next();
    lines.shift_taps = next();
    return lines;
}

static void align(int simd, const double *number) {
    const pw_lines lines = next_lines(number);
    const int length = number[2];
    float *out = room(2 * lines.count * length, sizeof *out);
    pw_align(simd, &lines, next(), length, out);
    put_and_free(out, 2 * lines.count * length);
}

static void track(int simd, const double *number) {
    const pw_lines lines = next_lines(number);
    const pw_tracking *tracking = next();
    const double *step_s = next();
    pw_echo echo = {.position = number[2]};
    double *position = room(lines.count, sizeof *position);
    float *jitter = room(lines.count, sizeof *jitter);
    int followed;
    pw_track(simd, tracking, &lines, step_s, &echo, 1, position, jitter, &followed);
    for (int line = 0; line < lines.count; line++)
        put(position[line]);
    free(position);
    free(jitter);
}

static void correlate(int simd, const double *number) {
    const int length = number[0], lags = number[1];
    const float *window = next(), *span = next();
    float *scores = room(lags, sizeof *scores);
    const pw_match best = pw_correlate(simd, window, length, span, lags, scores);
    put(best.offset);
    put(best.score);
    free(scores);
}

static void warp(int simd, const double *number) {
    const int length = number[0], band = number[1];
    const float *before = next(), *after = next();
    float *lag = room(length, sizeof *lag);
    put(pw_warp(simd, before, after, length, band, number[2], lag));
    put_and_free(lag, length);
}

static void layer(int simd, const double *number) {
    const pw_lines lines = next_lines(number);
    pw_layer_rules rules = {
        .length = number[2], .wavenumber = number[3], .min_strength = number[4]};
    rules.weight = next();
    rules.strength_taps = next();
    rules.strength_tap_count = number[5];
    const double *path = next(), *level = next();
    double *out = room(1 + lines.count, sizeof *out);
    if (!pw_follow_layer(simd, &lines, &rules, path, level, out + 1, out))
        exit(2);
    for (int n = 0; n <= lines.count; n++)
        put(out[n]);
    free(out);
}

static void walls(int simd, const double *number) {
    pw_templates templates = {.count = number[0], .prior_groups = number[2]};
    const int groups = number[1] * number[2], count = number[3];
    templates.shape = next();
    templates.group = next();
    for (int s = 0; s < PW_SCALES; s++) {
        templates.scale[s] = number[4 + s];
        templates.weight[s] = next();
    }
    templates.prior = next();
    const double *power = next();
    double *likelihood = room(groups * count, sizeof *likelihood);
    pw_match_walls(simd, &templates, power, next(), count, likelihood);
    for (int n = 0; n < groups * count; n++)
        put(likelihood[n]);
    free(likelihood);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(int simd, const double *number);
    } kernels[] = {
        {"demodulate", demodulate}, {"align", align}, {"track", track}, {"correlate", correlate},
        {"walls", walls},           {"warp", warp},   {"layer", layer}};
    if (argc != 2 || pw_simd_best() != PW_NEON)
        return 2;
    for (size_t k = 0; k < sizeof kernels / sizeof *kernels; k++)
        if (!strcmp(argv[1], kernels[k].name)) {
            kernels[k].run(PW_NEON, next());
            return 0;
        }
    return 2;
}
