#include "tools/pith/database.h"

#include "rpc/client.h"

bool database_is_address(const char *name)
{
    const char *end = strstr(name, "://");
    return end != NULL && memchr(name, '/', (size_t)(end - name)) == NULL;
}

pith_status database_open(const char *name, pith_open_mode mode, struct database *database)
{
    *database = (struct database){0};
    if (client_is_address(name)) {
        return client_open(name, &database->remote);
    }
    if (database_is_address(name)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a database is a directory or grpc://HOST:PORT, not \"%s\"", name);
    }
    pith_open_options options = {.mode = mode};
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

pith_status database_query(struct database *database, const pith_request *request,
                           rows_visitor visit, void *context)
{
    if (database->remote != NULL) {
        return client_run(database->remote, request, visit, context);
    }
    pith_query *query;
    TRY(pith_query_start(database->local, request, &query));
    pith_status status = visit_pages(query, visit, context);
    pith_query_close(query);
    return status;
}

pith_status database_import(struct database *database, const pith_import_options *options,
                            pith_import_summary *summary)
{
    return database->remote != NULL ? client_import(database->remote, options, summary)
                                    : pith_db_import(database->local, options, summary);
}
