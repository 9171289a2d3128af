#include "track.h"

#include <stdbool.h>

#include "private_lines.h"

/* The carrier's phase places an echo to a micrometre, but only within one of its cycles. So each
 * cycle near the prediction is a candidate, and the envelope's match and the prediction choose.
 * Budget: three 24-sample complex sums a line, and ten more when the cycle is in doubt. */

enum { HALF = PW_WINDOW / 2, MAX_LAG = 12, AHEAD = 3, VECTORS = 2 * PW_WINDOW / VECTOR };

static const double JOLT = 0.25;       /* samples that a hand may move in any one step */
static const double NOISE_SPREAD = 2;  /* samples over which filtered noise is alike */
static const double MIN_MATCH = 0.25;  /* squared correlation that noise alone often reaches */
static const double BURST_MISFIT = 6;  /* times the usual misfit: interference, not the echo */
static const double NOISE_MISFIT = 3;  /* times the least misfit: the most that noise gives */
static const double RIVAL_COST = 1.3;  /* times the least: too close to tell the cycles apart */
static const double SURE_MISFIT = 2;   /* times the usual misfit: a wrong cycle leaves more */
static const double SMALL_TURN = 0.3;  /* radians that the phase alone can correct */
static const double FAIR_MATCH = 0.5;  /* squared correlation that interference seldom leaves */
static const double CLEAR_MATCH = 0.8; /* squared correlation that is never interference */

typedef struct {
    float real, imag, energy;
} sums;

typedef struct {
    vector pairs[VECTORS], turned[VECTORS]; /* the template times the weights, and that times i */
    double energy, wavenumber;
} probe;

/* A line's window at one place, against the template. */
typedef struct {
    vector pairs[VECTORS];
    double place, energy, match, misfit, turn;
} fit;

typedef struct {
    double *position;
    float *jitter;
    int *followed;
} results;

PW_INLINE sums correlate(const probe *p, const float *weight, const float *pairs) {
    vector real = {0}, imag = {0}, energy = {0};
    for (int v = 0; v < VECTORS; v++) {
        const vector here = vector_at(pairs + v * VECTOR);
        real += p->pairs[v] * here;
        imag += p->turned[v] * here;
        energy += vector_at(weight + v * VECTOR) * here * here;
    }
    return (sums){total(real), total(imag), total(energy)};
}

PW_INLINE double squared_match(const probe *p, sums s) {
    const double energies = p->energy * s.energy;
    return energies > 0 ? ((double)s.real * s.real + (double)s.imag * s.imag) / energies : 0;
}

PW_INLINE void make_probe(const pw_tracking *tracking, const pw_echo *echo, probe *p) {
    vector energy = {0};
    for (int v = 0; v < VECTORS; v++) {
        const vector here = vector_at(echo->pairs + v * VECTOR);
        p->pairs[v] = vector_at(tracking->weight + v * VECTOR) * here;
        p->turned[v] = quarter_turned(p->pairs[v]);
        energy += p->pairs[v] * here;
    }
    p->energy = total(energy);
}

/* Attenuation lowers the carrier with depth, so the echo's own is used. */
PW_INLINE double own_wavenumber(const pw_tracking *tracking, const pw_echo *echo, const probe *p,
                                sums carrier) {
    const sums turn = correlate(p, tracking->weight, echo->pairs + 2);
    const double offset = angle(turn.imag * carrier.real - turn.real * carrier.imag,
                                turn.real * carrier.real + turn.imag * carrier.imag);
    const double limit = tracking->wavenumber / 2;
    return tracking->wavenumber + (offset > limit ? limit : offset < -limit ? -limit : offset);
}

/* The likeliest position; NaN if there is none, or if the echo has changed so much that another
 * cycle is nearly as likely. */
PW_INLINE double choose_cycle(const pw_tracking *tracking, const pw_lines *lines, int line,
                              const probe *p, double predicted, double spread) {
    const int reach = 3 * spread < MAX_LAG - 2 ? (int)(3 * spread + 1) : MAX_LAG - 1;
    const int lags = 2 * reach + 3, first = (int)floor(predicted + 0.5) - reach - 1;
    float room[2 * (PW_WINDOW + 2 * MAX_LAG)];
    const float *pairs = stretch(lines, line, first - HALF, PW_WINDOW + lags - 1, room);
    sums at[2 * MAX_LAG + 1];
    double match[2 * MAX_LAG + 1];
    for (int lag = 0; lag < lags; lag++) {
        at[lag] = correlate(p, tracking->weight, pairs + 2 * lag);
        match[lag] = squared_match(p, at[lag]);
    }
    double best = NAN, best_match = 0, least_cost = INFINITY, rival_cost = INFINITY;
    for (int lag = 1; lag < lags - 1; lag++) {
        const double by = -angle(at[lag].imag, at[lag].real) / p->wavenumber;
        if (fabs(by) > 0.7)
            continue; /* a neighbouring lag is nearer to this cycle */
        const double here = match[lag] + by * (match[lag + 1] - match[lag - 1]) / 2 +
                            by * by * (match[lag + 1] - 2 * match[lag] + match[lag - 1]) / 2;
        const double surprise = (first + lag + by - predicted) / spread;
        /* Minus the log posterior, exponentiated: a heavy-tailed prior, as hands do jerk. */
        const double misfit = 1.02 - (here < 1 ? here : 1), prior = 1 + surprise * surprise / 8;
        const double cost = misfit * prior;
        const double place = first + lag + by;
        const bool same_cycle = fabs(place - best) < 1;
        if (cost < least_cost) {
            rival_cost = same_cycle ? rival_cost : least_cost;
            least_cost = cost;
            best = place;
            best_match = here;
        } else if (!same_cycle && cost < rival_cost) {
            rival_cost = cost;
        }
    }
    return best_match < CLEAR_MATCH && rival_cost < RIVAL_COST * least_cost ? NAN : best;
}

PW_INLINE void fit_at(const pw_tracking *tracking, const pw_lines *lines, int line, const probe *p,
                      double place, fit *f) {
    f->place = read_between(lines, line, place - HALF, PW_WINDOW, f->pairs) + HALF;
    const sums aligned = correlate(p, tracking->weight, (const float *)f->pairs);
    f->energy = aligned.energy;
    f->match = squared_match(p, aligned);
    f->misfit = aligned.energy * (1 - f->match);
    f->turn = angle(aligned.imag, aligned.real);
}

PW_INLINE void remember(pw_echo *echo, const fit *f, float share) {
    /* A small phase is still left after alignment; two terms of e^-j·turn remove it. */
    const float c = (float)(1 - f->turn * f->turn / 2), s = (float)f->turn;
    for (int v = 0; v < VECTORS; v++) {
        const vector old = vector_at(echo->pairs + v * VECTOR);
        const vector now = c * f->pairs[v] - s * quarter_turned(f->pairs[v]);
        put_vector(echo->pairs + v * VECTOR, old + share * (now - old));
    }
}

/* The new line's share in the template. Against noise a long memory is best; but a real echo can
 * change within an upstroke, and whatever misfit noise cannot explain is taken up at once. */
PW_INLINE double renewal(const pw_tracking *tracking, double elapsed_s, double misfit,
                         pw_echo *echo) {
    const double fading = elapsed_s / (elapsed_s + tracking->memory_s), even = 1.0 / echo->seen;
    const double steady = fading > even ? fading : even;
    if (echo->seen == 2)
        echo->usual_misfit = echo->least_misfit = misfit;
    const double noise = NOISE_MISFIT * echo->least_misfit;
    const double change = misfit > noise ? 1 - noise / misfit : 0;
    const double risen = echo->least_misfit * (1 + steady / 4);
    const double fallen = echo->least_misfit + (misfit - echo->least_misfit) / 4;
    echo->least_misfit = risen < fallen ? risen : fallen;
    const double share = change > steady ? change : steady;
    echo->usual_misfit += steady * (misfit - echo->usual_misfit);
    return share;
}

/* Returns the new position's jitter, or NaN if the echo was not seen in this line. */
PW_INLINE double step(const pw_tracking *tracking, const pw_lines *lines, int line, sums carrier,
                      double step_s, pw_echo *echo) {
    const double elapsed_s = echo->unseen_s += step_s;
    probe p;
    make_probe(tracking, echo, &p);
    const double predicted = echo->position + echo->velocity * elapsed_s;
    if (!(predicted >= 0 && predicted < lines->width) ||
        p.energy < tracking->min_energy * echo->best_energy) {
        echo->lost = true;
        return NAN;
    }
    /* With one line seen there is no velocity yet: allow what a tenth of a second builds up. */
    const double unknown_s = echo->seen > 1 ? elapsed_s : elapsed_s + 0.025;
    const double spread = JOLT + tracking->acceleration * elapsed_s * unknown_s;
    /* Mostly the prediction is good, and fits as well as ever. Then no other cycle need be tried.
     */
    fit f;
    fit_at(tracking, lines, line, &p, predicted, &f);
    p.wavenumber = own_wavenumber(tracking, echo, &p, carrier);
    if (!(f.match > CLEAR_MATCH && f.misfit < SURE_MISFIT * echo->usual_misfit &&
          fabs(f.turn) < SMALL_TURN)) {
        const double cycle = choose_cycle(tracking, lines, line, &p, predicted, spread);
        if (isnan(cycle))
            return NAN;
        fit_at(tracking, lines, line, &p, cycle, &f);
    }
    const bool odd =
        echo->seen > 3 && f.match < CLEAR_MATCH && f.misfit > BURST_MISFIT * echo->usual_misfit;
    /* Interference strikes single lines. What lasts is the echo itself, changing. */
    echo->odd_lines = odd ? echo->odd_lines + 1 : 0;
    const bool burst = echo->odd_lines == 1 || (echo->odd_lines == 2 && f.match < FAIR_MATCH);
    if (!(f.match > MIN_MATCH) || burst)
        return NAN;

    const double position = f.place - f.turn / p.wavenumber;
    /* Smoothing over 10 ms keeps noise out of the velocity at high frame rates. */
    const double trust = elapsed_s < 0.01 ? elapsed_s / 0.01 : 1;
    echo->velocity += trust * ((position - echo->position) / elapsed_s - echo->velocity);
    echo->position = position;
    echo->unseen_s = 0;
    echo->seen += echo->seen < 1000000;
    const double share = renewal(tracking, elapsed_s, f.misfit, echo);
    if (echo->seen > 3 && p.energy > echo->best_energy)
        echo->best_energy = p.energy;
    remember(echo, &f, (float)share);
    const double noise = (f.misfit > 0 ? f.misfit : 0) / HALF * NOISE_SPREAD;
    return sqrt(noise / (2 * f.energy * f.match)) / p.wavenumber;
}

PW_INLINE void begin(const pw_lines *lines, int line, pw_echo *echo) {
    vector pairs[VECTORS];
    echo->lost = !(echo->position >= 0 && echo->position < lines->width);
    if (echo->lost)
        return;
    echo->position = read_between(lines, line, echo->position - HALF, PW_WINDOW, pairs) + HALF;
    memcpy(echo->pairs, pairs, sizeof pairs);
    echo->seen = 1;
}

/* Each step of an echo waits for its last, so the echoes take turns and their steps overlap. */
PW_INLINE void follow(const pw_tracking *tracking, const pw_lines *lines, const double *step_s,
                      pw_echo *echoes, int count, const results *found) {
    const sums carrier = {(float)cos(tracking->wavenumber), (float)sin(tracking->wavenumber), 1};
    memset(found->followed, 0, (size_t)count * sizeof *found->followed);
    for (int line = 0; line < lines->count; line++)
        for (ptrdiff_t e = 0; e < count; e++) {
            pw_echo *echo = echoes + e;
            double spread = 0;
            fetch_stretch(lines, line + AHEAD, echo->position, PW_WINDOW);
            if (!echo->lost && echo->seen)
                spread = step(tracking, lines, line, carrier, step_s[line], echo);
            else if (!echo->lost)
                begin(lines, line, echo);
            echo->lost |= echo->unseen_s > tracking->patience_s;
            found->followed[e] += !echo->lost;
            spread = echo->lost ? NAN : spread;
            found->position[e * lines->count + line] = isnan(spread) ? NAN : echo->position;
            found->jitter[e * lines->count + line] = (float)spread;
        }
}

PW_BUILD_PATHS(follow,
               (const pw_tracking *tracking, const pw_lines *lines, const double *step_s,
                pw_echo *echoes, int count, const results *found),
               tracking, lines, step_s, echoes, count, found)

void pw_track(int simd, const pw_tracking *tracking, const pw_lines *lines, const double *step_s,
              pw_echo *echoes, int count, double *position, float *jitter, int *followed) {
    const results found = {position, jitter, followed};
    PW_PATH(simd, follow)(tracking, lines, step_s, echoes, count, &found);
}
