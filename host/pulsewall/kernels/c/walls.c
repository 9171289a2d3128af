#include "walls.h"

#include <stddef.h>

#include "private_vectors.h"

/* Budget: an addition and a multiplication for each place, scale, sample and vector of models, and
 * no logarithm. */

/* A float holds the product of so many samples. So many places stay in the cache together. */
enum { RUN = 8, BATCH = 32 };

typedef float offsets[PW_TEMPLATE][PW_SCALES];

/* Of one vector of models. A hopeless one overflows, and so gets nothing. */
PW_INLINE void likelihoods(const float *shape, const offsets *offset, const double *weight,
                           double *restrict out) {
    float products[PW_TEMPLATE / RUN][PW_SCALES * VECTOR];
    for (int run = 0; run < PW_TEMPLATE / RUN; run++) {
        vector product[PW_SCALES];
        for (int s = 0, n = run * RUN; s < PW_SCALES; s++)
            product[s] = vector_at(shape + n * PW_BLOCK) + (*offset)[n][s];
        for (int n = 1; n < RUN; n++)
            for (int s = 0, at = run * RUN + n; s < PW_SCALES; s++)
                product[s] *= vector_at(shape + at * PW_BLOCK) + (*offset)[at][s];
        for (int s = 0; s < PW_SCALES; s++)
            put_vector(products[run] + s * VECTOR, product[s]);
    }
    double each[PW_SCALES * VECTOR];
    for (int l = 0; l < PW_SCALES * VECTOR; l++) {
        double misfit = products[0][l];
        for (int run = 1; run < PW_TEMPLATE / RUN; run++)
            misfit *= products[run][l];
        each[l] = weight[l] / (misfit * misfit);
    }
    for (int l = 0; l < VECTOR; l++) {
        out[l] = each[l];
        for (int s = 1; s < PW_SCALES; s++)
            out[l] += each[s * VECTOR + l];
    }
}

PW_INLINE void match(const pw_templates *templates, const double *power, const int *places,
                     int count, double *likelihood) {
    for (int first = 0; first < count; first += BATCH) {
        const int here = count - first < BATCH ? count - first : BATCH;
        offsets batch[BATCH];
        for (int p = 0; p < here; p++)
            for (int n = 0; n < PW_TEMPLATE; n++)
                for (int s = 0; s < PW_SCALES; s++)
                    batch[p][n][s] =
                        (float)(1 + power[places[first + p] + n] / 2) / templates->scale[s];
        for (ptrdiff_t model = 0; model < templates->count; model += VECTOR) {
            const int *group = templates->group + model;
            const ptrdiff_t lane = model % PW_BLOCK;
            const float *shape = templates->shape + (model - lane) * PW_TEMPLATE + lane;
            double weight[PW_SCALES * VECTOR], found[BATCH][VECTOR];
            for (int l = 0; l < VECTOR; l++) {
                const double *prior =
                    templates->prior + group[l] / templates->prior_groups * PW_SCALES;
                for (int s = 0; s < PW_SCALES; s++)
                    weight[s * VECTOR + l] = templates->weight[s][model + l] * prior[s];
            }
            for (int p = 0; p < here; p++)
                likelihoods(shape, (const offsets *)&batch[p], weight, found[p]);
            for (int l = 0; l < VECTOR; l++)
                for (int p = 0; p < here; p++)
                    likelihood[(ptrdiff_t)group[l] * count + first + p] += found[p][l];
        }
    }
}

PW_BUILD_PATHS(match,
               (const pw_templates *templates, const double *power, const int *places, int count,
                double *likelihood),
               templates, power, places, count, likelihood)

void pw_match_walls(int simd, const pw_templates *templates, const double *power, const int *places,
                    int count, double *likelihood) {
    PW_PATH(simd, match)(templates, power, places, count, likelihood);
}
