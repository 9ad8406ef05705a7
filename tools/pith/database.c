#include "tools/pith/database.h"

#include <stdlib.h>

#include "rpc/client.h"
#include "tools/pith/invocation.h"
#include "tools/pith/stop.h"

bool database_is_address(const char *name)
{
    const char *end = strstr(name, "://");
    return end != NULL && memchr(name, '/', (size_t)(end - name)) == NULL;
}

pith_open_mode database_mode_for(const pith_request *request)
{
    pith_op op = request->op;
    if (op == PITH_NODE_PUT || op == PITH_EDGE_ADD || op == PITH_EDGE_PUT ||
        op == PITH_TEXT_APPEND) {
        return PITH_OPEN_CREATE_IF_WRITTEN;
    }
    bool changes = pith_op_is_write(op) || op == PITH_COMPACT || op == PITH_SHARD_SET_RATE ||
                   (op == PITH_ANALYZE && request->analyze.write.size > 0);
    return changes ? PITH_OPEN_WRITE : PITH_OPEN_READ;
}

bool database_op_is_maintenance(pith_op op)
{
    return op == PITH_COMPACT || op == PITH_VERIFY || op == PITH_SHARD_SET_RATE;
}

static struct client_options credentials;

void database_take_credentials(const struct invocation *invocation)
{
    credentials.ca_path = invocation_text_or(invocation, OPTION_CA, NULL);
    credentials.token_path = invocation_text_or(invocation, OPTION_TOKEN_FILE, NULL);
}

static pith_status connect_to(const char *address, struct client **client)
{
    struct client_options options = credentials;
    const char *token = getenv("PITH_TOKEN");
    options.token = token != NULL && token[0] != '\0' ? token : NULL;
    return client_open_with(address, &options, client);
}

pith_status database_attach(const char *name, pith_open_options options, struct database *database)
{
    *database = (struct database){0};
    if (client_is_address(name)) {
        if (options.relaxed || options.memory_bytes > 0) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "%s is for a directory; a server takes it from \"pith serve\"",
                              options.relaxed ? "--relaxed" : "--memory");
        }
        return connect_to(name, &database->remote);
    }
    if (database_is_address(name)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a database is a directory or grpc://HOST:PORT, not \"%s\"", name);
    }
    return pith_db_open(name, &options, &database->local);
}

void database_close(struct database *database)
{
    if (database->remote != NULL) {
        client_close(database->remote);
    }
    pith_db_close(database->local);
    *database = (struct database){0};
}

static pith_status visit_pages(pith_query *query, rows_visitor visit, void *context)
{
    for (;;) {
        const pith_rows *rows;
        TRY(pith_query_next(query, &rows));
        if (rows == NULL) {
            return STATUS_OK;
        }
        TRY(visit(context, rows));
    }
}

static void cancel_query(void *query)
{
    pith_query_cancel(query);
}

static pith_status visit_pages_until_stopped(pith_query *query, rows_visitor visit, void *context)
{
    struct stop_relay relay = {.cancel = cancel_query, .context = query};
    TRY(stop_relay_start(&relay));
    pith_status status = visit_pages(query, visit, context);
    stop_relay_end(&relay);
    return status;
}

static pith_status run_query(struct database *database, const pith_request *request,
                             rows_visitor visit, void *context)
{
    if (database->remote != NULL) {
        return client_run(database->remote, request, visit, context);
    }
    pith_query *query;
    TRY(pith_query_start(database->local, request, &query));
    pith_status status = database_op_is_maintenance(request->op)
                             ? visit_pages_until_stopped(query, visit, context)
                             : visit_pages(query, visit, context);
    pith_query_close(query);
    return status;
}

struct diversion {
    const struct database *database;
    rows_visitor visit;
    void *context;
    bool has_summary; /* the progress ends with it, so another is a row */
};

static pith_status divert_progress(void *context, const pith_rows *rows)
{
    struct diversion *diversion = context;
    if (rows->kind != PITH_ROWS_PROGRESS || diversion->has_summary) {
        return diversion->visit(diversion->context, rows);
    }
    diversion->has_summary = rows->progress->is_done;
    diversion->database->on_progress(diversion->database->progress_context, rows->progress);
    return STATUS_OK;
}

pith_status database_query(struct database *database, const pith_request *request,
                           rows_visitor visit, void *context)
{
    if (request->op == PITH_ANALYZE && request->analyze.with_progress &&
        database->on_progress != NULL) {
        struct diversion diversion = {database, visit, .context = context};
        return run_query(database, request, divert_progress, &diversion);
    }
    return run_query(database, request, visit, context);
}

pith_status database_run_together(struct database *database, const pith_request *requests,
                                  size_t count, answer_visitor visit, void *context)
{
    if (database->remote != NULL) {
        return client_run_batch(database->remote, requests, count, visit, context);
    }
    pith_batch *batch;
    TRY(pith_batch_run(database->local, requests, count, &batch));
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        status = visit(context, i, pith_batch_answer(batch, i));
    }
    pith_batch_free(batch);
    return status;
}

pith_status database_import(struct database *database, const pith_import_options *options,
                            pith_import_summary *summary)
{
    return database->remote != NULL ? client_import(database->remote, options, summary)
                                    : pith_db_import(database->local, options, summary);
}
