/* How a query sends its keys to the shards that hold them. */
#include "store/base/sort.h"
#include "store/query/query.h"

pith_status query_call(struct query *query, struct shard_call *calls, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        calls[i].context = &query->context;
        calls[i].hits.budget = query->context.budget;
    }
    const struct transport *transport = &query->db->transport;
    transport->exchange(transport->context, calls, count, query->rows, query->scratch);
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < count; i++) {
        status = status_first(status, calls[i].status);
    }
    return status;
}

static pith_status call_one_shard(struct query *query, const struct scatter *scatter,
                                  size_t *answered)
{
    struct shard_call call = scatter->call;
    call.shard = scatter->shards[0];
    call.keys = scatter->keys;
    call.key_count = scatter->count;
    call.results = scatter->results;
    TRY(query_call(query, &call, 1));
    *answered = call.result_count;
    return STATUS_OK;
}

/* `order` has each key's shard and index, by shard. */
static pith_status call_many_shards(struct query *query, const struct scatter *scatter,
                                    const struct keyed *order, size_t *answered)
{
    size_t most_calls = word_min(scatter->count, query->context.numbering.shard_count);
    struct shard_call *calls = arena_array(query->scratch, most_calls, sizeof(*calls));
    char *keys = arena_array(query->scratch, scatter->count, scatter->key_size);
    char *results = arena_array(query->scratch, scatter->count, scatter->result_size);
    if (calls == NULL || keys == NULL || results == NULL) {
        return status_no_memory();
    }
    size_t call_count = 0;
    for (size_t i = 0; i < scatter->count; i++) {
        if (i == 0 || order[i].key != order[i - 1].key) {
            struct shard_call *call = &calls[call_count++];
            *call = scatter->call;
            call->shard = (uint32_t)order[i].key;
            call->keys = keys + i * scatter->key_size;
            call->results = results + i * scatter->result_size;
        }
        memcpy(keys + i * scatter->key_size,
               (const char *)scatter->keys + order[i].value * scatter->key_size, scatter->key_size);
        calls[call_count - 1].key_count++;
    }
    TRY(query_call(query, calls, call_count));

    *answered = scatter->count;
    size_t first = 0;
    for (const struct shard_call *call = calls; call < calls + call_count; call++) {
        for (size_t i = first; i < first + call->result_count; i++) {
            memcpy((char *)scatter->results + order[i].value * scatter->result_size,
                   results + i * scatter->result_size, scatter->result_size);
        }
        if (call->result_count < call->key_count) {
            *answered = word_min(*answered, order[first + call->result_count].value);
        }
        first += call->key_count;
    }
    return STATUS_OK;
}

pith_status query_scatter(struct query *query, const struct scatter *scatter, size_t *answered)
{
    assert(scatter->count <= CALL_MAX_KEYS);
    *answered = 0;
    size_t same = 0;
    while (same < scatter->count && scatter->shards[same] == scatter->shards[0]) {
        same++;
    }
    if (same == scatter->count) {
        return same > 0 ? call_one_shard(query, scatter, answered) : STATUS_OK;
    }
    struct keyed *order = arena_array(query->scratch, scatter->count, sizeof(*order));
    if (order == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < scatter->count; i++) {
        order[i] = (struct keyed){scatter->shards[i], i};
    }
    TRY(sort_keyed(order, scatter->count));
    return call_many_shards(query, scatter, order, answered);
}

pith_status query_scatter_numbers(struct query *query, struct scatter *scatter,
                                  const uint64_t *numbers)
{
    uint32_t *shards = arena_array(query->scratch, scatter->count, sizeof(*shards));
    if (shards == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < scatter->count; i++) {
        shards[i] = numbering_shard(&query->context.numbering, numbers[i]);
    }
    scatter->keys = numbers;
    scatter->key_size = sizeof(*numbers);
    scatter->shards = shards;
    size_t answered;
    TRY(query_scatter(query, scatter, &answered));
    assert(answered == scatter->count);
    return STATUS_OK;
}

pith_status query_look_up(struct query *query, const struct node_key *keys, size_t count,
                          struct node_lookup *found)
{
    const struct numbering *numbering = &query->context.numbering;
    for (size_t first = 0; first < count; first += CALL_MAX_KEYS) {
        uint32_t shards[CALL_MAX_KEYS];
        struct scatter scatter = {
            .call.op = SHARD_NODE_LOOKUP,
            .keys = keys + first,
            .key_size = sizeof(*keys),
            .shards = shards,
            .count = word_min(CALL_MAX_KEYS, count - first),
            .results = found + first,
            .result_size = sizeof(*found),
        };
        for (size_t i = 0; i < scatter.count; i++) {
            shards[i] = shard_of_key(numbering, keys[first + i]);
        }
        size_t answered;
        TRY(query_scatter(query, &scatter, &answered));
        arena_reset(query->scratch);
        TRY(pace_check(&query->context.pace));
    }
    return STATUS_OK;
}

static pith_status resolve_coded_ids(struct query *query, const uint64_t *numbers, size_t count,
                                     size_t coded_count, pith_bytes *ids)
{
    uint64_t direct_limit = query->context.numbering.direct_limit;
    uint64_t *coded = arena_array(query->scratch, coded_count, sizeof(*coded));
    pith_bytes *found = arena_array(query->scratch, coded_count, sizeof(*found));
    if (coded == NULL || found == NULL) {
        return status_no_memory();
    }
    struct scatter scatter = {
        .call.op = SHARD_NODE_ID,
        .results = found,
        .result_size = sizeof(*found),
    };
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] >= direct_limit) {
            coded[scatter.count++] = numbers[i];
        }
    }
    TRY(query_scatter_numbers(query, &scatter, coded));
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] >= direct_limit) {
            ids[i] = *found++;
        }
    }
    return STATUS_OK;
}

pith_status query_resolve_ids(struct query *query, const uint64_t *numbers, size_t count,
                              pith_bytes *ids)
{
    size_t coded_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] < query->context.numbering.direct_limit) {
            TRY(numbering_direct_id(numbers[i], query->rows, &ids[i]));
        } else {
            coded_count++;
        }
    }
    return coded_count > 0 ? resolve_coded_ids(query, numbers, count, coded_count, ids) : STATUS_OK;
}
