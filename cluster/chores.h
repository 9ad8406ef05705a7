/* Compacting, verifying and setting rates, which every member does for its own replicas. */
#ifndef PITH_CLUSTER_CHORES_H
#define PITH_CLUSTER_CHORES_H

#include "cluster/messages.h"

/* Fits struct cluster_ports. A verification also compares the replicas with one another. */
MUST_CHECK pith_status chores_run(void *context, const pith_request *request,
                                  const struct pace *pace);

/* Answers MESSAGE_CHORE. */
MUST_CHECK pith_status chores_do(struct cluster *cluster, const struct peer_request *request,
                                 byte_buffer *answer);

#endif
