/* A node's neighbours. Filters are shipped to the neighbours' shards, and no property travels. A
 * shard either probes each neighbour and answers with a bit, or searches its index and the result
 * is intersected with the neighbours: whichever looks at fewer nodes (ZipG, appendix B.3). */
#include "store/query/query.h"

enum {
    /* With fewer neighbours on a shard, asking whether it would rather search costs too much. */
    FEWEST_WORTH_A_SEARCH = 64
};

/* `searches` has a call for each shard, or is NULL. */
static pith_status keep_passing(struct query *query, const struct shard_call *searches,
                                uint64_t *numbers, size_t *count)
{
    const pith_neighbors *request = &query->request->neighbors;
    const struct numbering *numbering = &query->context.numbering;
    uint64_t probed[CALL_MAX_KEYS];
    bool passed[CALL_MAX_KEYS];
    struct scatter scatter = {
        .call = {.op = SHARD_NODE_TEST, .conditions = {request->filters, request->filter_count}},
        .results = passed,
        .result_size = sizeof(*passed),
    };
    size_t kept = 0;
    for (size_t i = 0; i < *count; i++) {
        const struct shard_call *search =
            searches != NULL ? &searches[numbering_shard(numbering, numbers[i])] : NULL;
        if (search == NULL || search->is_declined) {
            probed[scatter.count++] = numbers[i];
        } else if (hit_set_contains(&search->hits, numbering_local(numbering, numbers[i]))) {
            numbers[kept++] = numbers[i];
        }
    }
    TRY(query_scatter_numbers(query, &scatter, probed));
    *count = kept + rows_keep(probed, passed, scatter.count);
    memcpy(numbers + kept, probed, (*count - kept) * sizeof(*numbers));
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

static pith_status add_passing(struct query *query, const struct hit_set *neighbors,
                               const struct shard_call *searches)
{
    uint64_t numbers[CALL_MAX_KEYS];
    uint64_t cursor = 0;
    size_t count;
    while (query->wanted > 0 &&
           (count = hit_set_read(neighbors, &cursor, numbers, CALL_MAX_KEYS)) > 0) {
        TRY(query_step(query));
        if (query->request->neighbors.filter_count > 0) {
            TRY(keep_passing(query, searches, numbers, &count));
        }
        TRY(add_neighbors(query, numbers, count));
    }
    return STATUS_OK;
}

static pith_status filter_neighbors(struct query *query, const struct hit_set *neighbors)
{
    const pith_neighbors *request = &query->request->neighbors;
    uint32_t shard_count = query->context.numbering.shard_count;
    if (request->filter_count == 0 || neighbors->count / shard_count < FEWEST_WORTH_A_SEARCH) {
        return add_passing(query, neighbors, NULL);
    }
    struct shard_call *searches = memory_array(shard_count, sizeof(*searches));
    if (searches == NULL) {
        return status_no_memory();
    }
    for (uint32_t shard = 0; shard < shard_count; shard++) {
        searches[shard] = (struct shard_call){
            .op = SHARD_NODE_MATCH,
            .shard = shard,
            .limit = UINT64_MAX,
            .most_hits = neighbors->count / shard_count,
            .conditions = {request->filters, request->filter_count},
        };
    }
    pith_status status = query_call(query, searches, shard_count);
    if (status == STATUS_OK) {
        status = add_passing(query, neighbors, searches);
    }
    for (uint32_t shard = 0; shard < shard_count; shard++) {
        hit_set_free(&searches[shard].hits);
    }
    memory_free(searches);
    return status;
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
        status = filter_neighbors(query, &call.hits);
    }
    hit_set_free(&call.hits);
    return status;
}
