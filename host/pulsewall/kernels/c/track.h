/* Following echoes from line to line. Depths are in samples of the demodulated line. */
#ifndef PW_TRACK_H
#define PW_TRACK_H

#include "lines.h"

enum { PW_WINDOW = 24 };

typedef struct {
    float weight[2 * PW_WINDOW]; /* each twice, for both parts of a pair */
    double wavenumber;           /* the nominal carrier, in radians a sample */
    double acceleration;         /* typical of a wall, in samples/s^2 */
    double memory_s;             /* how long the template remembers */
    double patience_s;           /* how long an echo may go unseen */
    double min_energy;           /* as a share of its best, below which an echo has faded */
} pw_tracking;

/* Zero all but `position` to start. */
typedef struct {
    double position, velocity;
    double unseen_s, best_energy;
    double usual_misfit, least_misfit; /* the energy that the template leaves unexplained */
    float pairs[2 * PW_WINDOW + 2];    /* the template: the echo's recent mean, and then a zero */
    int seen, odd_lines, lost;
} pw_echo;

/* Follows `count` echoes through all the lines; `step_s` is the time before each line.
 * `position` and `jitter` take count x lines values: NaN where an echo is unseen or lost, and the
 * standard deviation that noise gives each position. `followed` takes, for each echo, the number
 * of lines before it was lost. */
void pw_track(int simd, const pw_tracking *tracking, const pw_lines *lines, const double *step_s,
              pw_echo *echoes, int count, double *position, float *jitter, int *followed);

#endif
