/* PageRank on a database that is larger than its memory budget. */
#ifndef PITH_BENCH_GRAPH_BUDGET_H
#define PITH_BENCH_GRAPH_BUDGET_H

#include "bench/graph/roster.h"
#include "bench/graph/table.h"

struct budget_trial {
    const char *directory;
    uint32_t cores;
    uint64_t memory_bytes; /* 0 is half the database's size, or the least budget if that is more */
    /* Set by budget_time: */
    uint64_t disk_bytes;
    double elapsed_ns;
    double page_reads;
    uint64_t peak_bytes;
};

/* Each run opens the database anew, and reads all that it needs from disk. Call it before the
 * process holds anything else, because the peak is that of the whole process. */
MUST_CHECK pith_status budget_time(struct budget_trial *trial, size_t runs);

/* Ranks once more under the budget and once in the roster's database, and prints the figures.
 * Errors: INTERNAL if the ranks differ. */
MUST_CHECK pith_status budget_report(const struct budget_trial *trial, const struct roster *roster,
                                     struct graph_table *table);

#endif
