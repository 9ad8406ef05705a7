/* How far nodes are from a source, and how far the rest of the graph is from each. */
#include "store/analyze/algorithms.h"

/* ---- From a source ---- */

static bool start_at_source(void *context, pith_vertex *vertex)
{
    bool is_source = vertex->index == *(const uint64_t *)context;
    vertex->value.real = is_source ? 0 : INFINITY;
    return is_source;
}

static pith_word send_next_hop(void *context, const pith_vertex *vertex)
{
    (void)context;
    return (pith_word){vertex->value.real + 1};
}

static bool is_unreached(void *context, const pith_vertex *vertex)
{
    (void)context;
    return vertex->value.real == INFINITY;
}

static bool count_reached(void *context, pith_vertex *vertex)
{
    vertex->totals.sums[0] += !is_unreached(context, vertex);
    return false;
}

pith_status analyze_distances(pith_graph *graph)
{
    const pith_analyze *request = graph->request;
    pith_step step = {request->direction, PITH_GATHER_MIN, .apply = take_if_less};
    if (request->algorithm == PITH_BFS) {
        step.scatter = send_next_hop;
        step.listens = is_unreached;
    } else {
        step.weight = request->weight.size > 0 ? request->weight : pith_string("weight");
        step.is_asynchronous = true;
    }
    uint64_t source;
    pith_totals totals;
    TRY(pith_graph_find(graph, request->source, &source));
    TRY(pith_graph_visit(graph, start_at_source, &source, NULL));
    TRY(pith_graph_settle(graph, &step));
    TRY(pith_graph_visit(graph, count_reached, NULL, &totals));
    return pith_graph_report(graph, "reached", totals.sums[0]);
}

/* ---- Radius ----
 *
 * Give every node a random priority, and spread the least backwards along the edges, a hop in a
 * step. The step in which a node last changes is its distance to a node drawn uniformly from those
 * that it reaches (Cohen's least-element lists). Of 39 such draws, the 4th greatest estimates the
 * distance within which nine tenths lie. The least priorities also estimate how many nodes each
 * reaches, which weighs its draws in the diameter.
 */

enum {
    DRAWS = 39,
    KEPT_DRAWS = 4,
    /* A draw is weighed by the draws before it, so the first few are left out of the diameter. */
    UNWEIGHED_DRAWS = 7,
};

struct draws {
    uint32_t last;                 /* the step of this draw in which the node changed */
    uint32_t greatest[KEPT_DRAWS]; /* descending */
    float least_sum;               /* of its least priorities so far, as fractions */
};

struct survey {
    struct draws *draws;
    uint32_t draw;
    uint32_t hops;
    VECTOR(double) pairs; /* by distance */
};

static bool start_draw(void *context, pith_vertex *vertex)
{
    const struct survey *survey = context;
    vertex->value.real = priority_of(vertex->index, survey->draw);
    survey->draws[vertex->index].last = 0;
    return true;
}

static bool take_if_nearer(void *context, pith_vertex *vertex, pith_word gathered)
{
    const struct survey *survey = context;
    if (!take_if_less(NULL, vertex, gathered)) {
        return false;
    }
    survey->draws[vertex->index].last = survey->hops;
    return true;
}

static void note_draw(struct survey *survey, struct draws *draws, double least)
{
    if (survey->draw >= UNWEIGHED_DRAWS) {
        survey->pairs.items[draws->last] += (survey->draw - 1) / (double)draws->least_sum;
    }
    draws->least_sum += (float)ldexp(least + 1, -53);
    uint32_t hops = draws->last;
    for (size_t i = 0; i < KEPT_DRAWS; i++) {
        if (hops > draws->greatest[i]) {
            uint32_t displaced = draws->greatest[i];
            draws->greatest[i] = hops;
            hops = displaced;
        }
    }
}

static pith_status draw_distances(pith_graph *graph, struct survey *survey)
{
    pith_step step = {PITH_IN, PITH_GATHER_MIN, .apply = take_if_nearer, survey};
    pith_totals totals;
    TRY(pith_graph_visit(graph, start_draw, survey, &totals));
    for (survey->hops = 1; totals.active_nodes > 0; survey->hops++) {
        TRY(pith_graph_step(graph, &step, &totals));
    }
    TRY(PURSE_RESERVE(&graph->loans, &survey->pairs, survey->hops));
    struct node_batch batch;
    for (node_batch_start(&batch, 0); node_batch_read_all(graph, &batch);) {
        for (size_t i = 0; i < batch.count; i++) {
            uint64_t slot = space_slot(&graph->space, batch.numbers[i]);
            note_draw(survey, &survey->draws[slot], graph->values[slot].real);
        }
        TRY(engine_pause(graph->engine));
    }
    return STATUS_OK;
}

static bool take_radius(void *context, pith_vertex *vertex)
{
    const struct survey *survey = context;
    vertex->value.real = survey->draws[vertex->index].greatest[KEPT_DRAWS - 1];
    return false;
}

/* The least distance within which nine tenths of the connected pairs of distinct nodes lie. */
static double effective_diameter(const struct survey *survey)
{
    double total = 0;
    for (size_t hops = 1; hops < survey->pairs.capacity; hops++) {
        total += survey->pairs.items[hops];
    }
    size_t hops = 0;
    for (double within = 0; within < 0.9 * total;) {
        within += survey->pairs.items[++hops];
    }
    return (double)hops;
}

pith_status analyze_radius(pith_graph *graph)
{
    struct survey survey = {0};
    TRY(GRAPH_ARRAY(graph, &survey.draws, pith_graph_index_bound(graph)));
    for (; survey.draw < DRAWS; survey.draw++) {
        TRY(draw_distances(graph, &survey));
        TRY(pith_graph_report(graph, "draws", survey.draw + 1));
    }
    TRY(pith_graph_visit(graph, take_radius, &survey, NULL));
    return pith_graph_report(graph, "effective_diameter", effective_diameter(&survey));
}
