/* PITH_ANALYZE: checks the options, runs the program, and answers. */
#include "store/analyze/algorithms.h"
#include "store/write/writer.h"

enum option {
    SOURCE = 1,
    DIRECTION = 2,
    WEIGHT = 4,
    DAMPING = 8,
    ITERATIONS = 16,
    TOLERANCE = 32,
    START_FROM = 64,
    PROGRAM = 128,
    RANKING = DAMPING | ITERATIONS | TOLERANCE | START_FROM,
};

static const char *const option_names[] = {
    "source",    "direction",           "weight",  "damping", "iterations",
    "tolerance", "ranks to start from", "program",
};

static pith_status run_own_program(pith_graph *graph)
{
    const pith_program *program = graph->request->program;
    TRY(program->run(graph, program->context));
    return graph_check_values(graph, program->result);
}

static const struct algorithm_entry {
    const char *name;
    algorithm *run;
    pith_result result;
    unsigned options;
} algorithms[] = {
    [PITH_BFS] = {"bfs", analyze_distances, PITH_RESULT_INT, SOURCE | DIRECTION},
    [PITH_SSSP] = {"sssp", analyze_distances, PITH_RESULT_FLOAT, SOURCE | DIRECTION | WEIGHT},
    [PITH_PAGERANK] = {"pagerank", analyze_ranks, PITH_RESULT_FLOAT, RANKING},
    [PITH_RWR] = {"rwr", analyze_ranks, PITH_RESULT_FLOAT, RANKING | SOURCE},
    [PITH_WCC] = {"wcc", analyze_wcc, PITH_RESULT_NODE, 0},
    [PITH_SCC] = {"scc", analyze_scc, PITH_RESULT_NODE, 0},
    [PITH_CDLP] = {"cdlp", analyze_cdlp, PITH_RESULT_NODE, ITERATIONS},
    [PITH_LCC] = {"lcc", analyze_triangles, PITH_RESULT_FLOAT, 0},
    [PITH_TRIANGLES] = {"triangles", analyze_triangles, PITH_RESULT_INT, 0},
    [PITH_KCORE] = {"kcore", analyze_kcore, PITH_RESULT_INT, 0},
    [PITH_DEGREE] = {"degree", analyze_degree, PITH_RESULT_INT, DIRECTION},
    [PITH_RADIUS] = {"radius", analyze_radius, PITH_RESULT_INT, 0},
    [PITH_PROGRAM] = {"program", run_own_program, PITH_RESULT_FLOAT, PROGRAM},
};

const char *pith_algorithm_name(pith_algorithm which)
{
    return (size_t)which < COUNT_OF(algorithms) ? algorithms[which].name : NULL;
}

static pith_result result_of(const pith_analyze *request)
{
    return request->program != NULL ? request->program->result
                                    : algorithms[request->algorithm].result;
}

static unsigned options_given(const pith_analyze *request)
{
    return (request->source.size > 0 ? SOURCE : 0U) |
           (request->direction != PITH_OUT ? DIRECTION : 0U) |
           (request->weight.size > 0 ? WEIGHT : 0U) | (request->has_damping ? DAMPING : 0U) |
           (request->has_iterations ? ITERATIONS : 0U) |
           (request->tolerance != 0 ? TOLERANCE : 0U) |
           (request->start_from.size > 0 ? START_FROM : 0U) |
           (request->program != NULL ? PROGRAM : 0U);
}

static pith_status check_options(const pith_analyze *request)
{
    if (pith_algorithm_name(request->algorithm) == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "algorithm %d is unknown",
                          (int)request->algorithm);
    }
    const struct algorithm_entry *entry = &algorithms[request->algorithm];
    unsigned extra = options_given(request) & ~entry->options;
    unsigned missing = ~options_given(request) & entry->options & (SOURCE | PROGRAM);
    if (extra != 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s takes no %s", entry->name,
                          option_names[word_lowest(extra)]);
    }
    if (missing != 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "%s needs a %s", entry->name,
                          option_names[word_lowest(missing)]);
    }
    if (request->has_damping && !(request->damping >= 0 && request->damping < 1)) {
        return status_new(STATUS_INVALID_ARGUMENT, "the damping must be from 0 to below 1");
    }
    if (!(request->tolerance >= 0)) {
        return status_new(STATUS_INVALID_ARGUMENT, "the tolerance must be positive");
    }
    const pith_program *program = request->program;
    if (program != NULL && (program->run == NULL || (unsigned)program->result > PITH_RESULT_NODE)) {
        return status_new(STATUS_INVALID_ARGUMENT, "the program has no run, or an unknown result");
    }
    return STATUS_OK;
}

static pith_status check_output(const pith_analyze *request)
{
    if ((unsigned)request->output > PITH_OUTPUT_SUMMARY) {
        return status_new(STATUS_INVALID_ARGUMENT, "output %d is unknown", (int)request->output);
    }
    if (request->output != PITH_OUTPUT_VALUES && request->has_top) {
        return status_new(STATUS_INVALID_ARGUMENT, "a histogram or a summary has no top");
    }
    if (request->output == PITH_OUTPUT_HISTOGRAM && result_of(request) != PITH_RESULT_INT) {
        return status_new(STATUS_INVALID_ARGUMENT,
                          "%s has no histogram, since its values are not integers",
                          algorithms[request->algorithm].name);
    }
    return request->write.size > 0 ? check_name(request->write, "property name") : STATUS_OK;
}

static pith_status analyze(pith_graph *graph)
{
    const pith_analyze *request = graph->request;
    TRY(algorithms[request->algorithm].run(graph));
    purse_close(&graph->loans);
    TRY(request->write.size > 0 ? graph_store(graph, result_of(request)) : STATUS_OK);
    graph->stage = "done";
    graph->engine->tend = NULL;
    TRY(graph_notify(graph));
    return graph_answer(graph, result_of(request));
}

static pith_status answer_analyze(struct query *query, struct engine *engine)
{
    pith_graph graph;
    pith_status status = graph_open(&graph, query, engine);
    if (status == STATUS_OK) {
        status = analyze(&graph);
    }
    graph_close(&graph);
    return status;
}

pith_status run_analyze(struct query *query)
{
    const pith_analyze *request = &query->request->analyze;
    TRY(check_options(request));
    TRY(check_output(request));
    TRY(check_walk(request->source,
                   &(pith_walk){request->types, request->type_count, request->direction}));
    TRY(check_text(request->weight, "property name"));
    TRY(check_text(request->start_from, "property name"));
    if (request->write.size > 0 && !database_may_write(query->db)) {
        return only_for_reading();
    }
    return engine_run(query, answer_analyze);
}
