#include "shape.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

#include "series.h"

enum { BEAT_POINTS = 24 };

static int descending(const void *left, const void *right) {
    const double a = *(const double *)left, b = *(const double *)right;
    return (a < b) - (a > b);
}

/* The median of the `highest` of some values, which it reorders. */
static double median_of_top(double *values, int count, int highest) {
    qsort(values, (size_t)count, sizeof *values, descending);
    return (values[(highest - 1) / 2] + values[highest / 2]) / 2;
}

/* The median of the highest speed in each of some equal spans. */
static double usual_top(const double *speed, int count, double span, double *room) {
    const int spans = count >= 2 * span ? (int)(count / span) : 1;
    for (int k = 0, n = 0; k < spans; k++)
        for (room[k] = -INFINITY; n < (int64_t)(k + 1) * count / spans; n++)
            room[k] = speed[n] > room[k] ? speed[n] : room[k];
    return median_of_top(room, spans, spans);
}

int pw_upstrokes(const double *speed, const bool *valid, int count, const pw_upstroke_rules *rules,
                 double *out) {
    double *counted = malloc((2 * (size_t)count + 1) * sizeof *counted);
    int64_t *places = malloc(((size_t)count / 2 + 1) * sizeof *places);
    int found = -1, known = valid ? 0 : count;
    if (counted && places) {
        for (int n = 0; valid && n < count; n++)
            if (valid[n])
                counted[known++] = speed[n];
        const double usual =
            usual_top(valid ? counted : speed, known, rules->longest_beat, counted + count);
        for (int n = 0; valid && n < count; n++)
            counted[n] = speed[n] * valid[n];
        speed = valid ? counted : speed;
        const double height = rules->share * fmax(usual, 0);
        found = known < 3 ? 0 : pw_peaks(speed, count, height, rules->refractory, places);
        for (int k = 0; k < found; k++)
            out[k] = pw_vertex(speed, places[k]);
    }
    free(counted);
    free(places);
    return found;
}

static int nearest(double place, int count) {
    return place > count - 1 ? count - 1 : place > 0 ? (int)rint(place) : 0;
}

static double rise_at(const double *values, int count, const pw_shape_rules *rules, int at) {
    double foot = values[at], peak = values[at];
    for (int n = at - 1; n >= 0 && n >= at - rules->foot_within; n--)
        foot = values[n] < foot ? values[n] : foot;
    for (int n = at + 1; n < count && n < at + rules->peak_within; n++)
        peak = values[n] > peak ? values[n] : peak;
    return peak - foot;
}

static double skew_of(const double *speed, int count) {
    double mean = 0, squares = 0, cubes = 0;
    for (int n = 0; n < count; n++)
        mean += speed[n];
    mean /= count;
    for (int n = 0; n < count; n++) {
        const double centred = speed[n] - mean;
        squares += centred * centred;
        cubes += centred * centred * centred;
    }
    return cubes * sqrt(count / squares) / squares;
}

/* Of the unbroken stretches of widening that hold no upstroke, as many as there are upstrokes. */
static double second_rise(const double *speed, int count, const double *upstrokes, int found,
                          double *room) {
    int others = 0, passed = 0;
    for (int n = 0; n < count; n++) {
        double widening = 0;
        for (; n < count && speed[n] > 0; n++)
            widening += speed[n];
        const int before = passed;
        while (passed < found && nearest(upstrokes[passed], count) < n)
            passed++;
        if (widening > 0 && passed == before)
            room[others++] = widening;
    }
    while (others < found)
        room[others++] = 0;
    return median_of_top(room, others, found);
}

/* The beat's drift is taken out first. */
static double overtones(const double *values, int count, double start, double end) {
    double places[BEAT_POINTS + 1], beat[BEAT_POINTS + 1];
    for (int n = 0; n <= BEAT_POINTS; n++)
        places[n] = start + (end - start) * n / BEAT_POINTS;
    pw_values_at(values, count, places, BEAT_POINTS + 1, beat);
    const double complex turn = cexp(2 * acos(-1) * I / BEAT_POINTS);
    double complex phase = 1, first = 0, second = 0;
    double sum = 0, alternating = 0, squares = 0;
    for (int n = 0; n < BEAT_POINTS; n++, phase *= turn) {
        const double level = beat[n] - beat[0] - (beat[BEAT_POINTS] - beat[0]) * n / BEAT_POINTS;
        first += level * phase;
        second += level * phase * phase;
        sum += level;
        alternating += n % 2 ? -level : level;
        squares += level * level;
    }
    /* By Parseval's theorem: the power of every harmonic up to the Nyquist limit. */
    const double all = (BEAT_POINTS * squares - sum * sum + alternating * alternating) / 2;
    const double above = all - creal(first * conj(first) + second * conj(second));
    return sqrt(fmax(above, 0) / (all + 1e-30));
}

static void describe(const double *values, const double *speed, int count,
                     const pw_shape_rules *rules, const double *upstrokes, int found, double *room,
                     pw_shape *shape) {
    for (int k = 0; k < found; k++)
        room[k] = rise_at(values, count, rules, nearest(upstrokes[k], count));
    const double rise = median_of_top(room, found, found), last = upstrokes[found - 1];
    if (!(rise > 0))
        return;
    for (int k = 0; k < found; k++)
        room[k] = speed[nearest(upstrokes[k], count)];
    shape->rise = rise;
    shape->steepness = median_of_top(room, found, found) / rise;
    shape->skew = skew_of(speed, count);
    shape->second_rise = second_rise(speed, count, upstrokes, found, room) / rise;
    shape->last_upstroke = last;
    shape->overtones = found > 1 ? overtones(values, count, upstrokes[found - 2], last) : 1;
}

bool pw_measure_shape(int simd, const double *values, int count, const pw_shape_rules *rules,
                      pw_shape *shape) {
    *shape = (pw_shape){0};
    if (count < 5)
        return true;
    double *speed = malloc(4 * (size_t)count * sizeof *speed);
    if (!speed)
        return false;
    double *upstrokes = speed + count, *room = upstrokes + count;
    int found = -1;
    if (pw_blur(simd, values, count, rules->taps, rules->tap_count, room)) {
        speed[0] = speed[count - 1] = 0;
        for (int n = 1; n < count - 1; n++)
            speed[n] = (room[n + 1] - room[n - 1]) / 2;
        found = pw_upstrokes(speed, NULL, count, &rules->upstrokes, upstrokes);
    }
    if (found > 0)
        describe(values, speed, count, rules, upstrokes, found, room, shape);
    free(speed);
    return found >= 0;
}

int pw_resample(const double *values, const int64_t *at, int count, double step, double *out,
                int room, double *start) {
    int made = 0;
    for (int n = 0, before = -1; n < count; n++) {
        if (isnan(values[n]))
            continue;
        if (before < 0) {
            *start = (double)at[n];
        } else {
            const double from = (double)at[before], to = (double)at[n];
            const double gradient = (values[n] - values[before]) / (to - from);
            for (; made < room && *start + made * step < to; made++)
                out[made] = values[before] + (*start + made * step - from) * gradient;
        }
        before = n;
    }
    return made;
}
