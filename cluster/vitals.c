#include "cluster/vitals.h"

#include "cluster/copying.h"
#include "cluster/leading.h"

void vitals_note_map(struct cluster *cluster, const struct cluster_map *map)
{
    for (uint32_t shard = 0; shard < map->shard_count; shard++) {
        atomic_uint_fast64_t *since_ns = &cluster->behind_since_ns[shard];
        if (map_count_in_sync(map, shard) == map->shards[shard].count) {
            atomic_store(since_ns, 0);
        } else if (atomic_load(since_ns) == 0) {
            atomic_store(since_ns, clock_now_ns());
        }
    }
}

static void read_outlook(struct cluster *cluster, const struct outlook *outlook,
                         struct vitals *vitals)
{
    const struct cluster_map *map = &outlook->map;
    vitals->has_lease = registry_has_lease(cluster->registry, outlook->session);
    vitals->is_coordinator = vitals->has_lease && outlook->coordinator == cluster->member;
    vitals->epoch = map->epoch;
    vitals->members = map->members.count;
    vitals->live_members = outlook->attendees.count;
    vitals->replicas = map->replica_count;
    vitals->shard_count = outlook->has_map ? map->shard_count : 0;
    for (uint32_t shard = 0; shard < vitals->shard_count; shard++) {
        const struct copies *copies = &map->shards[shard];
        for (const struct copy *copy = copies->items; copy < copies->items + copies->count;
             copy++) {
            if (copy->is_in_sync && roster_find(&outlook->attendees, copy->member) != NULL) {
                vitals->live_replicas[shard]++;
            }
        }
        uint64_t since_ns = atomic_load(&cluster->behind_since_ns[shard]);
        vitals->lag_ns[shard] = since_ns != 0 ? clock_now_ns() - since_ns : 0;
    }
}

void vitals_read(struct cluster *cluster, struct vitals *vitals)
{
    struct member_status own = {0};
    copying_report(cluster, &own);
    *vitals = (struct vitals){.is_primary = leading_term(cluster) != 0,
                              .groups = atomic_load(&cluster->groups_sent),
                              .group_ns = atomic_load(&cluster->group_wait_ns),
                              .repairs = own.repairs,
                              .repair_bytes = own.repair_bytes};
    struct outlook *outlook =
        cluster->registry != NULL ? registry_outlook(cluster->registry) : NULL;
    if (outlook != NULL) {
        read_outlook(cluster, outlook, vitals);
    }
    outlook_release(outlook);
}
