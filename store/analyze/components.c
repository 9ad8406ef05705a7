/* Weak and strong components. Each is named for its node of the lowest index. */
#include "store/analyze/algorithms.h"

static bool start_priority(void *context, pith_vertex *vertex)
{
    (void)context;
    vertex->value.real = priority_of(vertex->index, 0);
    return true;
}

static bool take_index(void *context, pith_vertex *vertex)
{
    (void)context;
    vertex->value.real = (double)index_of_priority(vertex->value.real);
    return false;
}

/* Each value is the index of some node of its component. */
static pith_status name_components(pith_graph *graph)
{
    pith_word *lowest = graph->mail;
    struct node_batch batch;
    TRY(graph_report_classes(graph, "components", "largest_component"));
    for (int pass = 0; pass < 2; pass++) {
        for (node_batch_start(&batch, 0); node_batch_read_all(graph, &batch);) {
            for (size_t i = 0; i < batch.count; i++) {
                uint64_t slot = space_slot(&graph->space, batch.numbers[i]);
                pith_word *name = &lowest[(uint64_t)graph->values[slot].real];
                /* It held the size, which is less than any complement. */
                if (pass == 0) {
                    name->bits = word_max(name->bits, ~slot);
                } else {
                    graph->values[slot].real = (double)~name->bits;
                }
            }
            TRY(engine_pause(graph->engine));
        }
    }
    return STATUS_OK;
}

pith_status analyze_wcc(pith_graph *graph)
{
    TRY(pith_graph_visit(graph, start_priority, NULL, NULL));
    TRY(pith_graph_settle(graph, &(pith_step){PITH_BOTH, PITH_GATHER_MIN, .is_asynchronous = true,
                                              .apply = take_if_less}));
    TRY(pith_graph_visit(graph, take_index, NULL, NULL));
    return name_components(graph);
}

/* ---- Strong components ----
 *
 * In each round, the open nodes that no open node leads to, or that lead to none, are peeled off.
 * Then the least priority spreads forwards, as a colour. A node that keeps its own is a root, and
 * its component is the nodes of its colour that lead back to it. A closed node's value is its
 * root's priority.
 */

static bool is_open(void *context, const pith_vertex *vertex)
{
    const bool *is_closed = context;
    return !is_closed[vertex->index];
}

static bool wake_if_open(void *context, pith_vertex *vertex)
{
    return is_open(context, vertex);
}

static bool close_as_root(bool *is_closed, pith_vertex *vertex)
{
    is_closed[vertex->index] = true;
    return start_priority(NULL, vertex);
}

static bool take_open_count(void *context, pith_vertex *vertex, pith_word gathered)
{
    vertex->value = gathered;
    return gathered.real == 0 && close_as_root(context, vertex);
}

static bool lose_open_neighbors(void *context, pith_vertex *vertex, pith_word gathered)
{
    return take_open_count(context, vertex, (pith_word){vertex->value.real - gathered.real});
}

static pith_status peel(pith_graph *graph, bool *is_closed, pith_direction direction)
{
    pith_step step = {
        .direction = direction,
        .gather = PITH_GATHER_SUM,
        .applies_to_all = true,
        .scatter = send_one,
        .listens = is_open,
        .apply = take_open_count,
        .context = is_closed,
    };
    TRY(pith_graph_visit(graph, wake_if_open, is_closed, NULL));
    TRY(pith_graph_step(graph, &step, NULL));
    step.applies_to_all = false;
    step.apply = lose_open_neighbors;
    return pith_graph_settle(graph, &step);
}

static bool start_color(void *context, pith_vertex *vertex)
{
    return is_open(context, vertex) && start_priority(NULL, vertex);
}

static bool close_if_root(void *context, pith_vertex *vertex)
{
    return is_open(context, vertex) && vertex->value.real == priority_of(vertex->index, 0) &&
           close_as_root(context, vertex);
}

/* Colours only fall along an edge, so a node's own is the greatest that can come back to it. */
static pith_word send_negated(void *context, const pith_vertex *vertex)
{
    (void)context;
    return (pith_word){-vertex->value.real};
}

static bool close_if_same_color(void *context, pith_vertex *vertex, pith_word gathered)
{
    bool *is_closed = context;
    is_closed[vertex->index] = -gathered.real == vertex->value.real;
    return is_closed[vertex->index];
}

pith_status analyze_scc(pith_graph *graph)
{
    if (graph->request->undirected) {
        return analyze_wcc(graph);
    }
    bool *is_closed;
    TRY(GRAPH_ARRAY(graph, &is_closed, pith_graph_index_bound(graph)));
    pith_step forwards = {
        .direction = PITH_OUT,
        .gather = PITH_GATHER_MIN,
        .is_asynchronous = true,
        .listens = is_open,
        .apply = take_if_less,
        .context = is_closed,
    };
    pith_step backwards = {
        .direction = PITH_IN,
        .gather = PITH_GATHER_MIN,
        .is_asynchronous = true,
        .scatter = send_negated,
        .listens = is_open,
        .apply = close_if_same_color,
        .context = is_closed,
    };
    for (;;) {
        pith_totals totals;
        TRY(peel(graph, is_closed, PITH_OUT));
        TRY(peel(graph, is_closed, PITH_IN));
        TRY(pith_graph_visit(graph, start_color, is_closed, &totals));
        if (totals.active_nodes == 0) {
            break;
        }
        TRY(pith_graph_settle(graph, &forwards));
        TRY(pith_graph_visit(graph, close_if_root, is_closed, NULL));
        TRY(pith_graph_settle(graph, &backwards));
    }
    TRY(pith_graph_visit(graph, take_index, NULL, NULL));
    return name_components(graph);
}
