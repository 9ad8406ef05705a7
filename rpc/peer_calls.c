#include "rpc/peer_calls.h"

#include <assert.h>

#include "rpc/codec.h"

struct asked {
    struct parcel parcel; /* first */
    struct peer_call *call;
    bool was_sent;
    bool has_answer; /* its first frame, at least */
    pith_status status;
    struct assembly answer;
};

void peer_calls_init(struct peer_calls *calls)
{
    outbox_init(&calls->outbox);
}

void peer_calls_free(struct peer_calls *calls)
{
    assert(calls->table.count == 0);
    outbox_free(&calls->outbox);
}

/* ---- Sending ---- */

pith_status peer_calls_add(struct peer_calls *calls, struct peer_call *call)
{
    if (call->body.size > PEER_MAX_BODY_BYTES) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "a request of %zu bytes is too large for a peer", call->body.size);
    }
    if (calls->table.count >= PEER_MAX_CALLS) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "%d calls to one peer are under way already",
                          PEER_MAX_CALLS);
    }
    struct asked *asked = memory_alloc(sizeof(*asked));
    if (asked == NULL) {
        return status_no_memory();
    }
    *asked = (struct asked){.parcel = {.id = ++calls->last_id,
                                       .type = FRAME_TYPE(REQUEST),
                                       .label = call->label,
                                       .deadline_ns = call->pace.deadline_ns,
                                       .body = call->body},
                            .call = call};
    parcel_table_add(&calls->table, &asked->parcel);
    outbox_add(&calls->outbox, &asked->parcel);
    return STATUS_OK;
}

pith_status peer_calls_pack(struct peer_calls *calls, grpc_byte_buffer **message)
{
    struct parcel_queue sent = TAILQ_HEAD_INITIALIZER(sent);
    pith_status status = outbox_pack(&calls->outbox, &sent, message);
    for (struct parcel *parcel; (parcel = parcel_queue_pop(&sent)) != NULL;) {
        if (parcel->type == FRAME_TYPE(CANCEL)) {
            memory_free(parcel);
        } else {
            ((struct asked *)parcel)->was_sent = status == STATUS_OK;
        }
    }
    return status;
}

/* ---- Ending ---- */

/* A failure takes the place of whatever has come of the answer. */
static void end_call(struct peer_calls *calls, struct asked *asked, pith_status failure,
                     struct parcel_queue *ended)
{
    if (failure != STATUS_OK) {
        VECTOR_FREE(&asked->answer.bytes);
        status_free(asked->status);
        asked->status = failure;
    }
    outbox_remove(&calls->outbox, &asked->parcel);
    parcel_table_remove(&calls->table, &asked->parcel);
    TAILQ_INSERT_TAIL(ended, &asked->parcel, in_queue);
}

/* False if memory is short. */
static bool queue_cancellation(struct peer_calls *calls, const struct asked *asked)
{
    if (!asked->was_sent && asked->parcel.sent_bytes == 0) {
        return true;
    }
    struct parcel *parcel = memory_alloc(sizeof(*parcel));
    if (parcel != NULL) {
        *parcel = (struct parcel){.id = asked->parcel.id, .type = FRAME_TYPE(CANCEL)};
        outbox_add(&calls->outbox, parcel);
    }
    return parcel != NULL;
}

void peer_calls_expire(struct peer_calls *calls, uint64_t now_ns, struct parcel_queue *ended)
{
    struct parcel *next = parcel_table_next(&calls->table, NULL);
    while (next != NULL) {
        struct asked *asked = (struct asked *)next;
        next = parcel_table_next(&calls->table, next);
        pith_status status = pace_status_at(&asked->call->pace, now_ns);
        if (status != STATUS_OK && queue_cancellation(calls, asked)) {
            end_call(calls, asked, status, ended);
        } else {
            status_free(status);
        }
    }
}

void peer_calls_fail(struct peer_calls *calls, pith_status failure, struct parcel_queue *ended)
{
    struct parcel *next = parcel_table_next(&calls->table, NULL);
    while (next != NULL) {
        struct asked *asked = (struct asked *)next;
        next = parcel_table_next(&calls->table, next);
        end_call(calls, asked, status_copy(failure), ended);
    }
    for (struct parcel *cancel; (cancel = parcel_queue_pop(&calls->outbox.whole)) != NULL;) {
        memory_free(cancel);
    }
    calls->outbox.signal = 0;
}

void peer_calls_report(struct parcel_queue *ended)
{
    for (struct parcel *parcel; (parcel = parcel_queue_pop(ended)) != NULL;) {
        struct asked *asked = (struct asked *)parcel;
        struct peer_call *call = asked->call;
        call->status = asked->status;
        call->answer = asked->answer.bytes;
        call->was_sent = asked->was_sent;
        memory_free(asked);
        call->done(call);
    }
}

void peer_call_refuse(struct peer_call *call, pith_status failure)
{
    call->status = failure;
    call->answer = (byte_buffer){0};
    call->was_sent = false;
    call->done(call);
}

/* ---- Receiving ---- */

static pith_status begin_answer(struct asked *asked, const peer_frame *frame)
{
    if (!asked->was_sent || asked->has_answer) {
        return peer_frame_refuse(frame, "answers no request");
    }
    asked->has_answer = true;
    if (frame->code != 0) {
        asked->status = transport_status(frame->code, bytes_from_wire(frame->message));
    }
    return assembly_begin(&asked->answer, frame);
}

static pith_status take_frame(struct peer_calls *calls, const peer_frame *frame,
                              struct parcel_queue *ended)
{
    if (frame->type == FRAME_TYPE(PONG)) {
        return STATUS_OK;
    }
    if (frame->type != FRAME_TYPE(ANSWER) && frame->type != FRAME_TYPE(PIECE)) {
        return peer_frame_refuse(frame, "is not one that an asker receives");
    }
    struct asked *asked = (struct asked *)parcel_table_find(&calls->table, frame->id);
    if (asked == NULL) {
        return STATUS_OK;
    }
    TRY(frame->type == FRAME_TYPE(ANSWER) ? begin_answer(asked, frame)
                                          : assembly_extend(&asked->answer, frame));
    if (asked->answer.missing_bytes == 0) {
        end_call(calls, asked, asked->answer.was_dropped ? status_no_memory() : STATUS_OK, ended);
    }
    return STATUS_OK;
}

pith_status peer_calls_take(struct peer_calls *calls, const peer_message *message,
                            struct parcel_queue *ended)
{
    for (size_t i = 0; i < message->n_frames; i++) {
        TRY(take_frame(calls, message->frames[i], ended));
    }
    return STATUS_OK;
}
