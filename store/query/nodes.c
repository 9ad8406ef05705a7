/* Getting nodes by id, and finding them by their labels and properties. */
#include "store/query/query.h"

enum {
    /* A find asks this many shards at once, and holds a bit for each of their nodes at most. */
    SHARDS_AT_ONCE = 16
};

/* Adds the rows of the first nodes, as many as fit in the shards' replies. */
static pith_status add_nodes(struct query *query, const struct node_key *keys,
                             const uint32_t *shards, size_t count, struct projection projection,
                             size_t *added)
{
    pith_node *nodes = arena_array(query->scratch, count, sizeof(*nodes));
    if (nodes == NULL) {
        return status_no_memory();
    }
    struct scatter scatter = {
        .call = {.op = SHARD_NODE_READ, .projection = projection},
        .keys = keys,
        .key_size = sizeof(*keys),
        .shards = shards,
        .count = count,
        .results = nodes,
        .result_size = sizeof(*nodes),
    };
    TRY(query_scatter(query, &scatter, added));
    pith_node *rows = query_add_rows(query, *added);
    if (rows == NULL) {
        return status_no_memory();
    }
    memcpy(rows, nodes, *added * sizeof(*nodes));
    return STATUS_OK;
}

/* The nodes are given by `ids`, or else by `numbers`. */
static pith_status add_all_nodes(struct query *query, const pith_bytes *ids,
                                 const uint64_t *numbers, size_t total,
                                 struct projection projection)
{
    const struct numbering *numbering = &query->context.numbering;
    size_t step = CALL_MAX_KEYS;
    for (size_t first = 0; first < total;) {
        if (first > 0) {
            TRY(query_step(query));
        }
        size_t count = word_min(step, total - first);
        struct node_key *keys = arena_array(query->scratch, count, sizeof(*keys));
        uint32_t *shards = arena_array(query->scratch, count, sizeof(*shards));
        if (keys == NULL || shards == NULL) {
            return status_no_memory();
        }
        for (size_t i = 0; i < count; i++) {
            keys[i] = ids != NULL ? (struct node_key){ids[first + i], NO_NODE}
                                  : (struct node_key){.number = numbers[first + i]};
            shards[i] = shard_of_key(numbering, keys[i]);
        }
        size_t added;
        TRY(add_nodes(query, keys, shards, count, projection, &added));
        first += added;
        step = next_step_size(count, added, CALL_MAX_KEYS);
    }
    return STATUS_OK;
}

pith_status run_node_get(struct query *query)
{
    const pith_node_get *get = &query->request->node_get;
    if (get->id_count == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "no node id was given");
    }
    TRY(check_texts(get->ids, get->id_count, "id"));
    TRY(check_terms(get->properties, get->property_count, "property name"));
    struct projection projection = {get->properties, get->property_count};
    return add_all_nodes(query, get->ids, NULL, get->id_count, projection);
}

static pith_status add_found(struct query *query, const uint64_t *numbers, size_t count)
{
    if (query->request->node_find.full) {
        return add_all_nodes(query, NULL, numbers, count, (struct projection){0});
    }
    pith_bytes *ids = query_add_rows(query, count);
    return ids != NULL ? query_resolve_ids(query, numbers, count, ids) : status_no_memory();
}

static pith_status add_matches(struct query *query, const struct shard_call *call)
{
    if (query->request->count) {
        query_count_rows(query, call->hits.count);
        return STATUS_OK;
    }
    uint64_t numbers[CALL_MAX_KEYS];
    uint64_t cursor = 0;
    for (;;) {
        size_t most = word_min(CALL_MAX_KEYS, query->wanted);
        size_t count = hit_set_read(&call->hits, &cursor, numbers, most);
        if (count == 0) {
            return STATUS_OK;
        }
        for (size_t i = 0; i < count; i++) {
            numbers[i] = numbering_number(&query->context.numbering, call->shard, numbers[i]);
        }
        TRY(query_step(query));
        TRY(add_found(query, numbers, count));
    }
}

static pith_status find_in_shards(struct query *query, uint32_t first, size_t count)
{
    const pith_node_find *find = &query->request->node_find;
    struct shard_call calls[SHARDS_AT_ONCE];
    for (uint32_t i = 0; i < count; i++) {
        calls[i] = (struct shard_call){
            .op = SHARD_NODE_MATCH,
            .shard = first + i,
            .limit = query->wanted,
            .conditions = {find->filters, find->filter_count, find->labels, find->label_count},
        };
    }
    pith_status status = query_call(query, calls, count);
    for (size_t i = 0; i < count; i++) {
        if (status == STATUS_OK) {
            status = add_matches(query, &calls[i]);
        }
        hit_set_free(&calls[i].hits);
    }
    return status;
}

pith_status run_node_find(struct query *query)
{
    const pith_node_find *find = &query->request->node_find;
    TRY(check_terms(find->labels, find->label_count, "label"));
    TRY(check_filters(find->filters, find->filter_count));
    uint32_t shard_count = query->context.numbering.shard_count;
    for (uint32_t first = 0; first < shard_count && query->wanted > 0; first += SHARDS_AT_ONCE) {
        TRY(find_in_shards(query, first, word_min(SHARDS_AT_ONCE, shard_count - first)));
    }
    return STATUS_OK;
}
