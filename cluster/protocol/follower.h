/* A member's side of replication: which orders it obeys, and which reads it may answer. The data
 * is behind `struct storage`, so the simulation runs this same code.
 *
 * 1. It obeys nothing from an epoch before the latest that it has heard of. It starts from the
 *    epoch of a map that was read after the process began, so a restart forgets no fence.
 * 2. It has at most one open group: applied in memory, or also logged. All earlier ones that it
 *    holds are committed.
 * 3. A shipment is taken only at the position that it names, so a replica never skips a group.
 * 4. Once it has admitted a read, it opens no group that the read could see.
 */
#ifndef PITH_CLUSTER_PROTOCOL_FOLLOWER_H
#define PITH_CLUSTER_PROTOCOL_FOLLOWER_H

#include <pthread.h>

#include "cluster/protocol/orders.h"

/* One call at a time. After `apply` or `prepare` has failed, `undo` follows. */
struct storage {
    pith_status (*apply)(void *context, const struct order *order, byte_buffer *answer);
    pith_status (*prepare)(void *context, const struct order *order);
    pith_status (*commit)(void *context); /* durable by the next `prepare` or `replace` */
    pith_status (*undo)(void *context);   /* durable when it returns */
    /* For ORDER_ADOPT and ORDER_DROP. All or nothing, and durable. */
    pith_status (*replace)(void *context, const struct order *order);
    void *context;
};

struct holding {
    uint64_t position;   /* without the open group */
    uint64_t valid_from; /* it cannot show the moments before this */
    bool is_open;        /* the open group touches it */
    bool is_catching_up;
};

struct follower {
    struct storage storage;
    uint32_t shard_count;

    pthread_mutex_t lock; /* for changing what follows, and for other threads to read it */
    uint64_t epoch;
    uint64_t committed;
    uint64_t last_opened;
    uint64_t last_read;
    struct holding *holdings;
    uint64_t nodes;
    uint64_t edges;

    struct {
        uint64_t sequence; /* 0 if there is none */
        bool is_logged;
        bool brings_files;
        uint64_t nodes;
        uint64_t edges;
        uint64_t *touched; /* with room for every shard */
        size_t touched_count;
    } open;
};

/* What the storage holds when the process starts. */
struct stored {
    uint64_t committed;
    const uint64_t *positions; /* these three are without the pending group */
    uint64_t nodes;
    uint64_t edges;
    /* The last group, if it may not be committed, or NULL. Its shipments need only their shards. */
    const struct order *pending;
};

/* Close it even after a failure. */
MUST_CHECK pith_status follower_open(struct follower *follower, struct storage storage,
                                     const struct cluster_map *map, const struct stored *stored);
void follower_close(struct follower *follower);

/* One order at a time, and any but ORDER_FETCH. Errors: UNAVAILABLE for one that it refuses. */
MUST_CHECK pith_status follower_obey(struct follower *follower, const struct order *order,
                                     byte_buffer *answer);

/* Any thread. Whether the replica shows exactly the groups up to `sequence`, given the shard's head
 * at that moment. If so, `pin` is called before anything can change, and decides. */
bool follower_admit_read(struct follower *follower, uint32_t shard, uint64_t sequence,
                         uint64_t head, bool (*pin)(void *context), void *context);

#endif
