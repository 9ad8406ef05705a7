#include "store/query/query.h"

static const struct operation {
    pith_status (*run)(struct query *query);
    pith_row_kind row_kind;
    bool is_countable; /* it takes `count` and `limit` */
} operations[] = {
    [PITH_NODE_GET] = {run_node_get, PITH_ROWS_NODES, false},
    [PITH_NODE_FIND] = {run_node_find, PITH_ROWS_IDS, true},
    [PITH_EDGE_LIST] = {run_edge_list, PITH_ROWS_EDGES, true},
    [PITH_NEIGHBORS] = {run_neighbors, PITH_ROWS_NEIGHBORS, true},
    [PITH_TEXT_EXTRACT] = {run_text_extract, PITH_ROWS_DATA, false},
    [PITH_TEXT_SEARCH] = {run_text_search, PITH_ROWS_OFFSETS, true},
    [PITH_TEXT_LIST] = {run_text_list, PITH_ROWS_TEXTS, true},
    [PITH_STATS] = {run_stats, PITH_ROWS_STATS, false},
};

static const size_t row_sizes[] = {
    [PITH_ROWS_NODES] = sizeof(pith_node),  [PITH_ROWS_IDS] = sizeof(pith_bytes),
    [PITH_ROWS_EDGES] = sizeof(pith_edge),  [PITH_ROWS_NEIGHBORS] = sizeof(pith_neighbor),
    [PITH_ROWS_COUNT] = sizeof(uint64_t),   [PITH_ROWS_OFFSETS] = sizeof(uint64_t),
    [PITH_ROWS_DATA] = sizeof(pith_bytes),  [PITH_ROWS_TEXTS] = sizeof(pith_text_info),
    [PITH_ROWS_STATS] = sizeof(pith_stats),
};

static const struct operation *operation_of(const pith_request *request)
{
    size_t op = request->op;
    return op < COUNT_OF(operations) && operations[op].run != NULL ? &operations[op] : NULL;
}

pith_row_kind pith_request_row_kind(const pith_request *request)
{
    const struct operation *operation = operation_of(request);
    if (operation == NULL) {
        return 0;
    }
    if (request->count && operation->is_countable) {
        return PITH_ROWS_COUNT;
    }
    bool is_full = request->op == PITH_NODE_FIND && request->node_find.full;
    return is_full ? PITH_ROWS_NODES : operation->row_kind;
}

static uint32_t shard_of_text(const struct manifest *manifest, pith_bytes name)
{
    const struct manifest_text *text = manifest_find_text(manifest, name);
    return text != NULL && text->pieces.count == 1 ? text->pieces.items[0].shard : UINT32_MAX;
}

uint32_t query_home_shard(const pith_request *request, const struct manifest *manifest)
{
    const struct numbering *numbering = &manifest->numbering;
    switch (request->op) {
    case PITH_NODE_GET:
        return request->node_get.id_count > 0
                   ? numbering_shard_of_id(numbering, request->node_get.ids[0])
                   : UINT32_MAX;
    case PITH_EDGE_LIST:
        return numbering_shard_of_id(numbering, request->edge_list.id);
    case PITH_NEIGHBORS:
        return numbering_shard_of_id(numbering, request->neighbors.id);
    case PITH_TEXT_EXTRACT:
        return shard_of_text(manifest, request->text_extract.name);
    case PITH_TEXT_SEARCH:
        return shard_of_text(manifest, request->text_search.name);
    default:
        return UINT32_MAX;
    }
}

pith_status query_run(struct query *query)
{
    const pith_request *request = query->request;
    const struct operation *operation = operation_of(request);
    if (operation == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "operation %d is unknown", (int)request->op);
    }
    if ((request->count || request->has_limit) && !operation->is_countable) {
        return status_new(STATUS_INVALID_ARGUMENT, "this operation takes no count and no limit");
    }
    query->page = (pith_rows){.kind = pith_request_row_kind(request)};
    query->wanted = request->has_limit ? request->limit : UINT64_MAX;
    TRY(pace_check(&query->context.pace));
    TRY(operation->run(query));
    if (request->count) {
        uint64_t *count = query_add_rows(query, 1);
        if (count == NULL) {
            return status_no_memory();
        }
        *count = query->counted;
    }
    return STATUS_OK;
}

void *query_add_rows(struct query *query, size_t count)
{
    pith_rows *page = &query->page;
    size_t row_size = row_sizes[page->kind];
    char *items = arena_extend(query->rows, (void *)page->items, page->count, &query->page_capacity,
                               count, row_size);
    if (items == NULL) {
        return NULL;
    }
    page->items = items;
    page->count += count;
    query->wanted -= word_min(count, query->wanted);
    return items + (page->count - count) * row_size;
}

void query_count_rows(struct query *query, uint64_t count)
{
    count = word_min(count, query->wanted);
    query->counted += count;
    query->wanted -= count;
}

pith_status query_step(struct query *query)
{
    arena_reset(query->scratch);
    TRY(query->on_step(query));
    return pace_check(&query->context.pace);
}
