/* The arguments and replies of the calls that traversals and analyses are made of. An arc is an
 * edge as it is followed from one of its ends. They are all plain data, and a shard remembers
 * nothing from one call to the next, so any replica can answer any of them. */
#ifndef PITH_STORE_SHARD_ARCS_H
#define PITH_STORE_SHARD_ARCS_H

#include <math.h>

#include "store/shard/node_space.h"

struct route {
    pith_walk walk;
    bool is_simple;    /* no loops, and each neighbour once, ascending */
    pith_bytes weight; /* optional */
};

static inline pith_walk walk_reversed(pith_walk walk)
{
    if (walk.direction != PITH_BOTH) {
        walk.direction = walk.direction == PITH_OUT ? PITH_IN : PITH_OUT;
    }
    return walk;
}

/* The sender's memory, for the arcs of some nodes. A list that does not fit goes on in the next
 * call, unless lists must be whole. */
struct arc_page {
    const struct route *route;
    bool has_whole_lists; /* always so on a simple route */
    size_t capacity;
    size_t *ends; /* of each key's list */
    uint64_t *neighbors;
    /* With a weight: INFINITY for an arc that is not followed. An inward half's is left to
     * SHARD_ARC_WEIGHTS. */
    double *weights;
    uint8_t *ways;   /* with a weight, or on a simple route */
    uint64_t *spare; /* on a simple route */
    uint64_t passed; /* of the first key's arcs, by earlier calls; the reply moves it on */

    /* The reply. The call's `result_count` is how many of the lists have ended. */
    size_t list_count;
    uint64_t wanted_capacity; /* if the first list must be whole, and does not fit */
};

static inline size_t arc_page_start(const struct arc_page *page, size_t list)
{
    return list > 0 ? page->ends[list - 1] : 0;
}

/* Each key's result is what it was, combined with the messages of the nodes that its arcs lead to.
 * A count starts afresh. The space and the messages do not travel with the call: another server has
 * them from `board`, or else declines. */
struct gathering {
    const struct route *route; /* neither simple nor weighted */
    pith_gather gather;        /* not PITH_GATHER_NEIGHBORS */
    const struct node_space *space;
    const uint64_t *messages; /* fields by slot; other lanes may be improving them */
    unsigned width;           /* 64, but for OR */
    pith_word best;           /* for MIN and OR: a node that has this looks no further */
    uint64_t board;
};

struct arc_ends {
    uint64_t source;
    uint64_t target;
};

/* Of the parallel edges with these ends. Both are INFINITY if none is followed. */
struct arc_weight {
    double least;
    double share; /* their sum, divided among the inward halves that will ask */
};

/* The outward edges of the keys that lead to one of `ends`. */
struct edges_among {
    const pith_walk *walk;
    const uint64_t *ends; /* ascending */
    size_t end_count;
    bool only_counts; /* into the page's `total` */
    uint64_t passed;  /* as in an arc_page */
};

struct shard_census {
    uint64_t direct_bound; /* above the locals of ids that are their own numbers */
    uint64_t local_bound;
};

#endif
