#include "store/shard/record_wire.h"

static void wire_scalar(struct wire *wire, pith_type type, const pith_scalar *scalar)
{
    if (type_is_text(type)) {
        wire_bytes(wire, &scalar->bytes);
    } else if (type == PITH_BOOL) {
        WIRE_FLAG(wire, scalar->boolean);
    } else {
        WIRE_PLAIN(wire, scalar->integer);
    }
}

static void wire_value(struct wire *wire, const pith_value *value)
{
    WIRE_WORD(wire, value->type);
    WIRE_FLAG(wire, value->is_list);
    if (value->is_list) {
        WIRE_ARRAY(wire, value->list.items, value->list.count);
    }
    for (size_t i = 0; i < value_count(value); i++) {
        wire_scalar(wire, value->type, &value_items(value)[i]);
    }
}

static void wire_properties(struct wire *wire, const pith_property *const *properties,
                            const size_t *count)
{
    WIRE_ARRAY(wire, *properties, *count);
    for (size_t i = 0; i < *count; i++) {
        wire_bytes(wire, &(*properties)[i].name);
        wire_value(wire, &(*properties)[i].value);
    }
}

void wire_record(struct wire *wire, const struct record *record)
{
    wire_strings(wire, &record->labels, &record->label_count);
    wire_properties(wire, &record->properties, &record->property_count);
}

void wire_node(struct wire *wire, const pith_node *node)
{
    wire_bytes(wire, &node->id);
    wire_strings(wire, &node->labels, &node->label_count);
    wire_properties(wire, &node->properties, &node->property_count);
}

static void wire_edge(struct wire *wire, const pith_edge *edge, bool has_only_ends)
{
    wire_bytes(wire, &edge->src);
    wire_bytes(wire, &edge->type);
    wire_bytes(wire, &edge->dst);
    if (!has_only_ends) {
        WIRE_FLAG(wire, edge->has_timestamp);
        WIRE_PLAIN(wire, edge->timestamp);
        wire_properties(wire, &edge->properties, &edge->property_count);
    }
}

void wire_write(struct wire *wire, const pith_request *write)
{
    WIRE_NUMBER(wire, write->op, PITH_TEXT_DELETE);
    WIRE_FLAG(wire, write->count);
    WIRE_FLAG(wire, write->has_limit);
    WIRE_WORD(wire, write->timeout_ms);
    wire_bytes(wire, &write->request_id);
    switch (write->op) {
    case PITH_NODE_PUT:
        wire_node(wire, &write->node);
        break;
    case PITH_NODE_UPDATE:
        wire_bytes(wire, &write->node_update.id);
        wire_properties(wire, &write->node_update.properties, &write->node_update.property_count);
        wire_strings(wire, &write->node_update.unset, &write->node_update.unset_count);
        break;
    case PITH_NODE_DELETE:
        wire_bytes(wire, &write->node.id);
        break;
    case PITH_EDGE_ADD:
    case PITH_EDGE_PUT:
    case PITH_EDGE_DELETE:
        wire_edge(wire, &write->edge, write->op == PITH_EDGE_DELETE);
        break;
    case PITH_TEXT_APPEND:
        wire_bytes(wire, &write->text_append.name);
        wire_bytes(wire, &write->text_append.data);
        break;
    case PITH_TEXT_DELETE:
        wire_bytes(wire, &write->text_append.name);
        break;
    default:
        wire_require(wire, false);
    }
}
