/* Runs the follower (cluster/protocol/follower.h) on this server's real storage. */
#ifndef PITH_CLUSTER_FOLLOWING_H
#define PITH_CLUSTER_FOLLOWING_H

#include "cluster/messages.h"

/* Once the directory has joined the cluster. It can be tried again. */
MUST_CHECK pith_status following_start(struct cluster *cluster, const struct cluster_map *map);

/* Answers MESSAGE_ORDER. An ORDER_APPLY's changes are a SHARD_APPLY call for each shipment, and its
 * answer is their replies. */
MUST_CHECK pith_status following_obey(struct cluster *cluster, const struct peer_request *request,
                                      byte_buffer *answer);

/* Any thread. A version that shows the shard at that moment, given its head then; or NULL. With a
 * generation other than 0, only that version will do. The caller releases it. */
struct version *following_admit(struct cluster *cluster, uint32_t shard, uint64_t sequence,
                                uint64_t head, uint64_t generation);

#endif
