/* Gets of random nodes on a schedule, at rest and while PageRank runs again and again. */
#ifndef PITH_BENCH_GRAPH_LATENCY_H
#define PITH_BENCH_GRAPH_LATENCY_H

#include "bench/graph/roster.h"
#include "bench/graph/table.h"

struct latency_trial {
    uint64_t gets;
    uint64_t rate; /* a second */
};

/* Errors: INTERNAL if a get gives anything but its node. */
MUST_CHECK pith_status latency_report(struct latency_trial trial, const struct roster *roster,
                                      uint64_t seed, size_t runs, struct graph_table *table);

#endif
