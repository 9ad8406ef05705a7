/* The thread that passes on etcd's news, and wakes whatever waits for time to pass. */
#ifndef PITH_CLUSTER_KEEPER_H
#define PITH_CLUSTER_KEEPER_H

#include "cluster/state.h"

MUST_CHECK pith_status keeper_start(struct cluster *cluster);
/* It leaves the keeper for the caller to free. */
void keeper_stop(struct cluster *cluster);

/* Any thread. */
void keeper_wake(struct cluster *cluster);

/* Waits for its next round, which is some milliseconds at most. On a fiber, or any other thread. */
void keeper_nap(struct cluster *cluster);

#endif
