/* A directory or a server, behind one interface. Nothing above it knows which it has. */
#ifndef PITH_TOOLS_DATABASE_H
#define PITH_TOOLS_DATABASE_H

#include "runtime/status.h"
#include "store/pith.h"

struct database {
    /* One of these two is set while it is open. */
    pith_db *local;
    struct client *remote;
    /* Optional: takes the pages that `with_progress` adds, so that a visitor sees only rows. */
    void (*on_progress)(void *context, const pith_progress *progress);
    void *progress_context;
};

/* Takes a non-empty page of rows. A failure stops the query, and is returned. */
typedef pith_status (*rows_visitor)(void *context, const pith_rows *rows);

/* The same for the whole answer to one of several requests. */
typedef pith_status (*answer_visitor)(void *context, size_t index, const pith_answer *answer);

/* True for SCHEME://..., which is never taken for a directory. */
bool database_is_address(const char *name);

/* The least that lets a directory run this. Only a write that adds something creates one. */
pith_open_mode database_mode_for(const pith_request *request);

/* True for the ops that a request to stop (tools/pith/stop.h) cancels in a directory. */
bool database_op_is_maintenance(pith_op op);

struct invocation;

/* Has every later database_attach use this --ca and --token-file, whose words must last. With no
 * such file, the token is that in PITH_TOKEN. */
void database_take_credentials(const struct invocation *invocation);

/* The options are for a directory, and a server refuses `relaxed` and `memory_bytes`. After a
 * failure there is nothing to close. */
MUST_CHECK pith_status database_attach(const char *name, pith_open_options options,
                                       struct database *database);
void database_close(struct database *database);

MUST_CHECK pith_status database_query(struct database *database, const pith_request *request,
                                      rows_visitor visit, void *context);
/* As pith_batch_run. The answers come in order; after a failure, some may not have come. */
MUST_CHECK pith_status database_run_together(struct database *database,
                                             const pith_request *requests, size_t count,
                                             answer_visitor visit, void *context);
MUST_CHECK pith_status database_import(struct database *database,
                                       const pith_import_options *options,
                                       pith_import_summary *summary);

#endif
