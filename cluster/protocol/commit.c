/* One group, from its beginning to its fate. */
#include <inttypes.h>
#include <stdlib.h>

#include "cluster/protocol/primary_state.h"
#include "store/bits/word.h"

/* A member hears of a commit with the next group, or failing that after this long. */
#define NOTICE_NS (20 * MILLISECOND_NS)

/* ---- Planning ---- */

static size_t least_copies(const struct primary *primary, const struct touch *touch)
{
    size_t least = primary->map->least_copies;
    return touch->is_bare ? word_min(least, map_count_in_sync(primary->map, touch->part.shard))
                          : least;
}

static bool may_join(const struct primary *primary, uint32_t shard, const struct copy *copy)
{
    const struct ward *ward = primary_find_ward(primary, copy->member);
    return ward != NULL && ward->is_ready && ward->ticket == 0 && !copy->is_leaving &&
           primary->now_ns >= ward->repair_due_ns && !repair_needs_files(primary, ward, shard);
}

/* Returns how many of its targets it would bring into sync. */
static size_t choose_targets(const struct primary *primary, struct touch *touch)
{
    uint32_t shard = touch->part.shard;
    const struct copies *copies = &primary->map->shards[shard];
    bool takes_joiners = primary->has_repairs && !primary->draft.brings_files;
    size_t joiners = 0;
    for (const struct copy *copy = copies->items; copy < copies->items + copies->count; copy++) {
        bool is_replica = primary_find_replica(primary, shard, copy) != NULL;
        if (is_replica || (takes_joiners && may_join(primary, shard, copy))) {
            touch->targets[touch->target_count++] = copy->member;
            joiners += !is_replica;
        }
    }
    return joiners;
}

static struct touch bare_touch(uint32_t shard)
{
    return (struct touch){{.shard = shard}, .is_bare = true};
}

static bool is_target(const struct touch *touch, uint64_t member)
{
    bool found = false;
    for (size_t i = 0; i < touch->target_count; i++) {
        found |= touch->targets[i] == member;
    }
    return found;
}

/* An applier whose copy was dropped meanwhile logs the shard too, since it logs all that it has
 * applied or nothing. */
static pith_status add_touch(struct primary *primary, struct touch touch)
{
    (void)choose_targets(primary, &touch);
    size_t least = least_copies(primary, &touch);
    if (touch.target_count < least) {
        return status_new(STATUS_UNAVAILABLE,
                          "shard %" PRIu32 " has %zu of the %zu live replicas that a write needs",
                          touch.part.shard, touch.target_count, least);
    }
    const struct ward *applier = primary_find_ward(primary, touch.part.applier);
    if (applier != NULL && applier->is_ready && !is_target(&touch, applier->id)) {
        touch.targets[touch.target_count++] = applier->id;
    }
    return VECTOR_PUSH(&primary->touches, touch);
}

static bool is_touched(const struct primary *primary, uint32_t shard)
{
    bool found = false;
    for (size_t i = 0; i < primary->touches.count && !found; i++) {
        found = primary->touches.items[i].part.shard == shard;
    }
    return found;
}

static bool gains_a_replica(const struct primary *primary, uint32_t shard)
{
    struct touch touch = bare_touch(shard);
    return choose_targets(primary, &touch) > 0 &&
           touch.target_count >= least_copies(primary, &touch);
}

static int by_shard(const void *left, const void *right)
{
    uint32_t a = ((const struct touch *)left)->part.shard;
    uint32_t b = ((const struct touch *)right)->part.shard;
    return (a > b) - (a < b);
}

static pith_status plan(struct primary *primary)
{
    const struct group_draft *draft = &primary->draft;
    primary->touches.count = 0;
    for (size_t i = 0; i < draft->part_count; i++) {
        TRY(add_touch(primary, (struct touch){.part = draft->parts[i]}));
    }
    if (!is_touched(primary, 0)) {
        TRY(add_touch(primary, (struct touch){.is_bare = primary->is_own_group}));
    }
    for (uint32_t shard = 1; primary->has_repairs && shard < primary->map->shard_count; shard++) {
        if (gains_a_replica(primary, shard) && !is_touched(primary, shard)) {
            TRY(add_touch(primary, bare_touch(shard)));
        }
    }
    qsort(primary->touches.items, primary->touches.count, sizeof(struct touch), by_shard);
    for (size_t i = 0; i < primary->touches.count; i++) {
        const struct touch *touch = &primary->touches.items[i];
        for (size_t k = 0; k < touch->target_count; k++) {
            primary_find_ward(primary, touch->targets[k])->share = SHARE_DUE;
        }
    }
    primary->stage = STAGE_SENT;
    return STATUS_OK;
}

/* ---- Sending ---- */

static pith_status catch_up(struct primary *primary, struct ward *ward, struct arena *arena,
                            struct shipment *shipment)
{
    byte_buffer effects = {0};
    pith_status status =
        backlog_read(&primary->backlog, shipment->shard, shipment->previous, &effects);
    if (status == STATUS_OK) {
        status = buffer_append(&effects, shipment->effects.data, shipment->effects.size);
    }
    if (status == STATUS_OK) {
        status = bytes_copy(arena, buffer_bytes(&effects), &shipment->effects);
    }
    ward->needs_copy |= status_code(status) == STATUS_NOT_FOUND;
    ward->needy_shard = status != STATUS_OK ? shipment->shard : ward->needy_shard;
    shipment->is_catch_up = true;
    VECTOR_FREE(&effects);
    return status;
}

static pith_status send_share(struct primary *primary, struct ward *ward, struct arena *arena)
{
    size_t count = primary->touches.count;
    struct shipment *shipments = arena_array(arena, count, sizeof(*shipments));
    uint64_t *touched = arena_array(arena, count, sizeof(*touched));
    if (shipments == NULL || touched == NULL) {
        return status_no_memory();
    }
    struct order order = primary_order(primary, ORDER_PREPARE);
    for (size_t i = 0; i < count; i++) {
        const struct group_part *part = &primary->touches.items[i].part;
        touched[i] = part->shard;
        if (!is_target(&primary->touches.items[i], ward->id)) {
            continue;
        }
        struct shipment *shipment = &shipments[order.shipment_count++];
        *shipment = (struct shipment){part->shard, ward->positions[part->shard],
                                      part->applier == ward->id, .effects = part->effects};
        if (shipment->is_applied && part->applied_bytes > 0) {
            shipment->effects.data += part->applied_bytes;
            shipment->effects.size -= part->applied_bytes;
        }
        if (shipment->previous != primary->backlog.heads[part->shard]) {
            TRY(catch_up(primary, ward, arena, shipment));
        }
    }
    order.sequence = primary->draft.sequence;
    order.shipments = shipments;
    order.touched = touched;
    order.touched_count = count;
    order.nodes = primary->draft.nodes;
    order.edges = primary->draft.edges;
    order.brings_files = primary->draft.brings_files;
    ward->share = SHARE_SENT;
    primary_send(primary, ward, &order);
    return STATUS_OK;
}

/* Returns whether every member has logged its share, or failed to. */
static bool send_shares(struct primary *primary)
{
    bool have_all_ended = true;
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        if (ward->share == SHARE_DUE && ward->ticket == 0) {
            struct arena arena = {0};
            pith_status status = send_share(primary, ward, &arena);
            if (status != STATUS_OK) {
                ward_fail(primary, ward);
            }
            status_free(status);
            arena_free(&arena);
        }
        have_all_ended &= ward->share != SHARE_DUE && ward->share != SHARE_SENT;
    }
    return have_all_ended;
}

/* ---- Deciding. From here on, it all follows from the map. ---- */

static bool has_logged(const struct primary *primary, const struct touch *touch, uint64_t member)
{
    return is_target(touch, member) && primary_find_ward(primary, member)->share == SHARE_LOGGED;
}

static pith_status give_up(struct primary *primary, struct cluster_map *map)
{
    map->epoch++;
    return succession_settle(map, primary->backlog.heads[0]);
}

static pith_status record_holders(struct primary *primary, struct cluster_map *map)
{
    for (size_t i = 0; i < primary->touches.count; i++) {
        const struct touch *touch = &primary->touches.items[i];
        struct copies *copies = &map->shards[touch->part.shard];
        for (size_t k = 0; k < copies->count; k++) {
            copies->items[k].is_in_sync = has_logged(primary, touch, copies->items[k].member);
        }
    }
    return STATUS_OK;
}

static void take_effect(struct primary *primary)
{
    const struct group_draft *draft = &primary->draft;
    if (draft->brings_files) {
        backlog_empty(&primary->backlog);
    }
    for (size_t i = 0; i < primary->touches.count; i++) {
        const struct touch *touch = &primary->touches.items[i];
        if (draft->brings_files) {
            backlog_set_head(&primary->backlog, touch->part.shard, draft->sequence);
        } else {
            backlog_add(&primary->backlog, touch->part.shard, draft->sequence, touch->part.effects);
        }
        for (size_t k = 0; k < touch->target_count; k++) {
            struct ward *ward = primary_find_ward(primary, touch->targets[k]);
            if (ward->share == SHARE_LOGGED) {
                ward->positions[touch->part.shard] = draft->sequence;
                ward->sync_due_ns = draft->brings_files ? 0 : primary->now_ns + NOTICE_NS;
            }
        }
    }
    primary->committed = draft->sequence;
    primary->nodes = draft->nodes;
    primary->edges = draft->edges;
    commit_end(primary, GROUP_COMMITTED);
}

/* Once the map has put a replica in sync by this group, there is no going back. A primary that is
 * cut off leaves nobody out, or it would have no successor. */
void commit_advance(struct primary *primary)
{
    if (!send_shares(primary)) {
        return;
    }
    bool is_lacked = false;
    bool is_short = false;
    bool is_recorded = true;
    bool is_relied_on = false;
    for (size_t i = 0; i < primary->touches.count; i++) {
        const struct touch *touch = &primary->touches.items[i];
        uint32_t shard = touch->part.shard;
        const struct copies *copies = &primary->map->shards[shard];
        size_t holders = 0;
        for (const struct copy *copy = copies->items; copy < copies->items + copies->count;
             copy++) {
            bool holds = has_logged(primary, touch, copy->member);
            holders += holds;
            is_lacked |= copy->is_in_sync && !holds;
            is_recorded &= copy->is_in_sync == holds;
            is_relied_on |= copy->is_in_sync && holds &&
                            primary_find_ward(primary, copy->member)->positions[shard] !=
                                primary->backlog.heads[shard];
        }
        is_short |= holders < least_copies(primary, touch);
    }
    if (is_lacked ? is_short || succession_is_cut_off(primary) : is_short && !is_relied_on) {
        primary_propose(primary, give_up);
    } else if (!is_recorded) {
        primary_propose(primary, record_holders);
    } else {
        take_effect(primary);
    }
}

void commit_end(struct primary *primary, enum group_fate fate)
{
    if (primary->stage == STAGE_SENT && !primary->is_own_group) {
        primary->ports.conclude(primary->ports.context, fate);
    }
    primary->stage = STAGE_NONE;
    for (size_t i = 0; i < primary->wards.count; i++) {
        primary->wards.items[i].share = SHARE_NONE;
    }
}

/* ---- Beginning ---- */

static void begin(struct primary *primary, bool is_own)
{
    primary->stage = STAGE_BEGUN;
    primary->is_own_group = is_own;
    primary->draft = (struct group_draft){primary->committed + 1, .nodes = primary->nodes,
                                          .edges = primary->edges};
}

/* An epoch that has used up its numbers ends by giving up a group that was never sent. */
static bool has_numbers_left(struct primary *primary)
{
    if (epoch_of(primary->committed + 1) == primary->epoch) {
        return true;
    }
    primary_propose(primary, give_up);
    return false;
}

void commit_joiners(struct primary *primary)
{
    bool is_worth_it = false;
    primary->draft.brings_files = false;
    for (uint32_t shard = 0; shard < primary->map->shard_count && !is_worth_it; shard++) {
        is_worth_it = gains_a_replica(primary, shard);
    }
    if (!is_worth_it || succession_is_cut_off(primary) || !has_numbers_left(primary)) {
        return;
    }
    begin(primary, true);
    pith_status status = plan(primary);
    if (status == STATUS_OK) {
        commit_advance(primary);
    } else {
        commit_end(primary, GROUP_GIVEN_UP);
    }
    status_free(status);
}

enum primary_turn primary_begin(struct primary *primary, struct order *order)
{
    if (!primary->has_heads || primary->is_leaving) {
        return TURN_NOT_PRIMARY;
    }
    if (primary->phase != PHASE_SERVING || primary->stage != STAGE_NONE ||
        succession_is_cut_off(primary) || !has_numbers_left(primary)) {
        return TURN_LATER;
    }
    begin(primary, false);
    *order = primary_order(primary, ORDER_APPLY);
    order->sequence = primary->draft.sequence;
    return TURN_TAKEN;
}

static bool is_begun(const struct primary *primary, uint64_t sequence)
{
    return primary->stage == STAGE_BEGUN && primary->draft.sequence == sequence;
}

/* Its number is used up, as a moment at which nothing happened. Any member may have applied some of
 * it, and cannot be read until it has heard. */
void primary_abandon(struct primary *primary, uint64_t sequence)
{
    if (!is_begun(primary, sequence)) {
        return;
    }
    primary->committed = sequence;
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        ward->sync_due_ns = ward->is_ready ? 0 : ward->sync_due_ns;
    }
    commit_end(primary, GROUP_GIVEN_UP);
    primary_advance(primary);
}

pith_status primary_commit(struct primary *primary, const struct group_draft *draft)
{
    if (!is_begun(primary, draft->sequence)) {
        return status_new(STATUS_UNAVAILABLE, "the primary has changed");
    }
    primary->draft = *draft;
    pith_status status = plan(primary);
    if (status != STATUS_OK) {
        primary_abandon(primary, draft->sequence);
        return status;
    }
    primary_advance(primary);
    return STATUS_OK;
}
