#include "private_lines.h"

enum { AHEAD = 4 };

/* Without `rows`, the lines are taken in turn. */
PW_INLINE void align(const pw_lines *lines, const int64_t *rows, const double *centre, int count,
                     int run, int length, float *restrict out) {
    enum { MOST = 2 * PW_MAX_STRIP / VECTOR };
    const int vectors = (2 * length + VECTOR - 1) / VECTOR;
    for (int at = 0; at < count * run; out += 2 * length) {
        vector sum[MOST], strip[MOST];
        for (int v = 0; v < vectors; v++)
            sum[v] = (vector){0};
        for (const int end = at + run; at < end; at++) {
            if (!(centre[at] > -length && centre[at] < lines->width + length))
                continue;
            if (at + AHEAD < count * run)
                fetch_stretch(lines, rows ? (int)rows[at + AHEAD] : at + AHEAD, centre[at], length);
            read_between(lines, rows ? (int)rows[at] : at, centre[at] - length / 2, length, strip);
            for (int v = 0; v < vectors; v++)
                sum[v] += strip[v] * (1 / (float)run);
        }
        memcpy(out, sum, 2 * (size_t)length * sizeof *out);
    }
}

PW_BUILD_PATHS(align,
               (const pw_lines *lines, const int64_t *rows, const double *centre, int count,
                int run, int length, float *out),
               lines, rows, centre, count, run, length, out)

void pw_align(int simd, const pw_lines *lines, const double *centre, int length, float *out) {
    PW_PATH(simd, align)(lines, NULL, centre, lines->count, 1, length, out);
}

void pw_align_runs(int simd, const pw_lines *lines, const int64_t *rows, const double *centre,
                   int count, int run, int length, float *out) {
    PW_PATH(simd, align)(lines, rows, centre, count, run, length, out);
}

static double amplitude(const pw_lines *lines, int line, double position) {
    const double inside = position < lines->width - 2 ? position : lines->width - 2;
    float room[6], sum = 0;
    const float *pairs = stretch(lines, line, inside > 1 ? (int)(inside - 0.5) : 0, 3, room);
    for (int n = 0; n < 6; n += 2)
        sum += sqrtf(pairs[n] * pairs[n] + pairs[n + 1] * pairs[n + 1]);
    return sum;
}

void pw_echo_strength(const pw_lines *lines, const double *position, int count, int span,
                      double *out) {
    for (int e = 0; e < count; e++, position += lines->count, out += lines->count) {
        for (int line = 0; line < lines->count; line++)
            out[line] = line && !isnan(position[line]) ? amplitude(lines, line, position[line]) : 0;
        for (int line = lines->count - 1; line >= 0; line--) {
            double sum = 0;
            int seen = 0;
            for (int at = line; at > 0 && at > line - span; at--) {
                sum += out[at];
                seen += !isnan(position[at]);
            }
            out[line] = seen ? sum / seen : NAN;
        }
    }
}
