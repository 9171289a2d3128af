#include "boundary.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "private_surroundings.h"

/* A mirror lies at a peak, and peaks are this many steps apart. The strongest few are tried. */
enum { PEAK_SPACING = 4, MOST_PEAKS = 8, FIRST_STRIDE = 4 };

/* A lumen's edge that is this much less likely than the best, in logarithms, is not tried. */
static const double HOPELESS_LOGS = 30;
static const double NEGLIGIBLE = 1e-7; /* of the best likelihood of a mirror, or of a band */
static const double NO_MIRROR = 0.2;   /* the odds on that, in judging an echo's sag */

typedef struct {
    int simd;
    const pw_wall_models *models;
    const pw_wall_profile *profile;
    /* Padded, so that a template for the boundary at step n starts at n. */
    double *level;
    int padded;
    /* Log likelihoods at each padded step: of a lumen before it, with few ghosts or with many, of
     * tissue from it on, and what a template gives the steps before it if it has no shape there. */
    double *clear, *haunted, *tissue, *shapeless;
    double *behind;    /* at each step: of all behind a template, against the likeliest place */
    double *unrefuted; /* `in_wall`, but never rising */
    double *banded,
        *on_top; /* at each step: the likelihood of any band, and of any wall on the top */
    double *matches;
    int first, count; /* the places that are kept */
    double *out;
} weighing;

/* Narrows the steps to those whose template holds a place where the lumen may well end. */
static void behind_an_edge(const double *lumen, const double *tissue, int *first, int *last) {
    int low = *first, high = *last + PW_BOUNDARY;
    double best = -INFINITY;
    for (int n = low; n <= high; n++)
        best = fmax(best, lumen[n] + tissue[n]);
    while (low < high && lumen[low] + tissue[low] < best - HOPELESS_LOGS)
        low++;
    while (low < high && lumen[high] + tissue[high] < best - HOPELESS_LOGS)
        high--;
    *first = low - PW_BOUNDARY > *first ? low - PW_BOUNDARY : *first;
    *last = high < *last ? high : *last;
}

static int strongest_peaks(const double *power, int first, int last, int *peaks) {
    int count = 0;
    for (int n = first; n <= last; n++) {
        if (!(power[n] > power[n - 1] && power[n] >= power[n + 1]))
            continue;
        int weakest = 0;
        for (int k = 1; k < count; k++)
            weakest = power[peaks[k]] < power[peaks[weakest]] ? k : weakest;
        if (count < MOST_PEAKS)
            peaks[count++] = n;
        else if (power[n] > power[peaks[weakest]])
            peaks[weakest] = n;
    }
    return count;
}

static void surroundings(weighing *w) {
    const pw_wall_profile *profile = w->profile;
    for (int n = 0, at = -PW_BOUNDARY; n < w->padded; n++, at++)
        w->level[n] = 1e-3 + (at < 0                ? 1
                              : at < profile->count ? profile->power[at]
                                                    : profile->tissue);
    as_tissue(w->level, w->padded, profile->tissue, w->models->clutter, w->matches, w->tissue);
    as_lumen(w->level, w->padded, GHOST_CHANCE, w->clear);
    as_lumen(w->level, w->padded, MANY_GHOSTS, w->haunted);
    int last = profile->last;
    w->first = profile->first;
    behind_an_edge(w->haunted, w->tissue, &w->first, &last);
    w->count = last + 1 - w->first;
    double best = -INFINITY;
    for (int at = w->first; at <= last; at++) {
        w->behind[at] = w->tissue[at + PW_TEMPLATE] +
                        past_ghosts(w->level + PW_BOUNDARY, w->padded - PW_BOUNDARY, at);
        best = fmax(best, w->clear[at] + w->behind[at]);
    }
    for (int at = w->first; at <= last; at++)
        w->behind[at] += profile->in_wall[w->first] - best;
    w->shapeless[w->first] = 0;
    for (int n = w->first; n < last + PW_BOUNDARY; n++)
        w->shapeless[n + 1] = w->shapeless[n] - 2 * log1p(w->level[n] / 2);
    for (int at = 0; at <= last; at++)
        w->unrefuted[at] = fmin(profile->in_wall[at], at ? w->unrefuted[at - 1] : INFINITY);
}

/* The likelihood of all that a template of this thickness leaves out. */
static double around(const weighing *w, int at, int which, bool among_ghosts) {
    const int thickness = which + 1 < w->models->thicknesses ? w->models->thinnest + which : 0;
    const int edge = at > thickness ? at - thickness - 1 : 0;
    const int bare = PW_BOUNDARY - PW_FRONT - thickness, start = at + (bare > 0 ? bare : 0);
    const double front =
        among_ghosts ? w->haunted[start] - w->shapeless[start] + w->shapeless[at] : w->clear[at];
    /* To move with the wall says nothing against the wall's own ghosts. */
    const double *moving =
        among_ghosts && w->models->casts_ghosts ? w->unrefuted : w->profile->in_wall;
    return exp(fmin(front - moving[edge] + w->behind[at], 600));
}

static void match(const weighing *w, const pw_templates *templates, int kinds, const int *places,
                  int count) {
    memset(w->matches, 0, (size_t)(kinds * w->models->thicknesses * count) * sizeof *w->matches);
    pw_match_walls(w->simd, templates, w->level, places, count, w->matches);
}

static double *cell(const weighing *w, ptrdiff_t row, int at) {
    return w->out + row * w->count + at - w->first;
}

static void add_mirrors(const weighing *w, const int *peaks, int count, bool among_ghosts) {
    const pw_wall_models *models = w->models;
    const int kinds = among_ghosts ? models->ghosted_kinds : models->mirrored_kinds;
    match(w, among_ghosts ? &models->ghosted : &models->mirrored, kinds, peaks, count);
    for (int p = 0; p < count; p++) {
        const int at = peaks[p];
        const double prior = PEAK_SPACING * (among_ghosts ? models->reverberant : 1) *
                             as_mirror(w->level + PW_BOUNDARY, w->padded - PW_BOUNDARY, at);
        for (int t = 0; t < models->thicknesses; t++) {
            const double outside = prior * around(w, at, t, among_ghosts);
            for (int kind = 0; kind < kinds; kind++) {
                const double here =
                    outside * w->matches[(kind * models->thicknesses + t) * count + p];
                *cell(w, PW_MIRROR + t, at) += here;
                *cell(w, PW_SAG, at) += here * models->sags[kind];
                *cell(w, PW_GHOSTED, at) += among_ghosts ? here : 0;
            }
        }
    }
}

/* Their sum at each of the places goes to `banded`. */
static void add_bands_at(const weighing *w, const int *places, int count) {
    const pw_wall_models *models = w->models;
    const int tilted = models->tilted_kinds, kinds = tilted + models->oblique_kinds;
    const ptrdiff_t rows = models->thicknesses;
    match(w, &models->plain, kinds, places, count);
    for (int p = 0; p < count; p++) {
        const int at = places[p];
        const double prior = as_edge_of_band(w->level + PW_BOUNDARY, w->padded - PW_BOUNDARY, at);
        double sum = 0, sag = 0;
        for (int t = 0; t < rows; t++) {
            const double outside = prior * around(w, at, t, false);
            for (int kind = 0; kind < kinds; kind++) {
                const double here = outside * w->matches[(kind * rows + t) * count + p];
                *cell(w, PW_MIRROR + (kind < tilted ? 1 : 2 + kind - tilted) * rows + t, at) +=
                    here;
                sag += kind < tilted ? here * models->sags[models->mirrored_kinds + kind] : 0;
                sum += here;
            }
        }
        *cell(w, PW_SAG, at) += NO_MIRROR * sag;
        w->banded[at] = sum;
    }
}

/* A band's likelihood changes smoothly with its place. So a few places are tried first, and the
 * rest only beside those that are not negligible. */
static void add_bands(const weighing *w, int *places) {
    int low = w->first, high = w->first + w->count - 1, count = 0;
    behind_an_edge(w->clear, w->tissue, &low, &high);
    for (int at = low; at <= high; at++)
        if ((at - low) % FIRST_STRIDE == 0 || at == high)
            places[count++] = at;
    add_bands_at(w, places, count);
    const double least = NEGLIGIBLE * brightest(w->banded, w->padded, low, high + 1);
    count = 0;
    for (int at = low; at < high; at++) {
        const int before = at - (at - low) % FIRST_STRIDE;
        const int after = before + FIRST_STRIDE < high ? before + FIRST_STRIDE : high;
        if (at > before && fmax(w->banded[before], w->banded[after]) > least)
            places[count++] = at;
    }
    add_bands_at(w, places, count);
}

/* Leaves out the places at either end at which neither a mirror nor a band is likely. */
static void trim(weighing *w, int all_rows, double most) {
    const double least = NEGLIGIBLE * brightest(w->banded, w->padded, 0, w->padded);
    int low = w->first, high = w->first + w->count - 1;
    while (low < high && w->on_top[low] < NEGLIGIBLE * most && w->banded[low] <= least)
        low++;
    while (low < high && w->on_top[high] < NEGLIGIBLE * most && w->banded[high] <= least)
        high--;
    double *out = w->out;
    for (int row = 0; row < all_rows; row++) {
        const double scale = row < PW_GHOSTED ? 1 : 1 / most, *kept = cell(w, row, low);
        for (int n = 0; n <= high - low; n++)
            *out++ = scale * kept[n];
    }
    w->first = low;
    w->count = high + 1 - low;
}

/* Where a parabola through the logarithms is highest. */
static double between_steps(const double *power, int peak) {
    const double before = log(power[peak - 1] + 1e-300), after = log(power[peak + 1] + 1e-300);
    const double bend = before - 2 * log(power[peak]) + after;
    return peak + (bend < 0 ? 0.5 * (before - after) / bend : 0);
}

static bool weigh(weighing *w, int *places) {
    const int rows = w->models->thicknesses;
    const int all_rows = PW_MIRROR + (2 + w->models->oblique_kinds) * rows;
    int peaks[MOST_PEAKS];
    surroundings(w);
    memset(w->out, 0, (size_t)(all_rows * w->count) * sizeof *w->out);
    memset(w->banded, 0, (size_t)w->padded * sizeof *w->banded);
    const int found = strongest_peaks(w->profile->power, w->first, w->first + w->count - 1, peaks);
    add_mirrors(w, peaks, found, false);
    add_mirrors(w, peaks, found, true);
    if (!w->profile->only_mirrors)
        add_bands(w, places);
    double most = 0;
    for (int at = w->first; at < w->first + w->count; at++) {
        double on_top = 1e-300;
        for (int t = 0; t < rows; t++) {
            const double mirror = *cell(w, PW_MIRROR + t, at);
            const double tilted = *cell(w, PW_MIRROR + rows + t, at);
            on_top += mirror + NO_MIRROR * tilted;
            most = fmax(most, mirror + tilted);
        }
        *cell(w, PW_PLACES, at) = at;
        *cell(w, PW_SAG, at) /= on_top;
        w->on_top[at] = on_top;
    }
    for (int p = 0; p < found; p++)
        *cell(w, PW_PLACES, peaks[p]) = between_steps(w->profile->power, peaks[p]);
    if (!(most > 1e-300 && isfinite(most)))
        return false;
    trim(w, all_rows, most);
    return true;
}

int pw_weigh_boundary(int simd, const pw_wall_models *models, const pw_wall_profile *profile,
                      double *out, int *first) {
    weighing w = {simd, models, profile, .padded = profile->count + PW_TEMPLATE, .out = out};
    double **const rows[] = {&w.level,  &w.clear,     &w.haunted, &w.tissue, &w.shapeless,
                             &w.behind, &w.unrefuted, &w.banded,  &w.on_top, &w.matches};
    const size_t count = sizeof rows / sizeof *rows, length = (size_t)w.padded + 1;
    const int kinds = models->mirrored_kinds + models->tilted_kinds + models->oblique_kinds;
    double *room =
        malloc((count + 1 + (size_t)(kinds * models->thicknesses)) * length * sizeof *room);
    int *places = malloc(length * sizeof *places);
    int kept = -1;
    if (room && places) {
        for (size_t n = 0; n < count; n++)
            *rows[n] = room + n * length;
        kept = weigh(&w, places) ? w.count : 0;
        *first = w.first;
    }
    free(room);
    free(places);
    return kept;
}
