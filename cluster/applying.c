#include "cluster/applying.h"

#include "cluster/leading.h"
#include "cluster/moments.h"
#include "store/shard/call_wire.h"

/* This server if it can, and else the shards are spread over their replicas. */
static pith_status choose_applier(struct applying *applying, uint32_t shard, uint64_t *applier)
{
    struct cluster *cluster = applying->cluster;
    uint64_t members[MAP_MAX_COPIES];
    *applier = applying->shards[shard].applier;
    if (*applier != NO_MEMBER) {
        return STATUS_OK;
    }
    TRY(leading_check_replicas(cluster, shard));
    size_t count = leading_list_replicas(cluster, shard, members);
    if (count == 0) {
        return status_new(STATUS_ABORTED, "the replicas are changing");
    }
    *applier = members[members[0] == cluster->member ? 0 : shard % count];
    return STATUS_OK;
}

struct dispatch {
    struct shard_call *calls; /* by shard, ascending */
    size_t count;
    uint64_t *appliers; /* by call */
    struct message *messages;
    size_t message_count;
    struct arena *scratch;
};

static pith_status pack_changes(struct applying *applying, const struct dispatch *dispatch,
                                struct message *message, byte_buffer *changes)
{
    struct shipment *shipments =
        arena_array(dispatch->scratch, dispatch->count, sizeof(*shipments));
    if (shipments == NULL) {
        return status_no_memory();
    }
    const uint64_t *heads = tour_of(dispatch->calls[0].context)->heads;
    struct order order = applying->order;
    struct wire wire = wire_writer(changes);
    for (size_t i = 0; i < dispatch->count; i++) {
        uint32_t shard = dispatch->calls[i].shard;
        struct application *application = &applying->shards[shard];
        if (dispatch->appliers[i] == message->member) {
            shipments[order.shipment_count++] = (struct shipment){
                shard, heads[shard], .is_applied = application->applier != NO_MEMBER};
            application->applier = message->member;
            wire_call(&wire, &dispatch->calls[i]);
        }
    }
    TRY(wire_finish(&wire));
    order.shipments = shipments;
    order.changes = buffer_bytes(changes);
    message->call.pace.deadline_ns = clock_now_ns() + cluster_order_patience_ns(applying->cluster);
    wire = wire_writer(&message->body);
    wire_order(&wire, &order, applying->cluster->shard_count);
    return wire_finish(&wire);
}

static pith_status plan_dispatch(struct applying *applying, struct dispatch *dispatch)
{
    dispatch->appliers = arena_array(dispatch->scratch, dispatch->count, sizeof(uint64_t));
    dispatch->messages = arena_array(dispatch->scratch, dispatch->count, sizeof(struct message));
    if (dispatch->appliers == NULL || dispatch->messages == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < dispatch->count; i++) {
        TRY(choose_applier(applying, dispatch->calls[i].shard, &dispatch->appliers[i]));
        size_t known = 0;
        while (known < dispatch->message_count &&
               dispatch->messages[known].member != dispatch->appliers[i]) {
            known++;
        }
        if (known == dispatch->message_count) {
            dispatch->messages[dispatch->message_count++] =
                (struct message){.member = dispatch->appliers[i]};
        }
    }
    for (size_t i = 0; i < dispatch->message_count; i++) {
        byte_buffer changes = {0};
        pith_status status = pack_changes(applying, dispatch, &dispatch->messages[i], &changes);
        VECTOR_FREE(&changes);
        TRY(status);
    }
    return STATUS_OK;
}

/* With other replicas to try, a member's own trouble is not the write's. */
static pith_status blame(struct cluster *cluster, uint64_t member, uint32_t shard,
                         pith_status failure)
{
    leading_suspect(cluster, member);
    uint64_t members[MAP_MAX_COPIES];
    if (leading_list_replicas(cluster, shard, members) == 0 &&
        status_code(failure) != STATUS_DEADLINE_EXCEEDED) {
        return failure;
    }
    return status_recode(failure, status_code(failure), STATUS_ABORTED);
}

static pith_status take_replies(struct applying *applying, const struct dispatch *dispatch,
                                const struct message *message)
{
    struct wire wire = wire_reader(buffer_bytes(&message->call.answer), dispatch->scratch);
    wire_fail(&wire, status_copy(message->call.status));
    uint32_t shard = 0;
    for (size_t i = 0; i < dispatch->count; i++) {
        struct shard_call *call = &dispatch->calls[i];
        if (dispatch->appliers[i] == message->member) {
            shard = call->shard;
            wire_reply(&wire, call, dispatch->scratch);
            pith_bytes effects = call->applied->effects;
            wire_fail(&wire,
                      buffer_append(&applying->shards[shard].effects, effects.data, effects.size));
        }
    }
    pith_status status = wire_finish(&wire);
    return status != STATUS_OK ? blame(applying->cluster, message->member, shard, status)
                               : STATUS_OK;
}

void applying_exchange(struct applying *applying, struct shard_call *calls, size_t count,
                       struct arena *scratch)
{
    struct dispatch dispatch = {calls, count, .scratch = scratch};
    pith_status status = plan_dispatch(applying, &dispatch);
    size_t sent_count = status == STATUS_OK ? dispatch.message_count : 0;
    struct countdown waiter;
    countdown_init(&waiter);
    for (size_t i = 0; i < sent_count; i++) {
        message_start(applying->cluster, MESSAGE_ORDER, &dispatch.messages[i], &waiter);
    }
    countdown_wait(&waiter);
    for (size_t i = 0; i < dispatch.message_count; i++) {
        if (i < sent_count) {
            status = status_first(status, take_replies(applying, &dispatch, &dispatch.messages[i]));
        }
        message_free(&dispatch.messages[i]);
    }
    calls[0].status = status_first(status, calls[0].status);
}

void applying_clear(struct applying *applying)
{
    for (uint32_t shard = 0; shard < applying->cluster->shard_count; shard++) {
        VECTOR_FREE(&applying->shards[shard].effects);
        applying->shards[shard].applier = NO_MEMBER;
    }
}
