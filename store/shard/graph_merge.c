#include "store/shard/graph_merge.h"

#include "store/base/sort.h"
#include "store/segment/graph_builder.h"

enum {
    /* A tag is an edge's layer, above this many bits for its place in `origins`. Alike edges are
     * stored in the order of their tags, which is then the order in which they were added. */
    ORIGIN_BITS = 56
};

/* Where an outward edge's properties are. */
struct origin {
    struct graph_segment *segment;
    uint64_t row;
    pith_bytes record; /* if there is no segment */
};

struct merge {
    struct stack stack;
    bool is_bottom;
    struct arena arena; /* for ids */
    struct arena scratch;
    struct text_span queued[QUEUED_SPANS];
    struct reading reading;

    local_list locals;
    VECTOR(uint64_t) states;
    VECTOR(pith_bytes) ids;
    struct interner type_names;
    VECTOR(struct edge_type) types;
    VECTOR(struct origin) origins;
    half_edge_list *edges;
    uint32_t row; /* whose edges are being read */
};

pith_status view_list_locals(const struct shard_view *view, local_list *locals)
{
    struct int_set_union sets = {0};
    for (unsigned i = 0; i < view->segment_count; i++) {
        TRY(graph_segment_load_nodes(view->layers[i].segment));
        int_set_union_add(&sets, &view->layers[i].segment->locals, i);
    }
    for (uint64_t local; int_set_union_next(&sets, &local) != 0;) {
        TRY(VECTOR_PUSH(locals, local));
    }
    for (size_t i = view->segment_count; i < view->layer_count; i++) {
        const struct log_store *log = view->layers[i].log;
        for (size_t k = 0; k < log->nodes.count; k++) {
            const struct log_node *node = log->nodes.items[k];
            TRY(node->first_changed != 0 ? VECTOR_PUSH(locals, node->local) : STATUS_OK);
        }
    }
    bool has_logs = view->layer_count > view->segment_count;
    return has_logs ? sort_distinct(locals->items, &locals->count) : STATUS_OK;
}

/* ---- Nodes ---- */

static enum node_state state_of(const struct place *place, bool is_bottom)
{
    if (place->record == NULL) {
        return NODE_TOUCHED;
    }
    if (!place->exists) {
        return NODE_DELETED;
    }
    return place->is_reset && !is_bottom ? NODE_RESET : NODE_PUT;
}

/* In a replica a later node may have the id of a deleted one. So that one's row gets a stand-in,
 * which is no UTF-8. */
static pith_status id_to_keep(struct merge *merge, const struct place *place, pith_bytes *id)
{
    if (!merge->stack.view->is_replica || place->record == NULL || place->exists) {
        return place_id(place, &merge->arena, id);
    }
    char text[1 + NUMBER_MAX_DIGITS] = {'\xff'};
    return bytes_copy(&merge->arena, (pith_bytes){text, 1 + number_format(place->local, text + 1)},
                      id);
}

static pith_status choose_rows(struct merge *merge, uint64_t first_coded)
{
    TRY(view_list_locals(merge->stack.view, &merge->locals));
    size_t kept = 0;
    for (size_t i = 0; i < merge->locals.count; i++) {
        struct place place;
        TRY(pace_check_at(merge->reading.pace, i));
        TRY(stack_find(&merge->stack, merge->locals.items[i], &place));
        if (merge->is_bottom && !place.exists) {
            continue;
        }
        if (place.local > MAX_NODE_NUMBER ||
            (kept > 0 && place.local <= merge->locals.items[kept - 1])) {
            return status_new(STATUS_DATA_LOSS, "the stored nodes are out of order");
        }
        merge->locals.items[kept++] = place.local;
        TRY(VECTOR_PUSH(&merge->states, state_of(&place, merge->is_bottom)));
        if (place.local >= first_coded) {
            pith_bytes id;
            TRY(id_to_keep(merge, &place, &id));
            TRY(VECTOR_PUSH(&merge->ids, id));
        }
    }
    merge->locals.count = kept;
    return kept <= UINT32_MAX
               ? STATUS_OK
               : status_new(STATUS_RESOURCE_EXHAUSTED, "a segment has too many nodes");
}

static pith_status give_node(void *context, uint64_t row, struct arena *scratch,
                             struct record *record)
{
    struct merge *merge = context;
    TRY(pace_check_at(merge->reading.pace, row));
    if (merge->states.items[row] == NODE_TOUCHED || merge->states.items[row] == NODE_DELETED) {
        return STATUS_OK;
    }
    struct place place;
    merge->reading.rows = scratch;
    TRY(stack_find(&merge->stack, merge->locals.items[row], &place));
    TRY(place_record(&merge->stack, &place, (struct projection){0}, &merge->reading, record));
    return reading_flush(&merge->reading);
}

/* ---- Edges ---- */

static pith_status add_type(struct merge *merge, const struct edge_type *type, uint64_t *index)
{
    TRY(interner_add(&merge->type_names, type->name, index));
    if (*index < merge->types.count) {
        return STATUS_OK;
    }
    if (*index >= PITH_MAX_NAMES) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "a segment has too many edge types");
    }
    return VECTOR_PUSH(&merge->types, *type);
}

static pith_status note_origin(struct merge *merge, const struct stacked_group *stacked,
                               uint64_t index, uint64_t *tag)
{
    uint64_t layer = (uint64_t)(stacked->layer - merge->stack.view->layers);
    *tag = layer << ORIGIN_BITS | merge->origins.count;
    struct origin origin = {
        stacked->layer->segment, stacked->group.first_property_row + index, {0}};
    if (origin.segment == NULL) {
        origin.record = stacked->records[index];
    }
    return VECTOR_PUSH(&merge->origins, origin);
}

static pith_status add_edges(void *context, const struct stacked_group *stacked,
                             struct interval run)
{
    struct merge *merge = context;
    const struct edge_group *group = &stacked->group;
    uint64_t type;
    TRY(add_type(merge, group->kind->type, &type));
    TRY(VECTOR_RESERVE(merge->edges, interval_size(run)));
    bool has_records = stacked->side == PITH_OUT && (group->kind->flags & EDGE_HAS_PROPERTIES) != 0;
    struct edge_place cursor = edge_group_seek(group, run.start);
    for (uint64_t i = run.start; i < run.end; i++) {
        struct half_edge edge = {
            .row = merge->row, .type = (uint16_t)type, .flags = (uint16_t)group->kind->flags};
        edge_group_next(group, &cursor, &edge.neighbor, &edge.timestamp);
        if (edge.neighbor > MAX_NODE_NUMBER) {
            return status_new(STATUS_DATA_LOSS, "a stored edge leads to no possible node");
        }
        /* The builder sorts by it, and then relies on the order of untimed neighbours. */
        edge.timestamp = edge_group_is_timed(group) ? edge.timestamp : 0;
        if (has_records) {
            TRY(note_origin(merge, stacked, i, &edge.tag));
        }
        merge->edges->items[merge->edges->count++] = edge;
    }
    return STATUS_OK;
}

static pith_status give_edges(void *context, pith_direction side, half_edge_list *edges)
{
    struct merge *merge = context;
    merge->edges = edges;
    for (merge->row = 0; merge->row < merge->locals.count; merge->row++) {
        struct place place;
        TRY(pace_check_at(merge->reading.pace, merge->row));
        TRY(stack_find(&merge->stack, merge->locals.items[merge->row], &place));
        struct edge_filter filter = {.with_tombstones = !merge->is_bottom && !place.is_reset};
        TRY(stack_edges(&merge->stack, &place, side, &filter, &merge->reading,
                        &(struct edge_visitor){add_edges, merge}));
        arena_reset(&merge->scratch);
    }
    return STATUS_OK;
}

static pith_status give_edge(void *context, uint64_t tag, struct arena *scratch,
                             struct record *record)
{
    struct merge *merge = context;
    const struct origin *origin = &merge->origins.items[tag & word_mask(ORIGIN_BITS)];
    struct projection all = {0};
    TRY(pace_check_at(merge->reading.pace, tag));
    if (origin->segment == NULL) {
        return record_decode(origin->record, all, scratch, record);
    }
    merge->reading.rows = scratch;
    TRY(table_get(&origin->segment->edge_table, origin->row, all, &merge->reading, record));
    return reading_flush(&merge->reading);
}

static size_t give_types(void *context, const struct edge_type **types)
{
    const struct merge *merge = context;
    *types = merge->types.items;
    return merge->types.count;
}

static pith_status write_merged(struct segment_writer *writer, struct merge *merge,
                                uint64_t first_coded)
{
    TRY(choose_rows(merge, first_coded));
    struct graph_source source = {
        .locals = merge->locals.items,
        .row_count = merge->locals.count,
        .states = merge->states.items,
        .ids = merge->ids.items,
        .id_count = merge->ids.count,
        .node = give_node,
        .edges = give_edges,
        .edge = give_edge,
        .types = give_types,
        .context = merge,
    };
    return graph_segment_write(writer, &source);
}

pith_status graph_merge(struct segment_writer *writer, const struct shard_view *view,
                        bool is_bottom, uint64_t first_coded)
{
    struct merge merge = {.stack = {view, EVERY_GROUP}, .is_bottom = is_bottom};
    merge.reading = (struct reading){
        .scratch = &merge.scratch, .pace = &writer->settings.pace, .queued = merge.queued};
    pith_status status = write_merged(writer, &merge, first_coded);
    VECTOR_FREE(&merge.origins);
    VECTOR_FREE(&merge.types);
    interner_free(&merge.type_names);
    VECTOR_FREE(&merge.ids);
    VECTOR_FREE(&merge.states);
    VECTOR_FREE(&merge.locals);
    arena_free(&merge.scratch);
    arena_free(&merge.arena);
    return status;
}
