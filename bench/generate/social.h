/* What workloads may assume about the `social` data set. Its ids are 0 to the node count less 1. */
#ifndef PITH_BENCH_GENERATE_SOCIAL_H
#define PITH_BENCH_GENERATE_SOCIAL_H

#include "bench/generate/draw.h"

enum {
    SOCIAL_TYPES = 5,
    SOCIAL_FIRST_TIME_S = 1700000000,
    SOCIAL_PERIOD_S = 50 * 86400,
};

static inline const char *social_type_name(unsigned type)
{
    static const char *const names[SOCIAL_TYPES] = {"follows", "likes", "comments", "shares",
                                                    "tags"};
    return names[type];
}

/* A type, as often as edges have it. */
static inline unsigned social_draw_type(struct random *random)
{
    return (unsigned)draw_skewed(random, SOCIAL_TYPES, 2);
}

#endif
