/* What an import needs of the database that it adds to. A cluster has its own way to do each. */
#ifndef PITH_STORE_INGEST_IMPORT_HOST_H
#define PITH_STORE_INGEST_IMPORT_HOST_H

#include "store/query/database.h"
#include "store/write/catalog.h"

struct imported {
    const struct manifest *added; /* the new texts and undirected types, and the settings */
    const file_list *files;       /* in the database's directory, and synced */
    uint64_t added_nodes;
    uint64_t added_edges; /* less those that it replaced, modulo 2^64 */
};

struct import_host {
    /* Holds writes back. `resume` follows, even after a failure. The caller releases the snapshot.
     */
    pith_status (*pause)(void *context, struct catalog **catalog, struct call_context *snapshot);
    /* All or nothing. The files are then the database's, or gone. */
    pith_status (*commit)(void *context, const struct imported *imported);
    void (*resume)(void *context);
    void *context;
};

/* As pith_db_import. */
MUST_CHECK pith_status import_into(pith_db *db, const struct import_host *host,
                                   const pith_import_options *options,
                                   pith_import_summary *summary);

#endif
