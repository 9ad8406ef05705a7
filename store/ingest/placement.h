/* Gives a staged graph's nodes their numbers, and sorts its rows out by shard. */
#ifndef PITH_STORE_INGEST_PLACEMENT_H
#define PITH_STORE_INGEST_PLACEMENT_H

#include "store/ingest/staged_graph.h"
#include "store/segment/numbering.h"

typedef VECTOR(size_t) index_list;

struct shard_share {
    VECTOR(uint64_t) locals; /* by row */
    VECTOR(pith_bytes) ids;  /* of the last rows */
    index_list nodes;        /* among the staged nodes */
    index_list edges[2];     /* among the staged edges, by direction */
};

struct placement {
    struct numbering numbering;
    struct shard_share *shares;
    uint64_t node_count;
};

/* Replaces the graph's references with numbers. Free the placement even after a failure.
 * Errors: INVALID_ARGUMENT for a repeated node id, with its path and line. */
MUST_CHECK pith_status placement_make(struct staged_graph *graph, uint32_t shard_count,
                                      struct placement *placement);
void placement_free(struct placement *placement);

#endif
