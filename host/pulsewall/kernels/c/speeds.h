/* How well each speed explains the movement of each echo along a line. */
#ifndef PW_SPEEDS_H
#define PW_SPEEDS_H

enum { PW_MAX_LEVELS = 8, PW_MAX_SPEEDS = 128 };

typedef struct {
    const float *levels;        /* count x width pairs: the line at some levels of the pulse */
    int count, width;           /* PW_MAX_LEVELS and any number, 1 at least */
    const double *first, *step; /* each level's turn in radians: at the first speed, and the next */
    int speeds;                 /* PW_MAX_SPEEDS at most */
} pw_pulsed_line;

/* Both outputs take width x speeds values. `unexplained` is the share of an echo's power, over
 * about one pulse, that is not steady once a speed's turns are made. `logs` is the logarithm of
 * that plus `least`, which must be 0.001 at least. */
void pw_speed_misfits(int simd, const pw_pulsed_line *line, float least, float *unexplained,
                      float *logs);

typedef struct {
    const float *logs; /* a row of `speeds` for each sample, from the axis outwards */
    int speeds;
    int first, end; /* the samples that count, from 1 at least */
    double place;   /* of the wall */
} pw_speed_span;

typedef struct {
    const double
        *strains; /* how far the speed falls from the wall to infinity, in steps of speed */
    int strain_count;
    int slowest;     /* the wall's first speed, as a step of the row */
    int wall_speeds; /* so many are tried, a step apart; no more than the row has */
} pw_strain_laws;

/* Under each law, a sample's speed is the wall's + strain x (place / sample - 1). `out` takes
 * strains x wall speeds: the exponential of `power` x the sum of the logs, over the greatest. */
void pw_fit_strain(int simd, const pw_speed_span *span, const pw_strain_laws *laws, double power,
                   double *out);

#endif
