/* The metrics that are read when they are asked for. None waits for an actor, another server or
 * etcd, so they can be had however bad things are. */
#ifndef PITH_MONITOR_METRICS_H
#define PITH_MONITOR_METRICS_H

#include "cluster/cluster.h"
#include "monitor/exposition.h"

void metrics_expose_process(struct exposition *page);
void metrics_expose_database(pith_db *db, struct exposition *page);
void metrics_expose_cluster(struct cluster *cluster, struct exposition *page);

#endif
