/* Demodulated lines, and reading them between their samples. */
#ifndef PW_LINES_H
#define PW_LINES_H

#include <stddef.h>
#include <stdint.h>

enum { PW_SHIFT_TAPS = 6, PW_SHIFT_STEPS = 256, PW_MAX_STRIP = 512 };

typedef struct {
    const float *data; /* (real, imaginary) pairs of the analytic signal */
    ptrdiff_t stride;  /* pairs from one line to the next; negative runs back in time */
    int count, width;
    /* PW_SHIFT_STEPS x PW_SHIFT_TAPS complex taps: row r reads r / PW_SHIFT_STEPS past a sample */
    const float *shift_taps;
} pw_lines;

/* Cuts `length` (at most PW_MAX_STRIP) pairs from each line, with pair length / 2 at that line's
 * `centre`, so that an echo followed by `centre` stands still. Outside the line, and where
 * `centre` is NaN, the strip is zero. */
void pw_align(int simd, const pw_lines *lines, const double *centre, int length, float *out);

/* As `pw_align`, but each of `count` strips is the mean over a run of `run` lines. `rows` lists the
 * lines, run by run, and `centre` has a value for each of them. */
void pw_align_runs(int simd, const pw_lines *lines, const int64_t *rows, const double *centre,
                   int count, int run, int length, float *out);

/* `position` and `out` take `count` echoes x lines. Each echo's amplitude is summed over the three
 * samples nearest to it. `out` is the mean of that over the last `span` lines, leaving out the very
 * first line and those in which the position is NaN; it is NaN if none is left. */
void pw_echo_strength(const pw_lines *lines, const double *position, int count, int span,
                      double *out);

#endif
