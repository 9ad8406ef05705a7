#include "cluster/standing.h"

#include <inttypes.h>
#include <stdio.h>

#include "cluster/copying.h"
#include "cluster/leading.h"
#include "cluster/loads.h"
#include "cluster/protocol/coordinator.h"
#include "store/query/query.h"

/* A member that takes longer counts as not live. */
#define PATIENCE_NS (1500 * MS_NS)

enum {
    ID_DIGITS = 16
};

struct standing {
    struct member_status member; /* only its figures */
    bool is_serving_primary;     /* and has heard from every replica */
    pith_shard_info *shards;
    size_t shard_count;
};

static void wire_shard_info(struct wire *wire, const pith_shard_info *info)
{
    WIRE_WORD(wire, info->shard);
    WIRE_WORD(wire, info->core);
    WIRE_WORD(wire, info->sample_rate);
    WIRE_NUMBER(wire, info->rung, PITH_RUNG_BLOCKS);
    WIRE_NUMBER(wire, info->setting, PITH_RUNG_BLOCKS);
    WIRE_FLAG(wire, info->is_changing);
    WIRE_WORD(wire, info->queue_length);
    WIRE_PLAIN(wire, info->average_queue_length);
    WIRE_WORD(wire, info->requests);
    WIRE_WORD(wire, info->page_reads);
    WIRE_WORD(wire, info->rung_changes);
    WIRE_WORD(wire, info->resident_bytes);
    WIRE_WORD(wire, info->disk_bytes);
}

static void wire_standing(struct wire *wire, const struct standing *standing)
{
    WIRE_WORD(wire, standing->member.memory_budget_bytes);
    WIRE_WORD(wire, standing->member.memory_bytes);
    WIRE_WORD(wire, standing->member.repairs);
    WIRE_WORD(wire, standing->member.repair_bytes);
    WIRE_WORD(wire, standing->member.repair_millis);
    WIRE_FLAG(wire, standing->is_serving_primary);
    WIRE_ARRAY(wire, standing->shards, standing->shard_count);
    for (size_t i = 0; i < standing->shard_count; i++) {
        wire_shard_info(wire, &standing->shards[i]);
    }
}

/* A replica's queue and requests are the calls that it serves, wherever their queries run. */
pith_status standing_give(struct cluster *cluster, const struct peer_request *request,
                          byte_buffer *answer)
{
    (void)request;
    pith_db *db = cluster->db;
    struct standing standing = {
        .member.memory_budget_bytes = db->budget.limit_bytes,
        .is_serving_primary = leading_term(cluster) != 0 && leading_hears_all_replicas(cluster),
        .shards = memory_array(cluster->shard_count, sizeof(pith_shard_info)),
        .shard_count = cluster->shard_count};
    if (standing.shards == NULL) {
        return status_no_memory();
    }
    for (enum budget_use use = 0; use < USE_COUNT; use++) {
        standing.member.memory_bytes += budget_used(&db->budget, use);
    }
    copying_report(cluster, &standing.member);
    struct version *version = database_version(db);
    for (uint32_t shard = 0; shard < cluster->shard_count; shard++) {
        standing.shards[shard] = shard_describe(db, version, shard);
        standing.shards[shard].queue_length = loads_length(cluster->loads, shard);
        standing.shards[shard].requests = loads_served(cluster->loads, shard);
    }
    version_release(version);
    struct wire wire = wire_writer(answer);
    wire_standing(&wire, &standing);
    memory_free(standing.shards);
    return wire_finish(&wire);
}

/* ---- Gathering ---- */

static pith_status format_id(uint64_t id, struct arena *arena, pith_bytes *text)
{
    char digits[ID_DIGITS + 1];
    (void)snprintf(digits, sizeof(digits), "%016" PRIx64, id);
    return bytes_copy(arena, (pith_bytes){digits, id != NO_MEMBER ? ID_DIGITS : 0}, text);
}

static pith_status name_member(uint64_t id, const char *address, struct arena *arena,
                               struct member_status *member)
{
    TRY(format_id(id, arena, &member->id));
    return bytes_copy(arena, pith_string(address), &member->address);
}

static pith_status list_waiting(const roster *attendees, struct arena *arena,
                                struct cluster_status *status)
{
    status->member_count = attendees->count;
    status->members = arena_array(arena, attendees->count, sizeof(*status->members));
    if (status->members == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < attendees->count; i++) {
        status->members[i] = (struct member_status){.is_live = true};
        TRY(name_member(attendees->items[i].id, attendees->items[i].address, arena,
                        &status->members[i]));
    }
    return STATUS_OK;
}

/* It is left with no shards unless the member answered. */
static void read_standing(const struct broadcast *broadcast, uint64_t member, struct arena *arena,
                          struct standing *standing)
{
    *standing = (struct standing){0};
    for (size_t i = 0; i < broadcast->count; i++) {
        const struct message *message = &broadcast->messages[i];
        if (message->member != member || message->call.status != STATUS_OK) {
            continue;
        }
        struct wire wire = wire_reader(buffer_bytes(&message->call.answer), arena);
        wire_standing(&wire, standing);
        wire_require(&wire, standing->shard_count == broadcast->outlook->map.shard_count);
        pith_status status = wire_finish(&wire);
        *standing = status == STATUS_OK ? *standing : (struct standing){0};
        status_free(status);
    }
}

static pith_status describe_shard(const struct cluster_map *map, uint32_t shard,
                                  const struct standing *standings, struct arena *arena,
                                  struct cluster_status *status)
{
    const struct copies *copies = &map->shards[shard];
    struct replica_status *replicas = arena_array(arena, copies->count, sizeof(*replicas));
    if (replicas == NULL) {
        return status_no_memory();
    }
    size_t sound = 0;
    for (size_t i = 0; i < copies->count; i++) {
        const struct copy *copy = &copies->items[i];
        size_t place = (size_t)(map_find_member(map, copy->member) - map->members.items);
        struct member_status *member = &status->members[place];
        replicas[i] = (struct replica_status){member->id, copy->is_in_sync, copy->is_leaving,
                                              .has_info = member->is_live};
        if (member->is_live) {
            replicas[i].info = standings[place].shards[shard];
        }
        member->replicas++;
        sound += copy->is_in_sync && member->is_live;
    }
    status->shards[shard] = (struct shard_status){shard, replicas, copies->count};
    status->is_healthy &= sound >= map->replica_count;
    return STATUS_OK;
}

static pith_status describe_all(const struct broadcast *broadcast, struct arena *arena,
                                struct cluster_status *status)
{
    const struct cluster_map *map = &broadcast->outlook->map;
    struct standing *standings = arena_array(arena, map->members.count, sizeof(*standings));
    status->members = arena_array(arena, map->members.count, sizeof(*status->members));
    status->shards = arena_array(arena, map->shard_count, sizeof(*status->shards));
    if (standings == NULL || status->members == NULL || status->shards == NULL) {
        return status_no_memory();
    }
    status->is_initialized = true;
    status->member_count = map->members.count;
    status->shard_count = map->shard_count;
    status->moves = plan_count_moves(map);
    status->replicas = map->replica_count;
    status->epoch = map->epoch;
    TRY(format_id(map_primary_attends(map, &broadcast->outlook->attendees) ? map->primary
                                                                           : NO_MEMBER,
                  arena, &status->primary));
    for (size_t i = 0; i < map->members.count; i++) {
        const struct member *member = &map->members.items[i];
        read_standing(broadcast, member->id, arena, &standings[i]);
        status->members[i] = standings[i].member;
        status->members[i].is_live = standings[i].shard_count > 0;
        status->members[i].is_draining = member->is_draining;
        status->is_healthy |= standings[i].is_serving_primary;
        TRY(name_member(member->id, member->address, arena, &status->members[i]));
    }
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        TRY(describe_shard(map, shard, standings, arena, status));
    }
    return STATUS_OK;
}

static pith_status ask_members(struct cluster *cluster, const struct pace *pace,
                               struct arena *arena, struct cluster_status *status)
{
    struct broadcast broadcast;
    pith_status failure =
        broadcast_ask(cluster, MESSAGE_STANDING, pith_string(""),
                      (struct pace){pace->cancelled, clock_now_ns() + PATIENCE_NS}, &broadcast);
    if (failure == STATUS_OK) {
        failure = describe_all(&broadcast, arena, status);
    }
    broadcast_free(&broadcast);
    return failure;
}

pith_status standing_gather(struct cluster *cluster, const struct pace *pace, struct arena *arena,
                            struct cluster_status *status)
{
    struct outlook *outlook;
    TRY(cluster_outlook(cluster, &outlook));
    *status = (struct cluster_status){.name = pith_string(cluster->options.name)};
    pith_status failure = format_id(outlook->coordinator, arena, &status->coordinator);
    if (failure == STATUS_OK) {
        failure = outlook->has_map ? ask_members(cluster, pace, arena, status)
                                   : list_waiting(&outlook->attendees, arena, status);
    }
    outlook_release(outlook);
    return failure;
}

static pith_status add_up(const struct shard_status *shard, pith_shard_info *sum)
{
    size_t count = 0;
    for (size_t i = 0; i < shard->replica_count; i++) {
        const pith_shard_info *info = &shard->replicas[i].info;
        if (!shard->replicas[i].has_info || !shard->replicas[i].is_in_sync) {
            continue;
        }
        if (count++ == 0) {
            *sum = *info;
            continue;
        }
        sum->is_changing |= info->is_changing;
        sum->queue_length += info->queue_length;
        sum->average_queue_length += info->average_queue_length;
        sum->requests += info->requests;
        sum->page_reads += info->page_reads;
        sum->rung_changes += info->rung_changes;
    }
    return count > 0 ? STATUS_OK
                     : status_new(STATUS_UNAVAILABLE, "shard %" PRIu32 " has no live replica",
                                  shard->shard);
}

pith_status standing_describe_shards(void *context, const struct pace *pace,
                                     pith_shard_info *shards, uint32_t count)
{
    struct arena arena = {0};
    struct cluster_status status = {0};
    pith_status failure = ask_members(context, pace, &arena, &status);
    for (uint32_t shard = 0; shard < count && failure == STATUS_OK; shard++) {
        failure = add_up(&status.shards[shard], &shards[shard]);
    }
    arena_free(&arena);
    return failure;
}
