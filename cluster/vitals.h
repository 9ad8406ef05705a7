/* The cluster as this server sees it, for metrics. It asks no other server, and works without a
 * lease. */
#ifndef PITH_CLUSTER_VITALS_H
#define PITH_CLUSTER_VITALS_H

#include "cluster/cluster.h"
#include "cluster/map.h"

struct vitals {
    bool has_lease;
    bool is_primary;
    bool is_coordinator;
    uint64_t epoch;
    size_t members;
    size_t live_members;
    uint32_t replicas;
    uint64_t groups; /* these four are counters */
    uint64_t group_ns;
    uint64_t repairs;
    uint64_t repair_bytes;
    uint32_t shard_count; /* 0 before `init` */
    uint8_t live_replicas[PITH_MAX_SHARDS];
    uint64_t lag_ns[PITH_MAX_SHARDS]; /* for how long this server has seen a copy out of sync */
};

/* Any thread. */
void vitals_read(struct cluster *cluster, struct vitals *vitals);

/* On the keeper, for each new map. */
void vitals_note_map(struct cluster *cluster, const struct cluster_map *map);

#endif
