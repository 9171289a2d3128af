#include "private_lines.h"

enum { AHEAD = 12 };

PW_INLINE void align(const pw_lines *lines, const double *centre, int length, float *restrict out) {
    vector strip[2 * PW_MAX_STRIP / VECTOR];
    const size_t bytes = 2 * (size_t)length * sizeof *out;
    for (int line = 0; line < lines->count; line++, out += 2 * length) {
        if (!(centre[line] > -length && centre[line] < lines->width + length)) {
            memset(out, 0, bytes);
            continue;
        }
        fetch_stretch(lines, line + AHEAD, centre[line], length);
        read_between(lines, line, centre[line] - length / 2, length, strip);
        memcpy(out, strip, bytes);
    }
}

PW_BUILD_PATHS(align, (const pw_lines *lines, const double *centre, int length, float *out), lines,
               centre, length, out)

void pw_align(int simd, const pw_lines *lines, const double *centre, int length, float *out) {
    PW_PATH(simd, align)(lines, centre, length, out);
}
