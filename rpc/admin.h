/* Operating a cluster: the requests of pith.v1.ClusterService, and their one kind of result. */
#ifndef PITH_RPC_ADMIN_H
#define PITH_RPC_ADMIN_H

#include "runtime/arena.h"
#include "runtime/pace.h"
#include "store/pith.h"

/* Each is followed by the fields of a request that it reads. */
enum admin_op {
    ADMIN_STATUS,
    ADMIN_INIT,   /* shards, replicas */
    ADMIN_DRAIN,  /* member, cancel */
    ADMIN_REMOVE, /* member */
    ADMIN_REBALANCE,
    ADMIN_SET_REPLICAS, /* replicas */
};

/* Each changes the plan and gives the status at once. The data moves afterwards. */
struct admin_request {
    enum admin_op op;
    uint32_t shards; /* for these two, 0 is the default */
    uint32_t replicas;
    pith_bytes member; /* an id or an address */
    bool cancel;
};

struct member_status {
    pith_bytes id; /* 16 hexadecimal digits */
    pith_bytes address;
    bool is_live; /* it holds a lease, and it answered */
    bool is_draining;
    uint32_t replicas; /* how many it has, or is being given */
    /* These are 0 unless it is live. The counters start from 0 when it starts. */
    uint64_t memory_budget_bytes;
    uint64_t memory_bytes;
    uint64_t repairs;       /* a counter of the shards that it has copied from others */
    uint64_t repair_bytes;  /* a counter */
    uint64_t repair_millis; /* a counter */
};

struct replica_status {
    pith_bytes member; /* an id */
    bool is_in_sync;
    bool is_leaving;
    bool has_info; /* its member is live */
    pith_shard_info info;
};

struct shard_status {
    uint32_t shard;
    struct replica_status *replicas;
    size_t replica_count;
};

/* Before `init` there are no shards, and the members are the servers that are waiting. */
struct cluster_status {
    pith_bytes name;
    bool is_initialized;
    bool is_healthy;        /* every shard has all its replicas in sync, on live members */
    uint32_t moves;         /* replicas that are coming or going */
    uint32_t replicas;      /* that each shard should have */
    pith_bytes coordinator; /* these two are ids, or empty */
    pith_bytes primary;
    uint64_t epoch;
    struct member_status *members;
    size_t member_count;
    struct shard_status *shards;
    size_t shard_count;
};

struct admin_service {
    /* It may wait some seconds, so not on an RPC thread. Several may run at once. The status lives
     * in the arena. */
    pith_status (*run)(void *context, const struct admin_request *request, const struct pace *pace,
                       struct arena *arena, struct cluster_status *status);
    void *context;
};

#endif
