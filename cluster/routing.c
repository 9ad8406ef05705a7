#include "cluster/routing.h"

#include <inttypes.h>

#include "cluster/choice.h"
#include "cluster/keeper.h"
#include "cluster/loads.h"
#include "cluster/sequencer.h"
#include "store/shard/call_wire.h"

/* A replica that holds a lease and refuses is most likely about to hear of a commit. */
#define REFUSALS_NS (3000 * MS_NS)

/* One call on its way. */
struct leg {
    struct shard_call *call;
    bool is_done;
    struct choice to; /* in this round */
    unsigned tried;   /* a bit for each place */
    struct call_receipt receipt;
};

struct trip {
    struct cluster *cluster;
    struct tour *tour;
    struct outlook *outlook;
    struct leg *legs;
    size_t count;
    struct arena *rows;
    struct arena *scratch;
    pith_status last_failure; /* of a message */
};

/* ---- Calls that stay ---- */

/* Every one of them has its local version. */
static void exchange_here(struct tour *tour, struct shard_call *calls, size_t count,
                          struct arena *rows, struct arena *scratch)
{
    struct cluster *cluster = tour->cluster;
    const struct call_context *own = calls[0].context;
    struct call_context one;
    struct call_context *contexts = count > 1 ? arena_array(scratch, count, sizeof(one)) : &one;
    for (size_t i = 0; i < count && contexts == NULL; i++) {
        calls[i].status = status_no_memory();
    }
    if (contexts == NULL) {
        return;
    }
    for (size_t i = 0; i < count; i++) {
        contexts[i] = *own;
        contexts[i].version = tour_local_version(tour, calls[i].shard);
        contexts[i].sequence = tour->sequence;
        calls[i].context = &contexts[i];
        loads_enter(cluster->loads, calls[i].shard);
    }
    shard_exchange(cluster->db->shards, calls, count, rows, scratch);
    for (size_t i = 0; i < count; i++) {
        calls[i].context = own;
        loads_leave(cluster->loads, calls[i].shard);
    }
}

static pith_status serve_own_legs(struct trip *trip)
{
    VECTOR(struct shard_call) calls = {0};
    uint64_t self = trip->cluster->member;
    for (size_t i = 0; i < trip->count; i++) {
        if (trip->legs[i].to.member == self) {
            TRY(VECTOR_RESERVE(&calls, trip->count - i));
            calls.items[calls.count++] = *trip->legs[i].call;
        }
    }
    if (calls.count == 0) {
        return STATUS_OK;
    }
    exchange_here(trip->tour, calls.items, calls.count, trip->rows, trip->scratch);
    for (size_t i = 0, next = 0; i < trip->count; i++) {
        if (trip->legs[i].to.member == self) {
            *trip->legs[i].call = calls.items[next++];
            trip->legs[i].is_done = true;
        }
    }
    VECTOR_FREE(&calls);
    return STATUS_OK;
}

/* ---- Calls that travel ---- */

static pith_status pack(const struct trip *trip, struct message *message)
{
    const struct call_context *context = trip->legs[0].call->context;
    struct wire wire = wire_writer(&message->body);
    size_t count = 0;
    for (size_t i = 0; i < trip->count; i++) {
        count += trip->legs[i].to.member == message->member;
    }
    WIRE_WORD(&wire, trip->tour->sequence);
    WIRE_WORD(&wire, context->numbering.direct_limit);
    (void)wire_count(&wire, count);
    for (const struct leg *leg = trip->legs; leg < trip->legs + trip->count; leg++) {
        if (leg->to.member == message->member) {
            WIRE_WORD(&wire, trip->tour->heads[leg->call->shard]);
            WIRE_WORD(&wire, leg->to.generation);
            wire_call(&wire, leg->call);
        }
    }
    message->call.pace = context->pace;
    return wire_finish(&wire);
}

static void finish_leg(struct leg *leg, pith_status status)
{
    leg->call->status = status_first(leg->call->status, status);
    leg->is_done = true;
}

static bool is_busy(pith_status failure)
{
    return status_code(failure) == STATUS_RESOURCE_EXHAUSTED;
}

/* Of a message as a whole: another replica may answer, or this one later. */
static bool may_pass(pith_status failure)
{
    return is_busy(failure) || status_code(failure) == STATUS_UNAVAILABLE;
}

static void read_receipts(struct trip *trip, const struct message *message, struct wire *wire)
{
    uint64_t now_ns = clock_now_ns();
    bool is_silent = may_pass(message->call.status);
    for (struct leg *leg = trip->legs; leg < trip->legs + trip->count; leg++) {
        if (leg->to.member != message->member) {
            continue;
        }
        wire_call_receipt(wire, &leg->receipt);
        leg->tried |= 1U << leg->to.place;
        if (leg->to.place < MAP_MAX_COPIES) {
            loads_hear(trip->cluster->loads, leg->call->shard, leg->to.place,
                       is_silent ? UNKNOWN_LENGTH : leg->receipt.queue_length, now_ns);
        }
    }
}

static pith_status lost_replica(const struct trip *trip, const struct leg *leg)
{
    return status_new(
        STATUS_UNAVAILABLE,
        "the replica of shard %" PRIu32 " that the query was reading is gone: %s", leg->call->shard,
        trip->last_failure != STATUS_OK ? status_message(trip->last_failure) : "it has moved on");
}

/* A reply from a version that the shard cannot be tied to is not read, and neither are those after
 * it. They are asked for again. */
static void unpack(struct trip *trip, const struct message *message)
{
    struct wire wire = wire_reader(buffer_bytes(&message->call.answer), trip->scratch);
    wire_fail(&wire, status_copy(message->call.status));
    read_receipts(trip, message, &wire);
    if (may_pass(message->call.status)) {
        status_free(trip->last_failure);
        trip->last_failure = wire.status;
        wire.status = STATUS_OK;
    }
    bool reads_on = true;
    for (struct leg *leg = trip->legs; leg < trip->legs + trip->count; leg++) {
        if (leg->to.member != message->member) {
            continue;
        }
        uint64_t generation = leg->receipt.generation;
        if (generation == 0 && wire.status == STATUS_OK) {
            if (leg->to.generation != 0 && !is_busy(message->call.status)) {
                finish_leg(leg, lost_replica(trip, leg));
            }
            continue;
        }
        reads_on = reads_on && (wire.status != STATUS_OK ||
                                choice_tie(trip->tour, leg->call, leg->to.member, generation));
        if (reads_on) {
            wire_reply(&wire, leg->call, trip->rows);
            finish_leg(leg, status_copy(wire.status));
        } else {
            leg->tried = 0;
        }
    }
    status_free(wire.status);
}

/* ---- Rounds ---- */

static bool is_first_for_its_member(const struct trip *trip, const struct message *messages,
                                    size_t count, uint64_t member)
{
    bool is_first = member != NO_MEMBER && member != trip->cluster->member;
    for (size_t i = 0; i < count && is_first; i++) {
        is_first = messages[i].member != member;
    }
    return is_first;
}

static pith_status plan_round(struct trip *trip, struct message *messages, size_t *count)
{
    uint64_t now_ns = clock_now_ns();
    pith_status status = STATUS_OK;
    for (struct leg *leg = trip->legs; leg < trip->legs + trip->count; leg++) {
        leg->to.member = NO_MEMBER;
        if (!leg->is_done) {
            leg->to = choice_make(trip->tour, trip->outlook, leg->call, leg->tried, now_ns);
        }
        if (is_first_for_its_member(trip, messages, *count, leg->to.member)) {
            messages[(*count)++] = (struct message){.member = leg->to.member};
        }
    }
    for (size_t i = 0; i < *count; i++) {
        status = status_first(status, pack(trip, &messages[i]));
    }
    return status;
}

/* While it waits for other servers, the query is no load on the shard that it came from. */
static pith_status travel(struct trip *trip, struct message *messages, size_t count)
{
    struct countdown waiter;
    countdown_init(&waiter);
    for (const struct leg *leg = trip->legs; leg < trip->legs + trip->count; leg++) {
        if (leg->to.member != NO_MEMBER && leg->to.member != trip->cluster->member &&
            leg->to.place < MAP_MAX_COPIES) {
            loads_send(trip->cluster->loads, leg->call->shard, leg->to.place);
        }
    }
    for (size_t i = 0; i < count; i++) {
        message_start(trip->cluster, MESSAGE_CALLS, &messages[i], &waiter);
    }
    pith_status status = serve_own_legs(trip);
    struct shard *home = count > 0 ? (struct shard *)trip->legs[0].call->context->home : NULL;
    if (home != NULL) {
        atomic_fetch_sub(&home->queue_length, 1);
    }
    countdown_wait(&waiter);
    if (home != NULL) {
        atomic_fetch_add(&home->queue_length, 1);
    }
    for (size_t i = 0; i < count; i++) {
        unpack(trip, &messages[i]);
    }
    return status;
}

static pith_status run_round(struct trip *trip)
{
    struct message *messages = memory_array(trip->count, sizeof(*messages));
    if (messages == NULL) {
        return status_no_memory();
    }
    size_t count = 0;
    pith_status status = plan_round(trip, messages, &count);
    if (status == STATUS_OK) {
        status = travel(trip, messages, count);
    }
    for (size_t i = 0; i < count; i++) {
        message_free(&messages[i]);
    }
    memory_free(messages);
    return status;
}

static bool has_attending_replica(const struct outlook *outlook, uint32_t shard)
{
    const struct copies *copies = &outlook->map.shards[shard];
    bool has_one = false;
    for (size_t i = 0; i < copies->count; i++) {
        has_one |= copies->items[i].is_in_sync &&
                   roster_find(&outlook->attendees, copies->items[i].member) != NULL;
    }
    return has_one;
}

/* For a call that has tried every replica. It starts afresh, from the latest map. */
static pith_status wait_for_replica(struct trip *trip, const struct leg *stuck,
                                    uint64_t *give_up_ns)
{
    uint32_t shard = stuck->call->shard;
    *give_up_ns = *give_up_ns != 0 ? *give_up_ns : clock_now_ns() + REFUSALS_NS;
    TRY(pace_status_at(&stuck->call->context->pace, clock_now_ns()));
    bool is_late = clock_now_ns() > *give_up_ns;
    if (is_late && trip->last_failure == STATUS_OK) {
        return status_new(STATUS_UNAVAILABLE,
                          "no replica of shard %" PRIu32 " has the moment that the query reads",
                          shard);
    }
    if (is_late && is_busy(trip->last_failure)) {
        return status_new(STATUS_UNAVAILABLE,
                          "the server of shard %" PRIu32 " is short of memory: %s", shard,
                          status_message(trip->last_failure));
    }
    if (trip->tour->heads[shard] == UNKNOWN_POSITION || is_late ||
        !has_attending_replica(trip->outlook, shard)) {
        return status_new(STATUS_UNAVAILABLE, "shard %" PRIu32 " has no live replica%s%s", shard,
                          trip->last_failure != STATUS_OK ? ": " : "",
                          trip->last_failure != STATUS_OK ? status_message(trip->last_failure)
                                                          : "");
    }
    keeper_nap(trip->cluster);
    for (size_t i = 0; i < trip->count; i++) {
        trip->legs[i].tried = 0;
    }
    outlook_release(trip->outlook);
    trip->outlook = NULL;
    return cluster_joined_outlook(trip->cluster, &trip->outlook);
}

static pith_status run_trip(struct trip *trip)
{
    TRY(cluster_joined_outlook(trip->cluster, &trip->outlook));
    for (uint64_t give_up_ns = 0;;) {
        TRY(run_round(trip));
        const struct leg *stuck = NULL;
        bool is_done = true;
        for (const struct leg *leg = trip->legs; leg < trip->legs + trip->count; leg++) {
            is_done &= leg->is_done;
            stuck = !leg->is_done && leg->to.member == NO_MEMBER ? leg : stuck;
        }
        if (is_done) {
            return STATUS_OK;
        }
        TRY(stuck != NULL ? wait_for_replica(trip, stuck, &give_up_ns) : STATUS_OK);
    }
}

static void exchange_widely(struct trip trip, struct shard_call *calls)
{
    trip.legs = memory_array(trip.count, sizeof(*trip.legs));
    for (size_t i = 0; trip.legs != NULL && i < trip.count; i++) {
        trip.legs[i] = (struct leg){.call = &calls[i]};
    }
    pith_status status = trip.legs != NULL ? run_trip(&trip) : status_no_memory();
    for (size_t i = 0; i < trip.count; i++) {
        if (trip.legs == NULL || !trip.legs[i].is_done) {
            calls[i].status = status_copy(status);
        }
    }
    status_free(status);
    status_free(trip.last_failure);
    outlook_release(trip.outlook);
    memory_free(trip.legs);
}

void routing_exchange(void *context, struct shard_call *calls, size_t count, struct arena *rows,
                      struct arena *scratch)
{
    struct cluster *cluster = context;
    if (count == 0 || calls[0].context->itinerary == NULL) {
        shard_exchange(cluster->db->shards, calls, count, rows, scratch);
        return;
    }
    if (calls[0].op == SHARD_APPLY) {
        sequencer_apply(cluster, calls, count, scratch);
        return;
    }
    struct tour *tour = tour_of(calls[0].context);
    size_t staying = 0;
    while (staying < count && choice_stays(tour, &calls[staying], 0)) {
        staying++;
    }
    if (staying == count) {
        exchange_here(tour, calls, count, rows, scratch);
    } else {
        exchange_widely((struct trip){cluster, tour, .count = count, rows, scratch}, calls);
    }
}
