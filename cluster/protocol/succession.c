/* From one primary to the next: deciding the last group of the one before, and giving way. */
#include "cluster/protocol/primary_state.h"
#include "store/bits/word.h"

/* How long it may be unable to do its job before it lets another try. */
#define PATIENCE_NS (1500 * MILLISECOND_NS)

pith_status succession_settle(struct cluster_map *map, uint64_t last)
{
    struct gap gap = {word_max(last, epoch_start(map->settled_epoch)), epoch_start(map->epoch)};
    map->settled_epoch = map->epoch;
    if (map->gaps.count > 0 && map->gaps.items[map->gaps.count - 1].before == gap.after) {
        map->gaps.items[map->gaps.count - 1].before = gap.before;
        return STATUS_OK;
    }
    return VECTOR_PUSH(&map->gaps, gap);
}

/* ---- Taking over ---- */

enum verdict {
    VERDICT_SETTLED,  /* it has no group in doubt, or knows that it was committed */
    VERDICT_GIVE_UP,  /* a replica that is in sync lacks it, and is fenced: it was not committed */
    VERDICT_COMPLETE, /* it may have been; so it is now, without the replicas that are away */
    VERDICT_WAIT,     /* too few have answered for that */
};

/* A group is sent only once the one before it is committed. */
static bool is_known_committed(const struct primary *primary, uint64_t sequence)
{
    bool is_known = false;
    for (size_t i = 0; i < primary->wards.count; i++) {
        const struct ward *ward = &primary->wards.items[i];
        is_known |= ward->is_ready && (ward->committed >= sequence || ward->pending > sequence);
    }
    return is_known;
}

/* It goes below the least copies only if others are at hand to make them up, or for want of
 * replicas that have been given up for lost. */
static enum verdict judge_shard(const struct primary *primary, uint64_t shard, uint64_t sequence)
{
    const struct copies *copies = &primary->map->shards[shard];
    size_t holders = 0;
    size_t awaited = 0;
    size_t heirs = 0;
    for (const struct copy *copy = copies->items; copy < copies->items + copies->count; copy++) {
        const struct ward *ward = primary_find_ward(primary, copy->member);
        if (!copy->is_in_sync) {
            heirs += ward != NULL && ward->is_ready && !copy->is_leaving;
            continue;
        }
        if (ward == NULL || !ward->is_ready) {
            awaited += !copy->is_leaving || roster_find(primary->attendees, copy->member) != NULL;
        } else if (ward->positions[shard] < sequence) {
            return VERDICT_GIVE_UP;
        } else {
            holders++;
        }
    }
    bool is_enough = holders + heirs >= primary->map->least_copies || awaited == 0;
    return holders > 0 && is_enough ? VERDICT_COMPLETE : VERDICT_WAIT;
}

static enum verdict judge(const struct primary *primary)
{
    const struct ward *own = primary_find_ward(primary, primary->self);
    if (own == NULL || !own->is_ready) {
        return VERDICT_WAIT;
    }
    if (own->pending == 0 || is_known_committed(primary, own->pending)) {
        return VERDICT_SETTLED;
    }
    enum verdict verdict = VERDICT_COMPLETE;
    for (size_t i = 0; i < primary->own_touched.count && verdict != VERDICT_GIVE_UP; i++) {
        enum verdict part = judge_shard(primary, primary->own_touched.items[i], own->pending);
        verdict = part != VERDICT_COMPLETE ? part : verdict;
    }
    return verdict;
}

static pith_status record_verdict(struct primary *primary, struct cluster_map *map)
{
    enum verdict verdict = judge(primary);
    const struct ward *own = primary_find_ward(primary, primary->self);
    for (size_t i = 0; verdict == VERDICT_COMPLETE && i < primary->own_touched.count; i++) {
        struct copies *copies = &map->shards[primary->own_touched.items[i]];
        for (size_t k = 0; k < copies->count; k++) {
            const struct ward *ward = primary_find_ward(primary, copies->items[k].member);
            copies->items[k].is_in_sync &= ward != NULL && ward->is_ready;
        }
    }
    return succession_settle(map, own->positions[0] - (verdict == VERDICT_GIVE_UP));
}

void succession_take_over(struct primary *primary)
{
    if (judge(primary) != VERDICT_WAIT) {
        primary_propose(primary, record_verdict);
    }
}

/* ---- Giving way ---- */

bool succession_is_cut_off(const struct primary *primary)
{
    size_t attending = 0;
    size_t silent = 0;
    size_t heirs = 0;
    for (size_t i = 0; i < primary->wards.count; i++) {
        const struct ward *ward = &primary->wards.items[i];
        attending += ward->session != 0;
        if (ward->session != 0 && ward->id != primary->self && ward_is_silent(primary, ward)) {
            silent++;
            heirs += map_is_in_sync(primary->map, 0, ward->id);
        }
    }
    return 2 * silent > attending && heirs >= primary->map->least_copies;
}

/* The time counts from when it noticed, so a process that was paused does not give way at once. */
void succession_take_stock(struct primary *primary)
{
    uint64_t members[MAP_MAX_COPIES];
    primary->hampered_ns = primary->is_hampered ? primary->hampered_ns : primary->now_ns;
    primary->is_hampered =
        primary_list_replicas(primary, 0, members) < primary->map->least_copies ||
        succession_is_cut_off(primary);
}

/* The first after itself, so that servers that are all hampered take turns. One that it can reach
 * would most likely be hampered in the same way, unless the trouble is its own disk. */
static const struct ward *successor(const struct primary *primary)
{
    bool is_stuck = primary->is_hampered && primary->now_ns - primary->hampered_ns > PATIENCE_NS;
    const struct copies *copies = &primary->map->shards[0];
    const struct copy *own = map_find_copy(primary->map, 0, primary->self);
    const struct ward *self = primary_find_ward(primary, primary->self);
    bool is_unfit = self == NULL || ward_is_silent(primary, self) ||
                    (self->is_ready && self->positions[0] < primary->backlog.heads[0]);
    bool is_unwanted = primary->phase == PHASE_SERVING && (own == NULL || own->is_leaving);
    size_t first = own != NULL ? (size_t)(own - copies->items) : 0;
    for (size_t i = 0; i < copies->count; i++) {
        const struct copy *copy = &copies->items[(first + i) % copies->count];
        const struct ward *ward = primary_find_ward(primary, copy->member);
        if (copy == own || !copy->is_in_sync || ward == NULL || ward->session == 0) {
            continue;
        }
        if ((is_stuck && (ward_is_silent(primary, ward) || is_unfit)) ||
            (is_unwanted && ward->is_ready && !copy->is_leaving)) {
            return ward;
        }
    }
    return NULL;
}

/* From here on it gives no moment, until the map has changed one way or the other. */
static pith_status name_successor(struct primary *primary, struct cluster_map *map)
{
    const struct ward *ward = successor(primary);
    if (ward != NULL) {
        map->epoch++;
        map->primary = ward->id;
        map->primary_session = ward->session;
    }
    primary->is_leaving = true;
    primary->leaving_revision = map->revision;
    return STATUS_OK;
}

bool succession_give_way(struct primary *primary)
{
    if (!primary->is_leaving && successor(primary) == NULL) {
        return false;
    }
    primary_propose(primary, name_successor);
    return primary->is_leaving;
}
