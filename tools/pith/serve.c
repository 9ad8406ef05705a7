#include "tools/pith/serve.h"

#include "cluster/cluster.h"
#include "rpc/address.h"
#include "rpc/tls.h"
#include "rpc/tokens.h"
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

static const char *text_or(const struct invocation *invocation, enum option_id id,
                           const char *usual)
{
    const struct setting *setting = invocation_find(invocation, id);
    return setting != NULL ? setting->text.data : usual;
}

/* ---- Access ---- */

/* What the files of the options hold. It starts zeroed. */
struct keys {
    struct tls own;
    struct tls etcd;
    struct tokens *tokens;
};

static const struct tls *tls_if_any(const struct tls *tls)
{
    return tls->roots != NULL || tls->certificate != NULL ? tls : NULL;
}

static pith_status check_access_options(const struct invocation *invocation)
{
    bool has_tls = invocation_has(invocation, OPTION_TLS_CERT);
    bool needs_peer_ca = has_tls && invocation_has(invocation, OPTION_ETCD);
    if (has_tls != invocation_has(invocation, OPTION_TLS_KEY)) {
        return status_new(STATUS_INVALID_ARGUMENT, "--tls-cert and --tls-key go together");
    }
    if (invocation_has(invocation, OPTION_ETCD_CERT) !=
        invocation_has(invocation, OPTION_ETCD_KEY)) {
        return status_new(STATUS_INVALID_ARGUMENT, "--etcd-cert and --etcd-key go together");
    }
    if (needs_peer_ca != invocation_has(invocation, OPTION_PEER_CA)) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s",
                          needs_peer_ca ? "in a cluster, --tls-cert needs --peer-ca"
                                        : "--peer-ca needs --etcd and --tls-cert");
    }
    const char *listen = text_or(invocation, OPTION_LISTEN, SERVE_DEFAULT_ADDRESS);
    struct address address;
    TRY(address_parse(pith_string(listen), &address));
    if (address_is_loopback(&address) || (has_tls && invocation_has(invocation, OPTION_TOKENS))) {
        return STATUS_OK;
    }
    if (!invocation_has(invocation, OPTION_INSECURE)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "other machines may reach %s; give --tls-cert, --tls-key and --tokens, "
                          "or else --insecure",
                          listen);
    }
    log_write(LOG_WARNING, "other machines may reach %s, which has no %s", listen,
              has_tls ? "tokens" : "TLS");
    return STATUS_OK;
}

static pith_status load_keys(const struct invocation *invocation, struct keys *keys)
{
    struct tls_files own = {text_or(invocation, OPTION_PEER_CA, NULL),
                            text_or(invocation, OPTION_TLS_CERT, NULL),
                            text_or(invocation, OPTION_TLS_KEY, NULL)};
    struct tls_files etcd = {text_or(invocation, OPTION_ETCD_CA, NULL),
                             text_or(invocation, OPTION_ETCD_CERT, NULL),
                             text_or(invocation, OPTION_ETCD_KEY, NULL)};
    const char *tokens = text_or(invocation, OPTION_TOKENS, NULL);
    TRY(tls_load(&own, &keys->own));
    TRY(own.roots != NULL ? tls_check_member(&own, &keys->own) : STATUS_OK);
    TRY(tls_load(&etcd, &keys->etcd));
    return tokens != NULL ? tokens_load(tokens, &keys->tokens) : STATUS_OK;
}

static void free_keys(struct keys *keys)
{
    tls_free(&keys->own);
    tls_free(&keys->etcd);
    tokens_free(keys->tokens);
}

static struct server_options server_options_of(const struct invocation *invocation,
                                               const struct keys *keys)
{
    return (struct server_options){.listen =
                                       text_or(invocation, OPTION_LISTEN, SERVE_DEFAULT_ADDRESS),
                                   .tls = tls_if_any(&keys->own),
                                   .tokens = keys->tokens,
                                   .max_calls = invocation_number(invocation, OPTION_MAX_CALLS)};
}

/* ---- Alone ---- */

/* No database is created for a server that cannot listen. One that exists is opened before the
 * address is tried, so that a second server is told who has the directory, not just the port. */
static pith_status open_or_create(const struct invocation *invocation, const struct keys *keys,
                                  pith_db **db)
{
    pith_open_options options = invocation_open_options(invocation, PITH_OPEN_WRITE);
    options.preload = true;
    pith_status status = pith_db_open(invocation->database, &options, db);
    if (status_code(status) != STATUS_NOT_FOUND) {
        return status;
    }
    status_free(status);
    struct server_options wanted = server_options_of(invocation, keys);
    TRY(server_check(&wanted));
    options.mode = PITH_OPEN_CREATE;
    return pith_db_open(invocation->database, &options, db);
}

static pith_status serve(pith_db *db, const struct invocation *invocation, const struct keys *keys,
                         struct output *output)
{
    struct server_options options = server_options_of(invocation, keys);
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

static pith_status serve_alone(const struct invocation *invocation, const struct keys *keys,
                               struct output *output)
{
    static const enum option_id for_clusters[] = {
        OPTION_CLUSTER,     OPTION_ADVERTISE, OPTION_LEASE,    OPTION_GRACE,
        OPTION_REPAIR_RATE, OPTION_ETCD_CA,   OPTION_ETCD_CERT};
    for (size_t i = 0; i < COUNT_OF(for_clusters); i++) {
        if (invocation_has(invocation, for_clusters[i])) {
            return status_new(STATUS_INVALID_ARGUMENT,
                              "--cluster, --advertise, --lease, --grace, --repair-rate, --etcd-ca "
                              "and --etcd-cert need --etcd");
        }
    }
    pith_db *db;
    TRY(open_or_create(invocation, keys, &db));
    pith_status status = stop_is_requested() ? STATUS_OK : serve(db, invocation, keys, output);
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
                                const struct keys *keys, struct output *output)
{
    struct server_options options = server_options_of(invocation, keys);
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

static pith_status serve_in_cluster(const struct invocation *invocation, const struct keys *keys,
                                    struct output *output)
{
    struct cluster_options options = {
        .etcd = text_or(invocation, OPTION_ETCD, NULL),
        .name = text_or(invocation, OPTION_CLUSTER, SERVE_DEFAULT_CLUSTER),
        .peer_tls = tls_if_any(&keys->own),
        .etcd_tls = tls_if_any(&keys->etcd),
        .lease_s = (unsigned)number_or(invocation, OPTION_LEASE, SERVE_DEFAULT_LEASE_SECONDS),
        .grace_s = number_or(invocation, OPTION_GRACE, SERVE_DEFAULT_GRACE_SECONDS),
        .repair_bytes_per_s =
            number_or(invocation, OPTION_REPAIR_RATE, SERVE_DEFAULT_REPAIR_BYTES_PER_SECOND),
    };
    pith_open_options open_options = invocation_open_options(invocation, PITH_OPEN_CREATE);
    open_options.preload = true;
    TRY(check_advertised(invocation, server_options_of(invocation, keys).listen));
    struct cluster *cluster;
    TRY(cluster_open(invocation->database, &open_options, &options, &cluster));
    pith_status status =
        stop_is_requested() ? STATUS_OK : serve_member(cluster, invocation, keys, output);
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
    TRY(check_access_options(invocation));
    struct keys keys = {0};
    pith_status status = load_keys(invocation, &keys);
    if (status == STATUS_OK) {
        status = invocation_has(invocation, OPTION_ETCD)
                     ? serve_in_cluster(invocation, &keys, output)
                     : serve_alone(invocation, &keys, output);
    }
    free_keys(&keys);
    return status;
}
