#include "store/shard/effect.h"

#include "store/bits/varint.h"
#include "store/segment/numbering.h"

static pith_status malformed(void)
{
    return status_new(STATUS_DATA_LOSS, "a logged write is malformed");
}

static bool has_half(enum effect_kind kind)
{
    return kind == EFFECT_EDGE || kind == EFFECT_EDGE_DELETE;
}

pith_status effect_encode(const struct effect *effect, byte_buffer *out)
{
    const struct half *half = &effect->half;
    TRY(varint_append(out, effect->kind));
    TRY(varint_append(out, effect->local));
    TRY(varint_append_bytes(out, effect->name));
    if (has_half(effect->kind)) {
        TRY(varint_append(out,
                          half->flags << 2 | (unsigned)half->type.is_undirected << 1 | half->side));
        TRY(varint_append_bytes(out, half->type.name));
        TRY(varint_append(out, half->neighbor));
        TRY(varint_append(out, zigzag(half->timestamp)));
    }
    return varint_append_bytes(out, effect->data);
}

pith_status effect_decode(pith_bytes *bytes, struct effect *effect)
{
    struct byte_reader reader = {*bytes, false};
    *effect = (struct effect){.kind = (enum effect_kind)byte_reader_number(&reader, EFFECT_FILES)};
    effect->local = byte_reader_number(&reader, effect->kind < EFFECT_TEXT_CREATE ? MAX_NODE_NUMBER
                                                                                  : INT64_MAX);
    effect->name = byte_reader_bytes(&reader, PITH_MAX_NAME_BYTES);
    if (has_half(effect->kind)) {
        struct half *half = &effect->half;
        unsigned bits = (unsigned)byte_reader_number(&reader, word_mask(EDGE_FLAG_BITS + 2));
        half->side = (pith_direction)(bits & 1);
        half->type.is_undirected = (bits & 2) != 0;
        half->flags = bits >> 2;
        half->type.name = byte_reader_bytes(&reader, PITH_MAX_NAME_BYTES);
        half->neighbor = byte_reader_number(&reader, MAX_NODE_NUMBER);
        half->timestamp = unzigzag(byte_reader_number(&reader, UINT64_MAX));
    }
    effect->data = byte_reader_bytes(&reader, UINT64_MAX);
    *bytes = reader.rest;
    return reader.failed ? malformed() : STATUS_OK;
}

static pith_status encode_scalar(pith_type type, pith_scalar scalar, byte_buffer *out)
{
    if (type_is_text(type)) {
        return varint_append_bytes(out, scalar.bytes);
    }
    if (type == PITH_FLOAT) {
        return varint_append_bytes(out, (pith_bytes){(const char *)&scalar.real, sizeof(double)});
    }
    return varint_append(out, type == PITH_INT ? zigzag(scalar.integer) : scalar.boolean);
}

pith_status record_encode(const struct record *record, byte_buffer *out)
{
    if (record->label_count == 0 && record->property_count == 0) {
        return STATUS_OK;
    }
    TRY(varint_append(out, record->label_count));
    for (size_t i = 0; i < record->label_count; i++) {
        TRY(varint_append_bytes(out, record->labels[i]));
    }
    TRY(varint_append(out, record->property_count));
    for (size_t i = 0; i < record->property_count; i++) {
        const pith_value *value = &record->properties[i].value;
        TRY(varint_append_bytes(out, record->properties[i].name));
        TRY(varint_append(out, (uint64_t)value->type << 1 | value->is_list));
        if (value->is_list) {
            TRY(varint_append(out, value->list.count));
        }
        for (size_t k = 0; k < value_count(value); k++) {
            TRY(encode_scalar(value->type, value_items(value)[k], out));
        }
    }
    return STATUS_OK;
}

static pith_scalar decode_scalar(pith_type type, struct byte_reader *reader)
{
    pith_scalar scalar = {0};
    if (type_is_text(type)) {
        scalar.bytes = byte_reader_bytes(reader, PITH_MAX_VALUE_BYTES);
    } else if (type == PITH_FLOAT) {
        pith_bytes bytes = byte_reader_bytes(reader, sizeof(double));
        memcpy(&scalar.real, bytes.data, bytes.size);
    } else if (type == PITH_INT) {
        scalar.integer = unzigzag(byte_reader_number(reader, UINT64_MAX));
    } else {
        scalar.boolean = byte_reader_number(reader, 1);
    }
    return scalar;
}

static pith_status decode_value(struct byte_reader *reader, struct arena *arena, pith_value *value)
{
    uint64_t tag = byte_reader_number(reader, PITH_BOOL << 1 | 1);
    *value = (pith_value){.type = (pith_type)(tag >> 1), .is_list = (tag & 1) != 0};
    if (!value->is_list) {
        value->scalar = decode_scalar(value->type, reader);
        return STATUS_OK;
    }
    size_t count = byte_reader_number(reader, reader->rest.size);
    pith_scalar *items = arena_array(arena, count, sizeof(*items));
    if (items == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        items[i] = decode_scalar(value->type, reader);
    }
    value->list.items = items;
    value->list.count = count;
    return STATUS_OK;
}

pith_status record_decode(pith_bytes bytes, struct projection projection, struct arena *arena,
                          struct record *record)
{
    *record = (struct record){0};
    if (bytes.size == 0) {
        return STATUS_OK;
    }
    struct byte_reader reader = {bytes, false};
    record->label_count = byte_reader_number(&reader, bytes.size);
    pith_bytes *labels = arena_array(arena, record->label_count, sizeof(*labels));
    if (labels == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < record->label_count; i++) {
        labels[i] = byte_reader_bytes(&reader, PITH_MAX_NAME_BYTES);
    }
    size_t count = byte_reader_number(&reader, bytes.size);
    pith_property *properties = arena_array(arena, count, sizeof(*properties));
    if (properties == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        pith_property *property = &properties[record->property_count];
        property->name = byte_reader_bytes(&reader, PITH_MAX_NAME_BYTES);
        reader.failed |= property->name.size == 0;
        TRY(decode_value(&reader, arena, &property->value));
        record->property_count += projection_keeps(projection, property->name);
    }
    record->labels = labels;
    record->properties = properties;
    return reader.failed ? malformed() : STATUS_OK;
}
