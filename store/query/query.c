#include "store/query/query.h"

#include "store/write/upkeep.h"

static pith_status compact(pith_db *db, const pith_request *request, const struct pace *pace)
{
    (void)request;
    return upkeep_compact(db, pace);
}

static const struct operation {
    pith_status (*run)(struct query *query); /* NULL for a write */
    pith_row_kind row_kind;
    bool is_countable; /* it takes `count` and `limit` */
    chore *chore;
} operations[] = {
    [PITH_NODE_GET] = {.run = run_node_get, PITH_ROWS_NODES},
    [PITH_NODE_FIND] = {.run = run_node_find, PITH_ROWS_IDS, .is_countable = true},
    [PITH_EDGE_LIST] = {.run = run_edge_list, PITH_ROWS_EDGES, .is_countable = true},
    [PITH_NEIGHBORS] = {.run = run_neighbors, PITH_ROWS_NEIGHBORS, .is_countable = true},
    [PITH_TEXT_EXTRACT] = {.run = run_text_extract, PITH_ROWS_DATA},
    [PITH_TEXT_SEARCH] = {.run = run_text_search, PITH_ROWS_OFFSETS, .is_countable = true},
    [PITH_TEXT_LIST] = {.run = run_text_list, PITH_ROWS_TEXTS, .is_countable = true},
    [PITH_STATS] = {.run = run_stats, PITH_ROWS_STATS},
    [PITH_NODE_PUT] = {.row_kind = PITH_ROWS_CHANGED},
    [PITH_NODE_UPDATE] = {.row_kind = PITH_ROWS_CHANGED},
    [PITH_NODE_DELETE] = {.row_kind = PITH_ROWS_CHANGED},
    [PITH_EDGE_ADD] = {.row_kind = PITH_ROWS_CHANGED},
    [PITH_EDGE_PUT] = {.row_kind = PITH_ROWS_CHANGED},
    [PITH_EDGE_DELETE] = {.row_kind = PITH_ROWS_CHANGED},
    [PITH_TEXT_APPEND] = {.row_kind = PITH_ROWS_OFFSETS},
    [PITH_TEXT_DELETE] = {.row_kind = PITH_ROWS_CHANGED},
    [PITH_COMPACT] = {run_stats, PITH_ROWS_STATS, .chore = compact},
    [PITH_VERIFY] = {run_stats, PITH_ROWS_STATS, .chore = verify_database},
    [PITH_EDGE_FIND] = {.run = run_edge_find, PITH_ROWS_EDGES, .is_countable = true},
    [PITH_TEXT_RANGE] = {.run = run_text_range, PITH_ROWS_OFFSETS, .is_countable = true},
    [PITH_TEXT_WILDCARD] = {.run = run_text_wildcard, PITH_ROWS_MATCHES, .is_countable = true},
    [PITH_TEXT_GREP] = {.run = run_text_grep, PITH_ROWS_MATCHES, .is_countable = true},
    [PITH_SHARD_LIST] = {.run = run_shard_list, PITH_ROWS_SHARDS},
    [PITH_SHARD_SET_RATE] = {run_shard_set_rate, PITH_ROWS_SHARDS, .chore = set_shard_rate},
    [PITH_PATH] = {.run = run_path, PITH_ROWS_PATH, .is_countable = true},
    [PITH_SUBGRAPH] = {.run = run_subgraph, PITH_ROWS_EDGES, .is_countable = true},
    [PITH_CROSS_EDGES] = {.run = run_cross_edges, PITH_ROWS_EDGES, .is_countable = true},
    [PITH_MATCH] = {.run = run_match, PITH_ROWS_BINDINGS, .is_countable = true},
    [PITH_ANALYZE] = {.run = run_analyze, PITH_ROWS_VALUES, .is_countable = true},
    [PITH_BACKUP] = {.run = run_backup, PITH_ROWS_DATA},
};

static const size_t row_sizes[] = {
    [PITH_ROWS_NODES] = sizeof(pith_node),        [PITH_ROWS_IDS] = sizeof(pith_bytes),
    [PITH_ROWS_EDGES] = sizeof(pith_edge),        [PITH_ROWS_NEIGHBORS] = sizeof(pith_neighbor),
    [PITH_ROWS_COUNT] = sizeof(uint64_t),         [PITH_ROWS_OFFSETS] = sizeof(uint64_t),
    [PITH_ROWS_DATA] = sizeof(pith_bytes),        [PITH_ROWS_TEXTS] = sizeof(pith_text_info),
    [PITH_ROWS_STATS] = sizeof(pith_stats),       [PITH_ROWS_SHARDS] = sizeof(pith_shard_info),
    [PITH_ROWS_PATH] = sizeof(pith_path_node),    [PITH_ROWS_BINDINGS] = sizeof(pith_binding),
    [PITH_ROWS_VALUES] = sizeof(pith_node_value), [PITH_ROWS_BINS] = sizeof(pith_bin),
    [PITH_ROWS_PROGRESS] = sizeof(pith_progress), [PITH_ROWS_MATCHES] = sizeof(pith_match),
    [PITH_ROWS_PLAN] = sizeof(pith_plan_step),
};

static const struct operation *operation_of(const pith_request *request)
{
    size_t op = request->op;
    return op < COUNT_OF(operations) && operations[op].row_kind != 0 ? &operations[op] : NULL;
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
    if (request->op == PITH_TEXT_GREP && request->text_grep.explain) {
        return PITH_ROWS_PLAN;
    }
    if (request->op == PITH_ANALYZE && request->analyze.output != PITH_OUTPUT_VALUES) {
        return request->analyze.output == PITH_OUTPUT_HISTOGRAM ? PITH_ROWS_BINS
                                                                : PITH_ROWS_PROGRESS;
    }
    bool is_full = request->op == PITH_NODE_FIND && request->node_find.full;
    return is_full ? PITH_ROWS_NODES : operation->row_kind;
}

bool pith_op_is_write(pith_op op)
{
    return op >= PITH_NODE_PUT && op <= PITH_TEXT_DELETE;
}

chore *request_chore(const pith_request *request)
{
    const struct operation *operation = operation_of(request);
    return operation != NULL ? operation->chore : NULL;
}

uint64_t request_deadline_ns(const pith_request *request, uint64_t started_ns, uint64_t job_ns)
{
    uint64_t own_ns;
    if (request->timeout_ms == 0 || __builtin_mul_overflow(request->timeout_ms, 1000000, &own_ns) ||
        __builtin_add_overflow(own_ns, started_ns, &own_ns)) {
        return job_ns;
    }
    return job_ns != 0 ? word_min(job_ns, own_ns) : own_ns;
}

uint32_t query_home_shard(const pith_request *request, const struct numbering *numbering)
{
    switch (request->op) {
    case PITH_NODE_GET:
        return request->node_get.id_count > 0
                   ? numbering_shard_of_id(numbering, request->node_get.ids[0])
                   : UINT32_MAX;
    case PITH_EDGE_LIST:
        return numbering_shard_of_id(numbering, request->edge_list.id);
    case PITH_NEIGHBORS:
        return numbering_shard_of_id(numbering, request->neighbors.id);
    case PITH_PATH:
        return numbering_shard_of_id(numbering, request->path.src);
    case PITH_TEXT_EXTRACT:
        return numbering_shard_of_text(numbering, request->text_extract.name);
    case PITH_TEXT_SEARCH:
        return numbering_shard_of_text(numbering, request->text_search.name);
    case PITH_TEXT_RANGE:
        return numbering_shard_of_text(numbering, request->text_range.name);
    case PITH_TEXT_WILDCARD:
        return numbering_shard_of_text(numbering, request->text_wildcard.name);
    case PITH_TEXT_GREP:
        return numbering_shard_of_text(numbering, request->text_grep.name);
    default:
        return UINT32_MAX;
    }
}

pith_status request_check_fields(const pith_request *request)
{
    const struct operation *operation = operation_of(request);
    if (operation == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "operation %d is unknown", (int)request->op);
    }
    if ((request->count || request->has_limit) && !operation->is_countable) {
        return status_new(STATUS_INVALID_ARGUMENT, "this operation takes no count and no limit");
    }
    if (request->request_id.size > 0 && !pith_op_is_write(request->op)) {
        return status_new(STATUS_INVALID_ARGUMENT, "only a write takes a request id");
    }
    return STATUS_OK;
}

pith_status query_run(struct query *query)
{
    const pith_request *request = query->request;
    TRY(request_check_fields(request));
    query->page = (pith_rows){.kind = pith_request_row_kind(request)};
    query->wanted = request->has_limit ? request->limit : UINT64_MAX;
    TRY(pace_check(&query->context.pace));
    TRY(operations[request->op].run(query));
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

pith_status query_add_match(struct query *query, pith_match match)
{
    if (query->request->count) {
        query_count_rows(query, 1);
        return STATUS_OK;
    }
    pith_match *row = query_add_rows(query, 1);
    if (row == NULL) {
        return status_no_memory();
    }
    *row = match;
    return STATUS_OK;
}

pith_status query_step(struct query *query)
{
    arena_reset(query->scratch);
    TRY(query->on_step(query));
    return pace_check(&query->context.pace);
}
