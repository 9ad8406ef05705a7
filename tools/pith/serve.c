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

static const char *text_or(const struct invocation *invocation, enum option_id id,
                           const char *usual)
{
    const struct setting *setting = invocation_find(invocation, id);
    return setting != NULL ? setting->text.data : usual;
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

static pith_status serve(pith_db *db, const struct invocation *invocation,
                         struct server_options options, struct output *output)
{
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

static pith_status serve_alone(const struct invocation *invocation, struct server_options options,
                               struct output *output)
{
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
    TRY(open_or_create(invocation, &options, &db));
    pith_status status = stop_is_requested() ? STATUS_OK : serve(db, invocation, options, output);
    pith_db_close(db);
    return status;
}

/* ---- In a cluster ---- */

static uint64_t number_or(const struct invocation *invocation, enum option_id id, uint64_t usual)
{
    return invocation_has(invocation, id) ? invocation_number(invocation, id) : usual;
}

static pith_status check_advertised(const struct invocation *invocation, const char *listen)
{
    const char *text = text_or(invocation, OPTION_ADVERTISE, listen);
    struct address address;
    TRY(address_parse(pith_string(text), &address));
    bool is_any = strcmp(address.host, "0.0.0.0") == 0 || strcmp(address.host, "::") == 0;
    if (is_any || (text != listen && address.port == 0)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "the other servers cannot reach %s; give --advertise HOST:PORT", text);
    }
    return STATUS_OK;
}

static pith_status serve_member(struct cluster *cluster, const struct invocation *invocation,
                                struct server_options options, struct output *output)
{
    struct server *server;
    TRY(server_start(cluster_database(cluster, &options), &options, &server));
    const char *address = server_address(server);
    pith_status status = cluster_join(cluster, text_or(invocation, OPTION_ADVERTISE, address));
    if (status == STATUS_OK) {
        status = announce(address, invocation_has(invocation, OPTION_JSON), output);
    }
    if (status == STATUS_OK) {
        status = stop_wait(cluster_refusal_descriptor(cluster));
    }
    cluster_begin_stop(cluster);
    server_stop(server);
    return status_first(status, cluster_refusal(cluster));
}

static pith_status serve_in_cluster(const struct invocation *invocation,
                                    struct server_options server_options,
                                    const struct tls *etcd_tls, struct output *output)
{
    struct cluster_options options = {
        .etcd = text_or(invocation, OPTION_ETCD, NULL),
        .name = text_or(invocation, OPTION_CLUSTER, SERVE_DEFAULT_CLUSTER),
        .peer_tls = server_options.tls,
        .etcd_tls = etcd_tls,
        .lease_s = (unsigned)number_or(invocation, OPTION_LEASE, SERVE_DEFAULT_LEASE_SECONDS),
        .grace_s = number_or(invocation, OPTION_GRACE, SERVE_DEFAULT_GRACE_SECONDS),
        .repair_bytes_per_s =
            number_or(invocation, OPTION_REPAIR_RATE, SERVE_DEFAULT_REPAIR_BYTES_PER_SECOND),
    };
    pith_open_options open_options = invocation_open_options(invocation, PITH_OPEN_CREATE);
    open_options.preload = true;
    TRY(check_advertised(invocation, server_options.listen));
    struct cluster *cluster;
    TRY(cluster_open(invocation->database, &open_options, &options, &cluster));
    pith_status status =
        stop_is_requested() ? STATUS_OK : serve_member(cluster, invocation, server_options, output);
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
    log_set_level(LOG_INFO);
    TRY(stop_catch_signals());
    const char *listen = text_or(invocation, OPTION_LISTEN, SERVE_DEFAULT_ADDRESS);
    struct serve_access access;
    TRY(serve_access_open(invocation, listen, &access));
    struct server_options options = {.listen = listen,
                                     .tls = access.tls,
                                     .tokens = access.tokens,
                                     .max_calls = invocation_number(invocation, OPTION_MAX_CALLS)};
    pith_status status = invocation_has(invocation, OPTION_ETCD)
                             ? serve_in_cluster(invocation, options, access.etcd_tls, output)
                             : serve_alone(invocation, options, output);
    serve_access_close(&access);
    return status;
}
