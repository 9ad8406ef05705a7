/* Reading nodes by id or by number. */
#include <inttypes.h>

#include "store/shard/serving.h"

/* The place's local is NO_NODE if the id has none. */
static pith_status find_node(struct serving *serving, struct node_key key, struct place *place)
{
    const struct numbering *numbering = serving->numbering;
    uint64_t local;
    if (key.number != NO_NODE || numbering_is_direct(numbering, key.id, &key.number)) {
        local = numbering_local(numbering, key.number);
    } else {
        TRY(stack_find_id(&serving->stack, key.id, &local));
    }
    return stack_find(&serving->stack, local, place);
}

pith_status serving_require_node(struct serving *serving, struct node_key key, struct place *place)
{
    TRY(find_node(serving, key, place));
    if (place->exists) {
        return STATUS_OK;
    }
    if (key.number == NO_NODE) {
        return status_new(STATUS_NOT_FOUND, "there is no node '%.*s'", BYTES_SHOWN(key.id));
    }
    return status_new(STATUS_DATA_LOSS, "shard %" PRIu32 " has lost node number %" PRIu64,
                      serving->call->shard, key.number);
}

static pith_status get_id(struct serving *serving, uint64_t number, const struct place *place,
                          pith_bytes *id)
{
    if (number < serving->numbering->direct_limit) {
        return numbering_direct_id(number, serving->reading.rows, id);
    }
    return place_id(place, serving->reading.rows, id);
}

static pith_status read_node(struct serving *serving, struct node_key key, pith_node *node)
{
    struct place place;
    struct record record;
    TRY(serving_require_node(serving, key, &place));
    TRY(place_record(&serving->stack, &place, serving->call->projection, &serving->reading,
                     &record));
    *node = (pith_node){
        .labels = record.labels,
        .label_count = record.label_count,
        .properties = record.properties,
        .property_count = record.property_count,
    };
    return key.number == NO_NODE ? bytes_copy(serving->reading.rows, key.id, &node->id)
                                 : get_id(serving, key.number, &place, &node->id);
}

pith_status serve_node_read(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct node_key *keys = call->keys;
    pith_node *nodes = call->results;
    for (size_t i = 0; i < call->key_count && serving_has_room(serving); i++) {
        TRY(read_node(serving, keys[i], &nodes[i]));
        call->result_count++;
    }
    return STATUS_OK;
}

pith_status serve_node_lookup(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const struct node_key *keys = call->keys;
    struct node_lookup *found = call->results;
    for (size_t i = 0; i < call->key_count; i++) {
        struct place place;
        TRY(find_node(serving, keys[i], &place));
        found[i] = (struct node_lookup){
            .number = place.local != NO_NODE ? serving_number(serving, place.local) : NO_NODE,
            .exists = place.exists,
        };
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}

pith_status serve_node_id(struct serving *serving)
{
    struct shard_call *call = serving->call;
    const uint64_t *numbers = call->keys;
    pith_bytes *ids = call->results;
    for (size_t i = 0; i < call->key_count; i++) {
        struct place place;
        TRY(serving_require_node(serving, (struct node_key){.number = numbers[i]}, &place));
        TRY(get_id(serving, numbers[i], &place, &ids[i]));
    }
    call->result_count = call->key_count;
    return STATUS_OK;
}
