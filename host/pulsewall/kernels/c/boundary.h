/* The likelihood of one wall's echoes, for each model of a wall with its boundary at each place.
 *
 * A model covers only the wall. The samples in front of it are weighed as lumen, and those behind
 * it as tissue, so that every place answers for the same echoes. Lengths are in steps of the
 * profile.
 */
#ifndef PW_BOUNDARY_H
#define PW_BOUNDARY_H

#include <stdbool.h>

#include "walls.h"

/* The step of a template at which the boundary lies. Where ghosts may lie in the lumen, a template
 * has no shape further than PW_FRONT in front of its intima, and is not weighed there. */
enum { PW_BOUNDARY = 24, PW_FRONT = 3 };

/* Each group of templates is one kind of wall at one thickness. */
typedef struct {
    pw_templates mirrored, ghosted, plain;
    /* The ghosted kinds are the first mirrored ones, with strong reverberation in the lumen. The
     * first plain kinds are on the top of the vessel, and the rest oblique. */
    int mirrored_kinds, ghosted_kinds, tilted_kinds, oblique_kinds;
    int thinnest, thicknesses; /* they rise by one step, but the last has no intima */
    const double *sags;        /* of the echo of each mirrored kind, and then of each tilted one */
    double clutter;     /* over the lumen's: the power up to which a band may only trail a wall */
    double reverberant; /* the prior of strong reverberation */
    bool casts_ghosts;  /* into the lumen, where they move much as its layers do */
} pw_wall_models;

typedef struct {
    const double *power; /* from the lumen outwards, over the lumen's */
    const double
        *in_wall; /* sums the log odds that the steps in front are wall, by how they move */
    int count;
    double tissue;   /* its power over the lumen's, 1 at least */
    int first, last; /* where the boundary may be: from 1 to count - 2 at most */
    bool only_mirrors;
} pw_wall_profile;

/* The rows of the result. A row has a value for each place. */
enum {
    PW_PLACES,  /* a peak's is between steps */
    PW_SAG,     /* the mean sag of the echo; a mirror has none */
    PW_GHOSTED, /* the part of the mirror's likelihood that has strong ghosts in the lumen */
    PW_MIRROR   /* and from here a row for each thickness: with a mirror, without one on the top of
                   the vessel, and for each oblique kind */
};

/* `out` has room for the rows at every place. Only the likely places are kept, from `first`, and
 * the likeliest model on the top gets 1. Returns how many, 0 if nothing fits, or -1 if memory ran
 * out. */
int pw_weigh_boundary(int simd, const pw_wall_models *models, const pw_wall_profile *profile,
                      double *out, int *first);

#endif
