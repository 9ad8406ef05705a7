/* Which replica answers a call: the one with the shortest queue, unless the snapshot is tied to one
 * (see struct binding). Any thread. */
#ifndef PITH_CLUSTER_CHOICE_H
#define PITH_CLUSTER_CHOICE_H

#include "cluster/moments.h"

struct choice {
    uint64_t member;     /* NO_MEMBER if none is left to try */
    uint64_t generation; /* of the version that must answer, or 0 if any may */
    size_t place; /* of another member among the shard's copies; MAP_MAX_COPIES if it has none */
};

/* `tried` has a bit for each place that is not to be chosen. */
struct choice choice_make(struct tour *tour, const struct outlook *outlook,
                          const struct shard_call *call, unsigned tried, uint64_t now_ns);

/* Whether it is answered here, given that the other queues are at least this long. If so, the tour
 * has its local version, and any tie that it needs. */
bool choice_stays(struct tour *tour, const struct shard_call *call, uint64_t other_length);

/* The queue that the call finds at this server's replica. */
uint64_t choice_own_length(const struct cluster *cluster, const struct shard_call *call);

/* Ties the shard to this version if the call needs that. False if it is tied to another. */
bool choice_tie(struct tour *tour, const struct shard_call *call, uint64_t member,
                uint64_t generation);

#endif
