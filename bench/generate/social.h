/* What workloads may assume about the `social` data set. Its ids are 0 to the node count less 1. */
#ifndef PITH_BENCH_GENERATE_SOCIAL_H
#define PITH_BENCH_GENERATE_SOCIAL_H

#include "bench/generate/draw.h"

enum {
    SOCIAL_TYPES = 5,
    SOCIAL_EDGES_PER_NODE = 10,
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

/* The data set's edges, without end. */
struct social_links {
    struct random *random;
    uint64_t nodes;
    uint64_t *active; /* ids, by how often they are sources */
    uint64_t *popular;
};

struct social_link {
    uint64_t src;
    uint64_t dst;
    unsigned type;
    int64_t timestamp;
};

/* The caller frees the links, even after a failure. */
MUST_CHECK pith_status social_links_start(struct social_links *links, struct random *random,
                                          uint64_t nodes);
struct social_link social_links_next(struct social_links *links);
void social_links_free(struct social_links *links);

#endif
