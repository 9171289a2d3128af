#include "ratios.h"

#include <float.h>
#include <math.h>

#include "private_lines.h"

static const float EDGE_SHARE = 0.1f; /* the paper ends a wall at a tenth of its peak energy */

enum { AHEAD = 6, PAIRS = VECTOR / 2 };

typedef struct {
    float peak, mean;
} levels;

PW_INLINE float energy(const float *pairs, ptrdiff_t at) {
    return pairs[2 * at] * pairs[2 * at] + pairs[2 * at + 1] * pairs[2 * at + 1];
}

PW_INLINE int clamp(int value, int low, int high) {
    return value < low ? low : value > high ? high : value;
}

PW_INLINE levels measure(const float *pairs, ptrdiff_t first, ptrdiff_t last) {
    vector peaks = {0}, sums = {0};
    ptrdiff_t at = first;
    for (; at + PAIRS <= last + 1; at += PAIRS) {
        const vector squares = vector_at(pairs + 2 * at) * vector_at(pairs + 2 * at);
        peaks = greater(peaks, squares + EXCHANGED(squares, 1));
        sums += squares;
    }
    levels all = {0, total(sums)};
    for (int l = 0; l < VECTOR; l += 2)
        all.peak = peaks[l] > all.peak ? peaks[l] : all.peak;
    for (; at <= last; at++) {
        all.peak = energy(pairs, at) > all.peak ? energy(pairs, at) : all.peak;
        all.mean += energy(pairs, at);
    }
    all.mean /= (float)(last - first + 1);
    return all;
}

/* Goes from `at` towards `end` while the energy is above `edge`, and adds what it passes. */
PW_INLINE int spread(const float *pairs, int at, int by, int end, float edge, levels *sums) {
    for (; at != end; at += by) {
        const float next = energy(pairs, at + by);
        if (!(next > edge))
            break;
        sums->peak = next > sums->peak ? next : sums->peak;
        sums->mean += next;
    }
    return at;
}

PW_INLINE void wall_ratios(const float *pairs, int width, const pw_wall_regions *regions, int wall,
                           levels well, float *out, ptrdiff_t stride) {
    int peak = wall;
    float most = energy(pairs, wall);
    const int end = clamp(wall + regions->search, 0, width - 1);
    for (int at = clamp(wall - regions->search, 0, width - 1); at <= end; at++) {
        const float here = energy(pairs, at);
        peak = here > most ? at : peak;
        most = here > most ? here : most;
    }
    const float edge = EDGE_SHARE * most;
    const int low = clamp(peak - regions->region / 2, 0, width - 1);
    const int high = clamp(peak + regions->region / 2, 0, width - 1);
    levels echo = {most, most};
    const int last = spread(pairs, peak, 1, high, edge, &echo);
    const int first = spread(pairs, peak, -1, low, edge, &echo);
    echo.mean /= (float)(last - first + 1);
    out[0] = sqrtf(echo.peak / (well.peak + FLT_MIN));
    out[stride] = (float)regions->region / (float)(last - first + 1);
    out[2 * stride] = echo.mean / (well.mean + FLT_MIN);
}

PW_INLINE void ratios(const pw_lines *lines, const pw_wall_regions *regions, const double *near,
                      const double *far, float *out) {
    const ptrdiff_t count = lines->count;
    for (int line = 0; line < count; line++, out++) {
        if (!(near[line] >= 0 && near[line] < far[line] && far[line] <= lines->width - 1)) {
            for (int row = 0; row < 6; row++)
                out[row * count] = 0;
            continue;
        }
        const float *pairs = lines->data + 2 * line * lines->stride;
        const int top = (int)(near[line] + 0.5), bottom = (int)(far[line] + 0.5);
        fetch_stretch(lines, line + AHEAD, (top + bottom) / 2, bottom - top + 16);
        const int margin = clamp(regions->margin, 0, (bottom - top) * 2 / 5);
        const levels well = measure(pairs, top + margin, bottom - margin);
        wall_ratios(pairs, lines->width, regions, top, well, out, 2 * count);
        wall_ratios(pairs, lines->width, regions, bottom, well, out + count, 2 * count);
    }
}

PW_BUILD_PATHS(ratios,
               (const pw_lines *lines, const pw_wall_regions *regions, const double *near,
                const double *far, float *out),
               lines, regions, near, far, out)

void pw_wall_ratios(int simd, const pw_lines *lines, const pw_wall_regions *regions,
                    const double *near, const double *far, float *out) {
    PW_PATH(simd, ratios)(lines, regions, near, far, out);
}
