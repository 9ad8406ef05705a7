/* The primary's events, its phases, and what it knows of each member. */
#include "cluster/protocol/primary_state.h"

#define RETRY_NS (100 * MILLISECOND_NS)
/* A member hears of a commit with the next group, or failing that after this long. */
#define NOTICE_NS (20 * MILLISECOND_NS)

/* ---- Members ---- */

struct ward *primary_find_ward(const struct primary *primary, uint64_t member)
{
    for (size_t i = 0; i < primary->wards.count; i++) {
        if (primary->wards.items[i].id == member) {
            return &primary->wards.items[i];
        }
    }
    return NULL;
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
        ward->order_committed = order->committed;
    }
    primary->ports.send(primary->ports.context, ward->id, order, ticket);
}

/* The answer to any order that is under way will be ignored. */
void ward_fail(struct primary *primary, struct ward *ward)
{
    ward->is_ready = false;
    ward->was_asked = true;
    ward->ticket = 0;
    ward->sync_due_ns = primary->now_ns + RETRY_NS;
    if (ward->share == SHARE_DUE || ward->share == SHARE_SENT) {
        ward->share = SHARE_FAILED;
    }
    primary->has_repairs = true;
}

void primary_suspect(struct primary *primary, uint64_t member)
{
    struct ward *ward = primary_find_ward(primary, member);
    if (ward != NULL) {
        ward_fail(primary, ward);
    }
}

static void forget_wards(struct primary *primary)
{
    for (size_t i = 0; i < primary->wards.count; i++) {
        memory_free(primary->wards.items[i].positions);
    }
    primary->wards.count = 0;
}

/* If memory is short there is none, and the member counts as one that does not answer. */
static struct ward *add_ward(struct primary *primary, uint64_t member)
{
    uint64_t *positions = memory_zeroed(primary->map->shard_count, sizeof(*positions));
    if (positions == NULL || !VECTOR_MAKE_ROOM(&primary->wards, 1)) {
        memory_free(positions);
        return NULL;
    }
    struct ward *ward = &primary->wards.items[primary->wards.count++];
    *ward = (struct ward){.id = member, .positions = positions};
    return ward;
}

static void update_wards(struct primary *primary, const roster *attendees)
{
    const struct cluster_map *map = primary->map;
    for (size_t i = 0; i < map->members.count; i++) {
        uint64_t member = map->members.items[i].id;
        if (primary_find_ward(primary, member) == NULL) {
            (void)add_ward(primary, member);
        }
    }
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        const struct attendee *attendee =
            map_find_member(map, ward->id) != NULL ? roster_find(attendees, ward->id) : NULL;
        uint64_t session = attendee != NULL ? attendee->session : 0;
        if (session != ward->session) {
            ward_fail(primary, ward);
            ward->session = session;
            ward->was_asked = false;
            ward->sync_due_ns = ward->fetch_ticket = ward->fetched_position = 0;
        }
    }
}

/* ---- Phases ---- */

static void enter(struct primary *primary, enum phase phase)
{
    primary->phase = phase;
    primary->epoch = primary->map->epoch;
    primary->committed = epoch_start(primary->map->settled_epoch);
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        ward->is_ready = ward->was_asked = ward->knows_gaps = false;
        ward->ticket = ward->sync_due_ns = 0;
    }
}

static void stand_down(struct primary *primary)
{
    commit_end(primary, GROUP_IN_DOUBT);
    forget_wards(primary);
    backlog_empty(&primary->backlog);
    for (uint32_t shard = 0; shard < PITH_MAX_SHARDS; shard++) {
        backlog_set_head(&primary->backlog, shard, UNKNOWN_POSITION);
    }
    primary->phase = PHASE_IDLE;
    primary->has_heads = primary->is_leaving = false;
}

static void follow_map(struct primary *primary, uint64_t session)
{
    const struct cluster_map *map = primary->map;
    bool is_named =
        session != 0 && map->primary == primary->self && map->primary_session == session;
    bool is_settled = map->settled_epoch == map->epoch;
    bool goes_on = primary->phase != PHASE_IDLE && is_named && session == primary->session;
    if (goes_on && map->epoch == primary->epoch + 1 && is_settled) {
        /* Only its own proposal does both at once. */
        commit_end(primary, GROUP_GIVEN_UP);
        enter(primary, PHASE_GATHERING);
    } else if (primary->phase != PHASE_IDLE && (!goes_on || map->epoch != primary->epoch)) {
        stand_down(primary);
    }
    if (primary->phase == PHASE_IDLE && is_named) {
        primary->session = session;
        primary->sound_ns = primary->now_ns;
        primary->era.term++;
        enter(primary, PHASE_FENCING);
    }
    if (primary->phase == PHASE_FENCING && is_settled) {
        enter(primary, PHASE_GATHERING);
    }
    primary->is_leaving &= map->revision == primary->leaving_revision;
}

static bool have_all_been_asked(const struct primary *primary)
{
    bool all = true;
    for (size_t i = 0; i < primary->wards.count; i++) {
        all &= primary->wards.items[i].session == 0 || primary->wards.items[i].was_asked;
    }
    return all;
}

/* The replicas that are in sync agree, unless one was put back from a backup. */
static void learn_heads(struct primary *primary, const struct ward *ward)
{
    for (uint32_t shard = 0; shard < primary->map->shard_count; shard++) {
        uint64_t head = primary->backlog.heads[shard];
        if ((head == UNKNOWN_POSITION || !primary->has_heads) && ward->positions[shard] > head &&
            map_is_in_sync(primary->map, shard, ward->id)) {
            backlog_set_head(&primary->backlog, shard, ward->positions[shard]);
            primary->era.shards++;
        }
    }
}

static void start_serving(struct primary *primary)
{
    const struct copy *own = map_find_copy(primary->map, 0, primary->self);
    if (primary->has_heads || (own != NULL && primary_find_replica(primary, 0, own) != NULL)) {
        primary->phase = PHASE_SERVING;
        primary->has_heads = primary->has_repairs = true;
    }
}

static void send_syncs(struct primary *primary)
{
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        bool is_uninformed = primary->phase == PHASE_SERVING && primary->stage == STAGE_NONE &&
                             ward->pending > ward->committed;
        if (ward->session != 0 && ward->ticket == 0 && primary->now_ns >= ward->sync_due_ns &&
            (!ward->is_ready || is_uninformed)) {
            struct order order = primary_order(primary, ORDER_SYNC);
            primary_send(primary, ward, &order);
        }
    }
}

static pith_status forget_gaps(struct primary *primary, struct cluster_map *map)
{
    (void)primary;
    map->gaps.count = 0;
    return STATUS_OK;
}

static void prune_gaps(struct primary *primary)
{
    const struct cluster_map *map = primary->map;
    bool is_safe = map->gaps.count > 0;
    for (size_t i = 0; i < map->members.count && is_safe; i++) {
        const struct ward *ward = primary_find_ward(primary, map->members.items[i].id);
        is_safe = ward != NULL && ward->knows_gaps;
    }
    if (is_safe) {
        primary_propose(primary, forget_gaps);
    }
}

void primary_advance(struct primary *primary)
{
    if (primary->phase == PHASE_IDLE) {
        return;
    }
    if (primary->phase == PHASE_GATHERING && have_all_been_asked(primary)) {
        start_serving(primary);
    }
    if (primary->stage == STAGE_SENT) {
        commit_advance(primary);
    }
    if (primary->stage == STAGE_NONE && !succession_give_way(primary)) {
        if (primary->phase == PHASE_FENCING && have_all_been_asked(primary)) {
            succession_take_over(primary);
        } else if (primary->phase == PHASE_SERVING) {
            prune_gaps(primary);
            repair_advance(primary);
        }
    }
    send_syncs(primary);
}

/* ---- Proposals ---- */

void primary_propose(struct primary *primary,
                     pith_status (*edit)(struct primary *primary, struct cluster_map *map))
{
    bool is_retry = primary->proposed_revision == primary->map->revision;
    if (primary->is_proposing || (is_retry && primary->now_ns < primary->proposal_due_ns)) {
        return;
    }
    struct cluster_map map;
    pith_status status = map_copy(primary->map, &map);
    if (status == STATUS_OK) {
        status = edit(primary, &map);
    }
    if (status == STATUS_OK) {
        primary->is_proposing = true;
        primary->proposed_revision = map.revision;
        primary->ports.propose(primary->ports.context, &map);
    }
    status_free(status); /* memory is short, and the next tick tries again */
    map_free(&map);
}

void primary_end_proposal(struct primary *primary)
{
    primary->is_proposing = false;
    primary->proposal_due_ns = primary->now_ns + RETRY_NS;
    primary_advance(primary);
}

/* ---- Answers ---- */

static pith_status take_report(struct primary *primary, struct ward *ward,
                               const struct report *report)
{
    if (primary->phase != PHASE_FENCING && report->pending != 0) {
        return status_new(STATUS_UNAVAILABLE, "it has the group that is under way");
    }
    if (ward->id == primary->self && !primary->has_heads) {
        primary->nodes = report->nodes;
        primary->edges = report->edges;
        primary->own_touched.count = 0;
        for (size_t i = 0; i < report->touched_count; i++) {
            TRY(VECTOR_PUSH(&primary->own_touched, report->touched[i]));
        }
    }
    memcpy(ward->positions, report->positions, report->position_count * sizeof(uint64_t));
    primary->has_repairs |= !ward->is_ready;
    ward->is_ready = ward->was_asked = true;
    ward->committed = report->committed;
    ward->pending = report->pending;
    if (primary->phase != PHASE_FENCING) {
        ward->knows_gaps = true;
        learn_heads(primary, ward);
    }
    return STATUS_OK;
}

static bool hear_report(struct primary *primary, struct ward *ward, pith_bytes answer)
{
    struct arena arena = {0};
    struct report report = {0};
    struct wire wire = wire_reader(answer, &arena);
    wire_report(&wire, &report, primary->map->shard_count);
    pith_status status = wire_finish(&wire);
    if (status == STATUS_OK) {
        status = take_report(primary, ward, &report);
    }
    bool is_taken = status == STATUS_OK;
    status_free(status);
    arena_free(&arena);
    return is_taken;
}

static void hear_order(struct primary *primary, struct ward *ward, const pith_bytes *answer)
{
    ward->ticket = 0;
    if (ward->order == ORDER_ADOPT || ward->order == ORDER_DROP) {
        repair_hear_replace(primary, ward, answer != NULL);
    } else if (ward->order == ORDER_PREPARE && answer != NULL) {
        ward->share = SHARE_LOGGED;
        ward->committed = ward->order_committed;
        ward->pending = primary->draft.sequence;
        ward->sync_due_ns = primary->draft.brings_files ? 0 : primary->now_ns + NOTICE_NS;
    } else if (ward->order == ORDER_PREPARE) {
        ward_fail(primary, ward);
        repair_back_off(primary, ward);
    } else if (answer == NULL || !hear_report(primary, ward, *answer)) {
        ward_fail(primary, ward);
    }
}

void primary_hear(struct primary *primary, uint64_t ticket, const pith_bytes *answer)
{
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        if (ward->ticket == ticket) {
            hear_order(primary, ward, answer);
        } else if (ward->fetch_ticket == ticket) {
            repair_hear_fetch(primary, ward, answer);
        }
    }
    primary_advance(primary);
}

/* ---- The rest of the interface ---- */

void primary_observe(struct primary *primary, const struct cluster_map *map,
                     const roster *attendees, uint64_t session)
{
    primary->map = map;
    primary->has_repairs = true;
    follow_map(primary, session);
    if (primary->phase != PHASE_IDLE) {
        update_wards(primary, attendees);
    }
    primary_advance(primary);
}

void primary_tick(struct primary *primary, uint64_t now_ns)
{
    primary->now_ns = now_ns;
    primary_advance(primary);
}

bool primary_moment(const struct primary *primary, struct moment *moment)
{
    if (!primary->has_heads || primary->is_leaving) {
        return false;
    }
    *moment = (struct moment){primary->committed, primary->nodes, primary->edges,
                              primary->backlog.heads, primary->map->shard_count};
    return true;
}

struct primary_era primary_era(const struct primary *primary)
{
    return primary->era;
}

pith_status primary_create(uint64_t member, size_t backlog_bytes, struct primary_ports ports,
                           struct primary **primary)
{
    *primary = memory_zeroed(1, sizeof(**primary));
    if (*primary == NULL) {
        return status_no_memory();
    }
    (*primary)->self = member;
    (*primary)->ports = ports;
    (*primary)->backlog.most_bytes = backlog_bytes;
    return STATUS_OK;
}

void primary_free(struct primary *primary)
{
    if (primary == NULL) {
        return;
    }
    forget_wards(primary);
    backlog_empty(&primary->backlog);
    VECTOR_FREE(&primary->wards);
    VECTOR_FREE(&primary->own_touched);
    VECTOR_FREE(&primary->touches);
    memory_free(primary);
}
