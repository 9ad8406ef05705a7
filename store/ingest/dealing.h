/* Deals a staged graph's rows to their shards, sorted by node. Here the rows that only the whole
 * import shows to be bad are found: a repeated node id, and with `strict` an edge to an unknown
 * one. */
#ifndef PITH_STORE_INGEST_DEALING_H
#define PITH_STORE_INGEST_DEALING_H

#include "store/ingest/placement.h"
#include "store/segment/adjacency_builder.h"

/* An edge between two numbers, or a tombstone. */
struct dealt_edge {
    uint64_t ends[2]; /* by direction */
    uint16_t type;
    bool has_timestamp;
    bool is_tombstone;
    int64_t timestamp;
    pith_bytes content;
};

/* Zeroed but for the placement, it is new. Free it even after a failure. It must not move. */
struct dealing {
    struct placement *placement;
    /* By shard and local. */
    struct sorter nodes;        /* the content */
    struct sorter halves[2];    /* by direction; see dealt_half_read */
    uint64_t (*half_counts)[2]; /* by shard and direction */

    uint64_t declared_new_count;
    uint64_t edge_count;
    uint64_t rejected_count;
    uint64_t dropped_count; /* with `unique`: edges of the inputs, */
    uint64_t removed_count; /* and of the database */
};

/* Errors: INVALID_ARGUMENT for a bad row, with its path and line, unless rows may be rejected. */
MUST_CHECK pith_status dealing_make(struct dealing *dealing);
void dealing_free(struct dealing *dealing);

/* Adds both its halves. */
MUST_CHECK pith_status dealing_add_edge(struct dealing *dealing, const struct dealt_edge *edge);

/* Sets all but the row and the tag. The rest of an outward half's bytes are its content. */
void dealt_half_read(struct byte_reader *bytes, struct half_edge *half);

#endif
