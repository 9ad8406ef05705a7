#include "cluster/protocol/coordinator.h"

#include "cluster/protocol/placement.h"

/* At once: this many, and one more for each so many members. */
enum {
    LEAST_MOVES = 4,
    MEMBERS_PER_MOVE = 8,
};

void coordinator_reset(struct coordinator *coordinator)
{
    VECTOR_FREE(&coordinator->absences);
}

/* ---- Members ---- */

static pith_status admit(struct cluster_map *map, const struct attendee *attendee, bool *changed)
{
    struct member *member = map_find_member(map, attendee->id);
    if (member == NULL) {
        if (map->members.count >= MAP_MAX_MEMBERS || map_was_removed(map, attendee->id)) {
            return STATUS_OK;
        }
        TRY(VECTOR_PUSH(&map->members, (struct member){.id = attendee->id}));
        member = &map->members.items[map->members.count - 1];
    } else if (strcmp(member->address, attendee->address) == 0) {
        return STATUS_OK;
    }
    memcpy(member->address, attendee->address, sizeof(member->address));
    *changed = true;
    return STATUS_OK;
}

static const struct absence *find_absence(const struct coordinator *coordinator, uint64_t member)
{
    for (size_t i = 0; i < coordinator->absences.count; i++) {
        if (coordinator->absences.items[i].member == member) {
            return &coordinator->absences.items[i];
        }
    }
    return NULL;
}

static pith_status time_absences(struct coordinator *coordinator, struct placement *placement,
                                 uint64_t now_ns)
{
    size_t kept = 0;
    for (size_t i = 0; i < coordinator->absences.count; i++) {
        struct absence absence = coordinator->absences.items[i];
        const struct seat *seat = placement_seat(placement, absence.member);
        if (seat->member == absence.member && !seat->attends) {
            coordinator->absences.items[kept++] = absence;
        }
    }
    coordinator->absences.count = kept;
    for (size_t i = 0; i < placement->seat_count; i++) {
        struct seat *seat = &placement->seats[i];
        if (seat->attends) {
            continue;
        }
        const struct absence *absence = find_absence(coordinator, seat->member);
        uint64_t since_ns = absence != NULL ? absence->since_ns : now_ns;
        if (absence == NULL) {
            TRY(VECTOR_PUSH(&coordinator->absences, (struct absence){seat->member, now_ns}));
        }
        if (now_ns - since_ns >= coordinator->grace_ns) {
            seat->standing = STANDING_GIVEN_UP;
        }
    }
    return STATUS_OK;
}

static pith_status remove_replaced(struct placement *placement)
{
    for (size_t i = 0; i < placement->seat_count; i++) {
        const struct seat *seat = &placement->seats[i];
        if (seat->is_replaced && map_count_copies(placement->map, seat->member) == 0) {
            TRY(map_remove_member(placement->map, seat->member));
            placement->has_changed = true;
        }
    }
    return STATUS_OK;
}

/* ---- The primary, and the least copies ---- */

static bool name_primary(struct cluster_map *map, const roster *attendees)
{
    const struct copies *copies = &map->shards[0];
    const struct attendee *chosen = NULL;
    for (const struct copy *copy = copies->items; copy < copies->items + copies->count; copy++) {
        const struct attendee *attendee = roster_find(attendees, copy->member);
        if (attendee != NULL && copy->is_in_sync) {
            chosen = attendee;
            if (!copy->is_leaving) {
                break;
            }
        }
    }
    if (chosen != NULL) {
        map->epoch++;
        map->primary = chosen->id;
        map->primary_session = chosen->session;
    }
    return chosen != NULL;
}

static bool adjust_least_copies(struct cluster_map *map)
{
    uint32_t wanted = map_wanted_least_copies(map);
    bool changes = wanted != map->least_copies;
    for (uint32_t shard = 0; wanted > map->least_copies && shard < map->shard_count; shard++) {
        changes &= map_count_in_sync(map, shard) >= wanted;
    }
    map->least_copies = changes ? wanted : map->least_copies;
    return changes;
}

/* ---- Deciding ---- */

static pith_status place(struct coordinator *coordinator, struct placement *placement,
                         uint64_t now_ns, bool has_primary)
{
    TRY(time_absences(coordinator, placement, now_ns));
    placement_mend(placement);
    if (has_primary && placement_is_healthy(placement)) {
        placement_balance(placement, LEAST_MOVES + placement->seat_count / MEMBERS_PER_MOVE);
    }
    return remove_replaced(placement);
}

pith_status coordinator_decide(struct coordinator *coordinator, const roster *attendees,
                               uint64_t now_ns, struct cluster_map *map, bool *changed)
{
    bool has_changed = false;
    *changed = false;
    for (size_t i = 0; i < attendees->count; i++) {
        TRY(admit(map, &attendees->items[i], &has_changed));
    }
    bool has_primary = map_primary_attends(map, attendees);
    has_changed |= !has_primary && name_primary(map, attendees);
    has_changed |= adjust_least_copies(map);

    struct placement placement;
    pith_status status = placement_open(&placement, map, attendees);
    if (status == STATUS_OK) {
        status =
            place(coordinator, &placement, now_ns, has_primary && map->settled_epoch == map->epoch);
    }
    *changed = status == STATUS_OK && (has_changed || placement.has_changed);
    placement_close(&placement);
    return status;
}
