/* What pith-bench and a peer's program send each other, in this machine's byte order: the edges
 * without their types and then tasks one way, and an outcome for each task the other way. */
#ifndef PITH_BENCH_GRAPH_EXCHANGE_H
#define PITH_BENCH_GRAPH_EXCHANGE_H

#include <stdio.h>

#include "bench/graph/task.h"
#include "runtime/arena.h"

MUST_CHECK pith_status exchange_write_edges(FILE *stream, const struct edge_list *edges);
MUST_CHECK pith_status exchange_read_edges(FILE *stream, struct arena *arena,
                                           struct edge_list *edges);

MUST_CHECK pith_status exchange_write_task(FILE *stream, const struct task *task);
MUST_CHECK pith_status exchange_read_task(FILE *stream, struct arena *arena, struct task *task);

MUST_CHECK pith_status exchange_write_outcome(FILE *stream, const struct task *task,
                                              size_t node_count, const struct outcome *outcome);
MUST_CHECK pith_status exchange_read_outcome(FILE *stream, const struct task *task,
                                             size_t node_count, struct outcome *outcome);

#endif
