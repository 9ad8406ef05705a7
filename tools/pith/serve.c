#include "tools/pith/serve.h"

#include "cluster/cluster.h"
#include "rpc/address.h"
#include "runtime/log.h"
#include "tools/pith/database.h"
#include "tools/pith/json_writer.h"
#include "tools/pith/serve_access.h"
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

static uint64_t number_or(const struct invocation *invocation, enum option_id id, uint64_t usual)
{
    return invocation_has(invocation, id) ? invocation_number(invocation, id) : usual;
}

struct serving {
    const struct invocation *invocation;
    struct output *output;
    struct serve_access access;
    struct server_options options;
};

/* Until it is told to stop. `cluster` is NULL for a server that is alone. */
static pith_status answer_calls(const struct serving *serving, pith_db *db, struct cluster *cluster)
{
    const struct invocation *invocation = serving->invocation;
    struct server *server;
    TRY(server_start(db, &serving->options, &server));
    const char *address = server_address(server);
    pith_status status = STATUS_OK;
    if (cluster != NULL) {
        status = cluster_join(cluster, invocation_text_or(invocation, OPTION_ADVERTISE, address));
    }
    if (status == STATUS_OK) {
        status = announce(address, invocation_has(invocation, OPTION_JSON), serving->output);
    }
    if (status == STATUS_OK) {
        status = stop_wait(cluster != NULL ? cluster_refusal_descriptor(cluster) : -1);
    }
    if (cluster != NULL) {
        cluster_begin_stop(cluster);
    }
    server_stop(server);
    return status;
}

static pith_status serve(struct serving *serving, pith_db *db, struct cluster *cluster)
{
    if (stop_is_requested()) {
        return STATUS_OK;
    }
    const struct invocation *invocation = serving->invocation;
    struct monitor_options watching = {
        db, cluster, .slow_ms = number_or(invocation, OPTION_SLOW_QUERY, SERVE_DEFAULT_SLOW_MS),
        .http.address = invocation_text_or(invocation, OPTION_METRICS, NULL)};
    pith_status status =
        serve_access_start_monitor(&serving->access, watching, &serving->options.observer);
    if (status == STATUS_OK) {
        status = answer_calls(serving, db, cluster);
    }
    serve_access_stop_monitor(&serving->access);
    return status;
}

/* ---- Alone ---- */

/* No database is created for a server that cannot listen. One that exists is opened before the
 * address is tried, so that a second server is told who has the directory, not just the port. */
static pith_status open_or_create(const struct invocation *invocation,
                                  const struct server_options *wanted, pith_db **db)
{
    pith_open_options options = invocation_open_options(invocation, PITH_OPEN_WRITE);
    options.preload = true;
    pith_status status = pith_db_open(invocation->database, &options, db);
    if (status_code(status) != STATUS_NOT_FOUND) {
        return status;
    }
    status_free(status);
    TRY(server_check(wanted));
    options.mode = PITH_OPEN_CREATE;
    return pith_db_open(invocation->database, &options, db);
}

static pith_status serve_alone(struct serving *serving)
{
    const struct invocation *invocation = serving->invocation;
    static const enum option_id for_clusters[] = {OPTION_CLUSTER, OPTION_ADVERTISE, OPTION_LEASE,
                                                  OPTION_GRACE, OPTION_REPAIR_RATE};
    for (size_t i = 0; i < COUNT_OF(for_clusters); i++) {
        if (invocation_has(invocation, for_clusters[i])) {
            return status_new(
                STATUS_INVALID_ARGUMENT,
                "--cluster, --advertise, --lease, --grace and --repair-rate need --etcd");
        }
    }
    pith_db *db;
    TRY(open_or_create(invocation, &serving->options, &db));
    pith_status status = serve(serving, db, NULL);
    pith_db_close(db);
    return status;
}

/* ---- In a cluster ---- */

static pith_status check_advertised(const struct invocation *invocation, const char *listen)
{
    const char *text = invocation_text_or(invocation, OPTION_ADVERTISE, listen);
    struct address address;
    TRY(address_parse(pith_string(text), &address));
    bool is_any = strcmp(address.host, "0.0.0.0") == 0 || strcmp(address.host, "::") == 0;
    if (is_any || (text != listen && address.port == 0)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the other servers cannot reach %s; give --advertise HOST:PORT", text);
    }
    return STATUS_OK;
}

static pith_status serve_in_cluster(struct serving *serving)
{
    const struct invocation *invocation = serving->invocation;
    struct cluster_options options = {
        .etcd = invocation_text_or(invocation, OPTION_ETCD, NULL),
        .name = invocation_text_or(invocation, OPTION_CLUSTER, SERVE_DEFAULT_CLUSTER),
        .peer_tls = serving->access.tls,
        .etcd_tls = serving->access.etcd_tls,
        .lease_s = (unsigned)number_or(invocation, OPTION_LEASE, SERVE_DEFAULT_LEASE_SECONDS),
        .grace_s = number_or(invocation, OPTION_GRACE, SERVE_DEFAULT_GRACE_SECONDS),
        .repair_bytes_per_s =
            number_or(invocation, OPTION_REPAIR_RATE, SERVE_DEFAULT_REPAIR_BYTES_PER_SECOND),
    };
    pith_open_options open_options = invocation_open_options(invocation, PITH_OPEN_CREATE);
    open_options.preload = true;
    TRY(check_advertised(invocation, serving->options.listen));
    struct cluster *cluster;
    TRY(cluster_open(invocation->database, &open_options, &options, &cluster));
    pith_status status = serve(serving, cluster_database(cluster, &serving->options), cluster);
    status = status_first(status, cluster_refusal(cluster));
    cluster_close(cluster);
    return status;
}

pith_status serve_run(struct invocation *invocation, struct output *output)
{
    if (database_is_address(invocation->database)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "serve needs a directory, not \"%s\"; --listen gives its address",
                          invocation->database);
    }
    log_set_level((enum log_level)number_or(invocation, OPTION_LOG_LEVEL, LOG_INFO));
    log_set_format((enum log_format)number_or(invocation, OPTION_LOG_FORMAT, LOG_AS_TEXT));
    TRY(stop_catch_signals());
    const char *listen = invocation_text_or(invocation, OPTION_LISTEN, SERVE_DEFAULT_ADDRESS);
    struct serving serving = {invocation, .output = output};
    TRY(serve_access_open(invocation, listen, &serving.access));
    serving.options =
        (struct server_options){.listen = listen,
                                .tls = serving.access.tls,
                                .tokens = serving.access.tokens,
                                .max_calls = invocation_number(invocation, OPTION_MAX_CALLS)};
    pith_status status = invocation_has(invocation, OPTION_ETCD) ? serve_in_cluster(&serving)
                                                                 : serve_alone(&serving);
    serve_access_close(&serving.access);
    return status;
}
