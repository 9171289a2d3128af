// Every kernel, on any sizes that its header allows and on any values, infinities and NaN too.
#include <math.h>

#include "input.h"

#include "boundary.h"
#include "correlate.h"
#include "demodulate.h"
#include "layer.h"
#include "lines.h"
#include "pairs.h"
#include "ratios.h"
#include "series.h"
#include "shape.h"
#include "simd.h"
#include "speeds.h"
#include "track.h"
#include "walls.h"
#include "warp.h"
#include "widening.h"

#define WAVENUMBER 2.5 // radians a sample, as in a demodulated line

static double take_double(input *in, double low, double high) {
    if (take(in, 0, 7) < 7)
        return low + (high - low) * take(in, 0, 65535) / 65535;
    double any;
    take_bytes(in, &any, sizeof any);
    return any;
}

// A tone, perhaps clipped, with a few values of any bits. As pairs it is an analytic signal.
static float *take_floats(input *in, int count) {
    float *values = allocate((size_t)count, sizeof *values);
    const float rail = (float)take(in, 0, 12) / 10, pitch = (float)take(in, 0, 100) / 32;
    for (int n = 0; n < count; n++) {
        const float wave = n % 2 ? sinf(pitch * (float)(n / 2)) : cosf(pitch * (float)(n / 2));
        values[n] = 1000 * fminf(fmaxf(wave, -rail), rail);
    }
    for (int odd = count ? take(in, 0, 3) : 0; odd > 0; odd--)
        take_bytes(in, values + take(in, 0, count - 1), sizeof *values);
    return values;
}

static double *take_doubles(input *in, int count, double low, double high) {
    double *values = allocate((size_t)count, sizeof *values);
    for (int n = 0; n < count; n++)
        values[n] = take_double(in, low, high);
    return values;
}

static void demodulate(input *in, int simd) {
    const int taps = 8 * take(in, 1, 12), frames = take(in, 1, 3), samples = take(in, 1, 300);
    float *real = take_floats(in, taps), *imag = take_floats(in, taps);
    pw_filter filter = {.real = real, .imag = imag, .taps = taps, .step = take(in, 1, 40)};
    filter.declip = take(in, 0, 1);
    const bool is_int16 = take(in, 0, 1), backwards = take(in, 0, 1);
    const size_t size = is_int16 ? sizeof(int16_t) : sizeof(float);
    float *values = take_floats(in, frames * samples);
    char *data = allocate((size_t)(frames * samples), size);
    memcpy(data, values, (size_t)(frames * samples) * size);
    const pw_frames rf = {data + (size_t)(backwards * (frames - 1) * samples) * size, is_int16,
                          backwards ? -samples : samples, frames, samples};
    const int first = take(in, -40, 215), count = take(in, 1, 60);
    float *out = allocate((size_t)(2 * frames * count), sizeof *out);
    REQUIRE(pw_demodulate(simd, &filter, &rf, first, count, out));
    for (int n = 0; n < 2 * frames * count; n++)
        REQUIRE(isfinite(out[n]));
    free(real), free(imag), free(values), free(data), free(out);
}

static void correlate(input *in, int simd) {
    const int length = take(in, 1, 70), lags = take(in, 1, 45);
    float *window = take_floats(in, length), *span = take_floats(in, length + lags - 1);
    float *scores = allocate((size_t)lags, sizeof *scores);
    const pw_match match = pw_correlate(simd, window, length, span, lags, scores);
    REQUIRE(match.offset >= 0 && match.offset <= lags - 1);
    free(window), free(span), free(scores);
}

static void warp(input *in, int simd) {
    const int length = take(in, 1, 70), band = take(in, 0, 80);
    float *before = take_floats(in, length), *after = take_floats(in, length);
    float *lag = allocate((size_t)length, sizeof *lag);
    pw_warp(simd, before, after, length, band, (float)take(in, 0, 60000), lag);
    for (int n = 0; n < length; n++)
        REQUIRE(fabsf(lag[n]) <= band && n + lag[n] >= 0 && n + lag[n] < length);
    free(before), free(after), free(lag);
}

static void series(input *in, int simd) {
    const int count = take(in, 1, 70), tap_count = 2 * take(in, 0, 40) + 1;
    double *values = take_doubles(in, count, -1, 1), *taps = take_doubles(in, tap_count, -1, 1);
    double *blurred = allocate((size_t)count, sizeof *blurred);
    REQUIRE(pw_blur(simd, values, count, taps, tap_count, blurred));
    int64_t *places = allocate((size_t)(count / 2), sizeof *places);
    const double height = take_double(in, -1, 1), distance = take_double(in, 0, 80);
    const int found = pw_peaks(values, count, height, distance, places);
    for (int n = 0; n < found; n++) {
        REQUIRE(places[n] > (n ? places[n - 1] : 0) && places[n] < count - 1);
        // A parabola through a peak has its vertex within half a sample of it.
        REQUIRE(!(fabs(pw_vertex(values, places[n]) - (double)places[n]) > 0.501));
    }
    const pw_shape_rules rules = {
        {take_double(in, 0, 1), distance, take(in, 1, 80)}, taps, tap_count, take(in, 0, 80), 40};
    pw_shape shape;
    REQUIRE(pw_measure_shape(simd, values, count, &rules, &shape));
    bool *valid = allocate((size_t)count, sizeof *valid);
    for (int n = 0; n < count; n++)
        valid[n] = take(in, 0, 3) < 3;
    double *steepest = allocate((size_t)(count / 2), sizeof *steepest);
    const int upstrokes = pw_upstrokes(values, valid, count, &rules.upstrokes, steepest);
    REQUIRE(upstrokes >= 0 && upstrokes <= count / 2);
    free(values), free(taps), free(blurred), free(places), free(valid), free(steepest);
}

static void reading(input *in, int simd) {
    const int count = take(in, 4, 40), wanted = take(in, 0, 9);
    double *values = take_doubles(in, count, -1, 1), *times = take_doubles(in, count, 0, count);
    double *from = take_doubles(in, wanted, -2, count + 2),
           *to = take_doubles(in, wanted, -2, count + 2);
    double *out = allocate((size_t)wanted, sizeof *out), start;
    int64_t *at = allocate((size_t)count, sizeof *at);
    for (int n = 0; n < count; n++)
        at[n] = (n ? at[n - 1] : 0) + take(in, 1, 3);
    pw_values_at(values, count, from, wanted, out);
    pw_cubic_at(times, values, count, 2, from, wanted, out);
    pw_means_over(values, count, from, to, wanted, out);
    (void)simd, (void)pw_gradient(values, times, count);
    REQUIRE(pw_resample(values, at, count, take_double(in, 0, 9), out, wanted, &start) <= wanted);
    free(values), free(times), free(from), free(to), free(out), free(at);
}

static void boundary(input *in, int simd) {
    enum { KINDS = 2, THICKNESSES = 3, ROWS = PW_MIRROR + 3 * THICKNESSES };
    const int models = PW_BLOCK * take(in, 0, 2), count = take(in, 3, 70);
    float *shape = take_floats(in, models * PW_TEMPLATE);
    double *weight = take_doubles(in, models, 0, 1),
           *prior = take_doubles(in, KINDS * PW_SCALES, 0, 1);
    int *group = allocate((size_t)models, sizeof *group);
    for (int n = 0; n < models; n++)
        group[n] = take(in, 0, KINDS * THICKNESSES - 1);
    const pw_templates bank = {
        shape, group, models, {27, 9, 3, 1}, {weight, weight, weight, weight}, prior, THICKNESSES};
    const pw_wall_models wall = {bank,        bank,  bank, KINDS, KINDS,    1, 1, take(in, 0, 40),
                                 THICKNESSES, prior, 100,  0.1,   count % 2};
    double *power = take_doubles(in, count, 0, 99), *in_wall = take_doubles(in, count, -9, 9);
    pw_wall_profile profile = {power, in_wall, count, take_double(in, 1, 99),
                               .first = take(in, 1, count - 2)};
    profile.last = take(in, profile.first, count - 2);
    profile.only_mirrors = take(in, 0, 1);
    double *out = allocate((size_t)(ROWS * (profile.last + 1 - profile.first)), sizeof *out);
    int first;
    const int kept = pw_weigh_boundary(simd, &wall, &profile, out, &first);
    REQUIRE(kept == 0 || (kept > 0 && first >= profile.first && first + kept - 1 <= profile.last));
    double *level = take_doubles(in, PW_TEMPLATE + 1, 0, 99);
    pw_match_walls(simd, &bank, level, (int[]){0, 1}, 2, (double[KINDS * THICKNESSES * 2]){0});
    free(shape), free(weight), free(prior), free(group), free(power), free(in_wall), free(out);
    free(level);
}

static void speeds(input *in, int simd) {
    const int count = take(in, 1, PW_MAX_LEVELS), width = take(in, 1, 20),
              tried = take(in, 1, PW_MAX_SPEEDS);
    float *levels = take_floats(in, 2 * count * width);
    double *turns = take_doubles(in, count, -9, 9), *strains = take_doubles(in, 2, -99, 99);
    float *unexplained = allocate((size_t)(width * tried), sizeof *unexplained);
    float *logs = allocate((size_t)(width * tried), sizeof *logs);
    pw_speed_misfits(simd, &(pw_pulsed_line){levels, count, width, turns, turns, tried}, 0.02f,
                     unexplained, logs);
    for (int n = 0; n < width * tried; n++)
        REQUIRE(unexplained[n] >= 0 && unexplained[n] <= 1 && isfinite(logs[n]));
    const pw_speed_span span = {logs, tried, take(in, 1, width), width, take_double(in, 0, width)};
    const pw_strain_laws laws = {strains, 2, 57, take(in, 1, tried)};
    double *out = allocate((size_t)(2 * laws.wall_speeds), sizeof *out);
    pw_fit_strain(simd, &span, &laws, -2.0 / 3, out);
    free(levels), free(turns), free(strains), free(unexplained), free(logs), free(out);
}

static void layer(input *in, int simd, const pw_lines *lines) {
    const int length = 8 * take(in, 1, PW_MAX_LAYER / 8);
    double *weight = take_doubles(in, length, 0, 1), *taps = take_doubles(in, 3, 0, 1);
    const pw_layer_rules rules = {
        weight, length, WAVENUMBER, 0.45, taps, take(in, 0, 1) ? taps : NULL, 3, 3};
    double *path = take_doubles(in, lines->count, -length - 2, lines->width + length + 2);
    double *level = take_doubles(in, lines->count, -1, 2), slip;
    double *shift = allocate((size_t)lines->count, sizeof *shift);
    REQUIRE(pw_follow_layer(simd, lines, &rules, path, level, shift, &slip));
    free(weight), free(taps), free(path), free(level), free(shift);
}

static void align(input *in, int simd, const pw_lines *lines) {
    const int length = take(in, 1, PW_MAX_STRIP);
    double *centre = take_doubles(in, lines->count, -length - 2, lines->width + length + 2);
    float *out = allocate((size_t)(2 * lines->count * length), sizeof *out);
    pw_align(simd, lines, centre, length, out);
    int64_t *rows = allocate((size_t)lines->count, sizeof *rows);
    for (int n = 0; n < lines->count; n++)
        rows[n] = take(in, 0, lines->count - 1);
    const int run = take(in, 1, 3);
    pw_align_runs(simd, lines, rows, centre, lines->count / run, run, length, out);
    double *strength = allocate((size_t)lines->count, sizeof *strength);
    pw_echo_strength(lines, centre, 1, take(in, 0, 9), strength);
    free(centre), free(out), free(rows), free(strength);
}

static void wall_ratios(input *in, int simd, const pw_lines *lines) {
    pw_wall_regions regions = {.search = take(in, 0, 200)};
    regions.region = take(in, 0, 200);
    regions.margin = take(in, 0, 200);
    double *near = take_doubles(in, lines->count, -1, lines->width);
    double *far = take_doubles(in, lines->count, -1, lines->width);
    float *out = allocate((size_t)(6 * lines->count), sizeof *out);
    pw_wall_ratios(simd, lines, &regions, near, far, out);
    free(near), free(far), free(out);
}

static void track(input *in, int simd, const pw_lines *lines) {
    pw_tracking tracking = {.wavenumber = WAVENUMBER, .memory_s = 0.1, .patience_s = 0.3};
    tracking.acceleration = take(in, 0, 60000);
    for (int n = 0; n < 2 * PW_WINDOW; n++)
        tracking.weight[n] = (float)(n / 2 * (PW_WINDOW - n / 2)) / 144;
    const int count = take(in, 1, 2);
    pw_echo *echoes = allocate((size_t)count, sizeof *echoes);
    for (int e = 0; e < count; e++)
        echoes[e].position = take_double(in, -1, lines->width + 1);
    // Frame numbers rise, at 0.1 to 100,000 frames a second.
    double *step_s = allocate((size_t)lines->count, sizeof *step_s);
    for (int line = 0; line < lines->count; line++)
        step_s[line] = pow(10, take(in, -50, 20) / 10.0);
    double *position = allocate((size_t)(count * lines->count), sizeof *position);
    float *jitter = allocate((size_t)(count * lines->count), sizeof *jitter);
    int *followed = allocate((size_t)count, sizeof *followed);
    pw_track(simd, &tracking, lines, step_s, echoes, count, position, jitter, followed);
    for (int e = 0; e < count; e++)
        REQUIRE(followed[e] >= 0 && followed[e] <= lines->count);
    free(echoes), free(step_s), free(position), free(jitter), free(followed);
}

static void pairs(input *in, const pw_lines *lines) {
    pw_pair_rules rules = {.dynamic_range = 1e7, .ample_contrast = 30, .intruder_share = 0.4};
    int *const lengths[] = {&rules.shallowest, &rules.spacing, &rules.min_apart,
                            &rules.max_apart,  &rules.reach,   &rules.tissue_start,
                            &rules.tissue_end};
    for (size_t n = 0; n < sizeof lengths / sizeof *lengths; n++)
        *lengths[n] = take(in, 1, 120);
    rules.most_support = take(in, 1, 16);
    pw_pair *found = allocate(PW_MAX_PAIRS, sizeof *found);
    const int count = pw_pairs(lines, &rules, take(in, 0, 2), found);
    REQUIRE(count >= 0 && count <= PW_MAX_PAIRS);
    for (int n = 0; n < count; n++)
        REQUIRE(found[n].near > 0 && found[n].near < found[n].far && found[n].far < lines->width);
    free(found);
}

static void widening(input *in, int simd, const pw_lines *lines) {
    if (lines->count < 2 || lines->width < PW_STRIP)
        return;
    static const pw_fourier fourier = {{{1, 1}, {1, -1}}, {{0}}};
    double noise[PW_STRIP], change, motion[2], middle[2];
    REQUIRE(pw_noise_spectrum(simd, &fourier, lines, noise));
    (void)pw_phase_variance(&fourier, lines, noise, take(in, -9, lines->width + 9));
    double *position = take_doubles(in, 2 * lines->count, -9, lines->width + 9);
    double *trend = take_doubles(in, lines->count, -1, 1);
    float *jitter = take_floats(in, 2 * lines->count);
    const pw_widening_rules rules = {trend, 1, take(in, 0, 1), 0, 0.7, 5};
    REQUIRE(pw_widening(&fourier, lines, &(pw_paths){position, jitter, 2, noise}, &rules,
                        (int[]){0, 1}, 1, &change, motion, middle));
    REQUIRE(change >= 0);
    free(position), free(trend), free(jitter);
}

static void read_lines(input *in, int simd) {
    static float shift_taps[PW_SHIFT_STEPS][PW_SHIFT_TAPS][2];
    for (int row = 0; row < PW_SHIFT_STEPS; row++)
        shift_taps[row][PW_SHIFT_TAPS / 2 - (row < PW_SHIFT_STEPS / 2)][0] = 1;
    const int kernel = take(in, 0, 6), count = take(in, 0, 8), width = take(in, 1, 90);
    const bool backwards = count && take(in, 0, 1);
    float *data = take_floats(in, 2 * count * width);
    const pw_lines lines = {data + 2 * backwards * (count - 1) * width, backwards ? -width : width,
                            count, width, &shift_taps[0][0][0]};
    if (kernel == 0)
        align(in, simd, &lines);
    else if (kernel == 1)
        wall_ratios(in, simd, &lines);
    else if (kernel == 2)
        pairs(in, &lines);
    else if (kernel == 3)
        widening(in, simd, &lines);
    else if (kernel == 4)
        layer(in, simd, &lines);
    else
        track(in, simd, &lines);
    free(data);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count) {
    static void (*const KERNELS[])(input *, int) = {
        demodulate, correlate, warp, series, reading, boundary, speeds, read_lines, read_lines};
    input in = {bytes, count};
    const int simd = take(&in, 0, 1) ? (int)pw_simd_best() : PW_SCALAR;
    KERNELS[take(&in, 0, 8)](&in, simd);
    return 0;
}
