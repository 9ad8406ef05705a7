#include "rpc/client.h"

#include "rpc/admin_wire.h"
#include "rpc/client_batch.h"
#include "rpc/client_import.h"
#include "rpc/requests.h"
#include "rpc/rows.h"
#include "rpc/secret.h"
#include "rpc/tokens.h"
#include "runtime/clock.h"
#include "runtime/memory.h"

#define PLAIN_SCHEME "grpc://"
#define TLS_SCHEME "grpcs://"

struct client {
    struct failover *servers;
};

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool client_is_address(const char *name)
{
    return starts_with(name, PLAIN_SCHEME) || starts_with(name, TLS_SCHEME);
}

static pith_status open_servers(const char *address, const char *ca_path, const char *token,
                                struct failover **servers)
{
    bool has_tls = starts_with(address, TLS_SCHEME);
    if (ca_path != NULL && !has_tls) {
        return status_new(STATUS_INVALID_ARGUMENT, "a CA is for " TLS_SCHEME ", not for %s",
                          address);
    }
    if (token != NULL && !token_is_sendable(pith_string(token))) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a token is one word of at most %d printable ASCII characters",
                          TOKEN_MAX_BYTES);
    }
    const char *addresses = address + strlen(has_tls ? TLS_SCHEME : PLAIN_SCHEME);
    struct tls tls = {0};
    pith_status status = tls_load(&(struct tls_files){.roots = ca_path}, &tls);
    if (status == STATUS_OK) {
        struct endpoint_options options = {.tls = has_tls ? &tls : NULL, .token = token};
        status = failover_open(addresses, options, strchr(addresses, ',') != NULL, servers);
    }
    tls_free(&tls);
    return status;
}

/* The caller frees it, even after a failure. */
static pith_status read_token(const char *path, char **token)
{
    TRY(secret_read(path, token));
    for (size_t size = strlen(*token); size > 0 && strchr(" \t\r\n", (*token)[size - 1]) != NULL;) {
        (*token)[--size] = '\0';
    }
    return token_is_sendable(pith_string(*token))
               ? STATUS_OK
               : status_new(STATUS_INVALID_ARGUMENT, "%s must hold one token, and no role", path);
}

pith_status client_open_with(const char *address, const struct client_options *options,
                             struct client **client)
{
    if (!client_is_address(address)) {
        return status_new(STATUS_INVALID_ARGUMENT, "'%s' is not " PLAIN_SCHEME "HOST:PORT",
                          address);
    }
    struct client *made = memory_alloc(sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    char *filed = NULL;
    pith_status status =
        options->token_path != NULL ? read_token(options->token_path, &filed) : STATUS_OK;
    if (status == STATUS_OK) {
        status = open_servers(address, options->ca_path, filed != NULL ? filed : options->token,
                              &made->servers);
    }
    secret_free(filed);
    if (status != STATUS_OK) {
        memory_free(made);
        return status;
    }
    *client = made;
    return STATUS_OK;
}

pith_status client_open(const char *address, struct client **client)
{
    return client_open_with(address, &(struct client_options){0}, client);
}

void client_close(struct client *client)
{
    if (client != NULL) {
        failover_close(client->servers);
        memory_free(client);
    }
}

pith_status client_import(struct client *client, const pith_import_options *options,
                          pith_import_summary *summary)
{
    return import_through(client->servers, options, summary);
}

pith_status client_pass_import(const char *address, const struct tls *tls, uint64_t cluster,
                               const pith_import_options *options, pith_import_summary *summary)
{
    struct failover *server;
    TRY(failover_open(address, (struct endpoint_options){.tls = tls, .cluster = cluster}, true,
                      &server));
    pith_status status = import_through(server, options, summary);
    failover_close(server);
    /* The client's token was good. It is this server that the other does not know yet. */
    return status_recode(status, STATUS_UNAUTHENTICATED, STATUS_UNAVAILABLE);
}

pith_status client_run_batch(struct client *client, const pith_request *requests, size_t count,
                             pith_status (*visit)(void *context, size_t index,
                                                  const pith_answer *answer),
                             void *context)
{
    return batch_through(client->servers, requests, count, visit, context);
}

/* ---- Single requests ---- */

struct reading {
    struct attempt *attempt;
    struct channel_request call;
    const struct operation *operation;
    const pith_request *request;
    struct automatic_id id; /* the message may point to it */
    uint64_t sent_ns;       /* first */
    pith_status (*visit)(void *context, const pith_rows *rows);
    void *context;
    struct arena arena; /* one reply */
};

static pith_status visit_reply(struct reading *reading, const Pith__V1__Answer *reply)
{
    struct codec codec = {.arena = &reading->arena, .fault = STATUS_INTERNAL};
    pith_rows rows = result_from_wire(&codec, reading->request, reply);
    TRY(codec.status);
    reading->attempt->is_last |= rows.count > 0;
    return rows.count > 0 ? reading->visit(reading->context, &rows) : STATUS_OK;
}

static pith_status visit_replies(struct reading *reading, struct exchange *exchange)
{
    for (;;) {
        void *reply;
        arena_reset(&reading->arena);
        TRY(exchange_receive(exchange, &reading->arena, &reply));
        if (reply == NULL) {
            return STATUS_OK;
        }
        TRY(visit_reply(reading, reply));
    }
}

static pith_status read_stream(struct reading *reading, const char *path)
{
    reading->call.path = path;
    struct exchange exchange;
    TRY(exchange_start(reading->attempt->channel, &reading->call, &exchange));
    return exchange_finish(&exchange, visit_replies(reading, &exchange));
}

/* Asks `stream_path`, if there is one, for an answer that is too large for `path`. */
static pith_status read_unary(struct reading *reading, const char *path, const char *stream_path)
{
    reading->call.path = path;
    void *reply;
    pith_status status =
        channel_call(reading->attempt->channel, &reading->call, &reading->arena, &reply);
    if (status_code(status) == STATUS_RESOURCE_EXHAUSTED && stream_path != NULL) {
        status_free(status);
        return read_stream(reading, stream_path);
    }
    return status != STATUS_OK ? status : visit_reply(reading, reply);
}

static pith_status attempt_request(void *context, struct attempt *attempt)
{
    struct reading *reading = context;
    const pith_request *request = reading->request;
    const struct operation *operation = reading->operation;
    reading->attempt = attempt;
    uint64_t now_ns = clock_now_ns();
    automatic_id_set_resent(&reading->id, resent_after_ms(reading->sent_ns, now_ns));
    reading->sent_ns = reading->sent_ns != 0 ? reading->sent_ns : now_ns;
    if (request->count) {
        return read_unary(reading, operation->count_path, NULL);
    }
    if (operation->unary_path != NULL &&
        (operation->stream_path == NULL || operation->is_short(request))) {
        return read_unary(reading, operation->unary_path, operation->stream_path);
    }
    return read_stream(reading, operation->stream_path);
}

static pith_status run_request(struct failover *servers, struct reading *reading,
                               struct arena *request_arena)
{
    pith_request request = *reading->request;
    void *message;
    TRY(operation_find(request.op, &reading->operation));
    if (failover_name_write(servers, &request, &reading->id)) {
        request.request_id = automatic_id_bytes(&reading->id);
    }
    TRY(operation_to_wire(reading->operation, request_arena, &request, &message));
    reading->call.message = message;
    return failover_run(servers, &(struct retried){.run = attempt_request,
                                                   .context = reading,
                                                   .deadline_ns = reading->call.deadline_ns,
                                                   .writes = reading->call.writes});
}

pith_status client_run(struct client *client, const pith_request *request,
                       pith_status (*visit)(void *context, const pith_rows *rows), void *context)
{
    struct reading reading = {
        .call = {.reply_type = &pith__v1__answer__descriptor,
                 .deadline_ns = failover_deadline(clock_now_ns(), request->timeout_ms),
                 .writes = request_changes_data(request)},
        .request = request,
        .visit = visit,
        .context = context};
    struct arena request_arena = {0};
    pith_status status = run_request(client->servers, &reading, &request_arena);
    arena_free(&request_arena);
    arena_free(&reading.arena);
    return status;
}

/* ---- The cluster ---- */

struct operating {
    struct channel_request call;
    struct arena *arena;
    void *reply;
};

static pith_status attempt_admin(void *context, struct attempt *attempt)
{
    struct operating *operating = context;
    return channel_call(attempt->channel, &operating->call, operating->arena, &operating->reply);
}

pith_status client_admin(struct client *client, const struct admin_request *request,
                         uint64_t timeout_ms, struct arena *arena, struct cluster_status *status)
{
    struct codec codec = {.arena = arena, .fault = STATUS_INVALID_ARGUMENT};
    const ProtobufCMessage *message = admin_request_to_wire(&codec, request);
    TRY(codec.status);
    uint64_t deadline_ns = failover_deadline(clock_now_ns(), timeout_ms);
    struct operating operating = {.call = {.path = admin_methods[request->op].path,
                                           .message = message,
                                           .reply_type = ADMIN_RESPONSE_TYPE,
                                           .deadline_ns = deadline_ns},
                                  .arena = arena};
    struct retried retried = {
        .run = attempt_admin, .context = &operating, .deadline_ns = deadline_ns};
    TRY(failover_run(client->servers, &retried));
    codec.fault = STATUS_INTERNAL;
    *status = cluster_status_from_wire(&codec, operating.reply);
    return codec.status;
}
