/* The edges among a set of nodes, and between two sets (GBASE, section 4.2). Each edge is found
 * once, at its outward half. */
#include "store/traverse/sweep.h"

enum {
    LEFT = 1,
    RIGHT = 2,
};

static pith_status mark_ids(struct marks *marks, const pith_bytes *ids, size_t count, uint64_t bits)
{
    for (size_t first = 0; first < count; first += NODES_AT_ONCE) {
        uint64_t numbers[NODES_AT_ONCE];
        size_t some = word_min(NODES_AT_ONCE, count - first);
        TRY(engine_find(marks->engine, ids + first, some, numbers));
        for (size_t i = 0; i < some; i++) {
            TRY(marks_add(marks, numbers[i], bits));
        }
    }
    return STATUS_OK;
}

static pith_status add_from_shard(struct query *query, struct shard_call call)
{
    while (call.key_count > 0 && query->wanted > 0) {
        TRY(query_step(query));
        call.limit = query->request->count ? 0 : word_min(CALL_MAX_KEYS / 2, query->wanted);
        call.edge_page = (struct edge_page){0};
        call.result_count = 0;
        TRY(query_call(query, &call, 1));
        TRY(query_add_edges(query, &call.edge_page));
        call.keys = (const uint64_t *)call.keys + call.result_count;
        call.key_count -= call.result_count;
    }
    return STATUS_OK;
}

static pith_status add_from(struct query *query, const uint64_t *numbers, size_t count,
                            struct edges_among among)
{
    struct keyed order[NODES_AT_ONCE];
    uint64_t keys[NODES_AT_ONCE];
    for (size_t i = 0; i < count; i++) {
        order[i] =
            (struct keyed){numbering_shard(&query->context.numbering, numbers[i]), numbers[i]};
    }
    TRY(sort_keyed(order, count));
    for (size_t first = 0, end = 0; first < count; first = end) {
        for (; end < count && order[end].key == order[first].key; end++) {
            keys[end] = order[end].value;
        }
        TRY(add_from_shard(query,
                           (struct shard_call){SHARD_EDGES_AMONG, (uint32_t)order[first].key,
                                               .keys = keys + first, end - first, .among = among}));
    }
    return STATUS_OK;
}

/* The edges from the nodes whose marks are exactly `from`, to those that have any of `to`. */
static pith_status add_edges(struct query *query, const pith_walk *walk, const struct marks *marks,
                             uint64_t from, uint64_t to)
{
    struct engine *engine = marks->engine;
    uint64_t *sources;
    uint64_t *ends;
    TRY(marks_list(marks, &sources));
    ends = sources;
    TRY(marks->width > 1 ? PURSE_ARRAY(&engine->purse, &ends, marks->count) : STATUS_OK);
    size_t source_count = 0;
    struct edges_among among = {walk, ends, .only_counts = query->request->count};
    for (size_t i = 0; i < marks->count; i++) {
        uint64_t number = sources[i];
        uint64_t bits = marks_get(marks, number);
        ends[among.end_count] = number;
        among.end_count += (bits & to) != 0;
        sources[source_count] = number;
        source_count += bits == from;
        TRY(engine_pause_at(engine, i));
    }
    for (size_t first = 0; first < source_count && query->wanted > 0; first += NODES_AT_ONCE) {
        TRY(add_from(query, sources + first, word_min(NODES_AT_ONCE, source_count - first), among));
    }
    purse_free(&engine->purse, ends != sources ? ends : NULL);
    purse_free(&engine->purse, sources);
    return STATUS_OK;
}

static pith_status answer_subgraph(struct query *query, struct engine *engine)
{
    const pith_subgraph *request = &query->request->subgraph;
    pith_walk walk = {request->types, request->type_count, PITH_BOTH};
    struct marks frontier = marks_make(engine, 1);
    struct marks inside = frontier;
    TRY(mark_ids(&frontier, request->ids, request->id_count, 1));
    TRY(marks_merge(&inside, &frontier));
    for (uint32_t hop = 0; hop < request->hops && frontier.count > 0; hop++) {
        TRY(sweep_on(&walk, &frontier, &inside));
    }
    marks_free(&frontier);
    return add_edges(query, &walk, &inside, 1, 1);
}

pith_status run_subgraph(struct query *query)
{
    const pith_subgraph *request = &query->request->subgraph;
    TRY(check_texts(request->ids, request->id_count, "id"));
    TRY(check_terms(request->types, request->type_count, "edge type"));
    return engine_run(query, answer_subgraph);
}

static pith_status answer_cross_edges(struct query *query, struct engine *engine)
{
    const pith_cross_edges *request = &query->request->cross_edges;
    pith_walk walk = {request->types, request->type_count, PITH_OUT};
    struct marks sides = marks_make(engine, 2);
    TRY(mark_ids(&sides, request->left, request->left_count, LEFT));
    TRY(mark_ids(&sides, request->right, request->right_count, RIGHT));
    TRY(add_edges(query, &walk, &sides, LEFT, RIGHT));
    TRY(add_edges(query, &walk, &sides, RIGHT, LEFT));
    return add_edges(query, &walk, &sides, LEFT | RIGHT, LEFT | RIGHT);
}

pith_status run_cross_edges(struct query *query)
{
    const pith_cross_edges *request = &query->request->cross_edges;
    TRY(check_texts(request->left, request->left_count, "id"));
    TRY(check_texts(request->right, request->right_count, "id"));
    TRY(check_terms(request->types, request->type_count, "edge type"));
    return engine_run(query, answer_cross_edges);
}
