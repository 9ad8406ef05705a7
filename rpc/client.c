#include "rpc/client.h"

#include "rpc/admin_wire.h"
#include "rpc/channel.h"
#include "rpc/client_import.h"
#include "rpc/requests.h"
#include "rpc/rows.h"
#include "runtime/clock.h"
#include "runtime/memory.h"

#define PLAIN_SCHEME "grpc://"
#define TLS_SCHEME "grpcs://"

struct client {
    struct channel *channel;
};

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool client_is_address(const char *name)
{
    return starts_with(name, PLAIN_SCHEME) || starts_with(name, TLS_SCHEME);
}

pith_status client_open(const char *address, struct client **client)
{
    if (!client_is_address(address)) {
        return status_new(STATUS_INVALID_ARGUMENT, "'%s' is not " PLAIN_SCHEME "HOST:PORT",
                          address);
    }
    struct client *made = memory_alloc(sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    bool tls = starts_with(address, TLS_SCHEME);
    pith_status status =
        channel_open(address + strlen(tls ? TLS_SCHEME : PLAIN_SCHEME), tls, &made->channel);
    if (status != STATUS_OK) {
        memory_free(made);
        return status;
    }
    *client = made;
    return STATUS_OK;
}

void client_close(struct client *client)
{
    if (client != NULL) {
        channel_close(client->channel);
        memory_free(client);
    }
}

pith_status client_import(struct client *client, const pith_import_options *options,
                          pith_import_summary *summary)
{
    return import_through(client->channel, options, summary);
}

/* ---- Single requests ---- */

struct reading {
    struct channel *channel;
    struct channel_request call;
    const pith_request *request;
    pith_status (*visit)(void *context, const pith_rows *rows);
    void *context;
    struct arena arena; /* one reply */
};

static uint64_t deadline_after(uint64_t timeout_ms)
{
    bool never = timeout_ms == 0 || timeout_ms > INT64_MAX / GPR_NS_PER_MS;
    return never ? 0 : clock_now_ns() + timeout_ms * GPR_NS_PER_MS;
}

static pith_status visit_reply(struct reading *reading, const Pith__V1__Answer *reply)
{
    struct codec codec = {.arena = &reading->arena, .fault = STATUS_INTERNAL};
    pith_rows rows = result_from_wire(&codec, reading->request, reply);
    TRY(codec.status);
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
    TRY(exchange_start(reading->channel, &reading->call, &exchange));
    return exchange_finish(&exchange, visit_replies(reading, &exchange));
}

/* Asks `stream_path`, if there is one, for an answer that is too large for `path`. */
static pith_status read_unary(struct reading *reading, const char *path, const char *stream_path)
{
    reading->call.path = path;
    void *reply;
    pith_status status = channel_call(reading->channel, &reading->call, &reading->arena, &reply);
    if (status_code(status) == STATUS_RESOURCE_EXHAUSTED && stream_path != NULL) {
        status_free(status);
        return read_stream(reading, stream_path);
    }
    return status != STATUS_OK ? status : visit_reply(reading, reply);
}

static pith_status run_request(struct reading *reading, struct arena *request_arena)
{
    const pith_request *request = reading->request;
    const struct operation *operation;
    void *message;
    TRY(operation_find(request->op, &operation));
    TRY(operation_to_wire(operation, request_arena, request, &message));
    reading->call.message = message;
    if (request->count) {
        return read_unary(reading, operation->count_path, NULL);
    }
    if (operation->unary_path != NULL &&
        (operation->stream_path == NULL || operation->is_short(request))) {
        return read_unary(reading, operation->unary_path, operation->stream_path);
    }
    return read_stream(reading, operation->stream_path);
}

pith_status client_run(struct client *client, const pith_request *request,
                       pith_status (*visit)(void *context, const pith_rows *rows), void *context)
{
    struct reading reading = {.channel = client->channel,
                              .call = {.reply_type = &pith__v1__answer__descriptor,
                                       .deadline_ns = deadline_after(request->timeout_ms),
                                       .writes = request_changes_data(request)},
                              .request = request,
                              .visit = visit,
                              .context = context};
    struct arena request_arena = {0};
    pith_status status = run_request(&reading, &request_arena);
    arena_free(&request_arena);
    arena_free(&reading.arena);
    return status;
}

/* ---- Batches ---- */

/* The server applies each request's own timeout. This one is for a server that does not answer. */
static uint64_t longest_timeout_ms(const pith_request *requests, size_t count)
{
    uint64_t longest_ms = 0;
    for (size_t i = 0; i < count; i++) {
        if (requests[i].timeout_ms == 0) {
            return 0;
        }
        longest_ms = requests[i].timeout_ms > longest_ms ? requests[i].timeout_ms : longest_ms;
    }
    return longest_ms;
}

/* Sets the status of each request that cannot be sent, and leaves it out of the message. */
static pith_status send_batch(struct channel *channel, struct arena *arena,
                              const pith_request *requests, size_t count, pith_answer *answers,
                              Pith__V1__BatchResponse **response)
{
    struct codec codec = {.arena = arena};
    Pith__V1__BatchRequest wire = PITH__V1__BATCH_REQUEST__INIT;
    wire.max_response_bytes = PITH_MAX_BATCH_BYTES;
    wire.requests = codec_messages(&codec, &pith__v1__request__descriptor, count, &count);
    TRY(codec.status);
    struct channel_request call = {.path = PITH_METHOD("Batch"),
                                   .message = &wire.base,
                                   .reply_type = &pith__v1__batch_response__descriptor,
                                   .deadline_ns =
                                       deadline_after(longest_timeout_ms(requests, count))};
    for (size_t i = 0; i < count; i++) {
        answers[i].status = request_to_wire(arena, &requests[i], wire.requests[wire.n_requests]);
        wire.n_requests += answers[i].status == STATUS_OK;
        call.writes |= request_changes_data(&requests[i]);
    }
    void *reply;
    TRY(channel_call(channel, &call, arena, &reply));
    *response = reply;
    if ((*response)->n_answers != wire.n_requests) {
        return status_new(STATUS_INTERNAL, "the server gave %zu answers to %zu requests",
                          (*response)->n_answers, wire.n_requests);
    }
    return STATUS_OK;
}

/* A read whose rows cannot be translated fails alone, so the writes still get their answers. */
static void answer_from_wire(struct arena *arena, const pith_request *request,
                             const Pith__V1__Answer *wire, pith_answer *answer)
{
    if (wire->error != NULL) {
        answer->status = transport_status(wire->error->code, bytes_from_wire(wire->error->message));
        return;
    }
    struct codec codec = {.arena = arena, .fault = STATUS_INTERNAL};
    pith_rows rows = result_from_wire(&codec, request, wire);
    answer->status = codec.status;
    if (answer->status == STATUS_OK) {
        answer->rows = rows;
    }
}

pith_status client_run_batch(struct client *client, const pith_request *requests, size_t count,
                             pith_status (*visit)(void *context, size_t index,
                                                  const pith_answer *answer),
                             void *context)
{
    TRY(requests_check_count(count));
    pith_answer *answers = memory_zeroed(count, sizeof(*answers));
    if (answers == NULL) {
        return status_no_memory();
    }
    struct arena arena = {0};
    Pith__V1__BatchResponse *response = NULL;
    pith_status status = send_batch(client->channel, &arena, requests, count, answers, &response);
    size_t next = 0;
    for (size_t i = 0; i < count; i++) {
        answers[i].rows.kind = pith_request_row_kind(&requests[i]);
        if (status == STATUS_OK && answers[i].status == STATUS_OK) {
            answer_from_wire(&arena, &requests[i], response->answers[next++], &answers[i]);
        }
        if (status == STATUS_OK) {
            status = visit(context, i, &answers[i]);
        }
        status_free(answers[i].status);
    }
    arena_free(&arena);
    memory_free(answers);
    return status;
}

/* ---- The cluster ---- */

pith_status client_admin(struct client *client, const struct admin_request *request,
                         uint64_t timeout_ms, struct arena *arena, struct cluster_status *status)
{
    struct codec codec = {.arena = arena, .fault = STATUS_INVALID_ARGUMENT};
    const ProtobufCMessage *message = admin_request_to_wire(&codec, request);
    TRY(codec.status);
    struct channel_request call = {.path = admin_methods[request->op].path,
                                   .message = message,
                                   .reply_type = ADMIN_RESPONSE_TYPE,
                                   .deadline_ns = deadline_after(timeout_ms)};
    void *reply;
    TRY(channel_call(client->channel, &call, arena, &reply));
    codec.fault = STATUS_INTERNAL;
    *status = cluster_status_from_wire(&codec, reply);
    return codec.status;
}
