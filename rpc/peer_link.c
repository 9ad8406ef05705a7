/* 1. A stream starts with a ping, and carries no request until that is answered. So a call to a
 *    peer that cannot be reached is known not to have been sent.
 * 2. Each stream has a connection of its own, so gRPC's backoff never delays the next.
 * 3. A stream that the link has let go of starts nothing more, and is freed by its last event.
 * 4. The lock is held neither while `done` is called nor while a write is started. Whoever sets
 *    `call.request` starts the write.
 * 5. Silence adds up while calls wait, whichever they are, and any message ends it.
 */
#include "rpc/peer_link.h"

#include <pthread.h>

#include "rpc/endpoint_call.h"
#include "rpc/peer_calls.h"

enum {
    PING_AFTER_NS = 250000000,
    RECONNECT_AFTER_NS = 100000000,
    /* A peer that does not know us is likely just hearing of the cluster. */
    REASK_AFTER_NS = 10000000,
};

struct stream;

struct stream_event {
    struct stream *stream;
    /* With the lock held. */
    void (*handle)(struct stream *stream, bool succeeded, struct parcel_queue *ended);
};

struct stream {
    struct peer_link *link;
    struct endpoint endpoint;
    struct endpoint_call call;
    struct stream_event read, written, closed;
    unsigned events_due;
    bool has_answered;
    bool has_pinged; /* in this silence */
    uint64_t silent_ns;
    struct arena arena; /* one reply */
};

struct peer_link {
    struct address address;
    char name[ADDRESS_TEXT_BYTES];
    const struct tls *tls;
    grpc_completion_queue *queue;

    pthread_mutex_t lock; /* guards the rest, and the streams */
    uint64_t cluster;     /* of the latest call, for the next stream to show */
    struct peer_calls calls;
    struct stream *stream;
    pith_status failure; /* what calls fail with until `retry_ns` */
    uint64_t retry_ns;
};

pith_status peer_link_make(const char *address, const struct tls *tls, grpc_completion_queue *queue,
                           struct peer_link **link)
{
    struct address parsed;
    TRY(address_parse(pith_string(address), &parsed));
    struct peer_link *made = memory_zeroed(1, sizeof(*made));
    if (made == NULL) {
        return status_no_memory();
    }
    made->address = parsed;
    address_format(&parsed, made->name);
    made->tls = tls;
    made->queue = queue;
    pthread_mutex_init(&made->lock, NULL);
    peer_calls_init(&made->calls);
    *link = made;
    return STATUS_OK;
}

void peer_link_free(struct peer_link *link)
{
    peer_calls_free(&link->calls);
    pthread_mutex_destroy(&link->lock);
    status_free(link->failure);
    memory_free(link);
}

/* ---- With the lock held ---- */

/* Takes over the failure. A stream that had worked is made again as soon as a call needs it. */
static void drop_stream(struct peer_link *link, pith_status failure, struct parcel_queue *ended)
{
    bool had_worked = link->stream != NULL && link->stream->has_answered;
    if (link->stream != NULL) {
        (void)grpc_call_cancel(link->stream->call.handle, NULL);
        link->stream = NULL;
    }
    peer_calls_fail(&link->calls, failure, ended);
    status_free(link->failure);
    link->failure = failure;
    link->retry_ns = had_worked ? 0 : clock_now_ns() + RECONNECT_AFTER_NS;
}

/* Whatever went wrong with the stream, its calls may be tried again. Only a server that is in no
 * cluster is told apart. */
static void break_stream(struct peer_link *link, pith_status cause, struct parcel_queue *ended)
{
    enum status_code code = status_code(cause) == STATUS_FAILED_PRECONDITION
                                ? STATUS_FAILED_PRECONDITION
                                : STATUS_UNAVAILABLE;
    drop_stream(link, status_new(code, "cannot reach %s: %s", link->name, status_message(cause)),
                ended);
    if (status_code(cause) == STATUS_PERMISSION_DENIED) {
        link->retry_ns = clock_now_ns() + REASK_AFTER_NS;
    }
    status_free(cause);
}

/* Writes what is waiting, if the stream is ready for it, and reports the calls that have ended. */
static void unlock_and_advance(struct peer_link *link, struct parcel_queue *ended)
{
    struct stream *stream = link->stream;
    bool writes = stream != NULL && stream->has_answered && stream->call.request == NULL &&
                  !outbox_is_empty(&link->calls.outbox);
    if (writes) {
        pith_status status = peer_calls_pack(&link->calls, &stream->call.request);
        writes = status == STATUS_OK;
        if (writes) {
            stream->events_due++;
        } else {
            break_stream(link, status, ended);
        }
    }
    pthread_mutex_unlock(&link->lock);
    if (writes) {
        endpoint_call_start(&stream->call, CALL_SEND_MESSAGE, CALL_SEND_MESSAGE, &stream->written);
    }
    peer_calls_report(ended);
}

/* ---- A stream's events ---- */

static pith_status take_reply(struct stream *stream, struct parcel_queue *ended)
{
    grpc_byte_buffer *reply = stream->call.reply;
    stream->call.reply = NULL;
    const peer_message *message;
    TRY(peer_message_unpack(reply, &stream->arena, &message));
    TRY(peer_calls_take(&stream->link->calls, message, ended));
    stream->has_answered = true;
    stream->has_pinged = false;
    stream->silent_ns = 0;
    stream->events_due++;
    endpoint_call_start(&stream->call, CALL_RECEIVE_MESSAGE, CALL_RECEIVE_MESSAGE, &stream->read);
    return STATUS_OK;
}

/* If a read or a write fails, the call is over, and `closed` will say why. */
static void handle_read(struct stream *stream, bool succeeded, struct parcel_queue *ended)
{
    pith_status status =
        succeeded && stream->call.reply != NULL ? take_reply(stream, ended) : STATUS_OK;
    if (status != STATUS_OK) {
        break_stream(stream->link, status, ended);
    }
}

static void handle_written(struct stream *stream, bool succeeded, struct parcel_queue *ended)
{
    (void)ended;
    if (succeeded) {
        grpc_byte_buffer_destroy(stream->call.request);
        stream->call.request = NULL;
    }
}

static void handle_closed(struct stream *stream, bool succeeded, struct parcel_queue *ended)
{
    (void)succeeded;
    pith_bytes message = {(const char *)GRPC_SLICE_START_PTR(stream->call.details),
                          GRPC_SLICE_LENGTH(stream->call.details)};
    if (message.size == 0) {
        message = pith_string("it ended the stream");
    }
    break_stream(stream->link, transport_status(stream->call.code, message), ended);
}

static void free_stream(struct stream *stream)
{
    endpoint_call_close(&stream->call);
    endpoint_close(&stream->endpoint);
    arena_free(&stream->arena);
    memory_free(stream);
}

void peer_link_dispatch(void *tag, bool succeeded)
{
    const struct stream_event *event = tag;
    struct stream *stream = event->stream;
    struct peer_link *link = stream->link;
    struct parcel_queue ended = TAILQ_HEAD_INITIALIZER(ended);
    pthread_mutex_lock(&link->lock);
    if (stream == link->stream) {
        event->handle(stream, succeeded, &ended);
    }
    bool was_last = --stream->events_due == 0;
    unlock_and_advance(link, &ended);
    if (was_last) {
        free_stream(stream);
    }
}

/* ---- Connecting ---- */

static pith_status pack_ping(grpc_byte_buffer **buffer)
{
    peer_frame ping = PITH__V1__PEER_FRAME__INIT;
    ping.type = FRAME_TYPE(PING);
    peer_message message = PITH__V1__EXCHANGE_REQUEST__INIT;
    message.frames = (peer_frame *[]){&ping};
    message.n_frames = 1;
    return transport_pack(&message.base, buffer);
}

static void start_stream(struct stream *stream)
{
    struct endpoint_call *call = &stream->call;
    stream->events_due = 3;
    endpoint_call_start(call, CALL_SEND_HEADERS, CALL_SEND_MESSAGE, &stream->written);
    endpoint_call_start(call, CALL_RECEIVE_HEADERS, CALL_RECEIVE_MESSAGE, &stream->read);
    endpoint_call_start(call, CALL_RECEIVE_STATUS, CALL_RECEIVE_STATUS, &stream->closed);
}

static pith_status open_stream(struct peer_link *link)
{
    struct stream *stream = memory_alloc(sizeof(*stream));
    if (stream == NULL) {
        return status_no_memory();
    }
    *stream = (struct stream){.link = link,
                              .read = {stream, handle_read},
                              .written = {stream, handle_written},
                              .closed = {stream, handle_closed},
                              .has_pinged = true};
    grpc_byte_buffer *ping;
    pith_status status = pack_ping(&ping);
    if (status != STATUS_OK) {
        memory_free(stream);
        return status;
    }
    endpoint_open(&stream->endpoint, &link->address,
                  &(struct endpoint_options){.tls = link->tls,
                                             .cluster = link->cluster,
                                             .max_reply_bytes = PEER_MESSAGE_BYTES});
    stream->call = endpoint_call_open(&stream->endpoint, link->queue, PEER_METHOD, ping, 0);
    link->stream = stream;
    start_stream(stream);
    return STATUS_OK;
}

static pith_status bear_silence(struct stream *stream, uint64_t waited_ns)
{
    stream->silent_ns += waited_ns;
    if (stream->silent_ns >= (uint64_t)PEER_SILENCE_MS * GPR_NS_PER_MS) {
        return status_new(STATUS_UNAVAILABLE, "it has been silent for %d ms", PEER_SILENCE_MS);
    }
    if (stream->silent_ns >= PING_AFTER_NS && !stream->has_pinged) {
        stream->has_pinged = true;
        stream->link->calls.outbox.signal = FRAME_TYPE(PING);
    }
    return STATUS_OK;
}

/* ---- The rest ---- */

bool peer_link_tick(struct peer_link *link, uint64_t waited_ns)
{
    struct parcel_queue ended = TAILQ_HEAD_INITIALIZER(ended);
    pthread_mutex_lock(&link->lock);
    if (link->calls.table.count > 0) {
        peer_calls_expire(&link->calls, clock_now_ns(), &ended);
        pith_status status =
            link->stream == NULL ? open_stream(link) : bear_silence(link->stream, waited_ns);
        if (status != STATUS_OK) {
            break_stream(link, status, &ended);
        }
    }
    bool is_busy = link->calls.table.count > 0;
    unlock_and_advance(link, &ended);
    return is_busy;
}

enum peer_link_need peer_link_send(struct peer_link *link, struct peer_call *call)
{
    struct parcel_queue ended = TAILQ_HEAD_INITIALIZER(ended);
    pthread_mutex_lock(&link->lock);
    link->cluster = call->label.cluster;
    bool has_stream = link->stream != NULL;
    pith_status status = !has_stream && clock_now_ns() < link->retry_ns
                             ? status_copy(link->failure)
                             : peer_calls_add(&link->calls, call);
    unlock_and_advance(link, &ended);
    if (status != STATUS_OK) {
        peer_call_refuse(call, status);
        return PEER_LINK_NO_TICK;
    }
    return has_stream ? PEER_LINK_TICK_SOON : PEER_LINK_TICK_NOW;
}

void peer_link_close(struct peer_link *link, pith_status failure)
{
    struct parcel_queue ended = TAILQ_HEAD_INITIALIZER(ended);
    pthread_mutex_lock(&link->lock);
    drop_stream(link, status_copy(failure), &ended);
    link->retry_ns = UINT64_MAX;
    unlock_and_advance(link, &ended);
}
