/* The edges from some nodes to a set of nodes, for subgraphs and cross-edges. */
#include "store/shard/routing.h"

enum {
    /* A set this small is looked for in each list. A larger one is asked about each edge. */
    MOST_SOUGHT_ENDS = 32,
    TEST_COST_ARCS = 8,
};

struct picker {
    struct routing routing; /* only for its pace */
    struct edges_among *among;
    uint64_t number;
    uint64_t met; /* of that node's edges */
    bool is_full;
};

static pith_status pick_edge(struct picker *picker, const struct stacked_group *stacked,
                             uint64_t index)
{
    struct serving *serving = picker->routing.serving;
    struct edge_page *page = &serving->call->edge_page;
    if (picker->among->only_counts) {
        page->total++;
        return STATUS_OK;
    }
    picker->is_full = page->count == serving->call->limit || !serving_has_room(serving);
    return picker->is_full ? STATUS_OK
                           : serving_list_outward(serving, picker->number, stacked, index,
                                                  &page->edges[page->count++]);
}

static pith_status pick_edges(void *context, const struct stacked_group *stacked,
                              struct interval edges)
{
    struct picker *picker = context;
    struct edges_among *among = picker->among;
    edges = routing_skip_passed(edges, among->passed, &picker->met);
    if (edges.start >= edges.end || picker->is_full) {
        return STATUS_OK;
    }
    struct edge_place place = edge_group_seek(&stacked->group, edges.start);
    for (uint64_t i = edges.start; i < edges.end && !picker->is_full; i++) {
        uint64_t neighbor;
        int64_t timestamp;
        edge_group_next(&stacked->group, &place, &neighbor, &timestamp);
        if (sorted_contains(among->ends, among->end_count, neighbor)) {
            TRY(pick_edge(picker, stacked, i));
        }
        among->passed += !picker->is_full;
        TRY(routing_spend(&picker->routing, TEST_COST_ARCS));
    }
    return STATUS_OK;
}

static pith_status pick_from(struct picker *picker, struct arena *arena)
{
    struct serving *serving = picker->routing.serving;
    const struct edges_among *among = picker->among;
    struct edge_filter filter = {among->walk->types, among->walk->type_count,
                                 .has_to = among->end_count <= MOST_SOUGHT_ENDS, among->ends,
                                 among->end_count};
    struct reading reading = {.scratch = arena, .pace = serving->reading.pace};
    struct place place;
    picker->met = 0;
    arena_reset(arena);
    TRY(serving_require_node(serving, (struct node_key){.number = picker->number}, &place));
    TRY(stack_edges(&serving->stack, &place, PITH_OUT, &filter, &reading,
                    &(struct edge_visitor){pick_edges, picker}));
    return routing_spend(&picker->routing, ARCS_AT_ONCE);
}

pith_status serve_edges_among(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const uint64_t *numbers = call->keys;
    struct picker picker = {.routing.serving = serving, .among = &call->among};
    call->edge_page.edges =
        arena_array(serving->reading.scratch, call->limit, sizeof(struct listed_edge));
    pith_status status = call->edge_page.edges != NULL ? STATUS_OK : status_no_memory();
    struct arena arena = {0};
    while (status == STATUS_OK && call->result_count < call->key_count && !picker.is_full) {
        picker.number = numbers[call->result_count];
        status = pick_from(&picker, &arena);
        if (!picker.is_full) {
            call->among.passed = 0;
            call->result_count++;
        }
    }
    arena_free(&arena);
    return status;
}
