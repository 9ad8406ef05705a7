/* Listing and counting a node's edges. Its own shard orders them; the other ends' shards supply
 * their ids, and the properties of the edges that start there. */
#include "store/base/sort.h"
#include "store/query/query.h"

enum {
    IDS_AT_ONCE = 64,
    /* Each page looks for every wanted end again, so pages grow with their number. */
    PAGES_FOR_ALL_ENDS = 16,
};

static pith_status ask_for_numbers(struct query *query, const pith_bytes *ids, size_t count,
                                   uint64_t *numbers)
{
    struct node_key keys[IDS_AT_ONCE] = {0};
    struct node_lookup found[IDS_AT_ONCE];
    for (size_t i = 0; i < count; i++) {
        keys[i] = (struct node_key){ids[i], NO_NODE};
    }
    TRY(query_look_up(query, keys, count, found));
    for (size_t i = 0; i < count; i++) {
        numbers[i] = found[i].number;
    }
    return STATUS_OK;
}

/* Leaves the distinct numbers ascending, and none for an unknown id. */
static pith_status number_ids(struct query *query, const pith_bytes *ids, uint64_t *numbers,
                              size_t *count)
{
    for (size_t at = 0; at < *count;) {
        if (numbering_is_direct(&query->context.numbering, ids[at], &numbers[at])) {
            at++;
            continue;
        }
        size_t step = word_min(IDS_AT_ONCE, *count - at);
        TRY(ask_for_numbers(query, ids + at, step, numbers + at));
        at += step;
    }
    TRY(sort_distinct(numbers, count));
    *count -= numbers[*count - 1] == NO_NODE;
    return STATUS_OK;
}

static bool lacks_properties(const struct listed_edge *edge)
{
    return !edge->is_outward && (edge->key.flags & EDGE_HAS_PROPERTIES) != 0;
}

/* Cuts the page short at the first edge whose properties did not fit in a reply. */
static pith_status fetch_properties(struct query *query, struct edge_page *page)
{
    size_t count = 0;
    for (size_t i = 0; i < page->count; i++) {
        count += lacks_properties(&page->edges[i]);
    }
    if (count == 0) {
        return STATUS_OK;
    }
    struct edge_key *keys = arena_array(query->scratch, count, sizeof(*keys));
    uint32_t *shards = arena_array(query->scratch, count, sizeof(*shards));
    struct record *records = arena_array(query->scratch, count, sizeof(*records));
    if (keys == NULL || shards == NULL || records == NULL) {
        return status_no_memory();
    }
    struct scatter scatter = {
        .call.op = SHARD_EDGE_PROPERTIES,
        .keys = keys,
        .key_size = sizeof(*keys),
        .shards = shards,
        .results = records,
        .result_size = sizeof(*records),
    };
    for (size_t i = 0; i < page->count; i++) {
        const struct listed_edge *edge = &page->edges[i];
        if (lacks_properties(edge)) {
            shards[scatter.count] = numbering_shard(&query->context.numbering, edge->key.neighbor);
            keys[scatter.count++] = edge->key;
        }
    }
    size_t answered;
    TRY(query_scatter(query, &scatter, &answered));
    size_t used = 0;
    for (size_t i = 0; i < page->count; i++) {
        if (lacks_properties(&page->edges[i]) && used == answered) {
            page->count = i;
        } else if (lacks_properties(&page->edges[i])) {
            page->edges[i].record = records[used++];
        }
    }
    return STATUS_OK;
}

static pith_status add_edges(struct query *query, struct edge_page *page)
{
    TRY(fetch_properties(query, page));
    uint64_t *neighbors = arena_array(query->scratch, page->count, sizeof(*neighbors));
    pith_bytes *ids = arena_array(query->scratch, page->count, sizeof(*ids));
    pith_edge *rows = query_add_rows(query, page->count);
    if (neighbors == NULL || ids == NULL || rows == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < page->count; i++) {
        neighbors[i] = page->edges[i].key.neighbor;
    }
    pith_bytes own_id;
    TRY(bytes_copy(query->rows, query->request->edge_list.id, &own_id));
    TRY(query_resolve_ids(query, neighbors, page->count, ids));
    for (size_t i = 0; i < page->count; i++) {
        rows[i] = edge_row(&page->edges[i], own_id, ids[i]);
    }
    return STATUS_OK;
}

/* It too may cut the page short. */
static pith_status add_page(struct query *query, struct edge_page *page)
{
    for (size_t first = 0; first < page->count; first += CALL_MAX_KEYS) {
        size_t count = word_min(CALL_MAX_KEYS, page->count - first);
        struct edge_page slice = {.edges = page->edges + first, .count = count};
        TRY(add_edges(query, &slice));
        if (slice.count < count) {
            page->count = first + slice.count;
        }
    }
    return STATUS_OK;
}

static pith_status list_edges(struct query *query, struct edge_request request)
{
    uint32_t shard = numbering_shard_of_id(&query->context.numbering, request.list->id);
    size_t longest_step = word_max(CALL_MAX_KEYS, request.to_count / PAGES_FOR_ALL_ENDS);
    size_t step = longest_step;
    for (;;) {
        struct shard_call call = {
            .op = SHARD_EDGE_READ,
            .shard = shard,
            .limit = query->request->count ? 0 : word_min(step, query->wanted),
            .edges = request,
        };
        TRY(query_call(query, &call, 1));
        struct edge_page *page = &call.edge_page;
        if (query->request->count) {
            query_count_rows(query, interval_size((struct interval){request.offset, page->total}));
        }
        if (page->count == 0) {
            return STATUS_OK;
        }
        TRY(add_page(query, page));
        request.offset += page->count;
        if (request.offset >= page->total || query->wanted == 0) {
            return STATUS_OK;
        }
        step = next_step_size(call.limit, page->count, longest_step);
        TRY(query_step(query));
    }
}

pith_status run_edge_list(struct query *query)
{
    const pith_edge_list *list = &query->request->edge_list;
    TRY(check_walk(list->id, &list->walk));
    TRY(check_texts(list->to, list->to_count, "id"));
    struct edge_request request = {list, .to_count = list->to_count, .offset = list->offset};
    if (list->to_count == 0) {
        return list_edges(query, request);
    }
    uint64_t *to = memory_array(list->to_count, sizeof(*to));
    if (to == NULL) {
        return status_no_memory();
    }
    request.to = to;
    pith_status status = number_ids(query, list->to, to, &request.to_count);
    if (status == STATUS_OK) {
        status = list_edges(query, request);
    }
    memory_free(to);
    return status;
}
