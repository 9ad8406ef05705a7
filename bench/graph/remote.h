/* Has a peer's program do some tasks, all in one process so that it loads the graph once. */
#ifndef PITH_BENCH_GRAPH_REMOTE_H
#define PITH_BENCH_GRAPH_REMOTE_H

#include "bench/graph/task.h"
#include "bench/peer.h"

struct remote_job {
    const struct task *task;
    struct outcome *outcome;
};

MUST_CHECK pith_status remote_run(struct peer *peer, const struct edge_list *edges,
                                  const struct remote_job *jobs, size_t count, size_t runs);

#endif
