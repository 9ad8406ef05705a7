/* The top-down half of a traversal: the arcs that leave some nodes, and their weights. */
#include "store/base/merge_sort.h"
#include "store/shard/routing.h"

enum {
    WAY_BITS = 2,
    WEIGHT_COST_ARCS = 32,
};

/* ---- Weights ---- */

static pith_status read_stored_weight(struct table *table, uint64_t row, pith_bytes name,
                                      struct reading *reading, double *weight)
{
    *weight = INFINITY;
    for (size_t i = 0; i < table->column_count; i++) {
        struct column *column = &table->columns[i];
        bool is_number = column->type == PITH_INT || column->type == PITH_FLOAT;
        if (!is_number || column->is_list || !bytes_equal(column->name, name)) {
            continue;
        }
        struct interval values;
        TRY(column_load(column));
        if (column_values_of_row(column, row, &values)) {
            pith_value value;
            TRY(column_get(column, row, reading, &value));
            *weight = value_as_real(&value, INFINITY);
        }
    }
    return STATUS_OK;
}

/* Of an outward half that has properties. */
static pith_status read_weight(struct routing *routing, const struct stacked_group *stacked,
                               uint64_t index, double *weight)
{
    struct reading *reading = &routing->serving->reading;
    pith_bytes name = routing->route->weight;
    TRY(routing_spend(routing, WEIGHT_COST_ARCS));
    if (stacked->layer->segment != NULL) {
        return read_stored_weight(&stacked->layer->segment->edge_table,
                                  stacked->group.first_property_row + index, name, reading, weight);
    }
    struct arena mark = *reading->scratch;
    struct record record;
    TRY(record_decode(stacked->records[index], (struct projection){&name, 1}, reading->scratch,
                      &record));
    *weight = value_as_real(record_find(&record, name), INFINITY);
    arena_rewind(reading->scratch, &mark);
    return STATUS_OK;
}

struct weighing {
    struct routing routing;
    struct arc_weight weight;
    uint64_t halves;
};

static pith_status weigh_halves(void *context, const struct stacked_group *stacked,
                                struct interval edges)
{
    struct weighing *weighing = context;
    if (!route_follows(weighing->routing.route, stacked->group.kind, PITH_IN)) {
        return STATUS_OK;
    }
    weighing->halves += interval_size(edges);
    for (uint64_t i = edges.start; i < edges.end; i++) {
        double weight;
        TRY(read_weight(&weighing->routing, stacked, i, &weight));
        if (weight < weighing->weight.least || isnan(weight)) {
            weighing->weight.least = weight;
        }
        weighing->weight.share += weight < INFINITY ? weight : 0;
    }
    return STATUS_OK;
}

static pith_status weigh_pair(struct weighing *weighing, const struct arc_ends *ends)
{
    struct serving *serving = weighing->routing.serving;
    const pith_walk *walk = &weighing->routing.route->walk;
    struct edge_filter filter = {walk->types, walk->type_count, true, &ends->target, .to_count = 1};
    struct arena mark = *serving->reading.scratch;
    struct place place;
    weighing->weight = (struct arc_weight){INFINITY, 0};
    weighing->halves = 0;
    TRY(serving_require_node(serving, (struct node_key){.number = ends->source}, &place));
    TRY(stack_edges(&serving->stack, &place, PITH_OUT, &filter, &serving->reading,
                    &(struct edge_visitor){weigh_halves, weighing}));
    arena_rewind(serving->reading.scratch, &mark);
    struct arc_weight *weight = &weighing->weight;
    weight->share = weight->least < INFINITY ? weight->share / (double)weighing->halves : INFINITY;
    return routing_spend(&weighing->routing, 4 * WEIGHT_COST_ARCS);
}

pith_status serve_arc_weights(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct arc_ends *keys = call->keys;
    struct arc_weight *weights = call->results;
    struct weighing weighing = {.routing = {serving, .route = call->route}};
    for (size_t i = 0; i < call->key_count; i++) {
        if (i == 0 || keys[i].source != keys[i - 1].source ||
            keys[i].target != keys[i - 1].target) {
            TRY(weigh_pair(&weighing, &keys[i]));
        }
        weights[i] = weighing.weight;
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

/* ---- Lists ---- */

struct filling {
    struct routing routing;
    struct arc_page *page;
    size_t count;
    uint64_t met; /* of this key's arcs, those that were passed or did not fit included */
};

static pith_status describe_arcs(struct filling *filling, const struct stacked_group *stacked,
                                 uint64_t first, size_t count)
{
    struct arc_page *page = filling->page;
    uint8_t way = stacked->side == PITH_OUT ? PITH_WAY_OUT : PITH_WAY_IN;
    if (page->route->is_simple) {
        way = stacked->group.kind->type->is_undirected ? PITH_WAY_OUT | PITH_WAY_IN : way;
        for (size_t i = filling->count; i < filling->count + count; i++) {
            page->neighbors[i] = page->neighbors[i] << WAY_BITS | way;
        }
    } else if (page->route->weight.size > 0) {
        memset(page->ways + filling->count, way, count);
        for (size_t i = 0; i < count && way == PITH_WAY_OUT; i++) {
            TRY(read_weight(&filling->routing, stacked, first + i,
                            &page->weights[filling->count + i]));
        }
    }
    return STATUS_OK;
}

static pith_status add_arcs(void *context, const struct stacked_group *stacked,
                            struct interval edges)
{
    struct filling *filling = context;
    struct arc_page *page = filling->page;
    edges = routing_skip_passed(edges, page->passed, &filling->met);
    edges.end = word_min(edges.end, edges.start + (page->capacity - filling->count));
    if (edges.start >= edges.end) {
        return STATUS_OK;
    }
    struct edge_place place = edge_group_seek(&stacked->group, edges.start);
    for (size_t count; edges.start < edges.end; edges.start += count) {
        count = word_min(interval_size(edges), ARCS_AT_ONCE);
        edge_group_read(&stacked->group, &place, page->neighbors + filling->count, count);
        TRY(describe_arcs(filling, stacked, edges.start, count));
        filling->count += count;
        TRY(routing_spend(&filling->routing, count));
    }
    return STATUS_OK;
}

/* Sorts the list that begins at `start`, and makes one arc of those with the same neighbour. */
static pith_status simplify(struct filling *filling, size_t start)
{
    struct arc_page *page = filling->page;
    const struct pace *pace = filling->routing.serving->reading.pace;
    TRY(merge_sort(page->neighbors + start, page->spare, filling->count - start, NULL, pace));
    size_t kept = start;
    for (size_t i = start; i < filling->count; i++) {
        uint64_t neighbor = page->neighbors[i] >> WAY_BITS;
        uint8_t way = (uint8_t)(page->neighbors[i] & word_mask(WAY_BITS));
        if (kept > start && page->neighbors[kept - 1] == neighbor) {
            page->ways[kept - 1] |= way;
        } else {
            page->neighbors[kept] = neighbor;
            page->ways[kept++] = way;
        }
        TRY(pace_check_at(pace, i - start));
    }
    filling->count = kept;
    return STATUS_OK;
}

pith_status serve_arcs(struct serving *serving)
{
    struct shard_call *call = serving->call;
    struct arc_page *page = call->arcs;
    struct filling filling;
    filling.page = page;
    filling.count = 0;
    routing_start(&filling.routing, serving, page->route,
                  (struct edge_visitor){add_arcs, &filling});
    page->list_count = page->wanted_capacity = 0;
    for (size_t key = 0; key < call->key_count; key++) {
        size_t start = filling.count;
        filling.met = 0;
        TRY(routing_visit(&filling.routing, key));
        uint64_t given = page->passed + (filling.count - start);
        if (given < filling.met && page->has_whole_lists) {
            page->wanted_capacity = key == 0 ? filling.met : 0;
            break;
        }
        TRY(page->route->is_simple ? simplify(&filling, start) : STATUS_OK);
        page->ends[page->list_count++] = filling.count;
        page->passed = given < filling.met ? given : 0;
        if (given < filling.met) {
            break;
        }
        call->result_count++;
    }
    return STATUS_OK;
}
