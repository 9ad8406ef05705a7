/* The rows of an import, spooled until all are read: only then are the columns' types known, and
 * which ids can be their own numbers. */
#ifndef PITH_STORE_INGEST_STAGED_GRAPH_H
#define PITH_STORE_INGEST_STAGED_GRAPH_H

#include "store/base/interner.h"
#include "store/ingest/checkpoint.h"
#include "store/ingest/reader.h"
#include "store/ingest/spool.h"
#include "store/ingest/time_units.h"
#include "store/segment/adjacency.h"
#include "store/segment/numbering.h"
#include "store/segment/table.h"

struct staged_id {
    uint64_t integer; /* NO_NODE unless it could be its own number */
    pith_bytes text;  /* otherwise */
};

/* It may point into `digits`. */
static inline pith_bytes staged_id_text(const struct staged_id *id, char digits[NUMBER_MAX_DIGITS])
{
    return id->integer == NO_NODE ? id->text
                                  : (pith_bytes){digits, number_format(id->integer, digits)};
}

struct staged_row {
    const pith_input *input;
    uint64_t line;
    size_t end_count; /* 1 for a node, 2 for an edge */
    /* By direction: the end that holds the outward half, then the inward. */
    struct staged_id ends[2];
    bool is_mention;
    uint16_t type;
    bool has_timestamp;
    int64_t timestamp;
    pith_bytes text;    /* as it was written, if the row may yet be rejected */
    pith_bytes content; /* its labels and properties; empty if it has none */
};

struct staged_column {
    pith_bytes name;
    struct column_type type;
};

struct staged_times {
    const pith_input *last_input; /* that gave the type a timestamp */
    struct time_units units;
};

struct staged_graph {
    const pith_import_options *options;
    struct spool nodes;
    struct spool edges;
    uint64_t node_count;
    uint64_t edge_count;
    uint64_t mention_count; /* among the nodes */
    uint64_t unread_count;  /* rows that the readers rejected */
    uint64_t integer_bound; /* above every id's `integer` */
    bool has_text_ids;

    struct interner type_names;
    VECTOR(struct edge_type) types;
    struct interner property_names;
    struct interner column_keys;
    VECTOR(struct staged_column *) columns;
    VECTOR(struct time_rule) time_rules; /* by input */
    VECTOR(struct staged_times) times;   /* by type */
    struct arena arena;

    const pith_input *input; /* the one being read */
    bool takes_one_kind;
    byte_buffer row;
};

struct staged_graph staged_graph_make(const pith_import_options *options,
                                      const struct file *directory);
void staged_graph_free(struct staged_graph *graph);

/* The sink for one of the options' inputs. With `takes_one_kind`, it drops rows of the other kind.
 */
struct row_sink staged_graph_sink(struct staged_graph *graph, const pith_input *input,
                                  bool takes_one_kind);
/* Makes the type undirected, even if no edge has it. */
MUST_CHECK pith_status staged_graph_add_undirected(struct staged_graph *graph, pith_bytes type);
MUST_CHECK pith_status staged_graph_end_input(struct staged_graph *graph, struct time_rule rule);

/* These two come after the last input. The first visits the nodes and then the edges, each in
 * order. */
MUST_CHECK pith_status staged_graph_each(const struct staged_graph *graph,
                                         pith_status (*visit)(void *context,
                                                              const struct staged_row *row),
                                         void *context);

/* Any thread. The record points into the content, the graph and the arena. */
MUST_CHECK pith_status staged_graph_record(const struct staged_graph *graph, pith_bytes content,
                                           struct arena *arena, struct record *record);

#endif
