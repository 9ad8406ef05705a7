/* The plain peer: compressed sparse rows in both directions, and loops over them on one thread. */
#ifndef PITH_BENCH_GRAPH_CSR_H
#define PITH_BENCH_GRAPH_CSR_H

#include "bench/graph/task.h"
#include "runtime/arena.h"

/* A node's list is from its offset up to the next node's. */
struct csr_side {
    uint32_t *offsets;
    uint32_t *neighbors;
    uint16_t *types; /* NULL if there is only one */
};

struct csr {
    size_t node_count;
    const uint64_t *id_hashes; /* the edge list's */
    struct csr_side out;
    struct csr_side in;
};

/* Each list is in ascending order. */
MUST_CHECK pith_status csr_build(const struct edge_list *edges, struct arena *arena,
                                 struct csr *csr);

struct graph_system csr_system(struct csr *csr);

/* The system's two halves: for the tasks that have questions, and for those that have values. */
MUST_CHECK pith_status csr_search(const struct csr *csr, const struct task *task,
                                  struct arena *scratch, struct outcome *outcome);
MUST_CHECK pith_status csr_analyze(const struct csr *csr, const struct task *task,
                                   struct arena *scratch, struct outcome *outcome);

#endif
