#include "store/shard/log_groups.h"

#include <stdlib.h>

#include "store/base/sort.h"

struct collection {
    const struct log_store *log;
    uint64_t sequence;
    pith_direction side;
    const struct edge_filter *filter;
    struct arena *arena;
    const struct log_edge **edges;
    size_t count;
    size_t capacity;
};

static pith_status consider(struct collection *collection, const struct log_edge *edge)
{
    if (edge->side != collection->side || !log_edge_is_seen(edge, collection->sequence) ||
        !filter_keeps_type(collection->filter, collection->log->types.items[edge->type])) {
        return STATUS_OK;
    }
    collection->edges = arena_extend(collection->arena, collection->edges, collection->count,
                                     &collection->capacity, 4, sizeof(*collection->edges));
    if (collection->edges == NULL) {
        return status_no_memory();
    }
    collection->edges[collection->count++] = edge;
    return STATUS_OK;
}

static pith_status gather(struct collection *collection, const struct log_node *node)
{
    const struct edge_filter *filter = collection->filter;
    const struct log_edge *edge = node->edges[collection->side];
    if (edge == NULL || !filter->has_to || collection->sequence < node->unlinked) {
        for (; log_edge_may_count(node, edge, collection->sequence); edge = edge->older) {
            if (!filter->has_to || sorted_contains(filter->to, filter->to_count, edge->neighbor)) {
                TRY(consider(collection, edge));
            }
        }
        return STATUS_OK;
    }
    for (size_t i = 0; i < filter->to_count; i++) {
        for (edge = NULL;
             (edge = log_store_next_edge_to(collection->log, edge, node->local, filter->to[i]));) {
            TRY(consider(collection, edge));
        }
    }
    return STATUS_OK;
}

static unsigned kind_of(const struct log_edge *edge)
{
    return (unsigned)edge->type << EDGE_FLAG_BITS | edge->flags;
}

static int in_stored_order(const void *left, const void *right)
{
    const struct log_edge *a = *(const struct log_edge *const *)left;
    const struct log_edge *b = *(const struct log_edge *const *)right;
    if (kind_of(a) != kind_of(b)) {
        return kind_of(a) < kind_of(b) ? -1 : 1;
    }
    if (a->timestamp != b->timestamp) {
        return a->timestamp > b->timestamp ? -1 : 1;
    }
    if (a->neighbor != b->neighbor) {
        return a->neighbor < b->neighbor ? -1 : 1;
    }
    return (a->serial > b->serial) - (a->serial < b->serial);
}

/* Plain arrays of 64-bit words are packed arrays of that width: the ages, then the neighbours. */
struct plain_group {
    struct edge_kind kind;
    struct window view;
    uint64_t words[];
};

static pith_status make_group(const struct collection *collection, const struct log_edge **edges,
                              size_t count, struct stacked_group *made)
{
    bool has_records = (edges[0]->flags & EDGE_HAS_PROPERTIES) != 0 && collection->side == PITH_OUT;
    size_t size = 2 * count * sizeof(uint64_t);
    struct plain_group *plain =
        arena_alloc(collection->arena, sizeof(*plain) + size + WINDOW_SLACK_BYTES);
    pith_bytes *records = arena_array(collection->arena, has_records ? count : 0, sizeof(*records));
    if (plain == NULL || records == NULL) {
        return status_no_memory();
    }
    plain->kind = (struct edge_kind){collection->log->types.items[edges[0]->type], edges[0]->flags,
                                     INT64_MAX, UINT64_MAX};
    plain->view = window_of((const char *)plain->words, size);
    plain->words[2 * count] = 0;
    for (size_t i = 0; i < count; i++) {
        plain->words[i] = (uint64_t)INT64_MAX - (uint64_t)edges[i]->timestamp;
        plain->words[count + i] = edges[i]->neighbor;
        if (has_records) {
            records[i] = edges[i]->record[0];
        }
    }
    bool timed = (edges[0]->flags & EDGE_TIMED) != 0;
    made->records = records;
    made->group = (struct edge_group){
        .kind = &plain->kind,
        .count = count,
        .sorted = {&plain->view, count, .lows = timed ? 0 : 64 * count, .low_width = 64,
                   .is_plain = true},
        .neighbors = {&plain->view, 64 * count, count, 64},
    };
    return STATUS_OK;
}

pith_status log_groups_make(const struct presence *presence, uint64_t sequence, pith_direction side,
                            const struct edge_filter *filter, struct arena *arena,
                            struct log_groups *groups)
{
    struct collection collection = {presence->layer->log, sequence, side, filter, .arena = arena};
    *groups = (struct log_groups){0};
    TRY(gather(&collection, presence->logged));
    const struct log_edge **edges = collection.edges;
    if (collection.count > 1) {
        qsort(edges, collection.count, sizeof(*edges), in_stored_order);
    }
    for (size_t first = 0, end = 0; first < collection.count; first = end) {
        while (end < collection.count && kind_of(edges[end]) == kind_of(edges[first])) {
            end++;
        }
        groups->items = arena_extend(arena, groups->items, groups->count, &groups->capacity, 1,
                                     sizeof(*groups->items));
        if (groups->items == NULL) {
            return status_no_memory();
        }
        struct stacked_group *group = &groups->items[groups->count++];
        *group = (struct stacked_group){.side = side, .layer = presence->layer};
        TRY(make_group(&collection, edges + first, end - first, group));
    }
    return STATUS_OK;
}
