/* What the parts of a cluster's server share. Private to cluster/.
 *
 * Each part has a file of its name. The threads are:
 *   keeper     follows etcd's news, and is the clock of everything that waits
 *   steward    changes the map, for the coordinator and for the primary
 *   forwarder  sends this server's writes to the primary
 *   sequencer  on the primary, turns writes into groups
 *   follower   obeys the primary's orders (following.c)
 * and pools for copying files.
 */
#ifndef PITH_CLUSTER_STATE_H
#define PITH_CLUSTER_STATE_H

#include "cluster/cluster.h"
#include "cluster/protocol/follower.h"
#include "cluster/registry.h"
#include "store/query/database.h"

#define MS_NS UINT64_C(1000000)

/* How long a request waits for there to be a primary, beyond the length of a lease. */
#define TAKEOVER_NS (5000 * MS_NS)

enum worker {
    WORKER_FOLLOWER,
    WORKER_FETCHER, /* copies shards for repairs, one at a time */
    WORKER_STAGER,  /* offers shards, and fetches imports */
    WORKER_READER,  /* gives out pieces of files */
    WORKER_COUNT,
};

struct cluster {
    struct cluster_options options;
    pith_db *db;
    uint64_t member;
    struct peers *peers;
    _Atomic(struct registry *) registry; /* NULL until the server listens */
    struct pool *workers[WORKER_COUNT];
    int refusal_descriptor;
    atomic_uint_fast64_t overdue_ns; /* 0 until cluster_begin_stop */
    atomic_bool is_overdue;          /* the keeper sets it then */
    atomic_bool is_stopping;

    /* The cluster's id, as soon as the directory or etcd gives it. A stream that is refused costs
     * its peer a new connection, so this does not wait for `id`. */
    atomic_uint_fast64_t known_id;

    /* Once the directory has joined a cluster that etcd knows. `id` is set last. */
    atomic_uint_fast64_t id;
    uint32_t shard_count;
    struct follower follower;

    /* For vitals.c. */
    atomic_uint_fast64_t groups_sent;
    atomic_uint_fast64_t group_wait_ns;
    atomic_uint_fast64_t behind_since_ns[PITH_MAX_SHARDS];

    struct keeper *keeper;
    struct steward *steward;
    struct leading *leading;
    struct moments *moments;
    struct loads *loads;
    struct boards *boards;
    struct forwarder *forwarder;
    struct sequencer *sequencer;
    struct copying *copying;
    struct congestion *congestion;
    struct own_orders *own_orders;
};

/* Any thread. The latest, which the caller releases.
 * Errors: UNAVAILABLE unless this server holds a lease. */
MUST_CHECK pith_status cluster_outlook(struct cluster *cluster, struct outlook **outlook);

/* The same, of a cluster that this server has joined. It may wait a moment for that.
 * Errors: also FAILED_PRECONDITION before `pith cluster init`. */
MUST_CHECK pith_status cluster_joined_outlook(struct cluster *cluster, struct outlook **outlook);

/* A member that answers pings but not orders, as with a disk that hangs, is left out after this. */
static inline uint64_t cluster_order_patience_ns(const struct cluster *cluster)
{
    unsigned patience_ms = cluster->options.order_patience_ms;
    return (patience_ms != 0 ? patience_ms : 20000) * MS_NS;
}

static inline uint64_t cluster_patience_ns(const struct cluster *cluster)
{
    return (uint64_t)cluster->options.lease_s * 1000 * MS_NS + TAKEOVER_NS;
}

#endif
