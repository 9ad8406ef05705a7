/* A directory or a server, behind one interface. Nothing above it knows which it has. */
#ifndef PITH_TOOLS_DATABASE_H
#define PITH_TOOLS_DATABASE_H

#include "runtime/status.h"
#include "store/pith.h"

/* One of the two is set while it is open. */
struct database {
    pith_db *local;
    struct client *remote;
};

/* Takes a non-empty page of rows. A failure stops the query, and is returned. */
typedef pith_status (*rows_visitor)(void *context, const pith_rows *rows);

/* True for SCHEME://..., which is never taken for a directory. */
bool database_is_address(const char *name);

/* `mode` applies to a directory. After a failure there is nothing to close. */
MUST_CHECK pith_status database_open(const char *name, pith_open_mode mode,
                                     struct database *database);
void database_close(struct database *database);

MUST_CHECK pith_status database_query(struct database *database, const pith_request *request,
                                      rows_visitor visit, void *context);
MUST_CHECK pith_status database_import(struct database *database,
                                       const pith_import_options *options,
                                       pith_import_summary *summary);

#endif
