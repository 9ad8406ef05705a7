#include "cluster/protocol/placement.h"

#include <stdlib.h>

/* ---- Seats ---- */

static int by_member(const void *left, const void *right)
{
    uint64_t a = ((const struct seat *)left)->member;
    uint64_t b = ((const struct seat *)right)->member;
    return (a > b) - (a < b);
}

struct seat *placement_seat(const struct placement *placement, uint64_t member)
{
    struct seat *seat = placement->seats;
    for (size_t count = placement->seat_count; count > 1; count -= count / 2) {
        seat += seat[count / 2].member <= member ? count / 2 : 0;
    }
    return seat;
}

/* Only by one that joined later. An earlier one may be dead, with some of its lease left. */
static bool is_address_taken(const struct cluster_map *map, const roster *attendees,
                             const struct member *member)
{
    for (size_t i = 0; i < attendees->count; i++) {
        const struct attendee *attendee = &attendees->items[i];
        if (strcmp(attendee->address, member->address) != 0) {
            continue;
        }
        const struct member *other = map_find_member(map, attendee->id);
        if (other != NULL ? other > member : !map_was_removed(map, attendee->id)) {
            return true;
        }
    }
    return false;
}

static struct seat make_seat(const struct cluster_map *map, const roster *attendees,
                             const struct member *member)
{
    struct seat seat = {member->id, .attends = roster_find(attendees, member->id) != NULL};
    seat.is_replaced = !seat.attends && is_address_taken(map, attendees, member);
    if (seat.is_replaced) {
        seat.standing = STANDING_GIVEN_UP;
    } else if (member->is_draining) {
        seat.standing = STANDING_DRAINING;
    } else if (!seat.attends) {
        seat.standing = STANDING_AWAY;
    }
    return seat;
}

pith_status placement_open(struct placement *placement, struct cluster_map *map,
                           const roster *attendees)
{
    size_t count = map->members.count;
    *placement =
        (struct placement){map, memory_array(count, sizeof(struct seat)), .seat_count = count};
    if (placement->seats == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        placement->seats[i] = make_seat(map, attendees, &map->members.items[i]);
    }
    qsort(placement->seats, count, sizeof(struct seat), by_member);
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        const struct copies *copies = &map->shards[shard];
        for (size_t i = 0; i < copies->count; i++) {
            placement_seat(placement, copies->items[i].member)->load +=
                !copies->items[i].is_leaving;
        }
    }
    return STATUS_OK;
}

void placement_close(struct placement *placement)
{
    memory_free(placement->seats);
}

/* ---- Single copies ---- */

static bool is_primarys(const struct placement *placement, uint32_t shard, uint64_t member)
{
    return shard == 0 && member == placement->map->primary;
}

static bool has_room(const struct placement *placement, uint32_t shard, const struct seat *seat)
{
    const struct copy *copy = map_find_copy(placement->map, shard, seat->member);
    return copy != NULL ? copy->is_leaving : placement->map->shards[shard].count < MAP_MAX_COPIES;
}

/* For a seat that has room. */
static void assign(struct placement *placement, uint32_t shard, struct seat *seat)
{
    struct copies *copies = &placement->map->shards[shard];
    struct copy *copy = map_find_copy(placement->map, shard, seat->member);
    if (copy != NULL) {
        copy->is_leaving = false;
    } else {
        copies->items[copies->count++] = (struct copy){.member = seat->member};
    }
    seat->load++;
    placement->has_changed = true;
}

static void dismiss(struct placement *placement, struct copy *copy)
{
    copy->is_leaving = true;
    placement_seat(placement, copy->member)->load--;
    placement->has_changed = true;
}

/* ---- Mending a shard ---- */

static size_t count_staying(const struct placement *placement, uint32_t shard, enum standing worst)
{
    const struct copies *copies = &placement->map->shards[shard];
    size_t count = 0;
    for (const struct copy *copy = copies->items; copy < copies->items + copies->count; copy++) {
        count += !copy->is_leaving && placement_seat(placement, copy->member)->standing <= worst;
    }
    return count;
}

/* The copy that the shard would miss least, of those that stay. */
static struct copy *choose_worst(const struct placement *placement, uint32_t shard)
{
    struct copies *copies = &placement->map->shards[shard];
    struct copy *worst = NULL;
    uint64_t worst_rank = 0;
    for (struct copy *copy = copies->items; copy < copies->items + copies->count; copy++) {
        const struct seat *seat = placement_seat(placement, copy->member);
        uint64_t rank = (uint64_t)seat->standing << 34 | (uint64_t)!copy->is_in_sync << 33 |
                        (uint64_t)!is_primarys(placement, shard, copy->member) << 32 | seat->load;
        if (!copy->is_leaving && (worst == NULL || rank > worst_rank)) {
            worst = copy;
            worst_rank = rank;
        }
    }
    return worst;
}

/* Where one more copy should stay, or NULL. It is cheapest to keep one that was leaving. A member
 * that is draining gets a new one only if the shard could otherwise take no writes. */
static struct seat *choose_home(const struct placement *placement, uint32_t shard)
{
    bool is_short =
        count_staying(placement, shard, STANDING_DRAINING) < placement->map->least_copies;
    struct seat *best = NULL;
    uint64_t best_rank = UINT64_MAX;
    for (size_t i = 0; i < placement->seat_count; i++) {
        struct seat *seat = &placement->seats[i];
        bool is_in_sync = map_is_in_sync(placement->map, shard, seat->member);
        uint64_t rank = (uint64_t)seat->standing << 33 | (uint64_t)!is_in_sync << 32 | seat->load;
        if (rank < best_rank && seat->attends && has_room(placement, shard, seat) &&
            (seat->standing == STANDING_GOOD || is_in_sync || is_short)) {
            best = seat;
            best_rank = rank;
        }
    }
    return best;
}

static bool may_drop(const struct placement *placement, uint32_t shard, const struct copy *leaver)
{
    const struct copies *copies = &placement->map->shards[shard];
    size_t others = 0;
    for (const struct copy *copy = copies->items; copy < copies->items + copies->count; copy++) {
        others +=
            copy != leaver && copy->is_in_sync && placement_seat(placement, copy->member)->attends;
    }
    return !is_primarys(placement, shard, leaver->member) &&
           (!leaver->is_in_sync || others >= placement->map->replica_count);
}

static void drop_leavers(struct placement *placement, uint32_t shard)
{
    struct copies *copies = &placement->map->shards[shard];
    for (size_t i = copies->count; i-- > 0;) {
        struct copy *copy = &copies->items[i];
        if (copy->is_leaving && may_drop(placement, shard, copy)) {
            memmove(copy, copy + 1, (--copies->count - i) * sizeof(*copy));
            placement->has_changed = true;
        }
    }
}

/* Returns whether it did anything. */
static bool improve(struct placement *placement, uint32_t shard)
{
    size_t wanted = placement->map->replica_count;
    size_t staying = count_staying(placement, shard, STANDING_GIVEN_UP);
    struct copy *worst = choose_worst(placement, shard);
    if (staying > wanted) {
        dismiss(placement, worst);
        return true;
    }
    enum standing standing =
        staying == wanted ? placement_seat(placement, worst->member)->standing : STANDING_GIVEN_UP;
    struct seat *home = standing >= STANDING_DRAINING ? choose_home(placement, shard) : NULL;
    if (home == NULL || home->standing >= standing) {
        return false;
    }
    assign(placement, shard, home);
    return true;
}

void placement_mend(struct placement *placement)
{
    for (uint32_t shard = 0; shard < placement->map->shard_count; shard++) {
        bool goes_on = true;
        while (goes_on) {
            goes_on = improve(placement, shard);
            drop_leavers(placement, shard);
        }
    }
}

/* ---- Balancing ---- */

bool placement_is_healthy(const struct placement *placement)
{
    for (uint32_t shard = 0; shard < placement->map->shard_count; shard++) {
        const struct copies *copies = &placement->map->shards[shard];
        for (size_t i = 0; i < copies->count; i++) {
            const struct copy *copy = &copies->items[i];
            if (copy->is_leaving || !copy->is_in_sync ||
                !placement_seat(placement, copy->member)->attends) {
                return false;
            }
        }
    }
    return true;
}

/* `from` has at least two shards that `to` lacks, so the primary's shard 0 never has to move. It
 * takes the shard with the fewest copies, which is the least likely to be moving already. */
static bool move_one(struct placement *placement, const struct seat *from, struct seat *to)
{
    const struct cluster_map *map = placement->map;
    struct copy *best = NULL;
    uint32_t best_shard = 0;
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        struct copy *copy = map_find_copy(map, shard, from->member);
        if (copy != NULL && !copy->is_leaving && !is_primarys(placement, shard, from->member) &&
            has_room(placement, shard, to) &&
            (best == NULL || map->shards[shard].count <= map->shards[best_shard].count)) {
            best = copy;
            best_shard = shard;
        }
    }
    if (best != NULL) {
        dismiss(placement, best);
        assign(placement, best_shard, to);
        drop_leavers(placement, best_shard);
    }
    return best != NULL;
}

void placement_balance(struct placement *placement, size_t most_moves)
{
    for (size_t moves = 0; moves < most_moves; moves++) {
        struct seat *most = NULL;
        struct seat *least = NULL;
        for (size_t i = 0; i < placement->seat_count; i++) {
            struct seat *seat = &placement->seats[i];
            if (seat->standing == STANDING_GOOD) {
                most = most == NULL || seat->load > most->load ? seat : most;
                least = least == NULL || seat->load < least->load ? seat : least;
            }
        }
        if (most == NULL || most->load < least->load + 2 || !move_one(placement, most, least)) {
            return;
        }
    }
}
