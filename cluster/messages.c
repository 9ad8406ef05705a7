#include "cluster/messages.h"

#include <inttypes.h>

#include "cluster/boards.h"
#include "cluster/chores.h"
#include "cluster/congestion.h"
#include "cluster/copying.h"
#include "cluster/following.h"
#include "cluster/forwarder.h"
#include "cluster/leading.h"
#include "cluster/moments.h"
#include "cluster/own_orders.h"
#include "cluster/routing.h"
#include "cluster/standing.h"

enum {
    /* It is part of every label, and changes with the meaning of any body. */
    PROTOCOL_VERSION = 1,
    KIND_BITS = 8,
};

/* ---- Answering ---- */

enum venue {
    VENUE_AT_ONCE = WORKER_COUNT,
    VENUE_CHORES,
};

static const struct handler {
    /* One of the two. `start` answers by itself, later. */
    pith_status (*run)(struct cluster *cluster, const struct peer_request *request,
                       byte_buffer *answer);
    unsigned venue; /* for `run`: a worker or a venue */
    void (*start)(struct cluster *cluster, struct peer_request *request);
} handlers[MESSAGE_KIND_COUNT] = {
    [MESSAGE_ORDER] = {following_obey, .venue = WORKER_FOLLOWER},
    [MESSAGE_MOMENT] = {leading_give_moment, .venue = VENUE_AT_ONCE},
    [MESSAGE_CLAIM] = {moments_take_claim, .venue = VENUE_AT_ONCE},
    [MESSAGE_CALLS] = {.start = serve_calls},
    [MESSAGE_WRITES] = {.start = forwarder_take_writes},
    [MESSAGE_FETCH] = {copying_fetch, .venue = WORKER_FETCHER},
    [MESSAGE_STAGE] = {copying_stage, .venue = WORKER_STAGER},
    [MESSAGE_OFFER] = {copying_offer, .venue = WORKER_STAGER},
    [MESSAGE_PIECE] = {copying_give_piece, .venue = WORKER_READER},
    [MESSAGE_CHORE] = {chores_do, .venue = VENUE_CHORES},
    [MESSAGE_CONGESTION] = {congestion_tell, .venue = VENUE_AT_ONCE},
    [MESSAGE_STANDING] = {standing_give, .venue = VENUE_AT_ONCE},
    [MESSAGE_POST] = {boards_take_post, .venue = VENUE_AT_ONCE},
    [MESSAGE_WITHDRAW] = {boards_take_withdrawal, .venue = VENUE_AT_ONCE},
};

static const struct handler *handler_of(const struct peer_request *request)
{
    return &handlers[request->label.kind & word_mask(KIND_BITS)];
}

static void run_handler(struct cluster *cluster, struct peer_request *request)
{
    byte_buffer answer = {0};
    pith_status status = pace_status_at(&request->pace, clock_now_ns());
    if (status == STATUS_OK) {
        status = handler_of(request)->run(cluster, request, &answer);
    }
    request->answer(request, status, answer);
}

struct deferred {
    struct work work;
    struct cluster *cluster;
    struct peer_request *request;
};

static void run_deferred(struct work *work)
{
    struct deferred deferred = *CONTAINER_OF(work, struct deferred, work);
    memory_free(work);
    run_handler(deferred.cluster, deferred.request);
}

static pith_status check_label(const struct cluster *cluster, const struct peer_label *label)
{
    if (label->kind >> KIND_BITS != PROTOCOL_VERSION ||
        (label->kind & word_mask(KIND_BITS)) >= MESSAGE_KIND_COUNT) {
        return status_new(STATUS_UNAVAILABLE, "the server runs another version of pith");
    }
    uint64_t id = atomic_load(&cluster->id);
    if (id == 0 || atomic_load(&cluster->is_stopping)) {
        return status_new(STATUS_UNAVAILABLE, "the server is starting or stopping");
    }
    if (label->cluster != id || label->member != cluster->member) {
        return status_new(STATUS_UNAVAILABLE, "another server has that address now");
    }
    return STATUS_OK;
}

static pith_status dispatch(struct cluster *cluster, struct peer_request *request)
{
    TRY(check_label(cluster, &request->label));
    const struct handler *handler = handler_of(request);
    if (handler->start != NULL) {
        handler->start(cluster, request);
        return STATUS_OK;
    }
    if (handler->venue == VENUE_AT_ONCE) {
        run_handler(cluster, request);
        return STATUS_OK;
    }
    struct deferred *deferred = memory_alloc(sizeof(*deferred));
    if (deferred == NULL) {
        return status_no_memory();
    }
    *deferred = (struct deferred){{run_deferred, NULL}, cluster, request};
    pool_submit(handler->venue == VENUE_CHORES ? cluster->db->chores
                                               : cluster->workers[handler->venue],
                &deferred->work);
    return STATUS_OK;
}

void message_handle(void *cluster, struct peer_request *request)
{
    pith_status status = dispatch(cluster, request);
    if (status != STATUS_OK) {
        request->answer(request, status, (byte_buffer){0});
    }
}

/* ---- Asking ---- */

static void answer_self(struct peer_request *request, pith_status status, byte_buffer answer)
{
    struct peer_call *call = &CONTAINER_OF(request, struct message, request)->call;
    call->status = status;
    call->answer = answer;
    call->done(call);
}

void message_send(struct cluster *cluster, enum message_kind kind, struct message *message,
                  void (*done)(struct peer_call *call))
{
    struct peer_call *call = &message->call;
    call->label = (struct peer_label){atomic_load(&cluster->id), message->member,
                                      (uint32_t)PROTOCOL_VERSION << KIND_BITS | kind};
    call->body = call->body.data != NULL ? call->body : buffer_bytes(&message->body);
    call->done = done;
    if (message->member == cluster->member && kind == MESSAGE_ORDER) {
        own_orders_send(cluster, message);
        return;
    }
    if (message->member == cluster->member) {
        call->was_sent = true;
        message->request = (struct peer_request){call->label, call->body, call->pace, answer_self};
        message_handle(cluster, &message->request);
        return;
    }
    struct outlook *outlook = registry_outlook(cluster->registry);
    const struct attendee *attendee = roster_find(&outlook->attendees, message->member);
    if (attendee != NULL) {
        peers_send(cluster->peers, attendee->address, call);
    } else {
        call->status =
            status_new(STATUS_UNAVAILABLE, "member %016" PRIx64 " is away", message->member);
        done(call);
    }
    outlook_release(outlook);
}

static void count_done(struct peer_call *call)
{
    countdown_finish_one(CONTAINER_OF(call, struct message, call)->waiter);
}

void message_start(struct cluster *cluster, enum message_kind kind, struct message *message,
                   struct countdown *waiter)
{
    message->waiter = waiter;
    countdown_add(waiter);
    message_send(cluster, kind, message, count_done);
}

pith_status message_ask(struct cluster *cluster, enum message_kind kind, struct message *message)
{
    struct countdown waiter;
    countdown_init(&waiter);
    message_start(cluster, kind, message, &waiter);
    countdown_wait(&waiter);
    message->waiter = NULL;
    return status_copy(message->call.status);
}

static void forget(struct peer_call *call)
{
    struct message *message = CONTAINER_OF(call, struct message, call);
    message_free(message);
    memory_free(message);
}

void message_tell(struct cluster *cluster, enum message_kind kind, uint64_t member, pith_bytes body)
{
    struct message *message = memory_zeroed(1, sizeof(*message));
    if (message == NULL || !VECTOR_MAKE_ROOM(&message->body, body.size)) {
        memory_free(message);
        return;
    }
    memcpy(message->body.items, body.data, body.size);
    message->body.count = body.size;
    message->member = member;
    message_send(cluster, kind, message, forget);
}

void message_free(struct message *message)
{
    VECTOR_FREE(&message->body);
    VECTOR_FREE(&message->call.answer);
    status_free(message->call.status);
    *message = (struct message){0};
}

pith_status broadcast_ask(struct cluster *cluster, enum message_kind kind, pith_bytes body,
                          struct pace pace, struct broadcast *broadcast)
{
    *broadcast = (struct broadcast){0};
    TRY(cluster_joined_outlook(cluster, &broadcast->outlook));
    const roster *attendees = &broadcast->outlook->attendees;
    broadcast->messages = memory_zeroed(attendees->count, sizeof(*broadcast->messages));
    broadcast->addresses = memory_zeroed(attendees->count, sizeof(*broadcast->addresses));
    if (broadcast->messages == NULL || broadcast->addresses == NULL) {
        return status_no_memory();
    }
    struct countdown waiter;
    countdown_init(&waiter);
    for (size_t i = 0; i < attendees->count; i++) {
        const struct attendee *attendee = &attendees->items[i];
        if (map_find_member(&broadcast->outlook->map, attendee->id) != NULL) {
            struct message *message = &broadcast->messages[broadcast->count];
            broadcast->addresses[broadcast->count++] = attendee->address;
            *message = (struct message){.call = {.body = body, .pace = pace}, attendee->id};
            message_start(cluster, kind, message, &waiter);
        }
    }
    countdown_wait(&waiter);
    return STATUS_OK;
}

void broadcast_free(struct broadcast *broadcast)
{
    for (size_t i = 0; i < broadcast->count; i++) {
        message_free(&broadcast->messages[i]);
    }
    memory_free(broadcast->messages);
    memory_free(broadcast->addresses);
    outlook_release(broadcast->outlook);
}
