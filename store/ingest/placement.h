/* Gives a staged graph's nodes their numbers, and sorts its rows out by shard. */
#ifndef PITH_STORE_INGEST_PLACEMENT_H
#define PITH_STORE_INGEST_PLACEMENT_H

#include "store/base/sort.h"
#include "store/ingest/cluster_order.h"
#include "store/query/query.h"

typedef VECTOR(size_t) index_list;

struct share_row {
    pith_bytes id; /* empty if it is its own number */
    bool existed;
};

struct shard_share {
    VECTOR(struct keyed) rows; /* the locals, ascending, each with its place in `about` */
    VECTOR(struct share_row) about;
    uint64_t next_local;
    index_list nodes;    /* among the staged nodes */
    index_list edges[2]; /* among the staged edges, by direction */
};

struct placement {
    struct numbering numbering;
    struct query *database; /* where to look nodes up; NULL if it has none */
    struct shard_share *shares;
    const struct checkpoint *reordering; /* NULL unless new nodes are numbered by cluster */
    uint64_t furthest_local;             /* of those that were */
    uint64_t reordered_count;
    uint64_t new_node_count;
    uint64_t bare_node_count;
};

/* Replaces the graph's references with numbers. With a `database`, its numbering stands, and new
 * ids go on from `next_locals`. With `reordering`, they are numbered by cluster, and in a new
 * numbering no id is its own number. Free the placement even after a failure. Errors:
 * INVALID_ARGUMENT for a repeated node id, with its path and line. */
MUST_CHECK pith_status placement_make(struct staged_graph *graph, uint32_t shard_count,
                                      struct query *database, const uint64_t *next_locals,
                                      const struct checkpoint *reordering,
                                      struct placement *placement);
void placement_free(struct placement *placement);

#endif
