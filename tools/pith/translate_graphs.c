/* The requests of the traversals and the analyses. */
#include "store/base/bytes.h"
#include "tools/pith/refuse.h"
#include "tools/pith/translate.h"

static pith_status refuse_both(const struct invocation *invocation, enum option_id one,
                               enum option_id other)
{
    if (invocation_has(invocation, one) && invocation_has(invocation, other)) {
        return REFUSE("%s cannot be used with %s", option_get(one)->name, option_get(other)->name);
    }
    return STATUS_OK;
}

pith_status translate_path(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_PATH;
    pith_path *path = &request->path;
    path->src = invocation->arguments[0];
    path->dst = invocation->arguments[1];
    path->has_max_hops = invocation_has(invocation, OPTION_MAX_HOPS);
    path->max_hops = invocation_number(invocation, OPTION_MAX_HOPS);
    TRY(invocation_text(invocation, OPTION_WEIGHT, &path->weight));
    return translate_walk(invocation, &path->walk);
}

pith_status translate_subgraph(struct invocation *invocation, pith_request *request)
{
    TRY(refuse_both(invocation, OPTION_FORMAT, OPTION_JSON));
    TRY(refuse_both(invocation, OPTION_FORMAT, OPTION_COUNT));
    request->op = PITH_SUBGRAPH;
    pith_subgraph *subgraph = &request->subgraph;
    subgraph->ids = invocation->arguments;
    subgraph->id_count = invocation->argument_count;
    subgraph->hops = (uint32_t)invocation_number(invocation, OPTION_MARGIN_HOPS);
    return invocation_values(invocation, OPTION_TYPE, &subgraph->types, &subgraph->type_count);
}

pith_status translate_cross_edges(struct invocation *invocation, pith_request *request)
{
    if (!invocation_has(invocation, OPTION_LEFT) || !invocation_has(invocation, OPTION_RIGHT)) {
        return REFUSE("cross-edges needs --left and --right");
    }
    request->op = PITH_CROSS_EDGES;
    pith_cross_edges *cross = &request->cross_edges;
    TRY(invocation_values(invocation, OPTION_LEFT, &cross->left, &cross->left_count));
    TRY(invocation_values(invocation, OPTION_RIGHT, &cross->right, &cross->right_count));
    return invocation_values(invocation, OPTION_TYPE, &cross->types, &cross->type_count);
}

pith_status translate_match(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_MATCH;
    pith_match_query *match = &request->match;
    match->queries = invocation->arguments;
    match->query_count = invocation->argument_count;
    return invocation_names(invocation, OPTION_SELECT, &match->select, &match->select_count);
}

static pith_status read_algorithm(pith_bytes word, pith_algorithm *algorithm)
{
    for (*algorithm = PITH_BFS; *algorithm < PITH_PROGRAM; (*algorithm)++) {
        if (bytes_equal(word, pith_string(pith_algorithm_name(*algorithm)))) {
            return STATUS_OK;
        }
    }
    return REFUSE("ALGORITHM must be bfs, sssp, pagerank, rwr, wcc, scc, cdlp, lcc, triangles, "
                  "kcore, degree or radius, not \"%.*s\"",
                  BYTES_SHOWN(word));
}

static pith_status read_output(const struct invocation *invocation, pith_analyze *analyze)
{
    TRY(refuse_both(invocation, OPTION_HISTOGRAM, OPTION_SUMMARY));
    TRY(refuse_both(invocation, OPTION_TOP, OPTION_HISTOGRAM));
    TRY(refuse_both(invocation, OPTION_TOP, OPTION_SUMMARY));
    if (invocation_has(invocation, OPTION_HISTOGRAM)) {
        analyze->output = PITH_OUTPUT_HISTOGRAM;
    } else if (invocation_has(invocation, OPTION_SUMMARY)) {
        analyze->output = PITH_OUTPUT_SUMMARY;
    }
    analyze->has_top = invocation_has(invocation, OPTION_TOP);
    analyze->top = invocation_number(invocation, OPTION_TOP);
    return invocation_text(invocation, OPTION_WRITE, &analyze->write);
}

static pith_status read_ranking(const struct invocation *invocation, pith_analyze *analyze)
{
    const struct setting *damping = invocation_find(invocation, OPTION_DAMPING);
    const struct setting *tolerance = invocation_find(invocation, OPTION_TOLERANCE);
    /* In a request, 0 stands for the default. */
    if (tolerance != NULL && tolerance->real <= 0) {
        return REFUSE("--tolerance must be above 0");
    }
    analyze->has_damping = damping != NULL;
    analyze->damping = damping != NULL ? damping->real : 0;
    analyze->tolerance = tolerance != NULL ? tolerance->real : 0;
    analyze->has_iterations = invocation_has(invocation, OPTION_ROUNDS);
    analyze->iterations = invocation_number(invocation, OPTION_ROUNDS);
    return invocation_text(invocation, OPTION_START_FROM, &analyze->start_from);
}

pith_status translate_analyze(struct invocation *invocation, pith_request *request)
{
    request->op = PITH_ANALYZE;
    pith_analyze *analyze = &request->analyze;
    TRY(read_algorithm(invocation->arguments[0], &analyze->algorithm));
    TRY(read_output(invocation, analyze));
    TRY(read_ranking(invocation, analyze));
    TRY(invocation_text(invocation, OPTION_SOURCE, &analyze->source));
    TRY(invocation_text(invocation, OPTION_WEIGHT, &analyze->weight));
    analyze->undirected = invocation_has(invocation, OPTION_BOTH_WAYS);
    analyze->direction = (pith_direction)invocation_number(invocation, OPTION_DIRECTION);
    return invocation_values(invocation, OPTION_TYPE, &analyze->types, &analyze->type_count);
}
