#include "rpc/values.h"

#include "runtime/utf8.h"
#include "store/base/record.h"

static bool all_are_utf8(const pith_scalar *items, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (!utf8_is_valid(items[i].bytes.data, items[i].bytes.size)) {
            return false;
        }
    }
    return true;
}

static void scalar_to_wire(pith_type type, const pith_scalar *scalar, Pith__V1__Value *wire)
{
    switch (type) {
    case PITH_STRING:
        wire->kind_case = all_are_utf8(scalar, 1) ? PITH__V1__VALUE__KIND_STRING_VALUE
                                                  : PITH__V1__VALUE__KIND_RAW_STRING_VALUE;
        wire->string_value = bytes_to_wire(scalar->bytes);
        break;
    case PITH_BYTES:
        wire->kind_case = PITH__V1__VALUE__KIND_BYTES_VALUE;
        wire->bytes_value = bytes_to_wire(scalar->bytes);
        break;
    case PITH_INT:
        wire->kind_case = PITH__V1__VALUE__KIND_INT_VALUE;
        wire->int_value = scalar->integer;
        break;
    case PITH_FLOAT:
        wire->kind_case = PITH__V1__VALUE__KIND_FLOAT_VALUE;
        wire->float_value = scalar->real;
        break;
    case PITH_BOOL:
        wire->kind_case = PITH__V1__VALUE__KIND_BOOL_VALUE;
        wire->bool_value = scalar->boolean;
        break;
    }
}

static ProtobufCBinaryData *byte_items_to_wire(struct codec *codec, const pith_value *value,
                                               size_t *made)
{
    ProtobufCBinaryData *wire = codec_array(codec, value->list.count, sizeof(*wire), made);
    for (size_t i = 0; i < *made; i++) {
        wire[i] = bytes_to_wire(value->list.items[i].bytes);
    }
    return wire;
}

static Pith__V1__StringList *string_list_to_wire(struct codec *codec, const pith_value *value)
{
    Pith__V1__StringList *list = codec_message(codec, &pith__v1__string_list__descriptor);
    if (list != NULL) {
        list->values = byte_items_to_wire(codec, value, &list->n_values);
    }
    return list;
}

static Pith__V1__BytesList *bytes_list_to_wire(struct codec *codec, const pith_value *value)
{
    Pith__V1__BytesList *list = codec_message(codec, &pith__v1__bytes_list__descriptor);
    if (list != NULL) {
        list->values = byte_items_to_wire(codec, value, &list->n_values);
    }
    return list;
}

static Pith__V1__IntList *int_list_to_wire(struct codec *codec, const pith_value *value)
{
    Pith__V1__IntList *list = codec_message(codec, &pith__v1__int_list__descriptor);
    if (list != NULL) {
        list->values = codec_array(codec, value->list.count, sizeof(int64_t), &list->n_values);
        for (size_t i = 0; i < list->n_values; i++) {
            list->values[i] = value->list.items[i].integer;
        }
    }
    return list;
}

static Pith__V1__FloatList *float_list_to_wire(struct codec *codec, const pith_value *value)
{
    Pith__V1__FloatList *list = codec_message(codec, &pith__v1__float_list__descriptor);
    if (list != NULL) {
        list->values = codec_array(codec, value->list.count, sizeof(double), &list->n_values);
        for (size_t i = 0; i < list->n_values; i++) {
            list->values[i] = value->list.items[i].real;
        }
    }
    return list;
}

static Pith__V1__BoolList *bool_list_to_wire(struct codec *codec, const pith_value *value)
{
    Pith__V1__BoolList *list = codec_message(codec, &pith__v1__bool_list__descriptor);
    if (list != NULL) {
        list->values =
            codec_array(codec, value->list.count, sizeof(protobuf_c_boolean), &list->n_values);
        for (size_t i = 0; i < list->n_values; i++) {
            list->values[i] = value->list.items[i].boolean;
        }
    }
    return list;
}

static void list_to_wire(struct codec *codec, const pith_value *value, Pith__V1__Value *wire)
{
    switch (value->type) {
    case PITH_STRING:
        if (all_are_utf8(value->list.items, value->list.count)) {
            wire->kind_case = PITH__V1__VALUE__KIND_STRING_LIST;
            wire->string_list = string_list_to_wire(codec, value);
        } else {
            wire->kind_case = PITH__V1__VALUE__KIND_RAW_STRING_LIST;
            wire->raw_string_list = bytes_list_to_wire(codec, value);
        }
        break;
    case PITH_BYTES:
        wire->kind_case = PITH__V1__VALUE__KIND_BYTES_LIST;
        wire->bytes_list = bytes_list_to_wire(codec, value);
        break;
    case PITH_INT:
        wire->kind_case = PITH__V1__VALUE__KIND_INT_LIST;
        wire->int_list = int_list_to_wire(codec, value);
        break;
    case PITH_FLOAT:
        wire->kind_case = PITH__V1__VALUE__KIND_FLOAT_LIST;
        wire->float_list = float_list_to_wire(codec, value);
        break;
    case PITH_BOOL:
        wire->kind_case = PITH__V1__VALUE__KIND_BOOL_LIST;
        wire->bool_list = bool_list_to_wire(codec, value);
        break;
    }
}

void value_to_wire(struct codec *codec, const pith_value *value, Pith__V1__Value *wire)
{
    pith__v1__value__init(wire);
    if (value->is_list) {
        list_to_wire(codec, value, wire);
    } else {
        scalar_to_wire(value->type, &value->scalar, wire);
    }
}

Pith__V1__Property **properties_to_wire(struct codec *codec, const pith_property *properties,
                                        size_t count, size_t *made)
{
    Pith__V1__Property **wire = codec_messages(codec, &pith__v1__property__descriptor, count, made);
    Pith__V1__Value *values = codec_array(codec, *made, sizeof(*values), made);
    for (size_t i = 0; i < *made; i++) {
        value_to_wire(codec, &properties[i].value, &values[i]);
        wire[i]->key = string_to_wire(codec, properties[i].name, "property name");
        wire[i]->value = &values[i];
    }
    return wire;
}

/* `items` is the array that protobuf-c uses for a list of that type. */
static pith_value list_from_wire(struct codec *codec, pith_type type, const void *items,
                                 size_t count)
{
    pith_value value = {.type = type, .is_list = true};
    pith_scalar *scalars = codec_array(codec, count, sizeof(*scalars), &value.list.count);
    for (size_t i = 0; i < value.list.count; i++) {
        if (type == PITH_INT) {
            scalars[i].integer = ((const int64_t *)items)[i];
        } else if (type == PITH_FLOAT) {
            scalars[i].real = ((const double *)items)[i];
        } else if (type == PITH_BOOL) {
            scalars[i].boolean = ((const protobuf_c_boolean *)items)[i] != 0;
        } else {
            scalars[i].bytes = bytes_from_wire(((const ProtobufCBinaryData *)items)[i]);
        }
    }
    value.list.items = scalars;
    return value;
}

pith_value value_from_wire(struct codec *codec, const Pith__V1__Value *wire)
{
    switch (wire != NULL ? wire->kind_case : PITH__V1__VALUE__KIND__NOT_SET) {
    case PITH__V1__VALUE__KIND_STRING_VALUE:
    case PITH__V1__VALUE__KIND_RAW_STRING_VALUE:
        return (pith_value){PITH_STRING, .scalar.bytes = bytes_from_wire(wire->string_value)};
    case PITH__V1__VALUE__KIND_BYTES_VALUE:
        return (pith_value){PITH_BYTES, .scalar.bytes = bytes_from_wire(wire->bytes_value)};
    case PITH__V1__VALUE__KIND_INT_VALUE:
        return (pith_value){PITH_INT, .scalar.integer = wire->int_value};
    case PITH__V1__VALUE__KIND_FLOAT_VALUE:
        return (pith_value){PITH_FLOAT, .scalar.real = wire->float_value};
    case PITH__V1__VALUE__KIND_BOOL_VALUE:
        return (pith_value){PITH_BOOL, .scalar.boolean = wire->bool_value != 0};
    case PITH__V1__VALUE__KIND_STRING_LIST:
        return list_from_wire(codec, PITH_STRING, wire->string_list->values,
                              wire->string_list->n_values);
    case PITH__V1__VALUE__KIND_RAW_STRING_LIST:
        return list_from_wire(codec, PITH_STRING, wire->raw_string_list->values,
                              wire->raw_string_list->n_values);
    case PITH__V1__VALUE__KIND_BYTES_LIST:
        return list_from_wire(codec, PITH_BYTES, wire->bytes_list->values,
                              wire->bytes_list->n_values);
    case PITH__V1__VALUE__KIND_INT_LIST:
        return list_from_wire(codec, PITH_INT, wire->int_list->values, wire->int_list->n_values);
    case PITH__V1__VALUE__KIND_FLOAT_LIST:
        return list_from_wire(codec, PITH_FLOAT, wire->float_list->values,
                              wire->float_list->n_values);
    case PITH__V1__VALUE__KIND_BOOL_LIST:
        return list_from_wire(codec, PITH_BOOL, wire->bool_list->values, wire->bool_list->n_values);
    default:
        codec_fail(codec, status_new(codec->fault, "a property has no value of a known kind"));
        return (pith_value){0};
    }
}

pith_property *properties_from_wire(struct codec *codec, Pith__V1__Property *const *wire,
                                    size_t count, size_t *made)
{
    pith_property *properties = codec_array(codec, count, sizeof(*properties), made);
    for (size_t i = 0; i < *made; i++) {
        properties[i].name = string_from_wire(codec, wire[i]->key, "property name");
        properties[i].value = value_from_wire(codec, wire[i]->value);
    }
    return properties;
}

void node_to_wire(struct codec *codec, const pith_node *node, Pith__V1__Node *wire)
{
    wire->id = string_to_wire(codec, node->id, "id");
    wire->labels =
        strings_to_wire(codec, node->labels, node->label_count, "label", &wire->n_labels);
    wire->properties =
        properties_to_wire(codec, node->properties, node->property_count, &wire->n_properties);
}

pith_node node_from_wire(struct codec *codec, const Pith__V1__Node *wire)
{
    pith_node node = {.id = string_from_wire(codec, wire->id, "id")};
    node.labels =
        strings_from_wire(codec, wire->labels, wire->n_labels, "label", &node.label_count);
    node.properties =
        properties_from_wire(codec, wire->properties, wire->n_properties, &node.property_count);
    return node;
}

void edge_to_wire(struct codec *codec, const pith_edge *edge, Pith__V1__Edge *wire)
{
    wire->src = string_to_wire(codec, edge->src, "id");
    wire->type = string_to_wire(codec, edge->type, "edge type");
    wire->dst = string_to_wire(codec, edge->dst, "id");
    wire->undirected = edge->is_undirected;
    if (edge->has_timestamp) {
        wire->optional_timestamp_case = PITH__V1__EDGE__OPTIONAL_TIMESTAMP_TIMESTAMP;
        wire->timestamp = edge->timestamp;
    }
    wire->properties =
        properties_to_wire(codec, edge->properties, edge->property_count, &wire->n_properties);
}

pith_edge edge_from_wire(struct codec *codec, const Pith__V1__Edge *wire)
{
    pith_edge edge = {.has_timestamp = wire->optional_timestamp_case != 0,
                      .is_undirected = wire->undirected != 0,
                      .timestamp = wire->timestamp};
    edge.src = string_from_wire(codec, wire->src, "id");
    edge.type = string_from_wire(codec, wire->type, "edge type");
    edge.dst = string_from_wire(codec, wire->dst, "id");
    edge.properties =
        properties_from_wire(codec, wire->properties, wire->n_properties, &edge.property_count);
    return edge;
}

size_t value_wire_bytes(const pith_value *value)
{
    const pith_scalar *items = value_items(value);
    size_t count = value_count(value);
    size_t size = value->is_list ? 2 * WIRE_FIELD_BYTES : 0;
    if (!type_is_text(value->type)) {
        return size + count * WIRE_NUMBER_BYTES;
    }
    for (size_t i = 0; i < count; i++) {
        size += WIRE_FIELD_BYTES + items[i].bytes.size;
    }
    return size;
}

size_t properties_wire_bytes(const pith_property *properties, size_t count)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        size += 3 * WIRE_FIELD_BYTES + properties[i].name.size;
        size += value_wire_bytes(&properties[i].value);
    }
    return size;
}
