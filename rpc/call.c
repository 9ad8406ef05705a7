#include "rpc/call.h"

#include <assert.h>

#include "rpc/services.h"
#include "runtime/clock.h"
#include "runtime/memory.h"
#include "store/query/allowance.h"

enum {
    SMALL_BATCH_BYTES = 512,     /* costs little more to run than to refuse */
    SMALL_REPLY_BYTES = 1 << 10, /* part of CALL_OVERHEAD_BYTES */
};

void call_charge(struct call *call, int64_t bytes)
{
    call->charged_bytes += bytes;
    allowance_charge(call->services->db, bytes);
}

/* `sign` is 1 or -1. Any thread. The core empties a reply as it sends it, hence `size_bytes`. */
static void charge_reply(const struct call *call, size_t size_bytes, int64_t sign)
{
    if (size_bytes > SMALL_REPLY_BYTES) {
        allowance_charge(call->services->db, sign * (int64_t)size_bytes);
    }
}

uint64_t call_observer_now_ns(const struct call *call)
{
    return call->services->observer.observe != NULL ? clock_now_ns() : 0;
}

void call_observe(const struct call *call, uint64_t began_ns, struct observed_call observed)
{
    const struct call_observer *observer = &call->services->observer;
    if (observer->observe != NULL) {
        observed.method = call->method_index;
        observed.duration_ns = clock_now_ns() - began_ns;
        observer->observe(observer->context, &observed);
    }
}

static void start_ops(struct call *call, struct completion *event, const grpc_op *ops, size_t count)
{
    atomic_fetch_add(&call->events_due, 1);
    transport_start_batch(call->handle, ops, count, event);
}

static void note_cancelled(struct call *call)
{
    if (!atomic_exchange(&call->cancelled, true) && call->method->kind->on_cancelled != NULL) {
        call->method->kind->on_cancelled(call);
    }
}

static grpc_byte_buffer *take_request(struct call *call)
{
    grpc_byte_buffer *request = call->request;
    call->request = NULL;
    return request;
}

static void serve_only_request(struct call *call, grpc_byte_buffer *request)
{
    if (!call->cancelled && !call->finished) {
        call->method->kind->on_read(call, request);
        return;
    }
    grpc_byte_buffer_destroy(request);
    if (!call->finished) {
        call_finish(call, NULL, status_new(STATUS_CANCELLED, "the call was cancelled"));
    }
}

static _Thread_local STAILQ_HEAD(, call) postponed;

bool call_has_postponed(void)
{
    return !STAILQ_EMPTY(&postponed);
}

struct completion *call_take_postponed(void)
{
    struct call *call = STAILQ_FIRST(&postponed);
    STAILQ_REMOVE_HEAD(&postponed, among_postponed);
    return &call->read;
}

static void handle_postponed(struct completion *event, bool succeeded)
{
    (void)succeeded;
    serve_only_request(event->call, take_request(event->call));
}

static void postpone(struct call *call, grpc_byte_buffer *request)
{
    call->request = request;
    call->read.handle = handle_postponed;
    if (STAILQ_EMPTY(&postponed)) {
        STAILQ_INIT(&postponed);
    }
    atomic_fetch_add(&call->events_due, 1);
    STAILQ_INSERT_TAIL(&postponed, call, among_postponed);
}

static void take_only_request(struct call *call, grpc_byte_buffer *request)
{
    if (call->method->kind != &batch_kind || request == NULL || call->finished ||
        grpc_byte_buffer_length(request) <= SMALL_BATCH_BYTES) {
        serve_only_request(call, request);
        return;
    }
    pith_status refusal = gate_enter_large_batch(call);
    if (refusal == STATUS_OK) {
        postpone(call, request);
    } else {
        grpc_byte_buffer_destroy(request);
        call_finish(call, NULL, refusal);
    }
}

static void handle_read(struct completion *event, bool succeeded)
{
    struct call *call = event->call;
    grpc_byte_buffer *request = take_request(call);
    if (!succeeded) {
        note_cancelled(call);
    }
    if (call->method->kind->streams_requests) {
        call->method->kind->on_read(call, request);
    } else {
        take_only_request(call, request);
    }
}

static void handle_written(struct completion *event, bool succeeded)
{
    struct call *call = event->call;
    gate_note_sent(call);
    grpc_byte_buffer_destroy(call->reply);
    charge_reply(call, call->reply_bytes, -1);
    call->reply = NULL;
    if (!succeeded) {
        /* A stream with a message missing must never end with OK. */
        (void)grpc_call_cancel(call->handle, NULL);
        note_cancelled(call);
    }
    if (call->method->kind->on_written != NULL) {
        call->method->kind->on_written(call);
    }
}

static void handle_closed(struct completion *event, bool succeeded)
{
    if (!succeeded || event->call->closed_early) {
        note_cancelled(event->call);
    }
}

static void handle_ended(struct completion *event, bool succeeded)
{
    (void)succeeded;
    struct call *call = event->call;
    if (call->last_reply != NULL) {
        gate_note_sent(call);
        grpc_byte_buffer_destroy(call->last_reply);
        charge_reply(call, call->reply_bytes, -1);
    }
}

/* A call that is refused takes this kind, so that none of its own handlers runs. */
static const struct call_kind refused_kind = {.size = sizeof(struct call)};
static const struct method refused_method = {.kind = &refused_kind};

static pith_status admit(struct call *call, const grpc_metadata_array *headers)
{
    TRY(access_check_call(call->services, call->method, call->handle, headers, &call->identity));
    TRY(gate_enter(call));
    call->admitted = drain_admit(&call->services->drain, call);
    return call->admitted || call->method->kind->serves_while_stopping ? STATUS_OK
                                                                       : drain_refusal();
}

static void take_first_request(struct call *call, grpc_byte_buffer *request)
{
    const struct call_kind *kind = call->method->kind;
    bool is_anonymous = call->identity.role == ROLE_NONE && !call->identity.is_peer;
    if (is_anonymous || call->method->path == NULL || services_read_ahead(call->services, kind)) {
        take_only_request(call, request);
    } else {
        call_read(call);
    }
}

bool call_begin(struct services *services, const struct method *method, grpc_call *handle,
                const grpc_metadata_array *headers, gpr_timespec deadline,
                grpc_byte_buffer *request)
{
    struct call *call = memory_zeroed(1, method->kind->size);
    if (call == NULL) {
        (void)grpc_call_cancel_with_status(handle, GRPC_STATUS_RESOURCE_EXHAUSTED, "out of memory",
                                           NULL);
        grpc_call_unref(handle);
        grpc_byte_buffer_destroy(request);
        return false;
    }
    call->services = services;
    call->method = method;
    call->method_index = method->index;
    call->began_ns = call_observer_now_ns(call);
    call->deadline_ns = transport_deadline_ns(deadline);
    call->handle = handle;
    call->read = (struct completion){handle_read, call};
    call->written = (struct completion){handle_written, call};
    call->closed = (struct completion){handle_closed, call};
    call->ended = (struct completion){handle_ended, call};
    atomic_init(&call->events_due, 1); /* `ended`, which keeps the call until it is finished */

    grpc_op watch = {.op = GRPC_OP_RECV_CLOSE_ON_SERVER,
                     .data.recv_close_on_server.cancelled = &call->closed_early};
    start_ops(call, &call->closed, &watch, 1);
    pith_status refusal = admit(call, headers);
    if (refusal == STATUS_OK) {
        take_first_request(call, request);
    } else {
        call->method = &refused_method;
        grpc_byte_buffer_destroy(request);
        call_finish(call, NULL, refusal);
    }
    return true;
}

bool call_dispatch(struct completion *event, bool succeeded)
{
    struct call *call = event->call; /* the handler may free the event */
    event->handle(event, succeeded);
    if (call == NULL || atomic_fetch_sub(&call->events_due, 1) > 1) {
        return false;
    }
    if (call->method->kind->destroy != NULL) {
        call->method->kind->destroy(call);
    }
    grpc_call_unref(call->handle);
    call_charge(call, -call->charged_bytes);
    drain_note_ended(&call->services->drain, call);
    memory_free(call);
    return true;
}

void call_read(struct call *call)
{
    grpc_op op = {.op = GRPC_OP_RECV_MESSAGE, .data.recv_message.recv_message = &call->request};
    start_ops(call, &call->read, &op, 1);
}

/* Fills in up to two operations, and returns how many. */
static size_t prepare_reply(struct call *call, grpc_byte_buffer *reply, grpc_op *ops)
{
    size_t count = 0;
    if (!call->headers_sent) {
        call->headers_sent = true;
        ops[count++] = (grpc_op){.op = GRPC_OP_SEND_INITIAL_METADATA};
    }
    if (reply != NULL) {
        call->reply_bytes = grpc_byte_buffer_length(reply);
        charge_reply(call, call->reply_bytes, 1);
        gate_note_sending(call);
        ops[count++] =
            (grpc_op){.op = GRPC_OP_SEND_MESSAGE, .data.send_message.send_message = reply};
    }
    return count;
}

void call_write(struct call *call, grpc_byte_buffer *reply)
{
    assert(!call->finished && call->reply == NULL);
    call->reply = reply;
    grpc_op ops[2];
    start_ops(call, &call->written, ops, prepare_reply(call, reply, ops));
}

void call_finish(struct call *call, grpc_byte_buffer *last_reply, pith_status status)
{
    assert(!call->finished);
    call->finished = true;
    if (!call->was_observed) {
        call_observe(call, call->began_ns,
                     (struct observed_call){.code = status_code(status),
                                            .requests = call->single_request,
                                            .request_count = call->single_request != NULL,
                                            .message = status_message(status)});
    }
    gate_leave(call);
    drain_note_finished(&call->services->drain, call);
    call->last_reply = last_reply;
    grpc_slice details = grpc_slice_from_copied_string(status_message(status));
    grpc_op ops[3];
    size_t count = prepare_reply(call, last_reply, ops);
    ops[count++] = (grpc_op){
        .op = GRPC_OP_SEND_STATUS_FROM_SERVER,
        .data.send_status_from_server = {.status = (grpc_status_code)status_code(status),
                                         .status_details = status != STATUS_OK ? &details : NULL}};
    transport_start_batch(call->handle, ops, count, &call->ended);
    grpc_slice_unref(details);
    status_free(status);
}

void call_abort(struct call *call, pith_status failure)
{
    (void)grpc_call_cancel_with_status(call->handle, (grpc_status_code)status_code(failure),
                                       status_message(failure), NULL);
    status_free(failure);
}

void call_post(struct call *call, struct completion *event,
               void (*handle)(struct completion *event, bool succeeded))
{
    *event = (struct completion){handle, call};
    start_ops(call, event, NULL, 0); /* an empty batch completes at once */
}
