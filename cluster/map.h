/* The map of a cluster: its members, where each shard's replicas are, and who orders the writes.
 * It is one value in etcd, and changes only by a transaction that names the revision before.
 *
 * 1. A replica that is in sync has every committed group of writes that touched its shard. Each
 *    shard has at least one. Only the primary adds to them.
 * 2. A sequence number is an epoch above a count, so no two groups ever have the same.
 * 3. The epoch rises whenever the primary changes, or gives up a group that it had sent out. An
 *    epoch is settled once its primary has recorded where the one before it ended.
 * 4. Of the groups of the epochs before the settled one, those in a gap were given up, and the rest
 *    are committed.
 */
#ifndef PITH_CLUSTER_MAP_H
#define PITH_CLUSTER_MAP_H

#include "rpc/address.h"
#include "store/base/wire.h"

enum {
    MAP_MAX_REPLICAS = 7,
    MAP_MAX_COPIES = 2 * MAP_MAX_REPLICAS, /* with those that are coming and going */
    MAP_MAX_MEMBERS = 1024,
    EPOCH_SHIFT = 40,
};

#define NO_MEMBER 0

static inline uint64_t epoch_of(uint64_t sequence)
{
    return sequence >> EPOCH_SHIFT;
}

/* No group has this number. It is the moment at which the epoch began. */
static inline uint64_t epoch_start(uint64_t epoch)
{
    return epoch << EPOCH_SHIFT;
}

struct member {
    uint64_t id;
    bool is_draining;
    char address[ADDRESS_TEXT_BYTES];
};

struct copy {
    uint64_t member;
    bool is_in_sync;
    bool is_leaving; /* it is dropped once enough others are in sync */
};

struct copies {
    size_t count;
    struct copy items[MAP_MAX_COPIES];
};

/* The sequence numbers between the two, which are not in it. */
struct gap {
    uint64_t after;
    uint64_t before;
};

struct cluster_map {
    int64_t revision; /* etcd's, and not stored; 0 for a map that is not there yet */
    uint64_t id;      /* random, and never 0 */
    uint32_t shard_count;
    uint32_t replica_count;
    uint32_t least_copies; /* on how many disks a write must be before it is answered */
    uint64_t epoch;
    uint64_t settled_epoch;
    uint64_t primary; /* had shard 0 in sync when it was named; or NO_MEMBER */
    uint64_t primary_session;
    VECTOR(struct gap) gaps;
    VECTOR(struct member) members; /* in the order that they joined */
    VECTOR(uint64_t) removed;      /* members that may not come back */
    struct copies *shards;
};

/* A server that holds a lease. Its session is new with each lease, and ends with it. */
struct attendee {
    uint64_t id;
    uint64_t session;
    char address[ADDRESS_TEXT_BYTES];
};

typedef VECTOR(struct attendee) roster;

/* Each of these three fills in a map that the caller frees, even after a failure. */
MUST_CHECK pith_status map_create(uint32_t shard_count, struct cluster_map *map);
MUST_CHECK pith_status map_copy(const struct cluster_map *map, struct cluster_map *copy);
/* Errors: DATA_LOSS, or FAILED_PRECONDITION for a newer format. */
MUST_CHECK pith_status map_decode(pith_bytes bytes, int64_t revision, struct cluster_map *map);
MUST_CHECK pith_status map_encode(const struct cluster_map *map, byte_buffer *bytes);
/* It leaves the map zeroed. */
void map_free(struct cluster_map *map);

/* Each is NULL if there is none. */
struct member *map_find_member(const struct cluster_map *map, uint64_t id);
struct copy *map_find_copy(const struct cluster_map *map, uint32_t shard, uint64_t member);
const struct attendee *roster_find(const roster *attendees, uint64_t id);

bool map_was_removed(const struct cluster_map *map, uint64_t id);
bool map_is_in_sync(const struct cluster_map *map, uint32_t shard, uint64_t member);
size_t map_count_in_sync(const struct cluster_map *map, uint32_t shard);
size_t map_count_copies(const struct cluster_map *map, uint64_t member);

/* Takes a member out for good, with its copies. */
MUST_CHECK pith_status map_remove_member(struct cluster_map *map, uint64_t id);

/* Whether the primary's session has not ended. */
bool map_primary_attends(const struct cluster_map *map, const roster *attendees);

/* What `least_copies` should be, once every shard has that many in sync. */
static inline uint32_t map_wanted_least_copies(const struct cluster_map *map)
{
    return map->replica_count >= 3 ? 2 : 1;
}

bool gaps_contain(const struct gap *gaps, size_t count, uint64_t sequence);

#endif
