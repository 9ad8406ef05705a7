/* pith.v1.PeerService: one other server's requests, and our answers.
 *
 * 1. A request is in the table from its first frame until its answer has been packed or dropped.
 * 2. The lock is held neither while a handler runs nor while a write is started. Whoever sets
 *    `is_writing` starts the write.
 * 3. The call is finished, on its own thread, once it is closed, no write is under way and the
 *    table is empty. So it outlives every request that a handler has.
 */
#include "rpc/peer_wire.h"
#include "rpc/services.h"
#include "store/query/allowance.h"

enum {
    /* A handler may still have requests that the asker has given up, and no longer counts. */
    MAX_REQUESTS = 4 * PEER_MAX_CALLS
};

struct peer_stream {
    struct call call;
    bool has_begun;
    struct arena arena; /* the message that is being read */
    struct completion emptied;

    pthread_mutex_t lock; /* guards the rest */
    struct parcel_table requests;
    struct outbox outbox;
    bool is_reading; /* answers wait for the end of the message, and leave together */
    bool is_writing;
    bool is_closed;
    bool is_ending; /* `emptied` has been posted */
};

struct served {
    struct parcel parcel; /* first; it becomes the answer */
    struct peer_request request;
    struct peer_stream *stream;
    struct assembly body;
    byte_buffer answer;
    bool is_with_handler;
    atomic_bool cancelled;
};

/* A body of several pieces counts against the budget, but is never refused: it may be a write that
 * the cluster has taken on. `sign` is 1 or -1. */
static void charge_body(const struct served *served, int64_t sign)
{
    size_t size_bytes = served->body.bytes.capacity;
    if (size_bytes > PEER_PIECE_BYTES) {
        allowance_charge(served->stream->call.services->db, sign * (int64_t)size_bytes);
    }
}

static void free_body(struct served *served)
{
    charge_body(served, -1);
    VECTOR_FREE(&served->body.bytes);
}

static void free_served(struct served *served)
{
    free_body(served);
    VECTOR_FREE(&served->answer);
    status_free(served->parcel.status);
    memory_free(served);
}

/* ---- With the lock held ---- */

static void give_up(struct peer_stream *stream, struct served *served)
{
    served->cancelled = true;
    if (!served->is_with_handler) {
        outbox_remove(&stream->outbox, &served->parcel);
        parcel_table_remove(&stream->requests, &served->parcel);
        free_served(served);
    }
}

/* Takes over the status, which the asker is told unless it is OK. */
static void close_stream(struct peer_stream *stream, pith_status status)
{
    if (stream->is_closed) {
        status_free(status);
        return;
    }
    stream->is_closed = true;
    if (status != STATUS_OK) {
        call_abort(&stream->call, status);
    }
    struct parcel *next = parcel_table_next(&stream->requests, NULL);
    while (next != NULL) {
        struct served *served = (struct served *)next;
        next = parcel_table_next(&stream->requests, next);
        give_up(stream, served);
    }
}

/* NULL if there is nothing to write now. */
static grpc_byte_buffer *pack_answers(struct peer_stream *stream, struct parcel_queue *sent)
{
    if (stream->is_closed || stream->is_reading || stream->is_writing ||
        outbox_is_empty(&stream->outbox)) {
        return NULL;
    }
    grpc_byte_buffer *message = NULL;
    pith_status status = outbox_pack(&stream->outbox, sent, &message);
    struct parcel *parcel;
    TAILQ_FOREACH(parcel, sent, in_queue)
    {
        parcel_table_remove(&stream->requests, parcel);
    }
    if (status != STATUS_OK) {
        close_stream(stream, status);
    }
    stream->is_writing = message != NULL;
    return message;
}

static void handle_emptied(struct completion *event, bool succeeded)
{
    (void)succeeded;
    call_finish(event->call, NULL, STATUS_OK);
}

/* Does what the stream is now ready for. Off its thread, it may be gone when this returns. */
static void unlock_and_advance(struct peer_stream *stream)
{
    struct parcel_queue sent = TAILQ_HEAD_INITIALIZER(sent);
    grpc_byte_buffer *message = pack_answers(stream, &sent);
    bool ends = stream->is_closed && !stream->is_ending && !stream->is_writing &&
                stream->requests.count == 0;
    stream->is_ending |= ends;
    pthread_mutex_unlock(&stream->lock);
    if (message != NULL) {
        call_write(&stream->call, message);
    } else if (ends) {
        call_post(&stream->call, &stream->emptied, handle_emptied);
    }
    for (struct parcel *parcel; (parcel = parcel_queue_pop(&sent)) != NULL;) {
        /* Its body is gone, so this leaves the stream alone. */
        free_served((struct served *)parcel);
    }
}

/* ---- Answers ---- */

static void take_answer(struct peer_request *request, pith_status status, byte_buffer answer)
{
    struct served *served = (struct served *)((char *)request - offsetof(struct served, request));
    struct peer_stream *stream = served->stream;
    if (answer.count > PEER_MAX_BODY_BYTES) {
        status = status_first(status, status_new(STATUS_RESOURCE_EXHAUSTED,
                                                 "an answer of %zu bytes is too large for a peer",
                                                 answer.count));
        VECTOR_FREE(&answer);
    }
    free_body(served);
    pthread_mutex_lock(&stream->lock);
    served->is_with_handler = false;
    served->answer = answer;
    served->parcel.status = status;
    served->parcel.body = (pith_bytes){answer.items, answer.count};
    if (served->cancelled) {
        give_up(stream, served);
    } else {
        outbox_add(&stream->outbox, &served->parcel);
    }
    unlock_and_advance(stream);
}

/* ---- Requests ---- */

static pith_status begin_request(struct peer_stream *stream, const peer_frame *frame,
                                 struct served **made)
{
    if (stream->requests.count >= MAX_REQUESTS) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "%d requests are under way already",
                          MAX_REQUESTS);
    }
    struct served *served = memory_alloc(sizeof(*served));
    if (served == NULL) {
        return status_no_memory();
    }
    bool has_deadline = frame->timeout_ns != 0 && frame->timeout_ns <= INT64_MAX;
    *served =
        (struct served){.parcel = {.id = frame->id, .type = FRAME_TYPE(ANSWER)},
                        .request = {.label = {frame->cluster, frame->member, frame->kind},
                                    .pace = {&served->cancelled,
                                             has_deadline ? clock_now_ns() + frame->timeout_ns : 0},
                                    .answer = take_answer},
                        .stream = stream};
    parcel_table_add(&stream->requests, &served->parcel);
    *made = served;
    pith_status status = assembly_begin(&served->body, frame);
    charge_body(served, 1);
    return status;
}

/* With the lock held. Sets *whole if the frame completes a request. */
static pith_status take_frame(struct peer_stream *stream, const peer_frame *frame,
                              struct served **whole)
{
    struct served *served = (struct served *)parcel_table_find(&stream->requests, frame->id);
    switch (frame->type) {
    case FRAME_TYPE(PING):
        stream->outbox.signal = FRAME_TYPE(PONG);
        return STATUS_OK;
    case FRAME_TYPE(CANCEL):
        if (served != NULL) {
            give_up(stream, served);
        }
        return STATUS_OK;
    case FRAME_TYPE(REQUEST):
        if (served != NULL) {
            return peer_frame_refuse(frame, "has an id that is in use");
        }
        TRY(begin_request(stream, frame, &served));
        break;
    case FRAME_TYPE(PIECE):
        if (served == NULL) {
            return peer_frame_refuse(frame, "continues no body");
        }
        TRY(assembly_extend(&served->body, frame));
        break;
    default:
        return peer_frame_refuse(frame, "is not one that an asker sends");
    }
    if (served->body.missing_bytes == 0) {
        served->is_with_handler = true;
        *whole = served;
    }
    return STATUS_OK;
}

static void deliver(const struct peer_service *service, struct served *served)
{
    const byte_buffer *body = &served->body.bytes;
    served->request.body = (pith_bytes){body->count > 0 ? body->items : "", body->count};
    if (served->body.was_dropped) {
        take_answer(&served->request, status_no_memory(), (byte_buffer){0});
    } else {
        service->handle(service->context, &served->request);
    }
}

/* With the lock held, which it lets go for each handler. */
static pith_status take_frames(struct peer_stream *stream, const peer_message *message)
{
    for (size_t i = 0; i < message->n_frames && !stream->is_closed; i++) {
        struct served *whole = NULL;
        TRY(take_frame(stream, message->frames[i], &whole));
        if (whole != NULL) {
            pthread_mutex_unlock(&stream->lock);
            deliver(&stream->call.services->peers, whole);
            pthread_mutex_lock(&stream->lock);
        }
    }
    return STATUS_OK;
}

/* ---- The call's events ---- */

/* Any event may be the first. */
static struct peer_stream *lock_stream(struct call *call)
{
    struct peer_stream *stream = (struct peer_stream *)call;
    if (!stream->has_begun) {
        stream->has_begun = true;
        pthread_mutex_init(&stream->lock, NULL);
        outbox_init(&stream->outbox);
    }
    pthread_mutex_lock(&stream->lock);
    return stream;
}

static void hang_up(struct call *call, pith_status status)
{
    struct peer_stream *stream = lock_stream(call);
    close_stream(stream, status);
    unlock_and_advance(stream);
}

static void peer_read(struct call *call, grpc_byte_buffer *request)
{
    if (request == NULL) {
        hang_up(call, STATUS_OK);
        return;
    }
    const peer_message *message;
    pith_status status =
        peer_message_unpack(request, &((struct peer_stream *)call)->arena, &message);
    struct peer_stream *stream = lock_stream(call);
    if (status == STATUS_OK) {
        stream->is_reading = true;
        status = take_frames(stream, message);
        stream->is_reading = false;
    }
    if (status != STATUS_OK) {
        close_stream(stream, status);
    }
    bool reads_on = !stream->is_closed;
    unlock_and_advance(stream);
    if (reads_on) {
        call_read(call);
    }
}

static void peer_written(struct call *call)
{
    struct peer_stream *stream = lock_stream(call);
    stream->is_writing = false;
    unlock_and_advance(stream);
}

static void peer_cancelled(struct call *call)
{
    hang_up(call, STATUS_OK);
}

static void peer_drained(struct call *call)
{
    hang_up(call, drain_refusal());
}

static void destroy_peer(struct call *call)
{
    struct peer_stream *stream = (struct peer_stream *)call;
    pthread_mutex_destroy(&stream->lock);
    outbox_free(&stream->outbox);
    arena_free(&stream->arena);
}

const struct call_kind peer_kind = {
    .size = sizeof(struct peer_stream),
    .streams_requests = true,
    .on_read = peer_read,
    .on_written = peer_written,
    .on_cancelled = peer_cancelled,
    .on_drained = peer_drained,
    .destroy = destroy_peer,
};
