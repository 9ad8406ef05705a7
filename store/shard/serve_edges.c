#include "store/base/bytes.h"
#include "store/shard/edge_merge.h"
#include "store/shard/serving.h"

enum {
    NEIGHBORS_BETWEEN_CHECKS = 4096
};

struct group_visitor {
    /* The group lasts only for the call. */
    pith_status (*visit)(struct serving *serving, const struct edge_group *group, bool is_outward,
                         void *context);
    void *context;
};

static bool walk_follows(const pith_walk *walk, const struct edge_kind *kind, pith_direction side)
{
    bool both = walk->direction == PITH_BOTH || kind->type->is_undirected;
    bool is_second_half_of_loop = side == PITH_IN && (kind->flags & EDGE_LOOP) != 0;
    if (both ? is_second_half_of_loop : side != walk->direction) {
        return false;
    }
    return walk->type_count == 0 || bytes_among(kind->type->name, walk->types, walk->type_count);
}

static pith_status visit_groups(struct serving *serving, uint64_t row, const pith_walk *walk,
                                const struct group_visitor *visitor)
{
    struct graph_segment *graph = serving->graph;
    for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
        if (walk->direction != side && walk->direction != PITH_BOTH && !graph->has_undirected) {
            continue;
        }
        struct group_cursor cursor;
        struct edge_group group;
        TRY(graph_segment_groups(graph, row, side, &cursor));
        while (group_cursor_next(&cursor, &group)) {
            if (walk_follows(walk, group.kind, side)) {
                TRY(visitor->visit(serving, &group, side == PITH_OUT, visitor->context));
            }
        }
        TRY(graph_segment_groups_end(graph, &cursor));
    }
    return STATUS_OK;
}

static pith_status require_start(struct serving *serving, struct found_node *node)
{
    struct node_key key = {serving->call->edges.list->id, NO_NODE};
    return serving_require_node(serving, key, node);
}

/* ---- Neighbours ---- */

static pith_status add_neighbors(struct serving *serving, const struct edge_group *group,
                                 bool is_outward, void *context)
{
    (void)is_outward;
    (void)context;
    if ((group->kind->flags & EDGE_LOOP) != 0) {
        return STATUS_OK;
    }
    struct elias_fano_cursor cursor = elias_fano_seek(&group->sorted, 0);
    for (uint64_t i = 1; i <= group->count; i++) {
        uint64_t neighbor;
        int64_t timestamp;
        edge_group_next(group, &cursor, &neighbor, &timestamp);
        TRY(paged_file_blame(serving->graph->file, hit_set_add(&serving->call->hits, neighbor)));
        if (i % NEIGHBORS_BETWEEN_CHECKS == 0) {
            TRY(pace_check(serving->reading.pace));
        }
    }
    return STATUS_OK;
}

pith_status serve_neighbors(struct serving *serving)
{
    struct shard_call *call = serving->call;
    struct found_node node;
    TRY(require_start(serving, &node));
    call->hits.bound = serving->graph->last_neighbor + 1;
    TRY(visit_groups(serving, node.row, &call->edges.list->walk,
                     &(struct group_visitor){add_neighbors, NULL}));
    return hit_set_finish(&call->hits);
}

/* ---- Lists of edges ---- */

static pith_status add_runs_to(struct serving *serving, const struct edge_group *group,
                               struct interval within, bool is_outward, struct edge_merge *merge)
{
    const struct edge_request *request = &serving->call->edges;
    interval_list found = {0};
    pith_status status = edge_group_find(group, request->to, request->to_count, &found);
    for (size_t i = 0; i < found.count && status == STATUS_OK; i++) {
        struct interval edges = {word_max(found.items[i].start, within.start),
                                 word_min(found.items[i].end, within.end)};
        status = edge_merge_add(merge, group, edges, is_outward);
    }
    VECTOR_FREE(&found);
    return status;
}

static pith_status add_runs(struct serving *serving, const struct edge_group *group,
                            bool is_outward, void *merge)
{
    const pith_edge_list *list = serving->call->edges.list;
    struct interval within = {0, group->count};
    if (list->has_since || list->has_until) {
        if (!edge_group_is_timed(group)) {
            return STATUS_OK;
        }
        within = edge_group_between(group, list->has_since ? list->since : INT64_MIN,
                                    list->has_until ? list->until : INT64_MAX);
    }
    struct edge_group *kept = arena_alloc(serving->reading.scratch, sizeof(*kept));
    if (kept == NULL) {
        return status_no_memory();
    }
    *kept = *group;
    return list->to_count > 0 ? add_runs_to(serving, kept, within, is_outward, merge)
                              : edge_merge_add(merge, kept, within, is_outward);
}

static pith_status get_properties(struct serving *serving, const struct edge_group *group,
                                  uint64_t index, struct record *record)
{
    return table_get(&serving->graph->edge_table, group->first_property_row + index,
                     (struct projection){0}, &serving->reading, record);
}

static pith_status list_edge(struct serving *serving, uint64_t node, const struct edge_run *run,
                             struct listed_edge *edge)
{
    const struct edge_group *group = run->group;
    *edge = (struct listed_edge){
        .key = {node, run->neighbor, .timestamp = run->timestamp, .flags = group->kind->flags},
        .is_outward = run->is_outward,
    };
    TRY(bytes_copy(serving->reading.rows, group->kind->type->name, &edge->key.type));
    if ((group->kind->flags & EDGE_HAS_PROPERTIES) == 0) {
        return STATUS_OK;
    }
    if (run->is_outward) {
        return get_properties(serving, group, run->edges.start, &edge->record);
    }
    edge->key.ordinal =
        run->edges.start - edge_group_first_like(group, run->timestamp, run->neighbor);
    return STATUS_OK;
}

pith_status serve_edge_read(struct serving *serving)
{
    struct shard_call *call = serving->call;
    struct edge_page *page = &call->edge_page;
    struct edge_merge merge = {.arena = serving->reading.scratch};
    struct found_node node;
    TRY(require_start(serving, &node));
    TRY(visit_groups(serving, node.row, &call->edges.list->walk,
                     &(struct group_visitor){add_runs, &merge}));
    *page = (struct edge_page){.total = merge.total};
    size_t wanted =
        word_min(call->limit, interval_size((struct interval){call->edges.offset, merge.total}));
    if (wanted == 0) {
        return STATUS_OK;
    }
    page->edges = arena_array(serving->reading.scratch, wanted, sizeof(*page->edges));
    if (page->edges == NULL) {
        return status_no_memory();
    }
    TRY(edge_merge_start(&merge, call->edges.offset));
    const struct edge_run *run;
    while (page->count < wanted && serving_has_room(serving) && (run = edge_merge_peek(&merge))) {
        TRY(list_edge(serving, node.number, run, &page->edges[page->count++]));
        edge_merge_advance(&merge);
    }
    return STATUS_OK;
}

/* ---- The properties of edges that their destinations listed ---- */

static pith_status read_outward_half(struct serving *serving, const struct edge_key *key,
                                     struct record *record)
{
    struct found_node source;
    struct group_cursor cursor;
    struct edge_group group;
    TRY(serving_require_node(serving, (struct node_key){.number = key->neighbor}, &source));
    TRY(graph_segment_groups(serving->graph, source.row, PITH_OUT, &cursor));
    while (group_cursor_next(&cursor, &group)) {
        if (group.kind->flags != key->flags || !bytes_equal(group.kind->type->name, key->type)) {
            continue;
        }
        uint64_t index = edge_group_first_like(&group, key->timestamp, key->node) + key->ordinal;
        if (index < group.count) {
            return get_properties(serving, &group, index, record);
        }
    }
    return paged_file_damage(serving->graph->file, "half of an edge is missing");
}

pith_status serve_edge_properties(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct edge_key *keys = call->keys;
    struct record *records = call->results;
    for (size_t i = 0; i < call->key_count && serving_has_room(serving); i++) {
        TRY(read_outward_half(serving, &keys[i], &records[i]));
        call->result_count++;
    }
    return STATUS_OK;
}
