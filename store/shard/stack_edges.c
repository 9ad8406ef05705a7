/* A node's edges through all of its layers. Where tombstones hide some edges of an older group, the
 * group is visited as the runs between them; so counts and offsets stay arithmetic. */
#include <stdlib.h>

#include "store/base/sort.h"
#include "store/shard/log_groups.h"

enum {
    NEIGHBORS_IN_A_SLICE = 1024
};

/* The neighbours that one group of tombstones hides. */
struct mask {
    pith_bytes type;
    uint64_t *neighbors; /* ascending */
    size_t count;
    size_t capacity;
    struct mask *next;
};

struct descent {
    const struct edge_filter *filter;
    const struct edge_visitor *visitor;
    struct arena *scratch;
    const struct pace *pace;
    bool is_lookup;
    struct mask *masks;       /* of this layer and those above */
    struct mask *masks_above; /* the tail of that list */
    interval_list found;
};

static int by_start(const void *left, const void *right)
{
    const struct interval *a = left;
    const struct interval *b = right;
    return (a->start > b->start) - (a->start < b->start);
}

static void sort_found(interval_list *found)
{
    if (found->count > 1) {
        qsort(found->items, found->count, sizeof(*found->items), by_start);
    }
}

static bool is_hidden(const struct descent *descent, pith_bytes type, uint64_t neighbor)
{
    for (const struct mask *mask = descent->masks_above; mask != NULL; mask = mask->next) {
        if (sorted_contains(mask->neighbors, mask->count, neighbor) &&
            bytes_equal(mask->type, type)) {
            return true;
        }
    }
    return false;
}

static pith_status find_edges(struct descent *descent, const struct edge_group *group,
                              const uint64_t *neighbors, size_t count)
{
    for (; count > NEIGHBORS_IN_A_SLICE; count -= NEIGHBORS_IN_A_SLICE) {
        TRY(edge_group_find(group, neighbors, NEIGHBORS_IN_A_SLICE, &descent->found));
        TRY(pace_check(descent->pace));
        neighbors += NEIGHBORS_IN_A_SLICE;
    }
    return edge_group_find(group, neighbors, count, &descent->found);
}

static pith_status find_wanted(struct descent *descent, const struct edge_group *group)
{
    const uint64_t *to = descent->filter->to;
    size_t count = descent->filter->to_count;
    if (descent->masks_above != NULL) {
        uint64_t *unhidden = arena_array(descent->scratch, count, sizeof(*unhidden));
        if (unhidden == NULL) {
            return status_no_memory();
        }
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            unhidden[kept] = to[i];
            kept += !is_hidden(descent, group->kind->type->name, to[i]);
        }
        to = unhidden;
        count = kept;
    }
    return find_edges(descent, group, to, count);
}

static pith_status visit_runs(struct descent *descent, const struct stacked_group *stacked,
                              const struct edge_visitor *visitor)
{
    const struct edge_group *group = &stacked->group;
    interval_list *found = &descent->found;
    found->count = 0;
    if (descent->filter->has_to) {
        TRY(find_wanted(descent, group));
        sort_found(found);
        for (size_t i = 0; i < found->count; i++) {
            TRY(visitor->visit(visitor->context, stacked, found->items[i]));
        }
        return STATUS_OK;
    }
    for (const struct mask *mask = descent->masks_above; mask != NULL; mask = mask->next) {
        if (bytes_equal(mask->type, group->kind->type->name)) {
            TRY(find_edges(descent, group, mask->neighbors, mask->count));
        }
    }
    sort_found(found);
    uint64_t start = 0;
    for (size_t i = 0; i <= found->count; i++) {
        struct interval hidden =
            i < found->count ? found->items[i] : (struct interval){group->count, group->count};
        if (start < hidden.start) {
            TRY(visitor->visit(visitor->context, stacked, (struct interval){start, hidden.start}));
        }
        start = word_max(start, hidden.end);
    }
    return STATUS_OK;
}

static pith_status add_to_mask(void *context, const struct stacked_group *stacked,
                               struct interval edges)
{
    struct descent *descent = context;
    struct mask *mask = descent->masks;
    struct edge_place cursor = edge_group_seek(&stacked->group, edges.start);
    mask->neighbors = arena_extend(descent->scratch, mask->neighbors, mask->count, &mask->capacity,
                                   interval_size(edges), sizeof(*mask->neighbors));
    if (mask->neighbors == NULL) {
        return status_no_memory();
    }
    for (uint64_t i = edges.start; i < edges.end; i++) {
        int64_t timestamp;
        edge_group_next(&stacked->group, &cursor, &mask->neighbors[mask->count++], &timestamp);
    }
    return STATUS_OK;
}

static pith_status take_group(struct descent *descent, const struct stacked_group *stacked)
{
    const struct edge_kind *kind = stacked->group.kind;
    if (descent->filter->whole_groups) {
        return descent->visitor->visit(descent->visitor->context, stacked,
                                       (struct interval){0, stacked->group.count});
    }
    if ((kind->flags & EDGE_TOMBSTONE) == 0) {
        return visit_runs(descent, stacked, descent->visitor);
    }
    struct mask *mask = arena_alloc(descent->scratch, sizeof(*mask));
    if (mask == NULL) {
        return status_no_memory();
    }
    *mask = (struct mask){.type = kind->type->name, .next = descent->masks};
    descent->masks = mask;
    TRY(visit_runs(descent, stacked, &(struct edge_visitor){add_to_mask, descent}));
    return descent->filter->with_tombstones ? visit_runs(descent, stacked, descent->visitor)
                                            : STATUS_OK;
}

static pith_status take_segment(struct descent *descent, const struct presence *presence,
                                pith_direction side)
{
    struct graph_segment *segment = presence->layer->segment;
    if (descent->filter->only_undirected && !segment->has_undirected) {
        return STATUS_OK;
    }
    struct group_cursor cursor;
    struct stacked_group *stacked = NULL;
    TRY(descent->is_lookup ? graph_segment_await_groups(segment, presence->row, side, &cursor)
                           : graph_segment_groups(segment, presence->row, side, &cursor));
    for (;;) {
        stacked = stacked != NULL ? stacked : arena_alloc(descent->scratch, sizeof(*stacked));
        if (stacked == NULL) {
            return status_no_memory();
        }
        if (!group_cursor_next(&cursor, &stacked->group)) {
            return graph_segment_groups_end(segment, &cursor);
        }
        if (filter_keeps_type(descent->filter, stacked->group.kind->type)) {
            stacked->side = side;
            stacked->layer = presence->layer;
            TRY(take_group(descent, stacked));
            stacked = NULL;
        }
    }
}

static pith_status take_log(struct descent *descent, const struct presence *presence,
                            pith_direction side, uint64_t sequence)
{
    if (descent->filter->only_undirected && !presence->layer->log->has_undirected) {
        return STATUS_OK;
    }
    struct log_groups groups;
    TRY(log_groups_make(presence, sequence, side, descent->filter, descent->scratch, &groups));
    for (size_t i = 0; i < groups.count; i++) {
        TRY(take_group(descent, &groups.items[i]));
    }
    return STATUS_OK;
}

pith_status stack_edges(const struct stack *stack, const struct place *place, pith_direction side,
                        const struct edge_filter *filter, struct reading *reading,
                        const struct edge_visitor *visitor)
{
    struct descent descent = {filter, visitor, .scratch = reading->scratch, .pace = reading->pace,
                              .is_lookup = reading->is_lookup};
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < place->count && status == STATUS_OK; i++) {
        const struct presence *presence = &place->layers[i];
        descent.masks_above = descent.masks;
        status = presence->layer->log != NULL ? take_log(&descent, presence, side, stack->sequence)
                                              : take_segment(&descent, presence, side);
    }
    VECTOR_FREE(&descent.found);
    return status;
}
