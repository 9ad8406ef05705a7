/* pith cluster: one request to change the plan, a wait for the data to follow, and the status. */
#ifndef PITH_TOOLS_CLUSTER_H
#define PITH_TOOLS_CLUSTER_H

#include "tools/pith/invocation.h"
#include "tools/pith/output.h"

MUST_CHECK pith_status cluster_init_run(struct invocation *invocation, struct output *output);
MUST_CHECK pith_status cluster_status_run(struct invocation *invocation, struct output *output);
MUST_CHECK pith_status cluster_drain_run(struct invocation *invocation, struct output *output);
MUST_CHECK pith_status cluster_remove_run(struct invocation *invocation, struct output *output);
MUST_CHECK pith_status cluster_rebalance_run(struct invocation *invocation, struct output *output);
MUST_CHECK pith_status cluster_set_replicas_run(struct invocation *invocation,
                                                struct output *output);

#endif
