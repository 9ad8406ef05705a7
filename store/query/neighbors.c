/* A node's neighbours. Filters are shipped to the neighbours' shards, which answer with a bit each:
 * no property travels, and nothing is joined (ZipG, section 4.1). */
#include "store/query/query.h"

static pith_status keep_passing(struct query *query, uint64_t *numbers, size_t *count)
{
    const pith_neighbors *request = &query->request->neighbors;
    bool passed[CALL_MAX_KEYS];
    struct scatter scatter = {
        .call = {.op = SHARD_NODE_TEST, .conditions = {request->filters, request->filter_count}},
        .count = *count,
        .results = passed,
        .result_size = sizeof(*passed),
    };
    TRY(query_scatter_numbers(query, &scatter, numbers));
    *count = rows_keep(numbers, passed, *count);
    return STATUS_OK;
}

static pith_status add_neighbors(struct query *query, const uint64_t *numbers, size_t count)
{
    if (query->request->count) {
        query_count_rows(query, count);
        return STATUS_OK;
    }
    count = word_min(count, query->wanted);
    pith_bytes *ids = arena_array(query->scratch, count, sizeof(*ids));
    pith_neighbor *rows = query_add_rows(query, count);
    if (ids == NULL || rows == NULL) {
        return status_no_memory();
    }
    TRY(query_resolve_ids(query, numbers, count, ids));
    for (size_t i = 0; i < count; i++) {
        rows[i] = (pith_neighbor){ids[i], 1};
    }
    return STATUS_OK;
}

static pith_status add_passing(struct query *query, const struct hit_set *neighbors)
{
    uint64_t numbers[CALL_MAX_KEYS];
    uint64_t cursor = 0;
    size_t count;
    while (query->wanted > 0 &&
           (count = hit_set_read(neighbors, &cursor, numbers, CALL_MAX_KEYS)) > 0) {
        TRY(query_step(query));
        if (query->request->neighbors.filter_count > 0) {
            TRY(keep_passing(query, numbers, &count));
        }
        TRY(add_neighbors(query, numbers, count));
    }
    return STATUS_OK;
}

pith_status run_neighbors(struct query *query)
{
    const pith_neighbors *request = &query->request->neighbors;
    TRY(check_walk(request->id, &request->walk));
    TRY(check_filters(request->filters, request->filter_count));
    pith_edge_list list = {.id = request->id, .walk = request->walk};
    struct shard_call call = {
        .op = SHARD_NEIGHBORS,
        .shard = numbering_shard_of_id(&query->context.numbering, request->id),
        .edges.list = &list,
    };
    pith_status status = query_call(query, &call, 1);
    if (status == STATUS_OK) {
        status = add_passing(query, &call.hits);
    }
    hit_set_free(&call.hits);
    return status;
}
