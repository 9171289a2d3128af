/* Reading a stretch of one line. Beyond its ends a line is zero. */
#ifndef PW_PRIVATE_LINES_H
#define PW_PRIVATE_LINES_H

#include <math.h>
#include <stdint.h>

#include "lines.h"
#include "private_vectors.h"

/* Into separate real and imaginary rows. */
PW_INLINE void read_whole(const pw_lines *lines, int line, int start, int length,
                          float *restrict real, float *restrict imag) {
    const float *pairs = lines->data + 2 * line * lines->stride;
    if (start >= 0 && start + length <= lines->width) {
        pairs += 2 * start;
        for (ptrdiff_t n = 0; n < length; n++) {
            real[n] = pairs[2 * n];
            imag[n] = pairs[2 * n + 1];
        }
        return;
    }
    for (int n = 0, at = start; n < length; n++, at++) {
        const int inside = at >= 0 && at < lines->width;
        real[n] = inside ? pairs[2 * at] : 0;
        imag[n] = inside ? pairs[2 * at + 1] : 0;
    }
}

/* The pairs themselves, or a copy in `room` if they pass an end of the line. */
PW_INLINE const float *stretch(const pw_lines *lines, int line, int start, int length,
                               float *room) {
    const float *pairs = lines->data + 2 * line * lines->stride;
    if (start >= 0 && start + length <= lines->width)
        return pairs + 2 * start;
    for (int n = 0, at = 2 * start; n < 2 * length; n++, at++)
        room[n] = at >= 0 && at < 2 * lines->width ? pairs[at] : 0;
    return room;
}

/* Lines lie too far apart for the processor to foresee the next, so it is asked for. */
PW_INLINE void fetch_stretch(const pw_lines *lines, int line, double centre, int length) {
    if (line >= lines->count || !(centre >= 0 && centre < lines->width))
        return;
    const uintptr_t at = (uintptr_t)(lines->data + 2 * (line * lines->stride + (int)centre));
    for (int n = -length - PW_SHIFT_TAPS; n < length + PW_SHIFT_TAPS + 16; n += 16)
        __builtin_prefetch((const void *)(at + (uintptr_t)n * sizeof(float)));
}

/* Fills whole vectors with `length` pairs at least. Returns the start that was really used:
 * `start`, rounded to the table's steps. */
PW_INLINE double read_between(const pw_lines *lines, int line, double start, int length,
                              vector *restrict out) {
    const int steps = (int)floor(start * PW_SHIFT_STEPS + 0.5), row = steps & (PW_SHIFT_STEPS - 1);
    const int first = (steps - row) / PW_SHIFT_STEPS - (PW_SHIFT_TAPS / 2 - 1);
    const int vectors = (2 * length + VECTOR - 1) / VECTOR;
    const float *taps = lines->shift_taps + 2 * PW_SHIFT_TAPS * row;
    float room[2 * (PW_MAX_STRIP + PW_SHIFT_TAPS)];
    const float *pairs =
        stretch(lines, line, first, vectors * VECTOR / 2 + PW_SHIFT_TAPS - 1, room);
    for (int v = 0; v < vectors; v++, pairs += VECTOR) {
        vector by_real = taps[0] * vector_at(pairs), by_imag = taps[1] * vector_at(pairs);
        for (int t = 2; t < 2 * PW_SHIFT_TAPS; t += 2) {
            by_real += taps[t] * vector_at(pairs + t);
            by_imag += taps[t + 1] * vector_at(pairs + t);
        }
        out[v] = by_real + quarter_turned(by_imag);
    }
    return (double)steps / PW_SHIFT_STEPS;
}

#endif
