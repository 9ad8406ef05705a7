#include "cluster/protocol/follower.h"

#include <inttypes.h>

#include "store/bits/word.h"

/* ---- The open group. These need the lock. ---- */

static void mark_open(struct follower *follower, const struct order *order)
{
    follower->open.sequence = follower->last_opened = order->sequence;
    for (size_t i = 0; i < order->shipment_count; i++) {
        struct holding *holding = &follower->holdings[order->shipments[i].shard];
        holding->is_open = true;
        holding->is_catching_up = order->shipments[i].is_catch_up;
    }
}

static void mark_logged(struct follower *follower, const struct order *order)
{
    follower->open.is_logged = true;
    follower->open.brings_files = order->brings_files;
    follower->open.nodes = order->nodes;
    follower->open.edges = order->edges;
    follower->open.touched_count = word_min(order->touched_count, follower->shard_count);
    for (size_t i = 0; i < follower->open.touched_count; i++) {
        follower->open.touched[i] = order->touched[i];
    }
}

static void mark_closed(struct follower *follower, bool is_committed)
{
    for (uint32_t shard = 0; shard < follower->shard_count; shard++) {
        struct holding *holding = &follower->holdings[shard];
        if (holding->is_open && is_committed) {
            holding->position = follower->open.sequence;
            holding->valid_from = holding->is_catching_up ? holding->position : holding->valid_from;
        }
        holding->is_open = false;
    }
    if (is_committed) {
        follower->nodes = follower->open.nodes;
        follower->edges = follower->open.edges;
    }
    follower->open.sequence = follower->open.touched_count = 0;
    follower->open.is_logged = false;
}

/* ---- Starting ---- */

pith_status follower_open(struct follower *follower, struct storage storage,
                          const struct cluster_map *map, const struct stored *stored)
{
    *follower = (struct follower){
        .storage = storage,
        .shard_count = map->shard_count,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .epoch = map->epoch,
        .committed = stored->committed,
        .last_opened = stored->committed,
        .holdings = memory_zeroed(map->shard_count, sizeof(struct holding)),
        .nodes = stored->nodes,
        .edges = stored->edges,
        .open.touched = memory_array(map->shard_count, sizeof(uint64_t)),
    };
    if (follower->holdings == NULL || follower->open.touched == NULL) {
        return status_no_memory();
    }
    /* The last group of a shard may have been a catch-up, and the log does not say. */
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        uint64_t position = stored->positions[shard];
        follower->holdings[shard] = (struct holding){position, .valid_from = position};
    }
    if (stored->pending != NULL) {
        mark_open(follower, stored->pending);
        mark_logged(follower, stored->pending);
    }
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        follower->holdings[shard].is_catching_up = true;
    }
    return STATUS_OK;
}

void follower_close(struct follower *follower)
{
    memory_free(follower->holdings);
    memory_free(follower->open.touched);
}

/* ---- Orders ---- */

static pith_status close_group(struct follower *follower, bool commits)
{
    const struct storage *storage = &follower->storage;
    TRY(commits ? storage->commit(storage->context) : storage->undo(storage->context));
    pthread_mutex_lock(&follower->lock);
    mark_closed(follower, commits);
    pthread_mutex_unlock(&follower->lock);
    return STATUS_OK;
}

static pith_status learn_fate(struct follower *follower, const struct order *order)
{
    uint64_t open = follower->open.sequence;
    if (order->epoch < follower->epoch) {
        return status_new(STATUS_UNAVAILABLE, "epoch %" PRIu64 " is over", order->epoch);
    }
    follower->epoch = order->epoch;
    if (open != 0 && !follower->open.is_logged) {
        bool is_passed =
            order->epoch > epoch_of(open) || order->committed >= open || order->sequence > open;
        TRY(is_passed ? close_group(follower, false) : STATUS_OK);
    } else if (open != 0 && open <= order->committed) {
        TRY(close_group(follower, !gaps_contain(order->gaps, order->gap_count, open)));
    }
    follower->committed = word_max(follower->committed, order->committed);
    return STATUS_OK;
}

/* With the lock. */
static bool fits(const struct follower *follower, const struct order *order)
{
    bool goes_on = follower->open.sequence == order->sequence && !follower->open.is_logged;
    bool is_new = follower->open.sequence == 0 && order->sequence > follower->last_opened &&
                  order->sequence > follower->committed;
    bool is_sound = (goes_on || is_new) && order->sequence > follower->last_read &&
                    epoch_of(order->sequence) == order->epoch;
    size_t unnamed = 0;
    for (uint32_t shard = 0; shard < follower->shard_count; shard++) {
        unnamed += follower->holdings[shard].is_open;
    }
    for (size_t i = 0; i < order->shipment_count; i++) {
        const struct shipment *shipment = &order->shipments[i];
        const struct holding *holding = &follower->holdings[shipment->shard];
        is_sound &=
            holding->position == shipment->previous && holding->is_open == shipment->is_applied;
        unnamed -= holding->is_open;
    }
    return is_sound && (order->kind == ORDER_APPLY || unnamed == 0);
}

static pith_status take_group(struct follower *follower, const struct order *order,
                              byte_buffer *answer)
{
    pthread_mutex_lock(&follower->lock);
    bool is_taken = fits(follower, order);
    if (is_taken) {
        mark_open(follower, order);
    }
    pthread_mutex_unlock(&follower->lock);
    if (!is_taken) {
        return status_new(STATUS_UNAVAILABLE, "the replica is not where the group follows on");
    }
    const struct storage *storage = &follower->storage;
    pith_status status = order->kind == ORDER_APPLY
                             ? storage->apply(storage->context, order, answer)
                             : storage->prepare(storage->context, order);
    if (status != STATUS_OK) {
        return status_first(status, close_group(follower, false));
    }
    if (order->kind == ORDER_PREPARE) {
        pthread_mutex_lock(&follower->lock);
        mark_logged(follower, order);
        pthread_mutex_unlock(&follower->lock);
    }
    return STATUS_OK;
}

static void set_holding(struct follower *follower, uint32_t shard, struct holding holding)
{
    pthread_mutex_lock(&follower->lock);
    follower->holdings[shard] = holding;
    pthread_mutex_unlock(&follower->lock);
}

/* An order that a later group has overtaken is refused: that group may have put the shard in sync.
 */
static pith_status replace(struct follower *follower, const struct order *order)
{
    if (follower->open.sequence != 0 || order->committed < follower->last_opened) {
        return status_new(STATUS_UNAVAILABLE, "a later group came first");
    }
    struct holding before = follower->holdings[order->shard];
    struct holding after = {order->kind == ORDER_ADOPT ? order->position : EMPTY_POSITION,
                            .valid_from = order->committed};
    set_holding(follower, order->shard,
                (struct holding){before.position, .valid_from = UINT64_MAX});
    pith_status status = follower->storage.replace(follower->storage.context, order);
    set_holding(follower, order->shard, status == STATUS_OK ? after : before);
    return status;
}

static pith_status make_report(const struct follower *follower, byte_buffer *answer)
{
    uint64_t positions[PITH_MAX_SHARDS];
    uint64_t pending = follower->open.is_logged ? follower->open.sequence : 0;
    for (uint32_t shard = 0; shard < follower->shard_count; shard++) {
        const struct holding *holding = &follower->holdings[shard];
        positions[shard] = holding->is_open && pending != 0 ? pending : holding->position;
    }
    struct report report = {
        .committed = follower->committed,
        .pending = pending,
        .touched = follower->open.touched,
        .touched_count = follower->open.touched_count,
        .positions = positions,
        .position_count = follower->shard_count,
        .nodes = follower->nodes,
        .edges = follower->edges,
    };
    struct wire wire = wire_writer(answer);
    wire_report(&wire, &report, follower->shard_count);
    return wire_finish(&wire);
}

pith_status follower_obey(struct follower *follower, const struct order *order, byte_buffer *answer)
{
    TRY(learn_fate(follower, order));
    switch (order->kind) {
    case ORDER_SYNC:
        return make_report(follower, answer);
    case ORDER_APPLY:
    case ORDER_PREPARE:
        return take_group(follower, order, answer);
    default:
        return replace(follower, order);
    }
}

/* ---- Reads ---- */

/* Within an epoch no logged group is given up, so one that a moment includes is committed. */
static bool shows(const struct follower *follower, const struct holding *holding, uint64_t sequence,
                  uint64_t head)
{
    uint64_t open = follower->open.sequence;
    if (holding->is_open && open <= sequence) {
        return follower->open.is_logged && !follower->open.brings_files &&
               epoch_of(open) == epoch_of(sequence) && open >= head;
    }
    return holding->position >= head && holding->valid_from <= sequence;
}

bool follower_admit_read(struct follower *follower, uint32_t shard, uint64_t sequence,
                         uint64_t head, bool (*pin)(void *context), void *context)
{
    pthread_mutex_lock(&follower->lock);
    bool admits = head != UNKNOWN_POSITION &&
                  shows(follower, &follower->holdings[shard], sequence, head) && pin(context);
    if (admits) {
        follower->last_read = word_max(follower->last_read, sequence);
    }
    pthread_mutex_unlock(&follower->lock);
    return admits;
}
