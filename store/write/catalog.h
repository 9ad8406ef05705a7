/* What the writer must know of the whole database: the names in use, which types are undirected,
 * and each shard's next local. It is gathered from the shards, and then kept up by the writes. */
#ifndef PITH_STORE_WRITE_CATALOG_H
#define PITH_STORE_WRITE_CATALOG_H

#include "store/shard/call.h"

/* Zeroed, it is not loaded. */
struct catalog {
    bool is_loaded;
    struct interner types; /* the undirected ones first */
    size_t undirected_count;
    struct interner property_names;
    uint64_t *next_locals; /* by shard */
    bool had_nodes;        /* some shard has, or once had */
};

/* While no write is being applied. Optionally `is_wanted` says which shards to ask; the next local
 * of any other is NO_NODE. */
MUST_CHECK pith_status catalog_load(struct catalog *catalog, pith_db *db,
                                    const struct call_context *snapshot, const bool *is_wanted);
void catalog_free(struct catalog *catalog);

/* An unknown type is directed. */
struct edge_type catalog_type(const struct catalog *catalog, pith_bytes name);

/* Errors: INVALID_ARGUMENT past PITH_MAX_NAMES. */
MUST_CHECK pith_status catalog_add_type(struct catalog *catalog, pith_bytes name);
MUST_CHECK pith_status catalog_add_property(struct catalog *catalog, pith_bytes name);

#endif
