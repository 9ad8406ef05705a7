/* Prints the figures as they come, as a table or as JSON Lines. */
#ifndef PITH_BENCH_GRAPH_TABLE_H
#define PITH_BENCH_GRAPH_TABLE_H

#include "bench/graph/task.h"

struct graph_table {
    bool json;
    bool has_heading;
    const char *workload; /* of the lines that follow */
};

/* At most one of the bounds is set. */
struct goal {
    double least;
    double most;
};

/* `distance` is that of the ranks from pith's. */
MUST_CHECK pith_status graph_table_time(struct graph_table *table, const char *system,
                                        const struct task *task, const struct outcome *outcome,
                                        double distance);

MUST_CHECK pith_status graph_table_figure(struct graph_table *table, const char *name, double value,
                                          struct goal goal);

#endif
