#include "bench/graph/table.h"

#include <inttypes.h>
#include <math.h>

#include "bench/report.h"

static void print_heading(struct graph_table *table)
{
    if (!table->has_heading) {
        printf("%-11s %-25s %12s %7s %10s  %s\n", "workload", "system or figure", "ms or value",
               "queries", "rows", "answers");
    }
    table->has_heading = true;
}

pith_status graph_table_time(struct graph_table *table, const char *system, const struct task *task,
                             const struct outcome *outcome, double distance)
{
    size_t queries = task_has_values(task) ? 1 : task->count;
    if (table->json) {
        printf("{\"workload\":\"%s\",\"system\":\"%s\",\"elapsed_ns\":%.0f,\"queries\":%zu,"
               "\"rows\":%" PRIu64 ",",
               table->workload, system, outcome->elapsed_ns, queries, outcome->tally.rows);
    } else {
        print_heading(table);
        printf("%-11s %-25s %12.3f %7zu %10" PRIu64 "  ", table->workload, system,
               outcome->elapsed_ns / 1e6, queries, outcome->tally.rows);
    }
    if (!task_has_ranks(task)) {
        printf(table->json ? "\"digest\":\"%016" PRIx64 "\"}\n" : "%016" PRIx64 "\n",
               outcome->tally.digest);
    } else if (isfinite(distance)) {
        printf(table->json ? "\"distance\":%.2g}\n" : "%.2g from pith's\n", distance);
    } else {
        printf("%s\n", table->json ? "\"distance\":null}" : "not numbers");
    }
    return report_flush();
}

pith_status graph_table_figure(struct graph_table *table, const char *name, double value,
                               struct goal goal)
{
    bool has_goal = goal.least > 0 || goal.most > 0;
    double bound = goal.least > 0 ? goal.least : goal.most;
    bool is_met = goal.least > 0 ? value >= bound : value > 0 && value <= bound;
    int decimals = value == floor(value) ? 0 : 3;
    if (table->json) {
        printf("{\"workload\":\"%s\",\"figure\":\"%s\",\"value\":%.*f", table->workload, name,
               decimals, value);
        if (has_goal) {
            printf(",\"%s\":%g,\"met\":%s", goal.least > 0 ? "least" : "most", bound,
                   is_met ? "true" : "false");
        }
        printf("}\n");
    } else {
        print_heading(table);
        printf("%-11s   %-23s %12.*f", table->workload, name, decimals, value);
        if (has_goal) {
            printf("  at %s %g: %s", goal.least > 0 ? "least" : "most", bound,
                   is_met ? "met" : "MISSED");
        }
        printf("\n");
    }
    return report_flush();
}
