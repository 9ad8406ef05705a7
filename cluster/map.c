#include "cluster/map.h"

#include <inttypes.h>

enum {
    MAP_FORMAT = 1
};

pith_status map_create(uint32_t shard_count, struct cluster_map *map)
{
    *map = (struct cluster_map){.shard_count = shard_count};
    map->shards = memory_zeroed(shard_count, sizeof(*map->shards));
    return map->shards != NULL ? STATUS_OK : status_no_memory();
}

void map_free(struct cluster_map *map)
{
    VECTOR_FREE(&map->gaps);
    VECTOR_FREE(&map->members);
    VECTOR_FREE(&map->removed);
    memory_free(map->shards);
    *map = (struct cluster_map){0};
}

pith_status map_copy(const struct cluster_map *map, struct cluster_map *copy)
{
    TRY(map_create(map->shard_count, copy));
    copy->revision = map->revision;
    copy->id = map->id;
    copy->replica_count = map->replica_count;
    copy->least_copies = map->least_copies;
    copy->epoch = map->epoch;
    copy->settled_epoch = map->settled_epoch;
    copy->primary = map->primary;
    copy->primary_session = map->primary_session;
    memcpy(copy->shards, map->shards, map->shard_count * sizeof(*map->shards));
    for (size_t i = 0; i < map->gaps.count; i++) {
        TRY(VECTOR_PUSH(&copy->gaps, map->gaps.items[i]));
    }
    for (size_t i = 0; i < map->members.count; i++) {
        TRY(VECTOR_PUSH(&copy->members, map->members.items[i]));
    }
    for (size_t i = 0; i < map->removed.count; i++) {
        TRY(VECTOR_PUSH(&copy->removed, map->removed.items[i]));
    }
    return STATUS_OK;
}

pith_status map_remove_member(struct cluster_map *map, uint64_t id)
{
    TRY(VECTOR_PUSH(&map->removed, id));
    struct member *member = map_find_member(map, id);
    size_t later = --map->members.count - (size_t)(member - map->members.items);
    memmove(member, member + 1, later * sizeof(*member));
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        struct copy *copy = map_find_copy(map, shard, id);
        if (copy != NULL) {
            *copy = map->shards[shard].items[--map->shards[shard].count];
        }
    }
    if (map->primary == id) {
        map->primary = NO_MEMBER;
        map->primary_session = 0;
    }
    return STATUS_OK;
}

/* ---- As it is stored (docs/format.md) ---- */

static void wire_copies(struct wire *wire, const struct cluster_map *map,
                        const struct copies *copies)
{
    bool has_one_in_sync = false;
    WIRE_NUMBER(wire, copies->count, MAP_MAX_COPIES);
    for (const struct copy *copy = copies->items; copy < copies->items + copies->count; copy++) {
        WIRE_PLAIN(wire, copy->member);
        WIRE_FLAG(wire, copy->is_in_sync);
        WIRE_FLAG(wire, copy->is_leaving);
        wire_require(wire, map_find_member(map, copy->member) != NULL);
        has_one_in_sync |= copy->is_in_sync;
    }
    wire_require(wire, has_one_in_sync);
}

static void wire_map(struct wire *wire, struct cluster_map *map)
{
    WIRE_PLAIN(wire, map->id);
    WIRE_NUMBER(wire, map->replica_count, MAP_MAX_REPLICAS);
    WIRE_NUMBER(wire, map->least_copies, MAP_MAX_REPLICAS);
    WIRE_NUMBER(wire, map->epoch, epoch_of(INT64_MAX));
    WIRE_NUMBER(wire, map->settled_epoch, map->epoch);
    WIRE_PLAIN(wire, map->primary);
    WIRE_PLAIN(wire, map->primary_session);
    WIRE_VECTOR(wire, &map->gaps);
    for (size_t i = 0; i < map->gaps.count; i++) {
        WIRE_WORD(wire, map->gaps.items[i].after);
        WIRE_WORD(wire, map->gaps.items[i].before);
    }
    WIRE_VECTOR(wire, &map->members);
    for (size_t i = 0; i < map->members.count; i++) {
        struct member *member = &map->members.items[i];
        WIRE_PLAIN(wire, member->id);
        WIRE_FLAG(wire, member->is_draining);
        wire_text(wire, member->address, sizeof(member->address));
    }
    WIRE_VECTOR(wire, &map->removed);
    wire_plain(wire, map->removed.items, map->removed.count * sizeof(uint64_t));
    wire_require(wire, map->id != 0 && map->replica_count > 0 && map->shard_count > 0 &&
                           map->members.count <= MAP_MAX_MEMBERS);
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        wire_copies(wire, map, &map->shards[shard]);
    }
}

pith_status map_encode(const struct cluster_map *map, byte_buffer *bytes)
{
    struct wire wire = wire_writer(bytes);
    uint64_t format = MAP_FORMAT;
    WIRE_WORD(&wire, format);
    WIRE_WORD(&wire, map->shard_count);
    wire_map(&wire, (struct cluster_map *)map);
    return wire_finish(&wire);
}

pith_status map_decode(pith_bytes bytes, int64_t revision, struct cluster_map *map)
{
    struct wire wire = wire_reader(bytes, NULL);
    uint64_t format = 0;
    uint32_t shard_count = 0;
    *map = (struct cluster_map){0};
    WIRE_WORD(&wire, format);
    if (format > MAP_FORMAT) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "the cluster's map in etcd has format %" PRIu64 ", from a newer pith",
                          format);
    }
    wire_require(&wire, format == MAP_FORMAT);
    WIRE_NUMBER(&wire, shard_count, PITH_MAX_SHARDS);
    wire_fail(&wire, map_create(shard_count, map));
    if (map->shards != NULL) {
        wire_map(&wire, map);
    }
    map->revision = revision;
    return wire_finish_stored(&wire, "the cluster's map in etcd");
}

/* ---- Looking things up ---- */

struct member *map_find_member(const struct cluster_map *map, uint64_t id)
{
    for (size_t i = 0; i < map->members.count; i++) {
        if (map->members.items[i].id == id) {
            return &map->members.items[i];
        }
    }
    return NULL;
}

struct copy *map_find_copy(const struct cluster_map *map, uint32_t shard, uint64_t member)
{
    struct copies *copies = &map->shards[shard];
    for (size_t i = 0; i < copies->count; i++) {
        if (copies->items[i].member == member) {
            return &copies->items[i];
        }
    }
    return NULL;
}

const struct attendee *roster_find(const roster *attendees, uint64_t id)
{
    for (size_t i = 0; i < attendees->count; i++) {
        if (attendees->items[i].id == id) {
            return &attendees->items[i];
        }
    }
    return NULL;
}

bool map_was_removed(const struct cluster_map *map, uint64_t id)
{
    for (size_t i = 0; i < map->removed.count; i++) {
        if (map->removed.items[i] == id) {
            return true;
        }
    }
    return false;
}

bool map_is_in_sync(const struct cluster_map *map, uint32_t shard, uint64_t member)
{
    const struct copy *copy = map_find_copy(map, shard, member);
    return copy != NULL && copy->is_in_sync;
}

size_t map_count_in_sync(const struct cluster_map *map, uint32_t shard)
{
    size_t count = 0;
    for (size_t i = 0; i < map->shards[shard].count; i++) {
        count += map->shards[shard].items[i].is_in_sync;
    }
    return count;
}

size_t map_count_copies(const struct cluster_map *map, uint64_t member)
{
    size_t count = 0;
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        count += map_find_copy(map, shard, member) != NULL;
    }
    return count;
}

bool map_primary_attends(const struct cluster_map *map, const roster *attendees)
{
    const struct attendee *attendee = roster_find(attendees, map->primary);
    return attendee != NULL && attendee->session == map->primary_session;
}

bool gaps_contain(const struct gap *gaps, size_t count, uint64_t sequence)
{
    for (size_t i = 0; i < count; i++) {
        if (gaps[i].after < sequence && sequence < gaps[i].before) {
            return true;
        }
    }
    return false;
}
