/* Holds writes back while members are behind in compressing their logs, as a single server does. A
 * follower cannot wait for that itself, since it would seem to have hung. A minority that stays
 * behind is waited for only so long, and then falls out of sync. */
#ifndef PITH_CLUSTER_CONGESTION_H
#define PITH_CLUSTER_CONGESTION_H

#include "cluster/messages.h"

/* Free it with memory_free. */
MUST_CHECK pith_status congestion_create(struct congestion **congestion);

/* Answers MESSAGE_CONGESTION, and ends the answer to an ORDER_PREPARE: a byte if this server is
 * behind, and else nothing. */
MUST_CHECK pith_status congestion_tell(struct cluster *cluster, const struct peer_request *request,
                                       byte_buffer *answer);

/* Any thread, on the primary. */
void congestion_note(struct cluster *cluster, uint64_t member, bool is_behind);

/* Before a group. */
void congestion_wait(struct cluster *cluster);

#endif
