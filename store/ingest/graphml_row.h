/* Turns one <node> or <edge>, and the values in it, into a typed_row. A failure of any of these
 * with INVALID_ARGUMENT makes a bad row. */
#ifndef PITH_STORE_INGEST_GRAPHML_ROW_H
#define PITH_STORE_INGEST_GRAPHML_ROW_H

#include "store/ingest/graphml_keys.h"

/* Starts zeroed but for `keys` and `typed`. */
struct graphml_row {
    const struct graphml_keys *keys;
    struct typed_row typed;

    /* Where a key gives the ids, edges still use the file's own. */
    struct interner own_ids;
    VECTOR(pith_bytes) ids; /* by the number of the own id */
    struct arena id_arena;

    /* The rest is about the current row. */
    uint32_t roles; /* a bit for each that it has had */
    pith_bytes own_id;
    pith_bytes timestamp_name;
    pith_bytes timestamp;
    pith_bytes caption; /* what yEd draws on it; NULL if nothing */
};

MUST_CHECK pith_status graphml_row_start_node(struct graphml_row *row, const struct xml_tag *tag,
                                              uint64_t line);
/* `is_undirected` is the graph's default. */
MUST_CHECK pith_status graphml_row_start_edge(struct graphml_row *row, const struct xml_tag *tag,
                                              uint64_t line, bool is_undirected);

MUST_CHECK pith_status graphml_row_add(struct graphml_row *row, const struct graphml_key *key,
                                       pith_bytes text);
MUST_CHECK pith_status graphml_row_add_caption(struct graphml_row *row, pith_bytes text);

/* Adds the keys' defaults. The typed row can then be sent. */
MUST_CHECK pith_status graphml_row_end(struct graphml_row *row);

void graphml_row_close(struct graphml_row *row);

#endif
