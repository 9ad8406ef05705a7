/* Sorts one direction of a segment's edges, and writes it (store/segment/adjacency.h). */
#ifndef PITH_STORE_SEGMENT_ADJACENCY_BUILDER_H
#define PITH_STORE_SEGMENT_ADJACENCY_BUILDER_H

#include "store/segment/adjacency.h"

/* An edge as one of its ends holds it. */
struct half_edge {
    uint64_t neighbor;
    int64_t timestamp; /* 0 unless it is timed */
    /* Tells the source which edge this is. It also orders edges that are otherwise alike, so that
     * the nth of them at one end is the nth at the other. */
    uint64_t tag;
    uint32_t row;
    uint16_t type;
    uint16_t flags; /* enum edge_flag */
};

typedef VECTOR(struct half_edge) half_edge_list;

struct adjacency_totals {
    uint64_t last_neighbor;
    uint64_t tombstone_count;
    bool has_properties;
};

/* Leaves the edges in their stored order. Only the outward direction has property rows. */
MUST_CHECK pith_status adjacency_write(struct segment_writer *writer, half_edge_list *edges,
                                       uint64_t row_count, size_t type_count,
                                       pith_direction direction, struct adjacency_totals *totals);

#endif
