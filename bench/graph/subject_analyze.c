/* pith's analyses. Rows are copied while the clock runs, and matched with nodes afterwards. */
#include "bench/graph/subject.h"
#include "runtime/clock.h"
#include "store/base/bytes.h"

enum {
    FEW_PASSES = 2
};

struct kept_row {
    pith_bytes id;
    pith_scalar value;
};

struct analysis {
    bool has_labels; /* its values are ids */
    struct arena arena;
    struct kept_row *rows;
    size_t count;
    size_t node_count;
    uint64_t first_rows_ns;
};

static const pith_request pagerank = {PITH_ANALYZE, .analyze = {PITH_PAGERANK, .has_damping = true,
                                                                .damping = TASK_DAMPING,
                                                                .tolerance = TASK_TOLERANCE}};

pith_status subject_rank_quietly(pith_db *db)
{
    pith_request request = pagerank;
    request.analyze.output = PITH_OUTPUT_SUMMARY;
    return subject_ask(db, &request, NULL, NULL);
}

static pith_status keep_rows(void *context, const pith_rows *rows)
{
    struct analysis *analysis = context;
    if (analysis->count == 0) {
        analysis->first_rows_ns = clock_now_ns();
    }
    for (size_t i = 0; i < rows->count; i++) {
        const pith_node_value *row = &rows->values[i];
        if (analysis->count == analysis->node_count || !row->has_value ||
            row->value.type != (analysis->has_labels ? PITH_STRING : PITH_FLOAT)) {
            return status_new(STATUS_INTERNAL, "an unexpected row for \"%.*s\"",
                              BYTES_SHOWN(row->id));
        }
        struct kept_row *kept = &analysis->rows[analysis->count++];
        kept->value = row->value.scalar;
        TRY(bytes_copy(&analysis->arena, row->id, &kept->id));
        if (analysis->has_labels) {
            TRY(bytes_copy(&analysis->arena, row->value.scalar.bytes, &kept->value.bytes));
        }
    }
    return STATUS_OK;
}

static pith_status place_values(const struct roster *roster, const struct analysis *analysis,
                                double *values)
{
    if (analysis->count != analysis->node_count) {
        return status_new(STATUS_INTERNAL, "%zu rows for %zu nodes", analysis->count,
                          analysis->node_count);
    }
    for (size_t i = 0; i < analysis->count; i++) {
        const struct kept_row *row = &analysis->rows[i];
        uint32_t node;
        uint32_t label = 0;
        TRY(roster_find(roster, row->id, &node));
        TRY(analysis->has_labels ? roster_find(roster, row->value.bytes, &label) : STATUS_OK);
        values[node] = analysis->has_labels ? label : row->value.real;
    }
    return STATUS_OK;
}

static pith_status time_analysis(const struct subject *subject, const pith_request *request,
                                 struct outcome *outcome)
{
    struct analysis analysis = {.has_labels = request->analyze.algorithm == PITH_WCC,
                                .node_count = subject->roster->ids.strings.count};
    analysis.rows = arena_array(&analysis.arena, analysis.node_count, sizeof(*analysis.rows));
    uint64_t start_ns = clock_now_ns();
    pith_status status = analysis.rows != NULL
                             ? subject_ask(subject->db, request, keep_rows, &analysis)
                             : status_no_memory();
    if (status == STATUS_OK) {
        outcome->with_rows_ns = (double)(clock_now_ns() - start_ns);
        outcome->elapsed_ns = (double)(analysis.first_rows_ns - start_ns);
        status = place_values(subject->roster, &analysis, outcome->values);
    }
    arena_free(&analysis.arena);
    return status;
}

static pith_status time_pass(const struct subject *subject, struct outcome *outcome)
{
    pith_request request = pagerank;
    request.analyze.tolerance = 0;
    request.analyze.has_iterations = true;
    request.analyze.iterations = FEW_PASSES;
    /* The first is not counted: what only it pays for would shorten the difference. */
    TRY(time_analysis(subject, &request, outcome));
    TRY(time_analysis(subject, &request, outcome));
    double few_ns = outcome->elapsed_ns;
    request.analyze.iterations = TASK_PASSES;
    TRY(time_analysis(subject, &request, outcome));
    outcome->elapsed_ns = (outcome->elapsed_ns - few_ns) / (TASK_PASSES - FEW_PASSES);
    outcome->with_rows_ns = 0;
    return STATUS_OK;
}

pith_status subject_analyze(const struct subject *subject, const struct task *task,
                            struct outcome *outcome)
{
    static const pith_request components = {PITH_ANALYZE, .analyze = {.algorithm = PITH_WCC}};
    if (task->kind == TASK_PASS) {
        return time_pass(subject, outcome);
    }
    return time_analysis(subject, task->kind == TASK_PAGERANK ? &pagerank : &components, outcome);
}
