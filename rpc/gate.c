#include "rpc/gate.h"

#include <grpc/support/alloc.h>
#include <string.h>

#include "rpc/services.h"
#include "runtime/clock.h"
#include "store/query/allowance.h"

#define STALLED_NS UINT64_C(3000000000)

enum {
    MAX_WATCHES = 4096,
    MAX_ANONYMOUS_WATCHES = 64, /* each can make the core hold a window of unread bytes */
    MAX_DROPPED_AT_ONCE = 16,
    ADMIN_PLACES = 4,
};

void gate_init(struct gate *gate)
{
    *gate = (struct gate){.lock = PTHREAD_MUTEX_INITIALIZER};
    TAILQ_INIT(&gate->streams);
    TAILQ_INIT(&gate->senders);
}

/* So that other clients cannot keep out a backup. With no tokens, there is no telling them apart.
 */
static size_t reserved_places(const struct call *call)
{
    return call->services->tokens != NULL && call->identity.role == ROLE_ADMIN ? ADMIN_PLACES : 0;
}

/* ---- With the lock held ---- */

static void unlist_stream(struct gate *gate, struct call *call)
{
    if (call->pass.is_open_stream) {
        call->pass.is_open_stream = false;
        TAILQ_REMOVE(&gate->streams, call, pass.among_streams);
        gate->stream_count--;
    }
}

static void unlist_sender(struct gate *gate, struct call *call)
{
    if (call->pass.is_sender) {
        call->pass.is_sender = false;
        TAILQ_REMOVE(&gate->senders, call, pass.among_senders);
    }
}

/* Ends the call that has waited longest for its client to read, if that is long enough. */
static bool drop_stalled(struct gate *gate, bool only_streams)
{
    uint64_t now_ns = clock_now_ns();
    struct call *call = TAILQ_FIRST(&gate->senders);
    while (call != NULL && only_streams && !call->pass.is_open_stream) {
        call = TAILQ_NEXT(call, pass.among_senders);
    }
    if (call == NULL || now_ns < call->pass.sending_since_ns + STALLED_NS) {
        return false;
    }
    unlist_sender(gate, call);
    unlist_stream(gate, call);
    call_abort(call, status_new(STATUS_RESOURCE_EXHAUSTED,
                                "the client stopped reading, and the server needs the room; "
                                "any writes of the call may have been applied"));
    return true;
}

static pith_status list_stream(struct gate *gate, struct call *call)
{
    const struct limits *limits = &call->services->limits;
    size_t beside = 0;
    const struct call *other;
    TAILQ_FOREACH(other, &gate->streams, pass.among_streams)
    {
        beside += strcmp(other->pass.connection, call->pass.connection) == 0;
    }
    if (beside >= limits->connection_streams) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "%zu streams are open on this connection",
                          beside);
    }
    if (gate->stream_count >= limits->streams + reserved_places(call) &&
        !drop_stalled(gate, true)) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "%zu streams are open on this server",
                          limits->streams);
    }
    call->pass.is_open_stream = true;
    TAILQ_INSERT_TAIL(&gate->streams, call, pass.among_streams);
    gate->stream_count++;
    return STATUS_OK;
}

/* ---- Entering and leaving ---- */

/* Memory comes back a moment after its call has ended, so this acts before the last is gone. */
static void make_room(struct services *services)
{
    uint64_t spare_bytes = services->limits.spare_bytes;
    if (allowance_is_ample(services->db, spare_bytes)) {
        return;
    }
    pith_status shortage = allowance_check(services->db, spare_bytes);
    if (shortage != STATUS_OK) {
        status_free(shortage);
        pthread_mutex_lock(&services->gate.lock);
        size_t dropped = 0;
        while (dropped < MAX_DROPPED_AT_ONCE && drop_stalled(&services->gate, false)) {
            dropped++;
        }
        pthread_mutex_unlock(&services->gate.lock);
    }
}

static pith_status take_place(struct call *call, enum place place, size_t most, const char *what)
{
    atomic_size_t *count = &call->services->gate.counts[place];
    if (atomic_fetch_add(count, 1) >= most) {
        atomic_fetch_sub(count, 1);
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "the server is busy, with %zu %s; try again later", most, what);
    }
    call->pass.place = place;
    return STATUS_OK;
}

pith_status gate_enter(struct call *call)
{
    enum place place = call->identity.is_peer ? PLACE_NONE : call->method->kind->place;
    if (place == PLACE_NONE) {
        return STATUS_OK;
    }
    if (place == PLACE_WATCH) {
        return call->identity.role == ROLE_NONE
                   ? take_place(call, PLACE_ANONYMOUS_WATCH, MAX_ANONYMOUS_WATCHES,
                                "watches that have no token")
                   : take_place(call, PLACE_WATCH, MAX_WATCHES, "watches");
    }
    make_room(call->services);
    size_t most_calls = call->services->limits.calls + reserved_places(call);
    return place == PLACE_STREAM ? gate_open_stream(call)
                                 : take_place(call, PLACE_CALL, most_calls, "calls in flight");
}

pith_status gate_enter_large_batch(struct call *call)
{
    gate_leave(call);
    return take_place(call, PLACE_LARGE_BATCH, call->services->limits.large_batches,
                      "large batches in flight");
}

pith_status gate_open_stream(struct call *call)
{
    struct gate *gate = &call->services->gate;
    if (call->pass.place == PLACE_STREAM) {
        return STATUS_OK;
    }
    gate_leave(call);
    call->pass.place = PLACE_STREAM;
    call->pass.connection = grpc_call_get_peer(call->handle); /* its address and port */
    pthread_mutex_lock(&gate->lock);
    pith_status status = list_stream(gate, call);
    pthread_mutex_unlock(&gate->lock);
    return status;
}

void gate_leave(struct call *call)
{
    struct gate *gate = &call->services->gate;
    if (call->pass.place == PLACE_STREAM) {
        pthread_mutex_lock(&gate->lock);
        unlist_stream(gate, call);
        pthread_mutex_unlock(&gate->lock);
        gpr_free(call->pass.connection);
    } else if (call->pass.place != PLACE_NONE) {
        atomic_fetch_sub(&gate->counts[call->pass.place], 1);
    }
    call->pass.place = PLACE_NONE;
}

/* ---- Replies ---- */

static bool may_be_dropped(const struct call *call)
{
    enum place place = call->method->kind->place;
    return !call->identity.is_peer && (place == PLACE_CALL || place == PLACE_STREAM);
}

void gate_note_sending(struct call *call)
{
    struct gate *gate = &call->services->gate;
    if (may_be_dropped(call)) {
        uint64_t now_ns = clock_now_ns();
        pthread_mutex_lock(&gate->lock);
        call->pass.is_sender = true;
        call->pass.sending_since_ns = now_ns;
        TAILQ_INSERT_TAIL(&gate->senders, call, pass.among_senders);
        pthread_mutex_unlock(&gate->lock);
    }
}

void gate_note_sent(struct call *call)
{
    struct gate *gate = &call->services->gate;
    if (may_be_dropped(call)) {
        pthread_mutex_lock(&gate->lock);
        unlist_sender(gate, call);
        pthread_mutex_unlock(&gate->lock);
    }
}
