#include "bench/graph/task.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>

#include "bench/median.h"
#include "runtime/memory.h"

/* Ranks that have stopped within the tolerance may each be six times as far from the true ones. */
static const double most_distance = 20 * TASK_TOLERANCE;

/* Names each component after its first node, whatever the system called it. */
static pith_status tally_components(size_t node_count, struct outcome *outcome)
{
    size_t *names = memory_zeroed(node_count, sizeof(*names));
    if (names == NULL) {
        return status_no_memory();
    }
    size_t node = 0;
    for (; node < node_count; node++) {
        double label = outcome->values[node];
        if (!(label >= 0 && label < (double)node_count)) {
            break;
        }
        size_t *name = &names[(size_t)label];
        if (*name == 0) {
            *name = node + 1;
            outcome->tally.rows++;
        }
        outcome->tally.digest += task_mix(node, *name);
    }
    memory_free(names);
    return node == node_count ? STATUS_OK : status_new(STATUS_INTERNAL, "a node has no component");
}

static pith_status run_once(const struct task *task, struct graph_system system,
                            struct outcome *outcome)
{
    if (task_has_values(task)) {
        outcome->values = memory_array(system.node_count, sizeof(*outcome->values));
        if (outcome->values == NULL) {
            return status_no_memory();
        }
        for (size_t node = 0; node < system.node_count; node++) {
            outcome->values[node] = NAN;
        }
    }
    TRY(system.run(system.context, task, outcome));
    if (task_has_ranks(task)) {
        outcome->tally.rows = system.node_count;
    }
    return task->kind == TASK_COMPONENTS ? tally_components(system.node_count, outcome) : STATUS_OK;
}

pith_status task_run(const struct task *task, struct graph_system system, size_t runs,
                     struct outcome *outcome)
{
    assert(runs >= 1 && runs <= TASK_MOST_RUNS);
    TRY(run_once(task, system, outcome));
    double elapsed_ns[TASK_MOST_RUNS] = {outcome->elapsed_ns};
    double with_rows_ns[TASK_MOST_RUNS] = {outcome->with_rows_ns};
    for (size_t run = 1; run < runs; run++) {
        struct outcome again = {0};
        pith_status status = run_once(task, system, &again);
        if (status == STATUS_OK) {
            status = task_compare(task, system.node_count, outcome, &again);
        }
        memory_free(again.values);
        TRY(status_prefix(status, "run %zu", run + 1));
        elapsed_ns[run] = again.elapsed_ns;
        with_rows_ns[run] = again.with_rows_ns;
    }
    outcome->elapsed_ns = median(elapsed_ns, runs);
    outcome->with_rows_ns = median(with_rows_ns, runs);
    return STATUS_OK;
}

double task_distance(const struct task *task, size_t node_count, const struct outcome *first,
                     const struct outcome *second)
{
    double distance = 0;
    for (size_t node = 0; task_has_ranks(task) && node < node_count; node++) {
        distance += fabs(first->values[node] - second->values[node]);
    }
    return distance;
}

pith_status task_compare(const struct task *task, size_t node_count, const struct outcome *first,
                         const struct outcome *second)
{
    double distance = task_distance(task, node_count, first, second);
    if (!(distance <= most_distance)) {
        return status_new(STATUS_INTERNAL, "the answers differ: the ranks are %g apart", distance);
    }
    if (first->tally.rows != second->tally.rows || first->tally.digest != second->tally.digest) {
        return status_new(STATUS_INTERNAL, "the answers differ: %" PRIu64 " rows and %" PRIu64,
                          first->tally.rows, second->tally.rows);
    }
    return STATUS_OK;
}
