/* How well each of many models of a wall explains a profile of echo power, at some places. */
#ifndef PW_WALLS_H
#define PW_WALLS_H

enum { PW_TEMPLATE = 32, PW_SCALES = 4, PW_BLOCK = 8 };

/* At each scale, a model expects a power of 1 + scale x its shape. */
typedef struct {
    const float
        *shape;       /* blocks x PW_TEMPLATE x PW_BLOCK: the models of a block lie side by side */
    const int *group; /* that each model's likelihood is added to */
    int count;        /* a multiple of PW_BLOCK */
    float scale[PW_SCALES];
    /* For each model: its prior, times its likelihood with no echo, times the product of
     * (expected / scale)^2. */
    const double *weight[PW_SCALES];
    const double
        *prior; /* PW_SCALES for each `prior_groups` groups, which multiply their weights */
    int prior_groups;
} pw_templates;

/* Each place is the start of PW_TEMPLATE values of `power`. `likelihood` holds groups x `count`
 * sums. To them, weight / (the product of (expected + power / 2) / scale)^2 is added. */
void pw_match_walls(int simd, const pw_templates *templates, const double *power, const int *places,
                    int count, double *likelihood);

#endif
