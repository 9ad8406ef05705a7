/* The thread that changes the map in etcd: for the primary, and while this server has won the
 * election, for the coordinator. */
#ifndef PITH_CLUSTER_STEWARD_H
#define PITH_CLUSTER_STEWARD_H

#include "cluster/state.h"

MUST_CHECK pith_status steward_start(struct cluster *cluster);
/* It leaves the steward for the caller to free. */
void steward_stop(struct cluster *cluster);

/* Any thread. */
void steward_wake(struct cluster *cluster);

#endif
