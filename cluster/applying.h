/* Has one replica of each shard work out the effects of a group's changes, and gathers them. */
#ifndef PITH_CLUSTER_APPLYING_H
#define PITH_CLUSTER_APPLYING_H

#include "cluster/messages.h"

struct application {
    uint64_t applier; /* NO_MEMBER until the group has a change for the shard */
    byte_buffer effects;
};

struct applying {
    struct cluster *cluster;
    struct order order; /* the start of each ORDER_APPLY */
    struct application shards[PITH_MAX_SHARDS];
};

/* Answers SHARD_APPLY calls, which are in the order of their shards. */
void applying_exchange(struct applying *applying, struct shard_call *calls, size_t count,
                       struct arena *scratch);

/* Makes ready for the next group. */
void applying_clear(struct applying *applying);

#endif
