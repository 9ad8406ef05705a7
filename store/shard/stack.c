#include "store/shard/stack.h"

/* Returns false once nothing below counts. */
static bool add_presence(struct place *place, struct presence presence, enum node_state state)
{
    place->layers[place->count++] = presence;
    if (state != NODE_TOUCHED && place->record == NULL) {
        place->record = &place->layers[place->count - 1];
        place->exists = state != NODE_DELETED;
    }
    place->is_reset = state == NODE_RESET || state == NODE_DELETED;
    return !place->is_reset;
}

static bool look_in_logs(const struct stack *stack, struct place *place)
{
    const struct shard_view *view = stack->view;
    for (size_t i = view->layer_count; i-- > view->segment_count;) {
        const struct log_node *node = log_store_find(view->layers[i].log, place->local);
        if (node == NULL) {
            continue;
        }
        const struct log_version *version = log_node_version(node, stack->sequence);
        if (!add_presence(place, (struct presence){&view->layers[i], .logged = node},
                          version != NULL ? version->state : NODE_TOUCHED)) {
            return false;
        }
    }
    return true;
}

pith_status stack_find(const struct stack *stack, uint64_t local, struct place *place)
{
    const struct shard_view *view = stack->view;
    place->local = local;
    place->exists = place->is_reset = false;
    place->record = NULL;
    place->count = 0;
    if (!look_in_logs(stack, place)) {
        return STATUS_OK;
    }
    uint64_t segments = view->pointers != NULL ? update_pointers_get(view->pointers, local) | 1
                                               : word_mask((unsigned)view->segment_count);
    while (segments != 0) {
        unsigned top = word_width(segments) - 1;
        segments &= word_mask(top);
        struct graph_segment *segment = view->layers[top].segment;
        uint64_t row;
        TRY(graph_segment_load_nodes(segment));
        if (int_set_find(&segment->locals, local, &row) &&
            !add_presence(place, (struct presence){&view->layers[top], .row = row},
                          (enum node_state)packed_get(&segment->states, row))) {
            break;
        }
    }
    return STATUS_OK;
}

/* Replicas merge at different times, so they could not agree on whether a deleted node still has a
 * number. There it never does, and its id gets a new one if it comes back. */
static pith_status consider(const struct stack *stack, uint64_t candidate, uint64_t *local)
{
    struct place place;
    place.exists = true;
    TRY(stack->view->is_replica ? stack_find(stack, candidate, &place) : STATUS_OK);
    *local = place.exists ? candidate : NO_NODE;
    return STATUS_OK;
}

/* The bottom segment has most ids, so it is asked first. */
pith_status stack_find_id(const struct stack *stack, pith_bytes id, uint64_t *local)
{
    const struct shard_view *view = stack->view;
    *local = NO_NODE;
    for (size_t i = 0; i < view->segment_count && *local == NO_NODE; i++) {
        struct graph_segment *segment = view->layers[i].segment;
        uint64_t row;
        TRY(graph_segment_load_nodes(segment));
        if (graph_segment_find_id(segment, id, &row)) {
            TRY(consider(stack, int_set_select(&segment->locals, row), local));
        }
    }
    for (size_t i = view->segment_count; i < view->layer_count && *local == NO_NODE; i++) {
        for (const struct log_node *node = log_store_find_id(view->layers[i].log, id);
             node != NULL && *local == NO_NODE; node = node->namesake) {
            TRY(consider(stack, node->local, local));
        }
    }
    return STATUS_OK;
}

pith_status place_id(const struct place *place, struct arena *arena, pith_bytes *id)
{
    const struct presence *presence = place->record != NULL ? place->record : &place->layers[0];
    if (presence->layer->log != NULL) {
        return bytes_copy(arena, presence->logged->id, id);
    }
    return graph_segment_get_id(presence->layer->segment, presence->row, arena, id);
}

static pith_status read_logged_record(pith_bytes bytes, struct projection projection,
                                      struct reading *reading, struct record *record)
{
    pith_bytes copy;
    TRY(bytes_copy(reading->rows, bytes, &copy));
    return record_decode(copy, projection, reading->rows, record);
}

pith_status place_record(const struct stack *stack, const struct place *place,
                         struct projection projection, struct reading *reading,
                         struct record *record)
{
    const struct presence *presence = place->record;
    if (presence->layer->log != NULL) {
        pith_bytes bytes = log_node_version(presence->logged, stack->sequence)->record;
        return read_logged_record(bytes, projection, reading, record);
    }
    return table_get(&presence->layer->segment->node_table, presence->row, projection, reading,
                     record);
}

pith_status stacked_group_record(const struct stacked_group *group, uint64_t index,
                                 struct reading *reading, struct record *record)
{
    struct projection all = {0};
    if (group->layer->log != NULL) {
        return read_logged_record(group->records[index], all, reading, record);
    }
    return table_get(&group->layer->segment->edge_table, group->group.first_property_row + index,
                     all, reading, record);
}
