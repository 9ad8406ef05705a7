/* Random orders and skewed choices. */
#ifndef PITH_BENCH_GENERATE_DRAW_H
#define PITH_BENCH_GENERATE_DRAW_H

#include <math.h>

#include "runtime/memory.h"
#include "runtime/random.h"

/* From 0 to count - 1, as a uniform fraction to the given power: the higher, the more often low. */
static inline uint64_t draw_skewed(struct random *random, uint64_t count, unsigned power)
{
    double fraction = random_fraction(random);
    double scaled = (double)count;
    for (unsigned i = 0; i < power; i++) {
        scaled *= fraction;
    }
    return (uint64_t)scaled;
}

/* From 0 to count - 1, with chances in proportion to 1 / (value + 1)^exponent, for an exponent
 * below 1. This is Hörmann and Derflinger's rejection-inversion: pick a point in the area under the
 * curve, and keep it if it is in a part of its rank's strip that has the rank's exact weight. */
static inline uint64_t draw_zipf(struct random *random, uint64_t count, double exponent)
{
    double power = 1 - exponent;
    double first = pow(0.5, power);
    double last = pow((double)count + 0.5, power);
    for (;;) {
        double point = first + random_fraction(random) * (last - first);
        double rank = fmin(fmax(round(pow(point, 1 / power)), 1), (double)count);
        if (point >= pow(rank + 0.5, power) - power * pow(rank, -exponent)) {
            return (uint64_t)rank - 1;
        }
    }
}

static inline void draw_shuffle(struct random *random, uint64_t *values, size_t count)
{
    for (size_t left = count; left > 1; left--) {
        size_t chosen = random_below(random, left);
        uint64_t value = values[chosen];
        values[chosen] = values[left - 1];
        values[left - 1] = value;
    }
}

/* Allocates 0 to count - 1 in a random order, or gives NULL. */
MUST_CHECK static inline uint64_t *draw_permutation(struct random *random, size_t count)
{
    uint64_t *values = memory_array(count, sizeof(*values));
    if (values != NULL) {
        for (size_t i = 0; i < count; i++) {
            values[i] = i;
        }
        draw_shuffle(random, values, count);
    }
    return values;
}

#endif
