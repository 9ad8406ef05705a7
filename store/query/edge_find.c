/* Finding edges by their types and properties, in each layer of each shard. */
#include "store/query/query.h"

pith_status query_add_edges(struct query *query, const struct edge_page *page)
{
    if (query->request->count) {
        query_count_rows(query, page->total);
        return STATUS_OK;
    }
    uint64_t *numbers = arena_array(query->scratch, 2 * page->count, sizeof(*numbers));
    pith_bytes *ids = arena_array(query->scratch, 2 * page->count, sizeof(*ids));
    pith_edge *rows = query_add_rows(query, page->count);
    if (numbers == NULL || ids == NULL || rows == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < page->count; i++) {
        numbers[2 * i] = page->edges[i].key.node;
        numbers[2 * i + 1] = page->edges[i].key.neighbor;
    }
    TRY(query_resolve_ids(query, numbers, 2 * page->count, ids));
    for (size_t i = 0; i < page->count; i++) {
        rows[i] = edge_row(&page->edges[i], ids[2 * i], ids[2 * i + 1]);
    }
    return STATUS_OK;
}

/* `call` is a pattern, and is left with the reply. */
static pith_status find_some(struct query *query, struct shard_call *call)
{
    TRY(query_step(query));
    call->op = SHARD_EDGE_FIND;
    call->limit = query->request->count ? 0 : word_min(CALL_MAX_KEYS / 2, query->wanted);
    call->edge_page = (struct edge_page){0};
    call->result_count = 0;
    TRY(query_call(query, call, 1));
    return query_add_edges(query, &call->edge_page);
}

static pith_status find_rows(struct query *query, struct shard_call call,
                             const struct hit_set *rows)
{
    uint64_t keys[CALL_MAX_KEYS];
    uint64_t cursor = 0;
    for (size_t count;
         query->wanted > 0 && (count = hit_set_read(rows, &cursor, keys, CALL_MAX_KEYS)) > 0;) {
        for (size_t done = 0; done < count && query->wanted > 0; done += call.result_count) {
            call.keys = keys + done;
            call.key_count = count - done;
            TRY(find_some(query, &call));
        }
    }
    return STATUS_OK;
}

static pith_status find_in_layer(struct query *query, uint32_t shard, size_t layer, bool is_segment)
{
    const pith_edge_find *find = &query->request->edge_find;
    struct shard_call call = {SHARD_EDGE_MATCH, shard,
                              .edge_search = {find, layer, .only_counts = query->request->count}};
    if (find->filter_count == 0 || !is_segment) {
        while (query->wanted > 0 && !call.edge_search.cursor.is_at_end) {
            TRY(find_some(query, &call));
        }
        return STATUS_OK;
    }
    struct shard_call match = call;
    pith_status status = query_call(query, &match, 1);
    if (status == STATUS_OK) {
        status = find_rows(query, call, &match.hits);
    }
    hit_set_free(&match.hits);
    return status;
}

pith_status run_edge_find(struct query *query)
{
    const pith_edge_find *find = &query->request->edge_find;
    TRY(check_terms(find->types, find->type_count, "edge type"));
    TRY(check_filters(find->filters, find->filter_count));
    for (uint32_t shard = 0; shard < query->context.numbering.shard_count && query->wanted > 0;
         shard++) {
        struct shard_call call = {SHARD_LAYERS, .shard = shard};
        TRY(query_call(query, &call, 1));
        for (size_t layer = 0; layer < call.layers.count && query->wanted > 0; layer++) {
            TRY(find_in_layer(query, shard, layer, layer < call.layers.segment_count));
        }
    }
    return STATUS_OK;
}
