/* An immutable file with some of a shard's nodes and their edges (docs/format.md).
 *
 * 1. A row is a node's place among the segment's locals, ascending. The node table and both
 *    directions of adjacency are by row.
 * 2. Ids that are not their own numbers are the last rows.
 * 3. An edge's properties are stored once, with its outward half.
 * 4. A shard's segments lie one over another. A row's state says what it makes of those below.
 * 5. A segment names its own types and properties, so it can be read, or copied, alone.
 *
 * Opening reads only the root. Everything else may wait for a page.
 */
#ifndef PITH_STORE_SEGMENT_GRAPH_SEGMENT_H
#define PITH_STORE_SEGMENT_GRAPH_SEGMENT_H

#include "store/segment/adjacency.h"
#include "store/segment/table.h"

enum node_state {
    NODE_PUT = 0,     /* it exists, with this row's labels and properties */
    NODE_TOUCHED = 1, /* the row has only edges; the segments below say the rest */
    NODE_RESET = 2,   /* as NODE_PUT, and nothing below counts: it was deleted and made again */
    NODE_DELETED = 3, /* it does not exist, and nothing below counts */
};

struct graph_segment {
    struct paged_file *file;
    struct arena arena;
    uint64_t node_count; /* of rows, whatever their state */
    uint64_t local_bound;
    uint64_t last_neighbor; /* the highest number that any edge names */
    uint64_t removal_count; /* of deleted nodes and outward tombstones */
    struct edge_type *types;
    size_t type_count;
    bool has_undirected;

    struct part nodes;
    struct int_set locals;
    struct packed states;
    struct dictionary ids;
    /* Between the coded rows and their ids' ranks. Empty where the two are in the same order. */
    struct packed id_ranks;
    struct packed id_rows;
    struct table node_table;
    struct table edge_table;
    struct adjacency adjacency[2]; /* PITH_OUT and PITH_IN */
};

/* Takes over the file, whatever happens. */
MUST_CHECK pith_status graph_segment_open(struct paged_file *file, struct graph_segment **segment);
void graph_segment_close(struct graph_segment *segment);

/* `locals`, `states` and the next two need this first. */
MUST_CHECK pith_status graph_segment_load_nodes(struct graph_segment *segment);

bool graph_segment_find_id(const struct graph_segment *segment, pith_bytes id, uint64_t *row);
/* The row's id is one that is not its own number. */
MUST_CHECK pith_status graph_segment_get_id(const struct graph_segment *segment, uint64_t row,
                                            struct arena *arena, pith_bytes *id);

/* Puts the cursor on a row's groups. graph_segment_groups_end then says whether they were sound. */
MUST_CHECK pith_status graph_segment_groups(struct graph_segment *segment, uint64_t row,
                                            pith_direction direction, struct group_cursor *cursor);
/* The same for a node that is unlikely to be cached. Other fibers run during its misses. */
MUST_CHECK pith_status graph_segment_await_groups(struct graph_segment *segment, uint64_t row,
                                                  pith_direction direction,
                                                  struct group_cursor *cursor);
MUST_CHECK pith_status graph_segment_groups_end(const struct graph_segment *segment,
                                                const struct group_cursor *cursor);

void graph_segment_measure(const struct graph_segment *segment, uint64_t bytes[COMPONENT_COUNT]);

#endif
