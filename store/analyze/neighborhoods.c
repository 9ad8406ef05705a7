/* What follows from a node's neighbours alone: its degree, its core number and its community. */
#include "store/analyze/algorithms.h"

enum {
    DEFAULT_CDLP_ITERATIONS = 10,
    NEIGHBORS_BETWEEN_YIELDS = 4096,
};

pith_status analyze_degree(pith_graph *graph)
{
    pith_walk arriving = walk_reversed((pith_walk){.direction = graph->request->direction});
    return pith_graph_step(
        graph, &(pith_step){arriving.direction, PITH_GATHER_COUNT, .apply = take_gathered}, NULL);
}

/* ---- Cores ----
 *
 * At level k, nodes with k neighbours or fewer are peeled off until none is left, and have the core
 * number k. A value is a node's remaining degree, which stops at the level where it is peeled.
 */

static bool peel_if_at_level(void *context, pith_vertex *vertex)
{
    double level = *(const double *)context;
    return vertex->value.real == level;
}

static bool is_above_level(void *context, const pith_vertex *vertex)
{
    return vertex->value.real > *(const double *)context;
}

static bool lose_neighbors(void *context, pith_vertex *vertex, pith_word gathered)
{
    vertex->value.real = fmax(vertex->value.real - gathered.real, *(const double *)context);
    return peel_if_at_level(context, vertex);
}

static bool find_next_level(void *context, pith_vertex *vertex)
{
    if (is_above_level(context, vertex)) {
        vertex->totals.least = fmin(vertex->totals.least, vertex->value.real);
    }
    return false;
}

pith_status analyze_kcore(pith_graph *graph)
{
    double level = 0;
    pith_step count = {PITH_BOTH, PITH_GATHER_COUNT, .is_simple = true, .apply = take_gathered};
    pith_step peel = {
        .direction = PITH_BOTH,
        .gather = PITH_GATHER_SUM,
        .is_simple = true,
        .scatter = send_one,
        .listens = is_above_level,
        .apply = lose_neighbors,
        .context = &level,
    };
    TRY(pith_graph_step(graph, &count, NULL));
    for (;;) {
        pith_totals totals;
        TRY(pith_graph_report(graph, "greatest_core", level));
        TRY(pith_graph_visit(graph, find_next_level, &level, &totals));
        if (totals.least == INFINITY) {
            return STATUS_OK;
        }
        level = totals.least;
        TRY(pith_graph_visit(graph, peel_if_at_level, &level, NULL));
        TRY(pith_graph_settle(graph, &peel));
    }
}

/* ---- Communities ----
 *
 * A label is an id's place in the order of ids, so that the least label is the least id.
 */

struct labelling {
    bool is_undirected;
    const uint64_t *slots; /* by label; NULL if a label is its slot */
};

static bool label_with_index(void *context, pith_vertex *vertex)
{
    const struct labelling *labelling = context;
    if (labelling->slots == NULL) {
        vertex->value.bits = vertex->index;
    }
    return true;
}

static pith_word send_label(void *context, const pith_vertex *vertex)
{
    (void)context;
    return vertex->value;
}

/* NULL if the step has failed. */
static struct keyed *empty_votes(pith_vertex *vertex, size_t capacity)
{
    struct keyed *votes = pith_vertex_scratch(vertex, capacity, sizeof(*votes));
    for (size_t first = 0; votes != NULL && first < capacity; first += NEIGHBORS_BETWEEN_YIELDS) {
        if (first > 0 && !pith_vertex_yield(vertex)) {
            return NULL;
        }
        memset(votes + first, 0,
               word_min(capacity - first, NEIGHBORS_BETWEEN_YIELDS) * sizeof(*votes));
    }
    return votes;
}

/* A neighbour votes once for each way in which edges join the two. */
static bool take_commonest_label(void *context, pith_vertex *vertex, pith_word gathered)
{
    (void)gathered;
    const struct labelling *labelling = context;
    size_t capacity = (size_t)2 << word_width(vertex->neighbor_count);
    struct keyed *votes = empty_votes(vertex, capacity);
    if (votes == NULL) {
        return false;
    }
    struct keyed best = {vertex->value.bits, 0};
    for (size_t i = 0; i < vertex->neighbor_count; i++) {
        uint64_t label = vertex->messages[vertex->neighbors[i]].bits;
        size_t at = label * UINT64_C(0x9e3779b97f4a7c15) >> (64 - word_lowest(capacity));
        while (votes[at].value != 0 && votes[at].key != label) {
            at = (at + 1) & (capacity - 1);
        }
        votes[at] = (struct keyed){
            label, votes[at].value + (labelling->is_undirected ? 1 : word_count(vertex->ways[i]))};
        if (votes[at].value > best.value || (votes[at].value == best.value && label < best.key)) {
            best = votes[at];
        }
        if (i % NEIGHBORS_BETWEEN_YIELDS == NEIGHBORS_BETWEEN_YIELDS - 1 &&
            !pith_vertex_yield(vertex)) {
            return false;
        }
    }
    vertex->totals.sums[0] += best.key != vertex->value.bits;
    vertex->value.bits = best.key;
    return true;
}

static bool take_labelled_node(void *context, pith_vertex *vertex)
{
    const struct labelling *labelling = context;
    uint64_t label = vertex->value.bits;
    vertex->value.real = (double)(labelling->slots != NULL ? labelling->slots[label] : label);
    return false;
}

pith_status analyze_cdlp(pith_graph *graph)
{
    const pith_analyze *request = graph->request;
    uint64_t *slots;
    TRY(graph_order_by_id(graph, &slots));
    for (uint64_t label = 0; slots != NULL && label < graph->node_count; label++) {
        graph->values[slots[label]].bits = label;
        TRY(engine_pause_at(graph->engine, label));
    }
    struct labelling labelling = {request->undirected, slots};
    pith_step step = {
        .direction = PITH_BOTH,
        .gather = PITH_GATHER_NEIGHBORS,
        .is_simple = true,
        .scatter = send_label,
        .apply = take_commonest_label,
        .context = &labelling,
    };
    TRY(pith_graph_visit(graph, label_with_index, &labelling, NULL));
    uint64_t iterations = request->has_iterations ? request->iterations : DEFAULT_CDLP_ITERATIONS;
    for (pith_totals totals = {.sums = {1}}; iterations > 0 && totals.sums[0] > 0; iterations--) {
        TRY(pith_graph_step(graph, &step, &totals));
        TRY(pith_graph_report(graph, "changed", totals.sums[0]));
    }
    TRY(pith_graph_visit(graph, take_labelled_node, &labelling, NULL));
    return graph_report_classes(graph, "communities", "largest_community");
}
