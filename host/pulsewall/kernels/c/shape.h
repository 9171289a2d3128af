/* Finds upstrokes, and what tells one kind of pulse from another. Times are in samples. */
#ifndef PW_SHAPE_H
#define PW_SHAPE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double share;        /* of the usual upstroke's speed, that an upstroke reaches */
    double refractory;   /* nothing closer is a second upstroke */
    double longest_beat; /* every span of this length holds an upstroke; 1 at least */
} pw_upstroke_rules;

/* The steepest point of each upstroke, from a wave's smoothed `speed`. Only `valid` samples count,
 * or all if that is null. `out` has room for count / 2. Returns how many, or -1 if memory ran out.
 */
int pw_upstrokes(const double *speed, const bool *valid, int count, const pw_upstroke_rules *rules,
                 double *out);

typedef struct {
    pw_upstroke_rules upstrokes;
    const double *taps; /* an odd number, which smooth the wave before its speed is taken */
    int tap_count;
    int foot_within; /* before an upstroke's steepest point */
    int peak_within; /* after it */
} pw_shape_rules;

typedef struct {
    double rise;          /* of the median upstroke; all is zero if there is none */
    double steepness;     /* its highest speed over its rise */
    double skew;          /* of the speed */
    double second_rise;   /* the usual greatest widening between upstrokes, over the rise */
    double last_upstroke; /* its steepest point */
    double overtones; /* the last whole beat's amplitude above its second harmonic, as a share; 1
                         without such a beat */
} pw_shape;

/* Of evenly sampled values with no gaps. Returns false if memory ran out. */
bool pw_measure_shape(int simd, const double *values, int count, const pw_shape_rules *rules,
                      pw_shape *shape);

/* Reads values that were taken at the rising times `at` once every `step`, from the first that is
 * not NaN to before the last. That first time goes to `start`. Returns how many, `room` at most. */
int pw_resample(const double *values, const int64_t *at, int count, double step, double *out,
                int room, double *start);

#endif
