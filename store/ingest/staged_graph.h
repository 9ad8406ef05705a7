/* The rows of an import, held until all are read: only then are the columns' types known, and which
 * ids can be their own numbers. */
#ifndef PITH_STORE_INGEST_STAGED_GRAPH_H
#define PITH_STORE_INGEST_STAGED_GRAPH_H

#include "store/base/interner.h"
#include "store/ingest/reader.h"
#include "store/segment/table.h"

/* A node is referred to by its id, if that is a small plain integer, or by this bit and the id's
 * place in `ids`. Placement (store/ingest/placement.h) then turns every reference into a number. */
#define INTERNED_ID (UINT64_C(1) << 63)

/* Where in `cells` a row with no labels and no properties is. */
#define NO_CELLS 0

struct staged_node {
    uint64_t node;
    uint64_t cells;
    uint64_t line;
    const pith_input *input;
};

struct staged_edge {
    uint64_t ends[2]; /* by direction: the end that holds the outward half, then the inward */
    int64_t timestamp;
    uint64_t cells;
    uint16_t type;
    bool has_timestamp;
};

struct staged_column {
    pith_bytes name;
    struct column_type type;
};

/* Zeroed, it is empty. */
struct staged_graph {
    VECTOR(struct staged_node) nodes;
    VECTOR(struct staged_edge) edges;
    struct interner ids;
    struct interner types;
    struct interner property_names;
    struct interner column_keys;
    VECTOR(struct staged_column *) columns;
    struct arena arena;
    byte_buffer cells;
    const pith_input *input; /* the one being read */
};

/* The sink for the next input. */
struct row_sink staged_graph_sink(struct staged_graph *graph, const pith_input *input);

/* After the last input, on any thread. The record points into the graph and the arena. */
MUST_CHECK pith_status staged_graph_record(const struct staged_graph *graph, uint64_t cells,
                                           struct arena *arena, struct record *record);

void staged_graph_free(struct staged_graph *graph);

#endif
