/* PageRank by pulling, and weak components by union-find, over plain arrays. */
#include <math.h>

#include "bench/graph/csr.h"
#include "runtime/clock.h"

enum {
    MOST_ITERATIONS = 1000 /* the tolerance is reached in under 150 */
};

/* One iteration. Gives the sum of the changes. */
static double pull(const struct csr *csr, double *ranks, double *shares)
{
    double stranded = 0;
    for (size_t node = 0; node < csr->node_count; node++) {
        uint32_t degree = csr->out.offsets[node + 1] - csr->out.offsets[node];
        shares[node] = degree > 0 ? ranks[node] / degree : 0;
        stranded += degree > 0 ? 0 : ranks[node];
    }
    double base = (1 - TASK_DAMPING + TASK_DAMPING * stranded) / (double)csr->node_count;
    double change = 0;
    for (size_t node = 0; node < csr->node_count; node++) {
        double sum = 0;
        for (uint32_t at = csr->in.offsets[node]; at < csr->in.offsets[node + 1]; at++) {
            sum += shares[csr->in.neighbors[at]];
        }
        double rank = base + TASK_DAMPING * sum;
        change += fabs(rank - ranks[node]);
        ranks[node] = rank;
    }
    return change;
}

static pith_status rank(const struct csr *csr, bool is_pass, struct arena *scratch,
                        struct outcome *outcome)
{
    double *shares = arena_array(scratch, csr->node_count, sizeof(*shares));
    if (shares == NULL) {
        return status_no_memory();
    }
    for (size_t node = 0; node < csr->node_count; node++) {
        outcome->values[node] = 1 / (double)csr->node_count;
        shares[node] = 0;
    }
    uint64_t start_ns = clock_now_ns();
    for (int i = 0; i < (is_pass ? TASK_PASSES : MOST_ITERATIONS); i++) {
        if (pull(csr, outcome->values, shares) < TASK_TOLERANCE && !is_pass) {
            break;
        }
    }
    outcome->elapsed_ns = (double)(clock_now_ns() - start_ns) / (is_pass ? TASK_PASSES : 1);
    return STATUS_OK;
}

/* Halves the path on the way. */
static uint32_t find_root(uint32_t *parents, uint32_t node)
{
    while (parents[node] != node) {
        parents[node] = parents[parents[node]];
        node = parents[node];
    }
    return node;
}

static pith_status find_components(const struct csr *csr, struct arena *scratch,
                                   struct outcome *outcome)
{
    uint32_t *parents = arena_array(scratch, csr->node_count, sizeof(*parents));
    if (parents == NULL) {
        return status_no_memory();
    }
    uint64_t start_ns = clock_now_ns();
    for (uint32_t node = 0; node < csr->node_count; node++) {
        parents[node] = node;
    }
    for (uint32_t node = 0; node < csr->node_count; node++) {
        uint32_t root = find_root(parents, node);
        for (uint32_t at = csr->out.offsets[node]; at < csr->out.offsets[node + 1]; at++) {
            uint32_t other = find_root(parents, csr->out.neighbors[at]);
            if (other < root) {
                parents[root] = other;
                root = other;
            } else if (other > root) {
                parents[other] = root;
            }
        }
    }
    for (uint32_t node = 0; node < csr->node_count; node++) {
        outcome->values[node] = find_root(parents, node);
    }
    outcome->elapsed_ns = (double)(clock_now_ns() - start_ns);
    return STATUS_OK;
}

pith_status csr_analyze(const struct csr *csr, const struct task *task, struct arena *scratch,
                        struct outcome *outcome)
{
    return task->kind == TASK_COMPONENTS ? find_components(csr, scratch, outcome)
                                         : rank(csr, task->kind == TASK_PASS, scratch, outcome);
}
