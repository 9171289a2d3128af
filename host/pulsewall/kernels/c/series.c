#include "series.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "private_simd.h"

/* So many sums stay in registers while the taps pass. */
enum { BLUR_LANES = 16 };

PW_INLINE void filter(const double *padded, int count, const double *taps, int tap_count,
                      double *restrict out) {
    for (ptrdiff_t first = 0; first < count; first += BLUR_LANES) {
        double sums[BLUR_LANES] = {0};
        for (ptrdiff_t t = 0; t < tap_count; t++)
#pragma GCC unroll 4
            for (ptrdiff_t l = 0; l < BLUR_LANES; l++)
                sums[l] += taps[t] * padded[first + t + l];
        const ptrdiff_t wanted = count - first < BLUR_LANES ? count - first : BLUR_LANES;
        memcpy(out + first, sums, (size_t)wanted * sizeof *out);
    }
}

PW_BUILD_PATHS(filter,
               (const double *padded, int count, const double *taps, int tap_count, double *out),
               padded, count, taps, tap_count, out)

bool pw_blur(int simd, const double *values, int count, const double *taps, int tap_count,
             double *out) {
    const ptrdiff_t half = tap_count / 2, length = (ptrdiff_t)count + tap_count + BLUR_LANES;
    double *padded = malloc((size_t)length * sizeof *padded);
    if (!padded)
        return false;
    for (ptrdiff_t n = 0; n < half; n++)
        padded[n] = values[0];
    memcpy(padded + half, values, (size_t)count * sizeof *values);
    for (ptrdiff_t n = half + count; n < length; n++)
        padded[n] = values[count - 1];
    PW_PATH(simd, filter)(padded, count, taps, tap_count, out);
    free(padded);
    return true;
}

typedef struct {
    double height;
    int rank; /* among the peaks, from the earliest */
} peak;

static int highest_first(const void *left, const void *right) {
    const peak *a = left, *b = right;
    return a->height > b->height ? -1 : a->height < b->height ? 1 : a->rank - b->rank;
}

/* A peak that goes is marked by its sign, which keeps its place known. */
static bool mark_crowded(const double *values, int64_t *places, int count, double distance) {
    peak *order = malloc((size_t)count * sizeof *order);
    if (!order)
        return false;
    for (int n = 0; n < count; n++)
        order[n] = (peak){values[places[n]], n};
    qsort(order, (size_t)count, sizeof *order, highest_first);
    for (int n = 0; n < count; n++) {
        const int rank = order[n].rank;
        const int64_t at = places[rank];
        if (at < 0)
            continue;
        for (int k = rank - 1; k >= 0 && (double)(at - llabs(places[k])) < distance; k--)
            places[k] = -llabs(places[k]);
        for (int k = rank + 1; k < count && (double)(llabs(places[k]) - at) < distance; k++)
            places[k] = -llabs(places[k]);
    }
    free(order);
    return true;
}

int pw_peaks(const double *values, int count, double height, double distance, int64_t *out) {
    int found = 0;
    for (int n = 1; n < count - 1; n++)
        if (values[n] > height && values[n] > values[n - 1] && values[n] >= values[n + 1])
            out[found++] = n;
    if (found < 2 || distance <= 2) /* no two maxima are neighbours */
        return found;
    if (!mark_crowded(values, out, found, distance))
        return -1;
    int kept = 0;
    for (int n = 0; n < found; n++)
        if (out[n] > 0)
            out[kept++] = out[n];
    return kept;
}

double pw_vertex(const double *values, int64_t peak) {
    const double before = values[peak - 1], here = values[peak], after = values[peak + 1];
    return (double)peak + 0.5 * (before - after) / (before - 2 * here + after);
}

void pw_values_at(const double *values, int count, const double *places, int wanted, double *out) {
    for (int n = 0; n < wanted; n++) {
        const double place = places[n];
        if (place > 0 && place < count - 1) {
            const int before = (int)place;
            const double part = place - before, here = values[before];
            out[n] = part > 0 ? here + part * (values[before + 1] - here) : here;
        } else {
            out[n] = isnan(place) ? place : values[place > 0 ? count - 1 : 0];
        }
    }
}

/* The first of the four samples around a time. Times mostly rise, so the last answer is tried. */
static int around(const double *times, int count, double time, int last) {
    int low = 0, high = count - 4;
    if (last && times[last + 1] < time) {
        low = last;
        high = last + 1 < high && !(times[last + 3] < time) ? last + 1 : high;
    }
    while (low < high) {
        const int middle = (low + high) / 2;
        if (times[middle + 2] < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

void pw_cubic_at(const double *times, const double *values, int count, double longest,
                 const double *places, int wanted, double *out) {
    for (int n = 0, first = 0; n < wanted; n++) {
        const double from = places[n] < times[0] ? times[0] : places[n];
        const double time = from > times[count - 1] ? times[count - 1] : from;
        first = around(times, count, time, first);
        const double *t = times + first, *v = values + first;
        double slope[3];
        for (int k = 0; k < 3; k++)
            slope[k] = (v[k + 1] - v[k]) / (t[k + 1] - t[k]);
        const double early = (slope[1] - slope[0]) / (t[2] - t[0]);
        const double late = (slope[2] - slope[1]) / (t[3] - t[1]);
        const double bend = early + (time - t[0]) * (late - early) / (t[3] - t[0]);
        out[n] =
            v[1] + (time - t[1]) * (slope[1] + (t[2] - t[1] <= longest ? (time - t[2]) * bend : 0));
    }
}

static int edge(double place, int count) {
    return place > count - 2 ? count - 1 : place > -1 ? (int)rint(place) + 1 : 0;
}

void pw_means_over(const double *values, int count, const double *start, const double *end,
                   int wanted, double *out) {
    for (int n = 0; n < wanted; n++) {
        double sum = 0;
        int known = 0;
        for (int at = edge(start[n], count), last = edge(end[n], count); at < last; at++) {
            sum += isnan(values[at]) ? 0 : values[at];
            known += !isnan(values[at]);
        }
        out[n] = known ? sum / known : NAN;
    }
}

double pw_gradient(const double *values, const double *against, int count) {
    double known = 0, origin = 0, x = 0, y = 0, xx = 0, xy = 0;
    for (int n = 0; n < count; n++) {
        if (isnan(values[n] + against[n]))
            continue;
        origin = known++ > 0 ? origin : against[n]; /* which keeps the squares small */
        x += against[n] - origin;
        y += values[n];
        xx += (against[n] - origin) * (against[n] - origin);
        xy += (against[n] - origin) * values[n];
    }
    return known > 0 ? (xy - x * y / known) / (xx - x * x / known + 1e-30) : 0;
}
