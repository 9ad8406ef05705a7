/* Writes a graph segment (store/segment/graph_segment.h) from any source of nodes and edges. */
#ifndef PITH_STORE_SEGMENT_GRAPH_BUILDER_H
#define PITH_STORE_SEGMENT_GRAPH_BUILDER_H

#include "store/segment/adjacency_builder.h"
#include "store/segment/graph_segment.h"

struct graph_source {
    const uint64_t *locals; /* by row, ascending */
    size_t row_count;       /* at most UINT32_MAX */
    const uint64_t *states; /* by row: enum node_state */
    const pith_bytes *ids;  /* of the last rows */
    size_t id_count;

    /* A record may point into `scratch`, which is reset after each call. */
    pith_status (*node)(void *context, uint64_t row, struct arena *scratch, struct record *record);
    /* Fills an empty list with the halves of one direction, in any order. */
    pith_status (*edges)(void *context, pith_direction direction, half_edge_list *edges);
    /* Called for each outward half that has EDGE_HAS_PROPERTIES. */
    pith_status (*edge)(void *context, uint64_t tag, struct arena *scratch, struct record *record);
    /* The types that the halves so far refer to, and how many there are. */
    size_t (*types)(void *context, const struct edge_type **types);
    void *context;
};

MUST_CHECK pith_status graph_segment_write(struct segment_writer *writer,
                                           const struct graph_source *source);

#endif
