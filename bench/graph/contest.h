/* The workloads in which pith is timed beside the peers, and the goals for their ratios. */
#ifndef PITH_BENCH_GRAPH_CONTEST_H
#define PITH_BENCH_GRAPH_CONTEST_H

#include "bench/graph/csr.h"
#include "bench/graph/subject.h"
#include "bench/graph/table.h"

enum {
    CONTESTS = 11
};

struct contest {
    const char *name;
    enum task_kind kind;
    uint32_t queries;
    bool is_concurrent; /* all in flight at once, and also as a batch; always so many */
    bool has_igraph;
    struct goal igraph_to_pith; /* ratios of times */
    struct goal pith_to_csr;
    struct goal pith_to_serial;
};

extern const struct contest contests[CONTESTS];

struct contestants {
    const struct roster *roster;
    struct csr *csr;              /* optional */
    const struct outcome *igraph; /* optional: what it has already given */
    size_t runs;
};

/* Prints the times, and then their ratios. Errors: INTERNAL if any answers differ. */
MUST_CHECK pith_status contest_run(const struct contest *contest, const struct task *task,
                                   struct contestants contestants, struct graph_table *table);

#endif
