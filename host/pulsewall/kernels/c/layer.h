/* Follows one layer of a wall by its phase, along a path that is nearly right. An echo changes
 * through the beat, so it has a template at each of a few levels of the pulse, and its phase is
 * carried from one to the next. Depths are in samples of the demodulated line. */
#ifndef PW_LAYER_H
#define PW_LAYER_H

#include <stdbool.h>

#include "lines.h"

enum { PW_LEVELS = 4, PW_MAX_LAYER = 32 };

typedef struct {
    const double *weight; /* the window on the layer, even about the path */
    int length;           /* of that window: a multiple of 8, and PW_MAX_LAYER at most */
    double wavenumber;    /* the nominal carrier, in radians a sample */
    double min_strength;  /* as a share of its usual strength, under which an echo has faded */
    /* Each an odd number of taps, which average over lines. The phase's may be null. */
    const double *strength_taps, *phase_taps;
    int strength_tap_count, phase_tap_count;
} pw_layer_rules;

/* `path` and `level` have a value a line, NaN where it is unseen. The level rises from 0 in
 * diastole to 1 in systole. `shift` takes the echo's distance from the path, NaN where it has
 * faded. `slip` takes the likely error of its movement from diastole to systole: speckle that
 * changes an echo moves its phase by about as much. Returns false if memory ran out. */
bool pw_follow_layer(int simd, const pw_lines *lines, const pw_layer_rules *rules,
                     const double *path, const double *level, double *shift, double *slip);

#endif
