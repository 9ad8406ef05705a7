#include "store/ingest/placement.h"

#include <inttypes.h>

#include "store/bits/hit_set.h"

enum {
    /* Integer ids are their own numbers up to where at least one in this many is in use. */
    SPARSEST_DIRECT_IDS = 8,
    IDS_AT_ONCE = 1024,
};

/* Every reference to a node, in one row of indexes: the nodes', then two for each edge. */
static size_t reference_count(const struct staged_graph *graph)
{
    return graph->nodes.count + 2 * graph->edges.count;
}

static uint64_t *reference(struct staged_graph *graph, size_t index)
{
    if (index < graph->nodes.count) {
        return &graph->nodes.items[index].node;
    }
    index -= graph->nodes.count;
    return &graph->edges.items[index / 2].ends[index % 2];
}

static pith_status gather_small_integers(struct staged_graph *graph, struct hit_set *integers)
{
    size_t count = reference_count(graph);
    integers->bound = word_min(count * SPARSEST_DIRECT_IDS, MAX_DIRECT_LIMIT);
    for (size_t i = 0; i < count; i++) {
        if (*reference(graph, i) < integers->bound) {
            TRY(hit_set_add(integers, *reference(graph, i)));
        }
    }
    return hit_set_finish(integers);
}

/* The highest power of two below which the integers are dense enough, or 0. */
static uint64_t choose_direct_limit(const struct hit_set *integers)
{
    uint64_t by_width[65] = {0};
    uint64_t ids[IDS_AT_ONCE];
    uint64_t cursor = 0;
    for (size_t count; (count = hit_set_read(integers, &cursor, ids, IDS_AT_ONCE)) > 0;) {
        for (size_t i = 0; i < count; i++) {
            by_width[word_width(ids[i])]++;
        }
    }
    uint64_t limit = 0;
    uint64_t below = 0;
    for (unsigned width = 0; UINT64_C(1) << width <= integers->bound; width++) {
        below += by_width[width];
        if (below * SPARSEST_DIRECT_IDS >= UINT64_C(1) << width) {
            limit = UINT64_C(1) << width;
        }
    }
    return limit;
}

static pith_status add_row(struct placement *placement, uint32_t shard, uint64_t local)
{
    struct shard_share *share = &placement->shares[shard];
    if (share->locals.count == UINT32_MAX) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "a shard has too many nodes; use more shards");
    }
    placement->node_count++;
    return VECTOR_PUSH(&share->locals, local);
}

static pith_status place_direct_ids(struct placement *placement, const struct hit_set *integers)
{
    const struct numbering *numbering = &placement->numbering;
    uint64_t ids[IDS_AT_ONCE];
    uint64_t cursor = 0;
    for (size_t count; (count = hit_set_read(integers, &cursor, ids, IDS_AT_ONCE)) > 0;) {
        for (size_t i = 0; i < count && ids[i] < numbering->direct_limit; i++) {
            TRY(add_row(placement, numbering_shard(numbering, ids[i]),
                        numbering_local(numbering, ids[i])));
        }
    }
    return STATUS_OK;
}

static pith_status intern_large_integers(struct staged_graph *graph, uint64_t direct_limit)
{
    for (size_t i = 0; i < reference_count(graph); i++) {
        uint64_t *node = reference(graph, i);
        if (*node >= direct_limit && (*node & INTERNED_ID) == 0) {
            char digits[NUMBER_MAX_DIGITS];
            TRY(interner_add(&graph->ids, (pith_bytes){digits, number_format(*node, digits)},
                             node));
            *node |= INTERNED_ID;
        }
    }
    return STATUS_OK;
}

/* `order` lists the interned ids bytewise. Sets each one's number. */
static pith_status number_coded_ids(struct placement *placement, const struct interner *ids,
                                    const uint64_t *order, uint64_t *numbers)
{
    const struct numbering *numbering = &placement->numbering;
    uint64_t first_coded = numbering_first_coded(numbering);
    for (size_t i = 0; i < ids->strings.count; i++) {
        pith_bytes id = ids->strings.items[order[i]];
        uint32_t shard = numbering_shard_of_id(numbering, id);
        uint64_t local = first_coded + placement->shares[shard].ids.count;
        TRY(add_row(placement, shard, local));
        TRY(VECTOR_PUSH(&placement->shares[shard].ids, id));
        numbers[order[i]] = numbering_number(numbering, shard, local);
    }
    return STATUS_OK;
}

static pith_status place_coded_ids(struct placement *placement, struct staged_graph *graph)
{
    uint64_t *order;
    TRY(intern_large_integers(graph, placement->numbering.direct_limit));
    TRY(interner_sorted(&graph->ids, &order));
    uint64_t *numbers = memory_array(graph->ids.strings.count, sizeof(*numbers));
    if (numbers == NULL) {
        memory_free(order);
        return status_no_memory();
    }
    pith_status status = number_coded_ids(placement, &graph->ids, order, numbers);
    for (size_t i = 0; i < reference_count(graph) && status == STATUS_OK; i++) {
        uint64_t *node = reference(graph, i);
        if ((*node & INTERNED_ID) != 0) {
            *node = numbers[*node & ~INTERNED_ID];
        }
    }
    memory_free(numbers);
    memory_free(order);
    return status;
}

static pith_status repeated_id(const struct placement *placement, const struct staged_graph *graph,
                               const struct staged_node *node)
{
    const struct numbering *numbering = &placement->numbering;
    const struct staged_node *first = graph->nodes.items;
    while (first->node != node->node) {
        first++;
    }
    char digits[NUMBER_MAX_DIGITS];
    pith_bytes id = {digits, number_format(node->node, digits)};
    if (node->node >= numbering->direct_limit) {
        uint64_t rank = numbering_local(numbering, node->node) - numbering_first_coded(numbering);
        id = placement->shares[numbering_shard(numbering, node->node)].ids.items[rank];
    }
    return status_new(STATUS_INVALID_ARGUMENT,
                      "%s:%" PRIu64 ": the node id '%.*s' is repeated; it is also at %s:%" PRIu64,
                      node->input->path, node->line, BYTES_SHOWN(id), first->input->path,
                      first->line);
}

static pith_status check_distinct(const struct placement *placement,
                                  const struct staged_graph *graph)
{
    uint64_t last = 0;
    for (size_t i = 0; i < graph->nodes.count; i++) {
        last = word_max(last, graph->nodes.items[i].node);
    }
    uint64_t *seen = memory_zeroed(last / 64 + 1, sizeof(*seen));
    if (seen == NULL) {
        return status_no_memory();
    }
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < graph->nodes.count && status == STATUS_OK; i++) {
        const struct staged_node *node = &graph->nodes.items[i];
        uint64_t bit = UINT64_C(1) << (node->node % 64);
        if ((seen[node->node / 64] & bit) != 0) {
            status = repeated_id(placement, graph, node);
        }
        seen[node->node / 64] |= bit;
    }
    memory_free(seen);
    return status;
}

static struct shard_share *share_of(const struct placement *placement, uint64_t number)
{
    return &placement->shares[numbering_shard(&placement->numbering, number)];
}

static pith_status deal_rows(struct placement *placement, const struct staged_graph *graph)
{
    for (size_t i = 0; i < graph->nodes.count; i++) {
        struct shard_share *share = share_of(placement, graph->nodes.items[i].node);
        TRY(VECTOR_PUSH(&share->nodes, i));
    }
    for (size_t i = 0; i < graph->edges.count; i++) {
        for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
            struct shard_share *share = share_of(placement, graph->edges.items[i].ends[side]);
            TRY(VECTOR_PUSH(&share->edges[side], i));
        }
    }
    return STATUS_OK;
}

pith_status placement_make(struct staged_graph *graph, uint32_t shard_count,
                           struct placement *placement)
{
    *placement = (struct placement){
        .numbering.shard_count = shard_count,
        .shares = memory_zeroed(shard_count, sizeof(*placement->shares)),
    };
    if (placement->shares == NULL) {
        return status_no_memory();
    }
    struct hit_set integers = {0};
    pith_status status = gather_small_integers(graph, &integers);
    if (status == STATUS_OK) {
        placement->numbering.direct_limit = choose_direct_limit(&integers);
        status = place_direct_ids(placement, &integers);
    }
    hit_set_free(&integers);
    TRY(status);
    TRY(place_coded_ids(placement, graph));
    TRY(check_distinct(placement, graph));
    return deal_rows(placement, graph);
}

void placement_free(struct placement *placement)
{
    for (uint32_t i = 0; placement->shares != NULL && i < placement->numbering.shard_count; i++) {
        struct shard_share *share = &placement->shares[i];
        VECTOR_FREE(&share->locals);
        VECTOR_FREE(&share->ids);
        VECTOR_FREE(&share->nodes);
        VECTOR_FREE(&share->edges[PITH_OUT]);
        VECTOR_FREE(&share->edges[PITH_IN]);
    }
    memory_free(placement->shares);
    placement->shares = NULL;
}
