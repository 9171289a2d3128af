/* Puts back the crests that a converter clipped. Without them a wall's echo looks no stronger than
 * the intima beside it, and its flat top cannot be placed. */
#ifndef PW_PRIVATE_DECLIP_H
#define PW_PRIVATE_DECLIP_H

#include <stddef.h>
#include <stdint.h>

#include "private_simd.h"

/* An unclipped line seldom reaches its very extremes more often than once or twice each. */
enum { MIN_CLIPPED = 6, RAIL_LANES = 32, SCAN_BLOCK = 128 };

typedef struct {
    int16_t low, high;
} rails;

/* The cubic that meets the samples on both sides of the run from `first` to before `end`, at their
 * slopes over `span` samples. It is kept wherever it lies beyond the rail. */
PW_INLINE void restore_crest(float *line, ptrdiff_t first, ptrdiff_t end, int span, float sign) {
    const float before = line[first - 1], after = line[end], width = (float)(end - first + 1);
    const float rise = (before - line[first - 1 - span]) / (float)span * width - (after - before);
    const float fall = (after - line[end + span]) / (float)span * width + (after - before);
    for (ptrdiff_t n = first; n < end; n++) {
        const float t = (float)(n - first + 1) / width;
        const float crest = before + t * (after - before + (1 - t) * (rise + t * (fall - rise)));
        line[n] = sign * crest > sign * line[n] ? crest : line[n];
    }
}

PW_INLINE int count_at_rails(const float *line, ptrdiff_t length, float low, float high) {
    int count = 0;
    for (ptrdiff_t n = 0; n < length; n++)
        count += (line[n] == low) | (line[n] == high);
    return count;
}

/* `half_cycle` is in samples. A longer run is no crest but a saturated amplifier, and stays. */
PW_INLINE void declip(float *line, ptrdiff_t length, int half_cycle) {
    if (length < RAIL_LANES)
        return;
    float lows[RAIL_LANES], highs[RAIL_LANES];
    for (int l = 0; l < RAIL_LANES; l++)
        lows[l] = highs[l] = line[length - RAIL_LANES + l];
    for (ptrdiff_t n = 0; n + RAIL_LANES <= length; n += RAIL_LANES)
#pragma GCC unroll 1
        for (int l = 0; l < RAIL_LANES; l++) {
            lows[l] = line[n + l] < lows[l] ? line[n + l] : lows[l];
            highs[l] = line[n + l] > highs[l] ? line[n + l] : highs[l];
        }
    float low = lows[0], high = highs[0];
    for (int l = 1; l < RAIL_LANES; l++) {
        low = lows[l] < low ? lows[l] : low;
        high = highs[l] > high ? highs[l] : high;
    }
    if (count_at_rails(line, length, low, high) < MIN_CLIPPED)
        return;

    const int span = (half_cycle + 4) / 5;
    const ptrdiff_t last = length - span;
    for (ptrdiff_t n = span + 1; n < last;) {
        const ptrdiff_t block_end = n + SCAN_BLOCK < last ? n + SCAN_BLOCK : last;
        n = count_at_rails(line + n, block_end - n, low, high) ? n : block_end;
        while (n < block_end) {
            const ptrdiff_t first = n++;
            if (line[first] != low && line[first] != high)
                continue;
            while (n < length && line[n] == line[first])
                n++;
            if (n < last && n - first <= half_cycle + 1)
                restore_crest(line, first, n, span, line[first] == high ? 1.0f : -1.0f);
        }
    }
}

#endif
