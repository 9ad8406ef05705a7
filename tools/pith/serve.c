#include "tools/pith/serve.h"

#include "rpc/server.h"
#include "runtime/log.h"
#include "tools/pith/database.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/stop.h"

static pith_status announce(const char *address, bool as_json, struct output *output)
{
    if (as_json) {
        output_text(output, "{\"listening\":");
        json_write_string(output, pith_string(address));
        output_text(output, "}\n");
    } else {
        output_text(output, "listening on ");
        output_escaped(output, pith_string(address));
        output_char(output, '\n');
    }
    pith_status status = output_flush(output);
    /* Unlike a query whose reader has seen enough, a server that stops here has failed. */
    output->reader_left = false;
    return status;
}

static struct server_options server_options_of(const struct invocation *invocation)
{
    const struct setting *listen = invocation_find(invocation, OPTION_LISTEN);
    return (struct server_options){.listen =
                                       listen != NULL ? listen->text.data : SERVE_DEFAULT_ADDRESS};
}

/* No database is created for a server that cannot listen. One that exists is opened before the
 * address is tried, so that a second server is told who has the directory, not just the port. */
static pith_status open_or_create(const struct invocation *invocation, pith_db **db)
{
    pith_open_options options = invocation_open_options(invocation, PITH_OPEN_WRITE);
    options.preload = true;
    pith_status status = pith_db_open(invocation->database, &options, db);
    if (status_code(status) != STATUS_NOT_FOUND) {
        return status;
    }
    status_free(status);
    struct server_options wanted = server_options_of(invocation);
    TRY(server_check(&wanted));
    options.mode = PITH_OPEN_CREATE;
    return pith_db_open(invocation->database, &options, db);
}

static pith_status serve(pith_db *db, const struct invocation *invocation, struct output *output)
{
    struct server_options options = server_options_of(invocation);
    struct server *server;
    TRY(server_start(db, &options, &server));
    pith_status status =
        announce(server_address(server), invocation_has(invocation, OPTION_JSON), output);
    if (status == STATUS_OK) {
        status = stop_wait(-1);
    }
    server_stop(server);
    return status;
}

pith_status serve_run(struct invocation *invocation, struct output *output)
{
    if (database_is_address(invocation->database)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "serve needs a directory, not \"%s\"; --listen gives its address",
                          invocation->database);
    }
    log_set_level(LOG_INFO);
    TRY(stop_catch_signals());
    pith_db *db;
    TRY(open_or_create(invocation, &db));
    pith_status status = stop_is_requested() ? STATUS_OK : serve(db, invocation, output);
    pith_db_close(db);
    return status;
}
