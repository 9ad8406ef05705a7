/* Following a route from nodes of one shard, in a call that has many of them as its keys. Private
 * to store/shard. */
#ifndef PITH_STORE_SHARD_ROUTING_H
#define PITH_STORE_SHARD_ROUTING_H

#include "store/shard/serving.h"

enum {
    ARCS_AT_ONCE = 512,
    KEYS_AHEAD = WINDOW_MOST_RANGES,
};

struct routing {
    struct serving *serving;
    const struct route *route;
    struct edge_visitor visitor; /* its group lasts until it returns */
    uint64_t work;               /* since the pace was last checked, in arcs */

    /* Of the next keys, which are found together. The first two have a bit for each. */
    uint64_t layered; /* something lies over the bottom segment */
    uint64_t stored;  /* the bottom segment has a row */
    uint64_t rows[KEYS_AHEAD];
    struct interval records[2][KEYS_AHEAD]; /* by side */
};

static inline void routing_start(struct routing *routing, struct serving *serving,
                                 const struct route *route, struct edge_visitor visitor)
{
    routing->serving = serving;
    routing->route = route;
    routing->visitor = visitor;
    routing->work = 0;
}

/* Whether the route leaves a node by that side's halves of this kind. */
bool route_follows(const struct route *route, const struct edge_kind *kind, pith_direction side);

/* Visits the arcs of the call's key with this index. Keys are taken in turn, and are fastest
 * ascending. A number that has no node has no arcs. */
MUST_CHECK pith_status routing_visit(struct routing *routing, size_t key);

/* The same for all the keys from `first`, a multiple of KEYS_AHEAD, up to the next. Where it can do
 * so more quickly, it leaves a key's arcs unvisited, and adds their entries to its sum. Before each
 * other key, it points `*current` to that key's sum. */
MUST_CHECK pith_status routing_sum_or_visit(struct routing *routing, size_t first,
                                            struct sum_table table, pith_word *sums,
                                            pith_word **current);

/* For a call that goes on where another ended: leaves out those of `edges` that are among a node's
 * first `passed`. *met counts the node's edges so far. What is left may start past its end. */
static inline struct interval routing_skip_passed(struct interval edges, uint64_t passed,
                                                  uint64_t *met)
{
    uint64_t skipped = passed - word_min(passed, *met);
    *met += interval_size(edges);
    return (struct interval){edges.start + skipped, edges.end};
}

/* Accounts for some arcs. It may yield. */
MUST_CHECK static inline pith_status routing_spend(struct routing *routing, uint64_t arcs)
{
    routing->work += arcs;
    if (routing->work < 16 * ARCS_AT_ONCE) {
        return STATUS_OK;
    }
    routing->work = 0;
    return pace_check(routing->serving->reading.pace);
}

#endif
