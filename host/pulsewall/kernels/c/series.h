/* Short waveforms, on which NumPy spends longer getting ready than working. */
#ifndef PW_SERIES_H
#define PW_SERIES_H

#include <stdbool.h>
#include <stdint.h>

/* Filters `count` values, at least one, with an odd number of centred `taps`. Beyond its ends the
 * waveform rests at its end values. `out` may be the values. Returns false if memory ran out. */
bool pw_blur(int simd, const double *values, int count, const double *taps, int tap_count,
             double *out);

/* The local maxima above `height`, ascending. Of two closer than `distance` the lower goes, or the
 * later if they are equal. `out` has room for count / 2. Returns how many, or -1 if memory ran out.
 */
int pw_peaks(const double *values, int count, double height, double distance, int64_t *out);

/* Where the parabola through a peak and its two neighbours is highest. */
double pw_vertex(const double *values, int64_t peak);

/* Reads `count` values, at least one, at each of the `places`: on the straight line between two
 * neighbours, and level beyond the ends. */
void pw_values_at(const double *values, int count, const double *places, int wanted, double *out);

/* Reads `count` values, four at least, that were taken at rising `times`: by the cubic through the
 * four nearest, and level beyond the ends. Across a gap longer than `longest` the line is straight,
 * as a cubic would magnify its neighbours' noise without limit. */
void pw_cubic_at(const double *times, const double *values, int count, double longest,
                 const double *places, int wanted, double *out);

/* The mean of the values after each `start` and up to its `end`, both rounded. NaNs are left out,
 * as is the last value. Where nothing is left the mean is NaN. */
void pw_means_over(const double *values, int count, const double *start, const double *end,
                   int wanted, double *out);

/* Of the least-squares line through the points at which neither value is NaN; 0 without any. */
double pw_gradient(const double *values, const double *against, int count);

#endif
