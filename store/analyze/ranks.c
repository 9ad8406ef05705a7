/* PageRank, and the random walk with restart. A walker jumps with the chance that the damping
 * leaves, and always from a node that no edge leaves: to any node, or to the source. */
#include "store/analyze/algorithms.h"

#define DEFAULT_DAMPING 0.85
#define DEFAULT_TOLERANCE 1e-9

enum {
    STRANDED, /* the rank of the nodes that no edge leaves */
    CHANGE,
};

struct ranking {
    uint32_t *degrees;
    double damping;
    double even_share;
    bool has_source;
    uint64_t source;
    double jumping; /* the rank that jumps in this step */
    double scale;   /* of the stored ranks */
};

static double share_of_jumps(const struct ranking *ranking, const pith_vertex *vertex)
{
    return ranking->has_source ? vertex->index == ranking->source : ranking->even_share;
}

static bool take_degree(void *context, pith_vertex *vertex, pith_word gathered)
{
    const struct ranking *ranking = context;
    ranking->degrees[vertex->index] = (uint32_t)fmin(gathered.real, UINT32_MAX);
    vertex->totals.sums[0] += gathered.real > UINT32_MAX;
    return false;
}

/* A node with no usable rank gets what it would at a fresh start. */
static bool mend_stored_rank(void *context, pith_vertex *vertex)
{
    if (!(vertex->value.real >= 0 && vertex->value.real < INFINITY)) {
        vertex->value.real = share_of_jumps(context, vertex);
    }
    vertex->totals.sums[0] += vertex->value.real;
    return false;
}

static bool note_rank(const struct ranking *ranking, pith_vertex *vertex, double rank)
{
    vertex->value.real = rank;
    vertex->totals.sums[STRANDED] += rank * (ranking->degrees[vertex->index] == 0);
    return true;
}

static bool start_rank(void *context, pith_vertex *vertex)
{
    const struct ranking *ranking = context;
    return note_rank(ranking, vertex,
                     ranking->scale > 0 ? vertex->value.real * ranking->scale
                                        : share_of_jumps(ranking, vertex));
}

static pith_word send_share(void *context, const pith_vertex *vertex)
{
    const struct ranking *ranking = context;
    return (pith_word){vertex->value.real / (double)word_max(ranking->degrees[vertex->index], 1)};
}

static bool take_rank(void *context, pith_vertex *vertex, pith_word gathered)
{
    const struct ranking *ranking = context;
    double rank =
        ranking->damping * gathered.real + ranking->jumping * share_of_jumps(ranking, vertex);
    vertex->totals.sums[CHANGE] += fabs(rank - vertex->value.real);
    return note_rank(ranking, vertex, rank);
}

static pith_status start_ranks(pith_graph *graph, struct ranking *ranking, pith_totals *totals)
{
    const pith_analyze *request = graph->request;
    TRY(ranking->has_source ? pith_graph_find(graph, request->source, &ranking->source)
                            : STATUS_OK);
    TRY(GRAPH_ARRAY(graph, &ranking->degrees, pith_graph_index_bound(graph)));
    TRY(pith_graph_step(
        graph, &(pith_step){PITH_IN, PITH_GATHER_COUNT, .apply = take_degree, ranking}, totals));
    if (totals->sums[0] > 0) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "a node has too many edges to be ranked");
    }
    if (request->start_from.size > 0) {
        TRY(pith_graph_load(graph, request->start_from));
        TRY(pith_graph_visit(graph, mend_stored_rank, ranking, totals));
        ranking->scale = isnormal(totals->sums[0]) ? 1 / totals->sums[0] : 0;
    }
    return pith_graph_visit(graph, start_rank, ranking, totals);
}

pith_status analyze_ranks(pith_graph *graph)
{
    const pith_analyze *request = graph->request;
    struct ranking ranking = {
        .damping = request->has_damping ? request->damping : DEFAULT_DAMPING,
        .even_share = 1 / (double)word_max(pith_graph_node_count(graph), 1),
        .has_source = request->algorithm == PITH_RWR,
    };
    pith_totals totals;
    TRY(start_ranks(graph, &ranking, &totals));
    pith_step step = {
        .direction = PITH_OUT,
        .gather = PITH_GATHER_SUM,
        .applies_to_all = true,
        .scatter = send_share,
        .apply = take_rank,
        .context = &ranking,
    };
    double tolerance =
        request->tolerance > 0 || request->has_iterations ? request->tolerance : DEFAULT_TOLERANCE;
    double before = INFINITY;
    TRY(pith_graph_report(graph, "iterations", 0));
    for (uint64_t done = 0; !request->has_iterations || done < request->iterations;) {
        ranking.jumping = 1 - ranking.damping + ranking.damping * totals.sums[STRANDED];
        TRY(pith_graph_step(graph, &step, &totals));
        double change = totals.sums[CHANGE];
        TRY(pith_graph_report(graph, "iterations", (double)++done));
        TRY(pith_graph_report(graph, "change", change));
        /* The change shrinks in every step, until only rounding is left. */
        if (tolerance > 0 && (change < tolerance || change >= before)) {
            break;
        }
        before = change;
    }
    return STATUS_OK;
}
