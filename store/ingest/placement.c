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

/* Hashes fill the shards unevenly, so their numbers would drift apart and scatter each cluster. A
 * shard that has fallen behind skips whole runs. */
static void keep_in_step(struct placement *placement, struct shard_share *share)
{
    uint64_t furthest_run = placement->furthest_local / NUMBERS_IN_A_RUN;
    if (share->next_local % NUMBERS_IN_A_RUN == 0) {
        share->next_local = word_max(share->next_local, furthest_run * NUMBERS_IN_A_RUN);
    }
    placement->furthest_local = word_max(placement->furthest_local, share->next_local);
}

/* Gives each node a row on its shard. Sets the number of each that was asked for by id. */
static pith_status add_rows(struct placement *placement, struct node_key *keys, size_t count)
{
    const struct numbering *numbering = &placement->numbering;
    struct node_lookup found[IDS_AT_ONCE];
    if (placement->database != NULL) {
        TRY(query_look_up(placement->database, keys, count, found));
    }
    for (size_t i = 0; i < count; i++) {
        struct node_lookup node =
            placement->database != NULL ? found[i] : (struct node_lookup){keys[i].number, false};
        uint32_t shard = shard_of_key(numbering, keys[i]);
        struct shard_share *share = &placement->shares[shard];
        if (share->rows.count == UINT32_MAX) {
            return status_new(STATUS_RESOURCE_EXHAUSTED,
                              "a shard has too many nodes; use more shards");
        }
        if (node.number == NO_NODE && placement->reordering != NULL) {
            keep_in_step(placement, share);
            placement->reordered_count++;
        }
        uint64_t local =
            node.number != NO_NODE ? numbering_local(numbering, node.number) : share->next_local++;
        TRY(VECTOR_PUSH(&share->rows, (struct keyed){local, share->about.count}));
        TRY(VECTOR_PUSH(&share->about, (struct share_row){keys[i].id, node.exists}));
        keys[i].number = numbering_number(numbering, shard, local);
        placement->new_node_count += !node.exists;
    }
    return STATUS_OK;
}

static pith_status place_direct_ids(struct placement *placement, const struct hit_set *integers)
{
    uint64_t ids[IDS_AT_ONCE];
    uint64_t cursor = 0;
    for (size_t count; (count = hit_set_read(integers, &cursor, ids, IDS_AT_ONCE)) > 0;) {
        struct node_key keys[IDS_AT_ONCE];
        size_t direct = 0;
        for (; direct < count && ids[direct] < placement->numbering.direct_limit; direct++) {
            keys[direct] = (struct node_key){.number = ids[direct]};
        }
        TRY(add_rows(placement, keys, direct));
    }
    return STATUS_OK;
}

static pith_status intern_large_integers(const struct placement *placement,
                                         struct staged_graph *graph)
{
    const struct checkpoint *checkpoint = placement->reordering;
    for (size_t i = 0; i < reference_count(graph); i++) {
        uint64_t *node = reference(graph, i);
        if (checkpoint != NULL && i % IDS_AT_ONCE == 0) {
            TRY(checkpoint->check(checkpoint->context));
        }
        if (*node >= placement->numbering.direct_limit && (*node & INTERNED_ID) == 0) {
            char digits[NUMBER_MAX_DIGITS];
            TRY(interner_add(&graph->ids, (pith_bytes){digits, number_format(*node, digits)},
                             node));
            *node |= INTERNED_ID;
        }
    }
    return STATUS_OK;
}

/* `order` lists the interned ids. Sets each one's number. */
static pith_status number_coded_ids(struct placement *placement, const struct interner *ids,
                                    const uint64_t *order, uint64_t *numbers)
{
    for (size_t first = 0; first < ids->strings.count; first += IDS_AT_ONCE) {
        struct node_key keys[IDS_AT_ONCE];
        size_t count = word_min(IDS_AT_ONCE, ids->strings.count - first);
        for (size_t i = 0; i < count; i++) {
            keys[i] = (struct node_key){ids->strings.items[order[first + i]], NO_NODE};
        }
        TRY(add_rows(placement, keys, count));
        for (size_t i = 0; i < count; i++) {
            numbers[order[first + i]] = keys[i].number;
        }
    }
    return STATUS_OK;
}

static pith_status order_coded_ids(const struct placement *placement,
                                   const struct staged_graph *graph, uint64_t **order)
{
    if (placement->reordering == NULL) {
        return sort_order_of_bytes(graph->ids.strings.items, graph->ids.strings.count, order);
    }
    if (graph->ids.strings.count > MOST_CLUSTERED_NODES) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "there are too many nodes to reorder; import them in parts");
    }
    return cluster_order(graph, placement->reordering, order);
}

static pith_status place_coded_ids(struct placement *placement, struct staged_graph *graph)
{
    uint64_t *order;
    TRY(intern_large_integers(placement, graph));
    TRY(order_coded_ids(placement, graph, &order));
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

static size_t share_row_of(const struct shard_share *share, uint64_t local)
{
    size_t low = 0;
    size_t high = share->rows.count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(share->rows.items[middle].key <= local ? &low : &high) = middle;
    }
    return low;
}

static struct shard_share *share_of(const struct placement *placement, uint64_t number)
{
    return &placement->shares[numbering_shard(&placement->numbering, number)];
}

static const struct share_row *about(const struct placement *placement, uint64_t number)
{
    const struct shard_share *share = share_of(placement, number);
    size_t row = share_row_of(share, numbering_local(&placement->numbering, number));
    return &share->about.items[share->rows.items[row].value];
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
        id = about(placement, node->node)->id;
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

static pith_status deal_rows(struct placement *placement, const struct staged_graph *graph)
{
    placement->bare_node_count = placement->new_node_count;
    for (size_t i = 0; i < graph->nodes.count; i++) {
        struct shard_share *share = share_of(placement, graph->nodes.items[i].node);
        TRY(VECTOR_PUSH(&share->nodes, i));
        placement->bare_node_count -=
            placement->database == NULL || !about(placement, graph->nodes.items[i].node)->existed;
    }
    for (size_t i = 0; i < graph->edges.count; i++) {
        for (pith_direction side = PITH_OUT; side <= PITH_IN; side++) {
            struct shard_share *share = share_of(placement, graph->edges.items[i].ends[side]);
            TRY(VECTOR_PUSH(&share->edges[side], i));
        }
    }
    return STATUS_OK;
}

static pith_status place_integers(struct placement *placement, struct staged_graph *graph,
                                  const uint64_t *next_locals)
{
    struct numbering *numbering = &placement->numbering;
    bool is_first = placement->database == NULL;
    struct hit_set integers = {
        .bound = is_first ? word_min(reference_count(graph) * SPARSEST_DIRECT_IDS, MAX_DIRECT_LIMIT)
                          : placement->database->context.numbering.direct_limit,
    };
    pith_status status = gather_small_integers(graph, &integers);
    if (status == STATUS_OK) {
        if (!is_first) {
            numbering->direct_limit = integers.bound;
        } else if (placement->reordering == NULL) {
            numbering->direct_limit = choose_direct_limit(&integers);
        }
        status = place_direct_ids(placement, &integers);
    }
    hit_set_free(&integers);
    for (uint32_t i = 0; i < numbering->shard_count; i++) {
        placement->shares[i].next_local =
            is_first ? numbering_first_coded(numbering) : next_locals[i];
    }
    return status;
}

pith_status placement_make(struct staged_graph *graph, uint32_t shard_count, struct query *database,
                           const uint64_t *next_locals, const struct checkpoint *reordering,
                           struct placement *placement)
{
    *placement = (struct placement){
        .numbering.shard_count = shard_count,
        .database = database,
        .reordering = reordering,
        .shares = memory_zeroed(shard_count, sizeof(*placement->shares)),
    };
    if (placement->shares == NULL) {
        return status_no_memory();
    }
    TRY(place_integers(placement, graph, next_locals));
    TRY(place_coded_ids(placement, graph));
    for (uint32_t i = 0; i < shard_count; i++) {
        TRY(sort_keyed(placement->shares[i].rows.items, placement->shares[i].rows.count));
    }
    TRY(check_distinct(placement, graph));
    return deal_rows(placement, graph);
}

void placement_free(struct placement *placement)
{
    for (uint32_t i = 0; placement->shares != NULL && i < placement->numbering.shard_count; i++) {
        struct shard_share *share = &placement->shares[i];
        VECTOR_FREE(&share->rows);
        VECTOR_FREE(&share->about);
        VECTOR_FREE(&share->nodes);
        VECTOR_FREE(&share->edges[PITH_OUT]);
        VECTOR_FREE(&share->edges[PITH_IN]);
    }
    memory_free(placement->shares);
    placement->shares = NULL;
}
