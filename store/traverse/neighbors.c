/* The nodes near a node. Filters are shipped to the neighbours' shards, and no property travels. A
 * shard either probes each neighbour and answers with a bit, or searches its index and the result
 * is intersected with the neighbours: whichever looks at fewer nodes (ZipG, appendix B.3). */
#include "store/traverse/hops.h"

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
        .call = {.op = SHARD_NODE_TEST,
                 .conditions = {request->filters, .filter_count = request->filter_count}},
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

static pith_status add_neighbors(struct query *query, const uint64_t *numbers, size_t count,
                                 uint32_t hops)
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
        rows[i] = (pith_neighbor){ids[i], hops};
    }
    return STATUS_OK;
}

/* The nodes at each distance. */
struct levels {
    const struct hit_set *sets;
    size_t count;
    uint64_t node_count;
};

static pith_status add_passing(struct query *query, struct levels levels,
                               const struct shard_call *searches)
{
    for (size_t level = 0; level < levels.count; level++) {
        uint64_t numbers[CALL_MAX_KEYS];
        uint64_t cursor = 0;
        size_t count;
        while (query->wanted > 0 &&
               (count = hit_set_read(&levels.sets[level], &cursor, numbers, CALL_MAX_KEYS)) > 0) {
            TRY(query_step(query));
            if (query->request->neighbors.filter_count > 0) {
                TRY(keep_passing(query, searches, numbers, &count));
            }
            TRY(add_neighbors(query, numbers, count, (uint32_t)level + 1));
        }
    }
    return STATUS_OK;
}

static pith_status filter_neighbors(struct query *query, struct levels levels)
{
    const pith_neighbors *request = &query->request->neighbors;
    uint32_t shard_count = query->context.numbering.shard_count;
    if (request->filter_count == 0 || levels.node_count / shard_count < FEWEST_WORTH_A_SEARCH) {
        return add_passing(query, levels, NULL);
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
            .most_hits = levels.node_count / shard_count,
            .conditions = {request->filters, .filter_count = request->filter_count},
        };
    }
    pith_status status = query_call(query, searches, shard_count);
    if (status == STATUS_OK) {
        status = add_passing(query, levels, searches);
    }
    for (uint32_t shard = 0; shard < shard_count; shard++) {
        hit_set_free(&searches[shard].hits);
    }
    memory_free(searches);
    return status;
}

/* One hop is a single call, with nothing to remember or to share. */
static pith_status go_one_hop(struct query *query)
{
    const pith_neighbors *request = &query->request->neighbors;
    pith_edge_list list = {.id = request->id, .walk = request->walk};
    struct shard_call call = {
        .op = SHARD_NEIGHBORS,
        .shard = numbering_shard_of_id(&query->context.numbering, request->id),
        .edges.list = &list,
    };
    pith_status status = query_call(query, &call, 1);
    if (status == STATUS_OK) {
        status = filter_neighbors(query, (struct levels){&call.hits, 1, call.hits.count});
    }
    hit_set_free(&call.hits);
    return status;
}

pith_status run_neighbors(struct query *query)
{
    const pith_neighbors *request = &query->request->neighbors;
    TRY(check_walk(request->id, &request->walk));
    TRY(check_filters(request->filters, request->filter_count));
    if (request->hops <= 1) {
        return go_one_hop(query);
    }
    struct reach reach = {0};
    pith_status status = reach_find(query, &reach);
    if (status == STATUS_OK && query->request->count && request->filter_count == 0) {
        query_count_rows(query, reach.count);
    } else if (status == STATUS_OK) {
        status = filter_neighbors(
            query, (struct levels){reach.levels.items, reach.levels.count, reach.count});
    }
    reach_free(&reach);
    return status;
}
