/* Making the members hold what the map gives them, and nothing else. Between groups. */
#include "cluster/protocol/primary_state.h"

#define BACKOFF_NS (500 * MILLISECOND_NS)

void repair_back_off(const struct primary *primary, struct ward *ward)
{
    ward->repair_due_ns = primary->now_ns + BACKOFF_NS;
}

void repair_hear_fetch(struct primary *primary, struct ward *ward, const pith_bytes *answer)
{
    struct wire wire = wire_reader(answer != NULL ? *answer : (pith_bytes){0}, NULL);
    WIRE_WORD(&wire, ward->fetched_position);
    status_free(wire_finish(&wire));
    ward->fetch_ticket = 0;
    if (ward->fetched_position == UNKNOWN_POSITION) {
        repair_back_off(primary, ward);
    }
}

void repair_hear_replace(struct primary *primary, struct ward *ward, bool succeeded)
{
    uint64_t position = ward->order == ORDER_ADOPT ? ward->adopted_position : EMPTY_POSITION;
    ward->positions[ward->order_shard] = succeeded ? position : UNKNOWN_POSITION;
    ward->needs_copy &= !succeeded || ward->needy_shard != ward->order_shard;
    if (!succeeded) {
        repair_back_off(primary, ward);
    }
}

/* Each replica takes its turn, and the primary's only if there is no other. */
static uint64_t choose_source(const struct primary *primary, uint32_t shard, uint64_t target)
{
    uint64_t members[MAP_MAX_COPIES];
    size_t count = primary_list_replicas(primary, shard, members);
    size_t first = count > 2 && members[0] == primary->self;
    uint64_t source =
        count > 0 ? members[first + primary->last_ticket % (count - first)] : NO_MEMBER;
    return source != target ? source : NO_MEMBER;
}

bool repair_needs_files(const struct primary *primary, const struct ward *ward, uint32_t shard)
{
    return !backlog_reaches(&primary->backlog, shard, ward->positions[shard]) ||
           (ward->needs_copy && ward->needy_shard == shard &&
            ward->positions[shard] != primary->backlog.heads[shard]);
}

static void replace(struct primary *primary, struct ward *ward, enum order_kind kind,
                    uint32_t shard)
{
    struct order order = primary_order(primary, kind);
    order.shard = shard;
    if (kind == ORDER_ADOPT) {
        order.position = ward->adopted_position = ward->fetched_position;
        ward->fetched_position = UNKNOWN_POSITION;
    }
    ward->positions[shard] = UNKNOWN_POSITION;
    primary_send(primary, ward, &order);
}

static void fetch(struct primary *primary, struct ward *ward, uint32_t shard)
{
    struct order order = primary_order(primary, ORDER_FETCH);
    order.shard = shard;
    order.source = choose_source(primary, shard, ward->id);
    if (order.source != NO_MEMBER) {
        primary_send(primary, ward, &order);
    }
}

/* A copy that the backlog no longer reaches is fetched again, which takes only the newer files. */
static void use_fetched(struct primary *primary, struct ward *ward)
{
    uint32_t shard = ward->fetch_shard;
    if (map_find_copy(primary->map, shard, ward->id) == NULL ||
        !repair_needs_files(primary, ward, shard) ||
        !backlog_reaches(&primary->backlog, shard, ward->fetched_position)) {
        ward->fetched_position = UNKNOWN_POSITION;
    } else if (ward->ticket == 0) {
        replace(primary, ward, ORDER_ADOPT, shard);
    }
}

/* Returns whether anything is left to do for it. */
static bool tend(struct primary *primary, struct ward *ward)
{
    bool is_due = primary->now_ns >= ward->repair_due_ns;
    if (ward->fetched_position != UNKNOWN_POSITION) {
        use_fetched(primary, ward);
    }
    bool has_work = false;
    for (uint32_t shard = 0; shard < primary->map->shard_count; shard++) {
        const struct copy *copy = map_find_copy(primary->map, shard, ward->id);
        bool is_spare = copy == NULL && ward->positions[shard] != EMPTY_POSITION;
        bool is_missing =
            copy != NULL && !copy->is_leaving && primary_find_replica(primary, shard, copy) == NULL;
        has_work |= is_spare || is_missing;
        if (!is_due || ward->ticket != 0) {
            continue;
        }
        if (is_spare) {
            replace(primary, ward, ORDER_DROP, shard);
        } else if (is_missing && repair_needs_files(primary, ward, shard) &&
                   ward->fetch_ticket == 0 && ward->fetched_position == UNKNOWN_POSITION) {
            fetch(primary, ward, shard);
        }
    }
    return has_work;
}

void repair_advance(struct primary *primary)
{
    if (!primary->has_repairs) {
        return;
    }
    commit_joiners(primary);
    bool has_work = primary->stage != STAGE_NONE;
    for (size_t i = 0; i < primary->wards.count && primary->stage == STAGE_NONE; i++) {
        struct ward *ward = &primary->wards.items[i];
        has_work |= ward->is_ready && tend(primary, ward);
    }
    primary->has_repairs = has_work;
}
