/* Finding edges by their properties, a layer at a time. An edge is found at its outward half. A
 * segment's columns say which rows of its edge table pass, and the stack says which of those edges
 * are still there. */
#include "store/base/sort.h"
#include "store/shard/serving.h"

enum {
    NODES_IN_A_CALL = 1 << 16
};

struct finder {
    struct serving *serving;
    struct edge_search *search;
    const struct layer *layer;
    struct tester tester;
    struct arena arena; /* for one node */
    uint64_t number;    /* of that node */
    uint64_t seen;      /* of its edges in the layer */
    bool is_full;
};

static pith_status with_finder(struct serving *serving, pith_status (*run)(struct finder *finder))
{
    struct edge_search *search = &serving->call->edge_search;
    struct finder finder = {serving, search, .layer = &serving->stack.view->layers[search->layer]};
    size_t filter_count = serving->call->key_count == 0 ? search->find->filter_count : 0;
    pith_status status = tester_open(
        &finder.tester, (struct conditions){search->find->filters, .filter_count = filter_count},
        serving->call->context->budget, serving->reading.pace);
    if (status == STATUS_OK) {
        status = run(&finder);
    }
    tester_close(&finder.tester);
    arena_free(&finder.arena);
    return status;
}

/* ---- Rows that pass ---- */

static pith_status add_rows(void *context, uint64_t *rows, size_t count, bool *enough)
{
    struct finder *finder = context;
    *enough = false;
    for (size_t i = 0; i < count; i++) {
        TRY(paged_file_blame(finder->layer->segment->file,
                             hit_set_add(&finder->serving->call->hits, rows[i])));
    }
    return STATUS_OK;
}

static pith_status load_outward(struct graph_segment *segment,
                                const struct elias_fano **property_rows)
{
    struct adjacency *outward = &segment->adjacency[PITH_OUT];
    *property_rows = &outward->property_rows;
    return adjacency_load(outward, segment->file, segment->types, segment->type_count,
                          segment->node_count);
}

static pith_status match_rows(struct finder *finder)
{
    struct graph_segment *segment = finder->layer->segment;
    struct hit_set *hits = &finder->serving->call->hits;
    const struct elias_fano *property_rows;
    struct selection selection;
    TRY(load_outward(segment, &property_rows));
    if (property_rows->count == 0) {
        return STATUS_OK;
    }
    hits->bound = elias_fano_get(property_rows, property_rows->count - 1);
    TRY(selection_make(&segment->edge_table, &finder->tester, &finder->serving->reading,
                       &selection));
    TRY(selection_search(&selection, hits->bound, &(struct row_visitor){add_rows, finder}));
    return hit_set_finish_at(hits, finder->serving->reading.pace);
}

pith_status serve_edge_match(struct serving *serving)
{
    return with_finder(serving, match_rows);
}

/* ---- Edges ---- */

static bool has_room(struct finder *finder)
{
    const struct shard_call *call = finder->serving->call;
    finder->is_full |= !finder->search->only_counts &&
                       (call->edge_page.count == call->limit || !serving_has_room(finder->serving));
    return !finder->is_full;
}

pith_status serving_list_outward(struct serving *serving, uint64_t number,
                                 const struct stacked_group *stacked, uint64_t index,
                                 struct listed_edge *edge)
{
    const struct edge_kind *kind = stacked->group.kind;
    struct edge_place cursor = edge_group_seek(&stacked->group, index);
    *edge = (struct listed_edge){{number, .flags = kind->flags},
                                 .is_outward = true,
                                 .is_undirected = kind->type->is_undirected};
    edge_group_next(&stacked->group, &cursor, &edge->key.neighbor, &edge->key.timestamp);
    TRY(bytes_copy(serving->reading.rows, kind->type->name, &edge->key.type));
    return (kind->flags & EDGE_HAS_PROPERTIES) != 0
               ? stacked_group_record(stacked, index, &serving->reading, &edge->record)
               : STATUS_OK;
}

static pith_status take_edge(struct finder *finder, const struct stacked_group *stacked,
                             uint64_t index)
{
    struct edge_page *page = &finder->serving->call->edge_page;
    page->total++;
    return finder->search->only_counts
               ? STATUS_OK
               : serving_list_outward(finder->serving, finder->number, stacked, index,
                                      &page->edges[page->count++]);
}

static pith_status visit_node(struct finder *finder, uint64_t local, struct edge_visitor visitor)
{
    struct serving *serving = finder->serving;
    const pith_edge_find *find = finder->search->find;
    struct reading reading = {.scratch = &finder->arena, .pace = serving->reading.pace};
    struct place place;
    finder->number = serving_number(serving, local);
    finder->seen = 0;
    arena_reset(&finder->arena);
    TRY(stack_find(&serving->stack, local, &place));
    while (place.count > 0 && place.layers[place.count - 1].layer < finder->layer) {
        place.count--;
    }
    return stack_edges(&serving->stack, &place, PITH_OUT,
                       &(struct edge_filter){find->types, .type_count = find->type_count}, &reading,
                       &visitor);
}

/* A node's groups come in the order of their rows, so the keys are used up from the front. */
static pith_status take_keyed(void *context, const struct stacked_group *stacked,
                              struct interval edges)
{
    struct finder *finder = context;
    struct shard_call *call = finder->serving->call;
    const uint64_t *rows = call->keys;
    uint64_t first = stacked->group.first_property_row;
    if (stacked->layer != finder->layer ||
        (stacked->group.kind->flags & EDGE_HAS_PROPERTIES) == 0) {
        return STATUS_OK;
    }
    for (; call->result_count < call->key_count && rows[call->result_count] < first + edges.end &&
           has_room(finder);
         call->result_count++) {
        if (rows[call->result_count] >= first + edges.start) {
            TRY(take_edge(finder, stacked, rows[call->result_count] - first));
        }
    }
    return STATUS_OK;
}

static pith_status find_keyed(struct finder *finder)
{
    struct shard_call *call = finder->serving->call;
    struct graph_segment *segment = finder->layer->segment;
    const uint64_t *rows = call->keys;
    const struct elias_fano *property_rows;
    TRY(load_outward(segment, &property_rows));
    while (call->result_count < call->key_count && has_room(finder)) {
        size_t first = call->result_count;
        uint64_t node = elias_fano_rank(property_rows, rows[first] + 1) - 1;
        if (node >= segment->node_count) {
            return paged_file_damage(segment->file, "an edge's properties belong to no node");
        }
        TRY(visit_node(finder, int_set_select(&segment->locals, node),
                       (struct edge_visitor){take_keyed, finder}));
        if (!finder->is_full) {
            size_t end =
                sorted_rank(rows, call->key_count, elias_fano_get(property_rows, node + 1));
            call->result_count = word_max(end, first + 1);
        }
        TRY(pace_check_at(finder->serving->reading.pace, first));
    }
    return STATUS_OK;
}

static pith_status test_logged(struct finder *finder, const struct stacked_group *stacked,
                               uint64_t index, bool *passed)
{
    struct arena mark = finder->arena;
    struct record record = {0};
    if ((stacked->group.kind->flags & EDGE_HAS_PROPERTIES) != 0) {
        TRY(record_decode(stacked->records[index], (struct projection){0}, &finder->arena,
                          &record));
    }
    TRY(tester_test(&finder->tester, &record, finder->serving->reading.pace, passed));
    arena_rewind(&finder->arena, &mark);
    return STATUS_OK;
}

/* Only a log is passed over with filters. */
static pith_status take_next(void *context, const struct stacked_group *stacked,
                             struct interval edges)
{
    struct finder *finder = context;
    struct edge_cursor *cursor = &finder->search->cursor;
    bool has_filters = finder->tester.conditions.filter_count > 0;
    if (stacked->layer != finder->layer || finder->is_full) {
        return STATUS_OK;
    }
    if (finder->search->only_counts && !has_filters) {
        finder->serving->call->edge_page.total += interval_size(edges);
        return STATUS_OK;
    }
    uint64_t index = edges.start + (cursor->passed - word_min(cursor->passed, finder->seen));
    finder->seen += interval_size(edges);
    for (; index < edges.end && has_room(finder); index++) {
        bool passed = true;
        TRY(has_filters ? test_logged(finder, stacked, index, &passed) : STATUS_OK);
        TRY(passed ? take_edge(finder, stacked, index) : STATUS_OK);
        TRY(pace_check_at(finder->serving->reading.pace, cursor->passed++));
    }
    return STATUS_OK;
}

static pith_status find_in_turn(struct finder *finder)
{
    const struct layer *layer = finder->layer;
    struct edge_cursor *cursor = &finder->search->cursor;
    uint64_t count = layer->log != NULL ? layer->log->nodes.count : layer->segment->node_count;
    for (uint64_t end = word_min(count, cursor->node + NODES_IN_A_CALL); cursor->node < end;) {
        uint64_t local = layer->log != NULL ? layer->log->nodes.items[cursor->node]->local
                                            : int_set_select(&layer->segment->locals, cursor->node);
        TRY(visit_node(finder, local, (struct edge_visitor){take_next, finder}));
        if (finder->is_full) {
            break;
        }
        cursor->passed = 0;
        TRY(pace_check_at(finder->serving->reading.pace, cursor->node++));
    }
    cursor->is_at_end = cursor->node >= count;
    return STATUS_OK;
}

static pith_status find_edges(struct finder *finder)
{
    struct shard_call *call = finder->serving->call;
    call->edge_page.edges =
        arena_array(finder->serving->reading.scratch, call->limit, sizeof(struct listed_edge));
    if (call->edge_page.edges == NULL) {
        return status_no_memory();
    }
    TRY(finder->layer->segment != NULL ? graph_segment_load_nodes(finder->layer->segment)
                                       : STATUS_OK);
    return call->key_count > 0 ? find_keyed(finder) : find_in_turn(finder);
}

pith_status serve_edge_find(struct serving *serving)
{
    return with_finder(serving, find_edges);
}
