/* A database's nodes and edge types by number, and the questions that are drawn from them. Both
 * depend on the data and the seed, and not on the shards. */
#ifndef PITH_BENCH_GRAPH_ROSTER_H
#define PITH_BENCH_GRAPH_ROSTER_H

#include "bench/graph/task.h"
#include "store/base/interner.h"

/* Starts zeroed but for `db`. */
struct roster {
    pith_db *db;
    struct interner ids;   /* shortest first, so that integers are in order */
    struct interner types; /* those that have been met */
};

/* Reads the ids. Errors: INVALID_ARGUMENT if there are none, or more than 32 bits can number. */
MUST_CHECK pith_status roster_load(struct roster *roster);
void roster_free(struct roster *roster);

/* Errors: INVALID_ARGUMENT if there is no such node. */
MUST_CHECK pith_status roster_find(const struct roster *roster, pith_bytes id, uint32_t *node);
MUST_CHECK pith_status roster_add_type(struct roster *roster, pith_bytes name, uint16_t *type);

/* Fills in the questions, with nodes drawn uniformly. A path query starts at one that has a walk of
 * two edges, and takes its types from a random such walk. */
MUST_CHECK pith_status roster_draw(struct roster *roster, uint64_t seed, struct task *task);

#endif
