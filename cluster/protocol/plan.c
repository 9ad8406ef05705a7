/* What operators ask for, as edits of the map. The coordinator does the rest. */
#include <inttypes.h>

#include "cluster/protocol/coordinator.h"
#include "cluster/protocol/placement.h"
#include "store/bits/word.h"

enum {
    DEFAULT_SHARDS_PER_SERVER = 4,
    DEFAULT_REPLICAS = 3,
};

static pith_status refuse_replicas(void)
{
    return status_new(STATUS_INVALID_ARGUMENT, "a shard has from 1 to %d replicas",
                      MAP_MAX_REPLICAS);
}

static pith_status check_servers(size_t servers, uint32_t replicas)
{
    if (servers >= replicas) {
        return STATUS_OK;
    }
    return status_new(STATUS_FAILED_PRECONDITION,
                      "too few servers: each shard needs %" PRIu32 ", and there would be %zu",
                      replicas, servers);
}

static pith_status refuse_stranger(uint64_t member)
{
    return status_new(STATUS_NOT_FOUND, "the cluster has no member %016" PRIx64, member);
}

/* Those that can be given copies. */
static size_t count_hosts(const struct cluster_map *map, const roster *attendees, uint64_t except)
{
    size_t count = 0;
    for (size_t i = 0; i < map->members.count; i++) {
        const struct member *member = &map->members.items[i];
        count += member->id != except && !member->is_draining &&
                 roster_find(attendees, member->id) != NULL;
    }
    return count;
}

pith_status plan_init(const roster *attendees, uint64_t id, uint32_t shards, uint32_t replicas,
                      struct cluster_map *map)
{
    *map = (struct cluster_map){0};
    size_t servers = word_min(attendees->count, MAP_MAX_MEMBERS);
    if (id == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "a cluster's id cannot be 0");
    }
    if (shards > PITH_MAX_SHARDS) {
        return status_new(STATUS_INVALID_ARGUMENT, "a cluster has at most %d shards",
                          PITH_MAX_SHARDS);
    }
    if (replicas > MAP_MAX_REPLICAS) {
        return refuse_replicas();
    }
    if (servers == 0) {
        return status_new(STATUS_FAILED_PRECONDITION, "too few servers: none is running");
    }
    if (shards == 0) {
        shards = (uint32_t)word_min(DEFAULT_SHARDS_PER_SERVER * servers, PITH_MAX_SHARDS);
    }
    replicas = replicas != 0 ? replicas : (uint32_t)word_min(servers, DEFAULT_REPLICAS);
    TRY(check_servers(servers, replicas));

    TRY(map_create(shards, map));
    map->id = id;
    map->replica_count = replicas;
    map->least_copies = map_wanted_least_copies(map);
    map->epoch = 1;
    map->primary = attendees->items[0].id;
    map->primary_session = attendees->items[0].session;
    for (size_t i = 0; i < servers; i++) {
        struct member member = {.id = attendees->items[i].id};
        memcpy(member.address, attendees->items[i].address, sizeof(member.address));
        TRY(VECTOR_PUSH(&map->members, member));
    }
    for (size_t i = 0; i < (size_t)shards * replicas; i++) {
        struct copies *copies = &map->shards[i / replicas];
        copies->items[copies->count++] =
            (struct copy){attendees->items[i % servers].id, .is_in_sync = true};
    }
    return STATUS_OK;
}

pith_status plan_drain(struct cluster_map *map, const roster *attendees, uint64_t member,
                       bool is_draining)
{
    struct member *found = map_find_member(map, member);
    if (found == NULL) {
        return refuse_stranger(member);
    }
    if (found->is_draining == is_draining) {
        return STATUS_OK;
    }
    if (is_draining) {
        TRY(check_servers(count_hosts(map, attendees, member), map->replica_count));
    }
    found->is_draining = is_draining;
    /* It keeps what it still has. The replacements are then the surplus. */
    for (uint32_t shard = 0; !is_draining && shard < map->shard_count; shard++) {
        struct copy *copy = map_find_copy(map, shard, member);
        if (copy != NULL && copy->is_in_sync) {
            copy->is_leaving = false;
        }
    }
    return STATUS_OK;
}

pith_status plan_remove(struct cluster_map *map, const roster *attendees, uint64_t member)
{
    if (map_find_member(map, member) == NULL) {
        return refuse_stranger(member);
    }
    if (roster_find(attendees, member) != NULL &&
        (map->primary == member || map_count_copies(map, member) > 0)) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "member %016" PRIx64 " is running and in use: drain it first", member);
    }
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        if (map_is_in_sync(map, shard, member) && map_count_in_sync(map, shard) == 1) {
            return status_new(STATUS_FAILED_PRECONDITION,
                              "member %016" PRIx64 " has the only replica of shard %" PRIu32
                              " that is in sync",
                              member, shard);
        }
    }
    return map_remove_member(map, member);
}

pith_status plan_rebalance(struct cluster_map *map, const roster *attendees)
{
    struct placement placement;
    pith_status status = placement_open(&placement, map, attendees);
    if (status == STATUS_OK) {
        placement_mend(&placement);
        placement_balance(&placement, (size_t)map->shard_count * map->replica_count);
    }
    placement_close(&placement);
    return status;
}

pith_status plan_replicas(struct cluster_map *map, const roster *attendees, uint32_t replicas)
{
    if (replicas == 0 || replicas > MAP_MAX_REPLICAS) {
        return refuse_replicas();
    }
    if (replicas > map->replica_count) {
        TRY(check_servers(count_hosts(map, attendees, NO_MEMBER), replicas));
    }
    map->replica_count = replicas;
    map->least_copies = (uint32_t)word_min(map->least_copies, map_wanted_least_copies(map));
    return STATUS_OK;
}

uint32_t plan_count_moves(const struct cluster_map *map)
{
    uint32_t moves = 0;
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        const struct copies *copies = &map->shards[shard];
        uint32_t kept = 0;
        for (size_t i = 0; i < copies->count; i++) {
            const struct copy *copy = &copies->items[i];
            bool goes = copy->is_leaving || map_find_member(map, copy->member)->is_draining;
            moves += goes || !copy->is_in_sync;
            kept += !goes;
        }
        moves += kept > map->replica_count ? kept - map->replica_count : map->replica_count - kept;
    }
    return moves;
}
