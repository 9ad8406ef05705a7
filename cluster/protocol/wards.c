/* What the primary knows of each member, and how it keeps that up to date. */
#include "cluster/protocol/primary_state.h"

/* A member that has had no order for this long is asked to report. So a primary that is cut off
 * finds out, though no write reaches it; and so does one whose failed order was obeyed later. */
#define HEARTBEAT_NS (1000 * MILLISECOND_NS)
#define SILENCE_NS (1000 * MILLISECOND_NS)
/* A member that attends is expected to report for this long after it arrived, or was last ready. */
#define EXPECTED_NS (3000 * MILLISECOND_NS)

/* ---- Looking them up ---- */

/* Where it is, or would be. */
static size_t ward_index(const struct primary *primary, uint64_t member)
{
    size_t low = 0;
    for (size_t high = primary->wards.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (primary->wards.items[middle].id < member) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

struct ward *primary_find_ward(const struct primary *primary, uint64_t member)
{
    size_t index = ward_index(primary, member);
    return index < primary->wards.count && primary->wards.items[index].id == member
               ? &primary->wards.items[index]
               : NULL;
}

struct ward *primary_find_replica(const struct primary *primary, uint32_t shard,
                                  const struct copy *copy)
{
    struct ward *ward = copy->is_in_sync ? primary_find_ward(primary, copy->member) : NULL;
    uint64_t head = primary->backlog.heads[shard];
    return ward != NULL && ward->is_ready && head != UNKNOWN_POSITION &&
                   ward->positions[shard] == head
               ? ward
               : NULL;
}

size_t primary_list_replicas(const struct primary *primary, uint32_t shard,
                             uint64_t members[MAP_MAX_COPIES])
{
    size_t count = 0;
    for (size_t i = 0; primary->phase == PHASE_SERVING && i < primary->map->shards[shard].count;
         i++) {
        const struct copy *copy = &primary->map->shards[shard].items[i];
        if (primary_find_replica(primary, shard, copy) != NULL) {
            members[count++] = copy->member;
            if (copy->member == primary->self) {
                members[count - 1] = members[0];
                members[0] = copy->member;
            }
        }
    }
    return count;
}

/* The member, if it attends and has the copy in sync, but has yet to report. */
static const struct ward *find_unheard(const struct primary *primary, const struct copy *copy)
{
    const struct ward *ward = copy->is_in_sync ? primary_find_ward(primary, copy->member) : NULL;
    return ward != NULL && ward->session != 0 && !ward->is_ready ? ward : NULL;
}

bool primary_expects_replica(const struct primary *primary, uint32_t shard)
{
    const struct copies *copies = &primary->map->shards[shard];
    bool expects = false;
    for (size_t i = 0; i < copies->count; i++) {
        const struct ward *ward = find_unheard(primary, &copies->items[i]);
        expects |= ward != NULL && primary->now_ns < ward->expected_until_ns;
    }
    return expects;
}

bool primary_hears_all_replicas(const struct primary *primary)
{
    bool all = primary->phase == PHASE_SERVING;
    for (uint32_t shard = 0; all && shard < primary->map->shard_count; shard++) {
        const struct copies *copies = &primary->map->shards[shard];
        for (size_t i = 0; i < copies->count; i++) {
            all &= find_unheard(primary, &copies->items[i]) == NULL;
        }
    }
    return all;
}

bool ward_is_silent(const struct primary *primary, const struct ward *ward)
{
    return ward->has_failed || (ward->is_awaited && primary->now_ns - ward->asked_ns > SILENCE_NS);
}

bool wards_have_answered(const struct primary *primary)
{
    bool all = true;
    for (size_t i = 0; i < primary->wards.count && all; i++) {
        const struct ward *ward = &primary->wards.items[i];
        all = ward->session == 0 || ward->is_ready || ward_is_silent(primary, ward);
    }
    return all;
}

/* ---- Orders ---- */

struct order primary_order(const struct primary *primary, enum order_kind kind)
{
    return (struct order){kind, primary->epoch, primary->committed, primary->map->gaps.items,
                          .gap_count = primary->map->gaps.count};
}

void primary_send(struct primary *primary, struct ward *ward, const struct order *order)
{
    uint64_t ticket = ++primary->last_ticket;
    if (order->kind == ORDER_FETCH) {
        ward->fetch_ticket = ticket;
        ward->fetch_shard = order->shard;
    } else {
        ward->ticket = ticket;
        ward->order = order->kind;
        ward->order_shard = order->shard;
        ward->is_pinged = ward->share == SHARE_LOGGED;
        ward->asked_ns = ward->is_awaited ? ward->asked_ns : primary->now_ns;
        ward->is_awaited = true;
        ward->sync_due_ns = primary->now_ns + HEARTBEAT_NS;
    }
    primary->ports.send(primary->ports.context, ward->id, order, ticket);
}

void wards_send_syncs(struct primary *primary)
{
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        if (primary->now_ns >= ward->sync_due_ns && ward->session != 0 && ward->ticket == 0 &&
            (ward->share == SHARE_NONE || ward->share == SHARE_LOGGED)) {
            struct order order = primary_order(primary, ORDER_SYNC);
            primary_send(primary, ward, &order);
        }
    }
}

void ward_expect(const struct primary *primary, struct ward *ward)
{
    ward->expected_until_ns = primary->now_ns + EXPECTED_NS;
    ward->has_slipped = false;
}

/* The answer to any order that is under way will be ignored. One that was ready and fails twice in
 * a row is most likely dead. */
void ward_fail(struct primary *primary, struct ward *ward)
{
    if (ward->is_ready) {
        ward_expect(primary, ward);
    } else if (ward->has_slipped) {
        ward->expected_until_ns = 0;
    }
    ward->has_slipped = ward->is_ready;
    ward->is_ready = false;
    ward->has_failed = true;
    ward->ticket = 0;
    ward->sync_due_ns = primary->now_ns + RETRY_NS;
    if (ward->share == SHARE_DUE || ward->share == SHARE_SENT) {
        ward->share = SHARE_FAILED;
    }
}

void primary_suspect(struct primary *primary, uint64_t member)
{
    struct ward *ward = primary_find_ward(primary, member);
    if (ward != NULL) {
        ward_fail(primary, ward);
    }
}

/* ---- Coming and going ---- */

void wards_forget(struct primary *primary)
{
    for (size_t i = 0; i < primary->wards.count; i++) {
        memory_free(primary->wards.items[i].positions);
    }
    primary->wards.count = 0;
}

static bool add_ward(struct primary *primary, uint64_t member)
{
    uint64_t *positions = memory_zeroed(primary->map->shard_count, sizeof(*positions));
    if (positions == NULL || !VECTOR_MAKE_ROOM(&primary->wards, 1)) {
        memory_free(positions);
        return false;
    }
    size_t index = ward_index(primary, member);
    struct ward *ward = &primary->wards.items[index];
    memmove(ward + 1, ward, (primary->wards.count++ - index) * sizeof(*ward));
    *ward = (struct ward){.id = member, .positions = positions};
    return true;
}

void wards_update(struct primary *primary)
{
    const struct cluster_map *map = primary->map;
    primary->lacks_wards = false;
    for (size_t i = 0; i < map->members.count; i++) {
        uint64_t member = map->members.items[i].id;
        if (primary_find_ward(primary, member) == NULL && !add_ward(primary, member)) {
            primary->lacks_wards = true;
        }
    }
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        const struct attendee *attendee = map_find_member(map, ward->id) != NULL
                                              ? roster_find(primary->attendees, ward->id)
                                              : NULL;
        uint64_t session = attendee != NULL ? attendee->session : 0;
        if (session != ward->session) {
            ward_fail(primary, ward);
            ward->session = session;
            ward_expect(primary, ward);
            ward->has_failed = ward->is_awaited = false;
            ward->sync_due_ns = ward->fetch_ticket = ward->fetched_position = 0;
        }
    }
}
