#include "rpc/channel.h"

#include <assert.h>

#include "runtime/clock.h"
#include "runtime/memory.h"

#define DOUBT "the write may have been applied"

enum {
    CONNECT_PATIENCE_NS = 2000000000, /* before a write is sent, connected or not */
};

struct channel {
    struct endpoint endpoint;
};

/* ---- The connection ---- */

pith_status channel_open(pith_bytes address, const struct endpoint_options *options,
                         struct channel **channel)
{
    struct address parsed;
    TRY(address_parse(address, &parsed));
    if (options->token != NULL && options->tls == NULL && !address_is_local(&parsed)) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "a token is not sent to %s in the clear; use grpcs://", parsed.host);
    }
    struct channel *made = memory_zeroed(1, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    endpoint_open(&made->endpoint, &parsed, options);
    *channel = made;
    return STATUS_OK;
}

void channel_close(struct channel *channel)
{
    endpoint_close(&channel->endpoint);
    memory_free(channel);
}

const struct endpoint *channel_endpoint(const struct channel *channel)
{
    return &channel->endpoint;
}

const char *channel_address(const struct channel *channel)
{
    return channel->endpoint.address;
}

bool channel_is_connected(const struct channel *channel)
{
    return grpc_channel_check_connectivity_state(channel->endpoint.core, 0) == GRPC_CHANNEL_READY;
}

static grpc_event next_event(grpc_completion_queue *queue)
{
    grpc_event event = grpc_completion_queue_next(queue, transport_deadline(0), NULL);
    assert(event.type == GRPC_OP_COMPLETE);
    return event;
}

static bool connects(const struct endpoint *endpoint, grpc_completion_queue *queue,
                     uint64_t deadline_ns)
{
    uint64_t give_up_ns = clock_now_ns() + CONNECT_PATIENCE_NS;
    if (deadline_ns != 0 && deadline_ns < give_up_ns) {
        give_up_ns = deadline_ns;
    }
    for (;;) {
        grpc_connectivity_state state = grpc_channel_check_connectivity_state(endpoint->core, 1);
        if (state != GRPC_CHANNEL_IDLE && state != GRPC_CHANNEL_CONNECTING) {
            return state == GRPC_CHANNEL_READY;
        }
        grpc_channel_watch_connectivity_state(endpoint->core, state, transport_deadline(give_up_ns),
                                              queue, NULL);
        if (!next_event(queue).success) {
            return false;
        }
    }
}

/* ---- Calls ---- */

static pith_status open_call(struct channel *channel, const struct channel_request *request,
                             struct exchange *exchange)
{
    grpc_byte_buffer *packed;
    TRY(transport_pack(request->message, &packed));
    grpc_completion_queue *queue = grpc_completion_queue_create_for_next(NULL);
    *exchange = (struct exchange){
        .call = endpoint_call_open(&channel->endpoint, queue, request->path, packed,
                                   request->deadline_ns),
        .reply_type = request->reply_type,
        .queue = queue,
        .can_send = request->more_follow,
    };
    return STATUS_OK;
}

static void start_steps(struct exchange *exchange, bool *under_way, enum call_step first,
                        enum call_step last)
{
    assert(!*under_way);
    *under_way = true;
    endpoint_call_start(&exchange->call, first, last, under_way);
}

static void await_event(struct exchange *exchange)
{
    grpc_event event = next_event(exchange->queue);
    *(bool *)event.tag = false;
    if (event.tag == &exchange->sending && !event.success) {
        exchange->can_send = false; /* the call is over, and its status says why */
    }
}

static pith_status take_reply(struct exchange *exchange, struct arena *arena, void **reply)
{
    pith_status status =
        endpoint_call_take_reply(&exchange->call, exchange->reply_type, arena, reply);
    if (status_code(status) != STATUS_INVALID_ARGUMENT) {
        return status;
    }
    pith_status blamed = status_new(STATUS_INTERNAL, "bad reply from %s: %s",
                                    exchange->call.endpoint->address, status_message(status));
    status_free(status);
    return blamed;
}

/* A server whose gRPC core is past its quota resets streams, whatever has become of their calls.
 * Only the message tells that from a refusal. */
static bool was_shed(const struct exchange *exchange)
{
    static const char mark[] = "Received RST_STREAM";
    return exchange->call.code == GRPC_STATUS_RESOURCE_EXHAUSTED &&
           grpc_slice_buf_start_eq(exchange->call.details, mark, sizeof(mark) - 1);
}

static pith_status final_status(const struct exchange *exchange)
{
    if (was_shed(exchange)) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "the server dropped the call, with no memory for its messages");
    }
    pith_status status = endpoint_call_status(&exchange->call);
    if (exchange->call.code == GRPC_STATUS_UNAVAILABLE &&
        grpc_channel_check_connectivity_state(exchange->call.endpoint->core, 0) !=
            GRPC_CHANNEL_READY) {
        return status_prefix(status, "cannot reach %s", exchange->call.endpoint->address);
    }
    return status;
}

static void close_call(struct exchange *exchange)
{
    endpoint_call_close(&exchange->call);
    grpc_completion_queue_destroy(exchange->queue);
}

/* While this holds, gRPC fails calls without sending them. */
static bool is_unreachable(const struct endpoint *endpoint)
{
    return grpc_channel_check_connectivity_state(endpoint->core, 0) ==
           GRPC_CHANNEL_TRANSIENT_FAILURE;
}

/* Whether a call that failed this way may have been run all the same. */
static bool leaves_doubt(grpc_status_code code)
{
    return code == GRPC_STATUS_OK || code == GRPC_STATUS_CANCELLED || code == GRPC_STATUS_UNKNOWN ||
           code == GRPC_STATUS_DEADLINE_EXCEEDED || code == GRPC_STATUS_INTERNAL ||
           code == GRPC_STATUS_UNAVAILABLE;
}

pith_status channel_add_doubt(pith_status status)
{
    return strstr(status_message(status), DOUBT) != NULL ? status : status_prefix(status, DOUBT);
}

pith_status channel_call(struct channel *channel, const struct channel_request *request,
                         struct arena *arena, void **reply)
{
    struct exchange exchange;
    TRY(open_call(channel, request, &exchange));
    const struct endpoint *endpoint = exchange.call.endpoint;
    bool was_unreachable = request->writes &&
                           !connects(endpoint, exchange.queue, request->deadline_ns) &&
                           is_unreachable(endpoint);
    start_steps(&exchange, &exchange.awaiting_status, CALL_SEND_HEADERS, CALL_RECEIVE_STATUS);
    await_event(&exchange);
    pith_status status = final_status(&exchange);
    if (status == STATUS_OK) {
        status = take_reply(&exchange, arena, reply);
    }
    if (status != STATUS_OK && request->writes &&
        (leaves_doubt(exchange.call.code) || was_shed(&exchange)) &&
        !(was_unreachable && is_unreachable(endpoint))) {
        status = channel_add_doubt(status);
    }
    close_call(&exchange);
    return status;
}

pith_status exchange_start(struct channel *channel, const struct channel_request *request,
                           struct exchange *exchange)
{
    TRY(open_call(channel, request, exchange));
    start_steps(exchange, &exchange->sending, CALL_SEND_HEADERS,
                request->more_follow ? CALL_SEND_MESSAGE : CALL_SEND_CLOSE);
    start_steps(exchange, &exchange->receiving, CALL_RECEIVE_HEADERS, CALL_RECEIVE_MESSAGE);
    start_steps(exchange, &exchange->awaiting_status, CALL_RECEIVE_STATUS, CALL_RECEIVE_STATUS);
    return STATUS_OK;
}

bool exchange_wait_to_send(struct exchange *exchange)
{
    while (exchange->receiving && (exchange->sending || !exchange->can_send)) {
        await_event(exchange);
    }
    return exchange->receiving;
}

pith_status exchange_send(struct exchange *exchange, const ProtobufCMessage *message)
{
    assert(exchange->can_send && !exchange->sending);
    grpc_byte_buffer_destroy(exchange->call.request);
    exchange->call.request = NULL;
    if (message != NULL) {
        TRY(transport_pack(message, &exchange->call.request));
    }
    exchange->can_send = message != NULL;
    enum call_step step = message != NULL ? CALL_SEND_MESSAGE : CALL_SEND_CLOSE;
    start_steps(exchange, &exchange->sending, step, step);
    return STATUS_OK;
}

pith_status exchange_receive(struct exchange *exchange, struct arena *arena, void **reply)
{
    while (exchange->receiving) {
        await_event(exchange);
    }
    *reply = NULL;
    if (exchange->call.reply == NULL) {
        return STATUS_OK;
    }
    TRY(take_reply(exchange, arena, reply));
    start_steps(exchange, &exchange->receiving, CALL_RECEIVE_MESSAGE, CALL_RECEIVE_MESSAGE);
    return STATUS_OK;
}

void exchange_cancel(struct exchange *exchange)
{
    (void)grpc_call_cancel(exchange->call.handle, NULL);
}

pith_status exchange_finish(struct exchange *exchange, pith_status status)
{
    if (status != STATUS_OK) {
        exchange_cancel(exchange);
    }
    while (exchange->sending || exchange->receiving || exchange->awaiting_status) {
        await_event(exchange);
    }
    if (status == STATUS_OK) {
        status = final_status(exchange);
    }
    close_call(exchange);
    return status;
}
