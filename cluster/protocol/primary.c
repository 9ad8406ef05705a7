/* The primary's events, its phases and its proposals. */
#include "cluster/protocol/primary_state.h"

/* ---- Phases ---- */

static void enter(struct primary *primary, enum phase phase)
{
    primary->phase = phase;
    primary->epoch = primary->map->epoch;
    primary->committed = epoch_start(primary->map->settled_epoch);
    for (size_t i = 0; i < primary->wards.count; i++) {
        struct ward *ward = &primary->wards.items[i];
        if (ward->is_ready) {
            ward_expect(primary, ward);
        }
        ward->is_ready = ward->knows_gaps = false;
        ward->ticket = ward->sync_due_ns = 0;
    }
}

static void stand_down(struct primary *primary)
{
    commit_end(primary, GROUP_IN_DOUBT);
    wards_forget(primary);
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
        primary->is_hampered = false;
        primary->era.term++;
        enter(primary, PHASE_FENCING);
    }
    if (primary->phase == PHASE_FENCING && is_settled) {
        primary->is_hampered = false;
        enter(primary, PHASE_GATHERING);
    }
    primary->is_leaving &= map->revision == primary->leaving_revision;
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
    if (primary->phase == PHASE_GATHERING && wards_have_answered(primary)) {
        start_serving(primary);
    }
    if (primary->stage == STAGE_SENT) {
        commit_advance(primary);
    }
    succession_take_stock(primary);
    if (primary->stage == STAGE_NONE && !succession_give_way(primary)) {
        if (primary->phase == PHASE_FENCING && wards_have_answered(primary)) {
            succession_take_over(primary);
        } else if (primary->phase == PHASE_SERVING) {
            prune_gaps(primary);
            repair_advance(primary);
        }
    }
    wards_send_syncs(primary);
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
    primary->has_repairs |= !ward->is_ready;
    for (size_t shard = 0; shard < report->position_count; shard++) {
        primary->has_repairs |= ward->positions[shard] != report->positions[shard];
        ward->positions[shard] = report->positions[shard];
    }
    ward->is_ready = true;
    ward->has_failed = false;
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
    ward->is_awaited = false;
    if (ward->order == ORDER_ADOPT || ward->order == ORDER_DROP) {
        repair_hear_replace(primary, ward, answer != NULL);
    } else if (ward->order == ORDER_PREPARE && answer != NULL) {
        ward->share = SHARE_LOGGED;
    } else if (ward->order == ORDER_PREPARE) {
        ward_fail(primary, ward);
        repair_back_off(primary, ward);
    } else if (answer == NULL || (!ward->is_pinged && !hear_report(primary, ward, *answer))) {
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
    primary->attendees = attendees;
    primary->has_repairs = true;
    follow_map(primary, session);
    if (primary->phase != PHASE_IDLE) {
        wards_update(primary);
    }
    primary_advance(primary);
}

void primary_tick(struct primary *primary, uint64_t now_ns)
{
    primary->now_ns = now_ns;
    if (primary->phase != PHASE_IDLE && primary->lacks_wards) {
        wards_update(primary);
    }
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
    wards_forget(primary);
    backlog_empty(&primary->backlog);
    VECTOR_FREE(&primary->wards);
    VECTOR_FREE(&primary->own_touched);
    VECTOR_FREE(&primary->touches);
    memory_free(primary);
}
