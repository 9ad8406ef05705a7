/* How the members and their replicas are doing, as each says itself. */
#ifndef PITH_CLUSTER_STANDING_H
#define PITH_CLUSTER_STANDING_H

#include "cluster/messages.h"

/* Answers MESSAGE_STANDING. */
MUST_CHECK pith_status standing_give(struct cluster *cluster, const struct peer_request *request,
                                     byte_buffer *answer);

/* On a fiber, or a thread that is no actor. The status lives in the arena. */
MUST_CHECK pith_status standing_gather(struct cluster *cluster, const struct pace *pace,
                                       struct arena *arena, struct cluster_status *status);

/* Fits struct cluster_ports. A shard's queues and counters are those of all its replicas together.
 * The rest is of the first. */
MUST_CHECK pith_status standing_describe_shards(void *context, const struct pace *pace,
                                                pith_shard_info *shards, uint32_t count);

#endif
