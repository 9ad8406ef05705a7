#include "store/shard/routing.h"

enum {
    NODE_COST_ARCS = 32,
    LAYERED_NODE_COST_ARCS = 256,
    MOST_EXPECTED_BYTES = 32 << 10, /* of one record; the pager reads ahead in a longer one */
};

static bool takes_side(const struct route *route, pith_direction side)
{
    return route->walk.direction == side || route->walk.direction == PITH_BOTH;
}

bool route_follows(const struct route *route, const struct edge_kind *kind, pith_direction side)
{
    const pith_walk *walk = &route->walk;
    bool is_undirected = kind->type->is_undirected;
    /* A loop has both its halves here, and is followed once. */
    bool is_repeated = side == PITH_IN && (walk->direction == PITH_BOTH || is_undirected);
    if ((kind->flags & EDGE_LOOP) != 0 && (route->is_simple || is_repeated)) {
        return false;
    }
    if ((kind->flags & EDGE_TOMBSTONE) != 0 ||
        (route->weight.size > 0 && (kind->flags & EDGE_HAS_PROPERTIES) == 0)) {
        return false;
    }
    return (is_undirected || takes_side(route, side)) &&
           (walk->type_count == 0 || bytes_among(kind->type->name, walk->types, walk->type_count));
}

/* Most nodes are in one segment, where nothing can hide an edge. */
static pith_status visit_row(struct routing *routing, const struct presence *presence,
                             pith_direction side)
{
    struct graph_segment *segment = presence->layer->segment;
    if (!takes_side(routing->route, side) && !segment->has_undirected) {
        return STATUS_OK;
    }
    struct group_cursor cursor;
    struct stacked_group stacked;
    stacked.side = side;
    stacked.layer = presence->layer;
    TRY(graph_segment_groups(segment, presence->row, side, &cursor));
    while (group_cursor_next(&cursor, &stacked.group)) {
        if (route_follows(routing->route, stacked.group.kind, side)) {
            TRY(routing->visitor.visit(routing->visitor.context, &stacked,
                                       (struct interval){0, stacked.group.count}));
        }
    }
    return graph_segment_groups_end(segment, &cursor);
}

static pith_status visit_if_followed(void *context, const struct stacked_group *stacked,
                                     struct interval edges)
{
    struct routing *routing = context;
    return route_follows(routing->route, stacked->group.kind, stacked->side)
               ? routing->visitor.visit(routing->visitor.context, stacked, edges)
               : STATUS_OK;
}

static pith_status visit_layers(struct routing *routing, const struct place *place,
                                pith_direction side)
{
    struct serving *serving = routing->serving;
    const pith_walk *walk = &routing->route->walk;
    struct edge_filter filter = {walk->types, walk->type_count,
                                 .only_undirected = !takes_side(routing->route, side)};
    struct arena mark = *serving->reading.scratch;
    TRY(stack_edges(&serving->stack, place, side, &filter, &serving->reading,
                    &(struct edge_visitor){visit_if_followed, routing}));
    arena_rewind(serving->reading.scratch, &mark);
    return routing_spend(routing, LAYERED_NODE_COST_ARCS);
}

/* Asks for the records of the next keys in the bottom segment together. Those that lie side by side
 * become one read, and the pages of nodes that are not keys are never read. */
static void expect_records(const struct serving *serving, size_t first, pith_direction side)
{
    struct graph_segment *segment = serving->stack.view->layers[0].segment;
    const struct adjacency *adjacency = &segment->adjacency[side];
    const struct window *window = &adjacency->part.pages.window;
    if (!adjacency->part.is_open || !segment->nodes.is_open || window_is_ready(window)) {
        return;
    }
    const uint64_t *numbers = serving->call->keys;
    struct byte_range ranges[WINDOW_MOST_RANGES];
    size_t count = 0;
    for (size_t i = first; i < word_min(serving->call->key_count, first + COUNT_OF(ranges)); i++) {
        uint64_t row;
        if (int_set_find(&segment->locals, numbering_local(serving->numbering, numbers[i]), &row)) {
            struct interval record = elias_fano_interval(&adjacency->offsets, row);
            ranges[count++] =
                (struct byte_range){(adjacency->records + record.start) / 8,
                                    word_min((interval_size(record) + 7) / 8, MOST_EXPECTED_BYTES)};
        }
    }
    if (count > 1) {
        window_expect(window, ranges, count);
    }
}

static void expect_keys(const struct routing *routing, size_t first)
{
    const struct shard_view *view = routing->serving->stack.view;
    if (view->segment_count == 0 || routing->serving->call->key_count - first < 2) {
        return;
    }
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        if (takes_side(routing->route, side) || view->layers[0].segment->has_undirected) {
            expect_records(routing->serving, first, side);
        }
    }
}

pith_status routing_visit(struct routing *routing, size_t key)
{
    struct serving *serving = routing->serving;
    const uint64_t *numbers = serving->call->keys;
    if (key % WINDOW_MOST_RANGES == 0) {
        expect_keys(routing, key);
    }
    struct place place;
    TRY(stack_find(&serving->stack, numbering_local(serving->numbering, numbers[key]), &place));
    bool is_plain = place.count == 1 && place.layers[0].layer->segment != NULL;
    for (pith_direction side = PITH_OUT; side <= PITH_IN && place.exists; side++) {
        TRY(is_plain ? visit_row(routing, &place.layers[0], side)
                     : visit_layers(routing, &place, side));
    }
    return routing_spend(routing, NODE_COST_ARCS);
}
