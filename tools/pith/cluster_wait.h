/* Waiting for a cluster's data to follow a change of its plan. */
#ifndef PITH_TOOLS_CLUSTER_WAIT_H
#define PITH_TOOLS_CLUSTER_WAIT_H

#include "rpc/admin.h"
#include "rpc/client.h"

/* `cluster` starts as the answer to `request`, and ends as the first status in which that is done,
 * in `arena`. The deadline is on clock_now_ns, in milliseconds, or 0. It catches SIGINT and
 * SIGTERM. Errors: CANCELLED, DEADLINE_EXCEEDED, a lasting UNAVAILABLE, ABORTED for a cancelled
 * drain. */
MUST_CHECK pith_status cluster_wait(struct client *client, const struct admin_request *request,
                                    uint64_t deadline_ms, struct arena *arena,
                                    struct cluster_status *cluster);

#endif
