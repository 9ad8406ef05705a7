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

inline bool route_follows(const struct route *route, const struct edge_kind *kind,
                          pith_direction side)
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

static bool reads_side(const struct route *route, const struct graph_segment *segment,
                       pith_direction side)
{
    return takes_side(route, side) || segment->has_undirected;
}

/* Most nodes are only in the bottom segment, where nothing can hide an edge. */
static pith_status visit_record(struct routing *routing, size_t index, pith_direction side)
{
    const struct layer *bottom = routing->serving->stack.view->layers;
    const struct adjacency *adjacency = &bottom->segment->adjacency[side];
    uint64_t row = routing->rows[index];
    struct group_cursor cursor = adjacency_groups_in(adjacency, row, routing->records[side][index]);
    if (routing->route->weight.size > 0) {
        cursor.property_row = adjacency_property_row(adjacency, row);
    }
    struct stacked_group stacked;
    stacked.side = side;
    stacked.layer = bottom;
    while (cursor.reader.position < cursor.end && group_cursor_next(&cursor, &stacked.group)) {
        if (route_follows(routing->route, stacked.group.kind, side)) {
            TRY(routing->visitor.visit(routing->visitor.context, &stacked,
                                       (struct interval){0, stacked.group.count}));
        }
    }
    return cursor.reader.failed ? graph_segment_groups_end(bottom->segment, &cursor) : STATUS_OK;
}

static pith_status visit_if_followed(void *context, const struct stacked_group *stacked,
                                     struct interval edges)
{
    struct routing *routing = context;
    return route_follows(routing->route, stacked->group.kind, stacked->side)
               ? routing->visitor.visit(routing->visitor.context, stacked, edges)
               : STATUS_OK;
}

static pith_status visit_layers(struct routing *routing, uint64_t local)
{
    struct serving *serving = routing->serving;
    const pith_walk *walk = &routing->route->walk;
    struct arena mark = *serving->reading.scratch;
    struct place place;
    TRY(stack_find(&serving->stack, local, &place));
    for (pith_direction side = PITH_OUT; side <= PITH_IN && place.exists; side++) {
        struct edge_filter filter = {walk->types, walk->type_count,
                                     .only_undirected = !takes_side(routing->route, side)};
        TRY(stack_edges(&serving->stack, &place, side, &filter, &serving->reading,
                        &(struct edge_visitor){visit_if_followed, routing}));
    }
    arena_rewind(serving->reading.scratch, &mark);
    return routing_spend(routing, LAYERED_NODE_COST_ARCS);
}

/* ---- Looking ahead ---- */

/* Records that lie side by side become one read, and pages with no key's record are never read. */
static void expect_records(const struct adjacency *adjacency, const struct interval *records,
                           size_t count)
{
    const struct window *window = &adjacency->part.pages.window;
    struct byte_range ranges[KEYS_AHEAD];
    if (window_is_ready(window)) {
        for (size_t i = 0; i < count; i++) {
            bits_prefetch(window, adjacency->records + records[i].start);
        }
        return;
    }
    for (size_t i = 0; i < count; i++) {
        ranges[i] =
            (struct byte_range){(adjacency->records + records[i].start) / 8,
                                word_min((interval_size(records[i]) + 7) / 8, MOST_EXPECTED_BYTES)};
    }
    if (count > 1) {
        window_expect(window, ranges, count);
    }
}

/* A bit for each local that a layer above the bottom segment may have. */
static uint64_t find_layered(const struct shard_view *view, const uint64_t *locals, size_t count)
{
    if (view->segment_count == 0 || (view->segment_count > 1 && view->pointers == NULL)) {
        return UINT64_MAX;
    }
    uint64_t layered = 0;
    for (size_t i = 0; i < count && view->segment_count > 1; i++) {
        layered |= (uint64_t)(update_pointers_get(view->pointers, locals[i]) > 1) << i;
    }
    for (size_t layer = view->segment_count; layer < view->layer_count; layer++) {
        const struct log_store *log = view->layers[layer].log;
        for (size_t i = 0; i < count && log->nodes.count > 0; i++) {
            layered |= (uint64_t)(log_store_find(log, locals[i]) != NULL) << i;
        }
    }
    return layered;
}

static pith_status look_ahead(struct routing *routing, size_t first)
{
    const struct serving *serving = routing->serving;
    const struct shard_view *view = serving->stack.view;
    const uint64_t *numbers = (const uint64_t *)serving->call->keys + first;
    size_t count = word_min(serving->call->key_count - first, KEYS_AHEAD);
    uint64_t locals[KEYS_AHEAD];
    for (size_t i = 0; i < count; i++) {
        locals[i] = numbering_local(serving->numbering, numbers[i]);
    }
    routing->layered = find_layered(view, locals, count);
    if (view->segment_count == 0) {
        return STATUS_OK;
    }
    struct graph_segment *bottom = view->layers[0].segment;
    TRY(graph_segment_load_nodes(bottom));
    routing->stored = int_set_find_many(&bottom->locals, locals, count, routing->rows);
    for (pith_direction side = PITH_OUT; side <= PITH_IN && routing->stored != 0; side++) {
        struct adjacency *adjacency = &bottom->adjacency[side];
        if (reads_side(routing->route, bottom, side)) {
            TRY(adjacency_load(adjacency, bottom->file, bottom->types, bottom->type_count,
                               bottom->node_count));
            adjacency_find_records(adjacency, routing->rows, count, routing->stored,
                                   routing->records[side]);
            expect_records(adjacency, routing->records[side], count);
        }
    }
    return routing_spend(routing, count * NODE_COST_ARCS);
}

pith_status routing_visit(struct routing *routing, size_t key)
{
    const struct serving *serving = routing->serving;
    size_t index = key % KEYS_AHEAD;
    TRY(index == 0 ? look_ahead(routing, key) : STATUS_OK);
    if ((routing->layered >> index & 1) != 0) {
        const uint64_t *numbers = serving->call->keys;
        return visit_layers(routing, numbering_local(serving->numbering, numbers[key]));
    }
    const struct graph_segment *bottom = serving->stack.view->layers[0].segment;
    for (pith_direction side = PITH_OUT; side <= PITH_IN && (routing->stored >> index & 1) != 0;
         side++) {
        TRY(reads_side(routing->route, bottom, side) ? visit_record(routing, index, side)
                                                     : STATUS_OK);
    }
    return STATUS_OK;
}

/* ---- Sums ---- */

static uint64_t kinds_followed(const struct route *route, const struct adjacency *adjacency,
                               pith_direction side)
{
    uint64_t kinds = 0;
    for (size_t i = 0; i < word_min(adjacency->kind_count, 64); i++) {
        kinds |= (uint64_t)route_follows(route, &adjacency->kinds[i], side) << i;
    }
    return kinds;
}

static pith_status sum_side(struct routing *routing, pith_direction side, struct sum_table table,
                            pith_word *sums, pith_word **current)
{
    const struct adjacency *adjacency =
        &routing->serving->stack.view->layers[0].segment->adjacency[side];
    const struct interval *records = routing->records[side];
    uint64_t left = routing->stored & ~routing->layered;
    uint64_t done = adjacency_sum_neighbors(
        adjacency, records, left, kinds_followed(routing->route, adjacency, side), table, sums);
    for (left &= ~done; left != 0; left &= left - 1) {
        *current = &sums[word_lowest(left)];
        TRY(visit_record(routing, word_lowest(left), side));
    }
    uint64_t bits = 0;
    for (; done != 0; done &= done - 1) {
        bits += interval_size(records[word_lowest(done)]);
    }
    return routing_spend(routing, bits / 8);
}

pith_status routing_sum_or_visit(struct routing *routing, size_t first, struct sum_table table,
                                 pith_word *sums, pith_word **current)
{
    const struct serving *serving = routing->serving;
    const uint64_t *numbers = (const uint64_t *)serving->call->keys + first;
    TRY(look_ahead(routing, first));
    uint64_t keys = word_mask((unsigned)word_min(serving->call->key_count - first, KEYS_AHEAD));
    for (uint64_t left = routing->layered & keys; left != 0; left &= left - 1) {
        *current = &sums[word_lowest(left)];
        TRY(visit_layers(routing, numbering_local(serving->numbering, numbers[word_lowest(left)])));
    }
    if ((keys & ~routing->layered) == 0 || routing->stored == 0) {
        return STATUS_OK;
    }
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        if (reads_side(routing->route, serving->stack.view->layers[0].segment, side)) {
            TRY(sum_side(routing, side, table, sums, current));
        }
    }
    return STATUS_OK;
}
