/* What the lumen in front of a wall, and the tissue behind it, say of a boundary's place. A level
 * is a power over the lumen's, and lengths are in steps of the profile. */
#ifndef PW_PRIVATE_SURROUNDINGS_H
#define PW_PRIVATE_SURROUNDINGS_H

#include <math.h>

#include "boundary.h"

/* Tissue's level is foretold by the tissue beyond it: past one pulse, and over some steps. The
 * adventitia's band is foretold by a few steps in front. A boundary is mostly the brightest echo
 * among its neighbours. */
enum { PULSE_STEPS = 3, TISSUE_MEMORY = 12, BAND_STEPS = 6, NEIGHBOUR_STEPS = 16 };

/* The chance that a sample holds an echo of any strength: in the lumen, in a lumen with strong
 * reverberation, and in tissue. */
static const double GHOST_CHANCE = 0.01, MANY_GHOSTS = 0.2, SHEET_CHANCE = 0.1;
static const double ANY_STRENGTH_LOGS = 8;
/* A band is a little less likely than tissue, and brightens by up to this much. */
static const double BAND_ODDS = 0.95, BAND_RISE = 1.5;
static const double TISSUE_DARKEST = 0.15; /* of its usual power */
/* In power: the brightest intima, the spread of the logarithm of any excess over a boundary, and
 * the chance of an excess of any size. */
static const double BRIGHTEST_INTIMA = 0.45, EXCESS_SPREAD = 0.8, ANY_EXCESS = 0.003;

/* The cube of the templates' law, mixed with a chance of any strength. */
static double density(double level, double mean, double stray_chance) {
    const double misfit = 1 + level / mean / 2, cube = misfit * misfit * misfit;
    return (1 - stray_chance) / (mean * mean * cube * cube) +
           stray_chance / ANY_STRENGTH_LOGS / 5 / ((level + 1) * (level + 1));
}

/* For each of count + 1 steps, the log likelihood that all before it is lumen. */
static void as_lumen(const double *level, int count, double ghost_chance, double *sums) {
    /* The padding in front is no evidence for ghosts. */
    const double padding = log(density(level[0], 1, GHOST_CHANCE));
    sums[0] = 0;
    for (int n = 0; n < count; n++) {
        const double here = n < PW_BOUNDARY ? padding : log(density(level[n], 1, ghost_chance));
        sums[n + 1] = sums[n] + here / PULSE_STEPS;
    }
}

/* For each of count + 1 steps, the log likelihood that all from it on is tissue. */
static void as_tissue(const double *level, int count, double tissue, double clutter, double *room,
                      double *sums) {
    enum { SPAN = 4 * TISSUE_MEMORY };
    const double fading = exp(-1.0 / TISSUE_MEMORY), faded = pow(fading, SPAN);
    const double usual = log((1 + TISSUE_DARKEST) * tissue);
    double *deeper = room, *nearer = room + count, mean = usual;
    for (int n = 0; n < count; n++) {
        deeper[n] = log(level[n] + TISSUE_DARKEST * tissue);
        nearer[n] = log1p(level[n]);
    }
    sums[count] = 0;
    for (int n = count - 1; n >= 0; n--) {
        const int next = n + PULSE_STEPS;
        const double entering = next < count ? deeper[next] : usual;
        const double leaving = next + SPAN < count ? deeper[next + SPAN] : usual;
        mean = fading * mean + (entering - faded * leaving) * (1 - fading) / (1 - faded);
        double before = 0;
        for (int at = n - PULSE_STEPS; at > n - PULSE_STEPS - BAND_STEPS; at--)
            before += at < 0 ? log(2) : nearer[at];
        const double foretold = exp(mean), band = exp(before / BAND_STEPS);
        const double odds = BAND_ODDS * (1 - 0.5 * clutter / (clutter + band));
        const double in_band = density(level[n], fmax(band, foretold), SHEET_CHANCE);
        const double in_tissue = density(level[n], fmax(foretold, 1), SHEET_CHANCE);
        sums[n] = sums[n + 1] + log(fmax(in_tissue, in_band * odds * odds * odds)) / PULSE_STEPS;
    }
}

static double brightest(const double *level, int count, int from, int end) {
    double most = 0;
    for (int n = from > 0 ? from : 0; n < end && n < count; n++)
        most = level[n] > most ? level[n] : most;
    return most;
}

static double excess_chance(double ratio) {
    const double deviations = ratio > 1 ? log(ratio) / EXCESS_SPREAD : 0;
    return (deviations > 0 ? exp(-0.5 * deviations * deviations) : 1) + ANY_EXCESS;
}

/* The next three are how likely a boundary is at a step, given the brightest echoes beside it. */
static double as_mirror(const double *level, int count, int at) {
    const double front = brightest(level, count, at - NEIGHBOUR_STEPS, at - PULSE_STEPS) /
                         BRIGHTEST_INTIMA / level[at];
    const double behind = brightest(level, count, at + PULSE_STEPS, at + NEIGHBOUR_STEPS);
    /* An intima's strength has a firmer limit than that of what lies behind a wall. */
    return excess_chance(front * front * front) * excess_chance(behind / level[at]);
}

static double as_edge_of_band(const double *level, int count, int at) {
    const double further = brightest(level, count, at, at + 3 * NEIGHBOUR_STEPS / 2);
    return excess_chance(further / BAND_RISE / brightest(level, count, at, at + BAND_STEPS));
}

/* As a logarithm. Sound loses strength at each bounce, so a ghost seldom outshines its wall. */
static double past_ghosts(const double *level, int count, int at) {
    const double ghost = brightest(level, count, 0, at - NEIGHBOUR_STEPS + 1);
    const double wall = brightest(level, count, at - NEIGHBOUR_STEPS, at + NEIGHBOUR_STEPS / 2);
    return 4 * log(excess_chance(ghost / wall));
}

#endif
