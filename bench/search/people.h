/* Reads `social`, to draw requests for values that are there. What is drawn depends on the seed and
 * the data, and not on the shards or on how the database is reached. */
#ifndef PITH_BENCH_SEARCH_PEOPLE_H
#define PITH_BENCH_SEARCH_PEOPLE_H

#include "bench/target.h"
#include "runtime/arena.h"
#include "runtime/random.h"

struct people {
    const struct target *target;
    struct arena *arena; /* holds all that the functions below give */
    struct random random;
    uint64_t count;
};

/* Errors: INVALID_ARGUMENT if the database is not `social`. */
MUST_CHECK pith_status people_start(struct people *people, const struct target *target,
                                    uint64_t seed, struct arena *arena);

MUST_CHECK pith_status people_id(struct people *people, uint64_t number, pith_bytes *id);

/* A node with its strings and integers. Errors: INVALID_ARGUMENT if it has none. */
MUST_CHECK pith_status people_read(struct people *people, pith_bytes id, pith_node *person);

/* Filters that pass whoever has the same values of these properties as the node `id`.
 * Errors: INVALID_ARGUMENT if it lacks one. */
MUST_CHECK pith_status people_like(struct people *people, pith_bytes id, const char *const *names,
                                   size_t count, const pith_filter **filters);

/* A random one of the nodes that `id` has edges to, or `id` itself if there are none. */
MUST_CHECK pith_status people_draw_friend(struct people *people, pith_bytes id, pith_bytes *chosen);

#endif
