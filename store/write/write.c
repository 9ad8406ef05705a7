#include "store/write/write.h"

#include "store/query/query.h"

enum {
    FEW_NAMES = 16
};

/* The names are `stride` bytes apart. */
static pith_status check_distinct_names(const pith_bytes *first, size_t count, size_t stride,
                                        const char *what)
{
    struct interner seen = {0};
    pith_bytes few[FEW_NAMES];
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        pith_bytes name = *(const pith_bytes *)((const char *)first + i * stride);
        uint64_t number = i;
        status = check_name(name, what);
        if (count <= FEW_NAMES) {
            few[i] = name;
            number = bytes_among(name, few, i) ? 0 : i;
        } else if (status == STATUS_OK) {
            status = interner_add(&seen, name, &number);
        }
        if (status == STATUS_OK && number != i) {
            status = status_new(STATUS_INVALID_ARGUMENT, "the %s '%.*s' is given twice", what,
                                BYTES_SHOWN(name));
        }
    }
    interner_free(&seen);
    return status;
}

static uint64_t value_size_bytes(const pith_value *value)
{
    if (!type_is_text(value->type)) {
        return value_count(value) * sizeof(uint64_t);
    }
    uint64_t size = value_count(value) - (value_count(value) > 0);
    for (size_t i = 0; i < value_count(value); i++) {
        size += word_min(value_items(value)[i].bytes.size, UINT32_MAX);
    }
    return size;
}

pith_status record_check_names(const struct record *record)
{
    TRY(check_distinct_names(record->labels, record->label_count, sizeof(pith_bytes), "label"));
    return check_distinct_names((const pith_bytes *)record->properties, record->property_count,
                                sizeof(pith_property), "property name");
}

static pith_status check_record(const struct record *record, struct catalog *catalog)
{
    const pith_property *properties = record->properties;
    TRY(record_check_names(record));
    for (size_t i = 0; i < record->property_count; i++) {
        if ((unsigned)properties[i].value.type > PITH_BOOL) {
            return status_new(STATUS_INVALID_ARGUMENT, "the property '%.*s' has an unknown type",
                              BYTES_SHOWN(properties[i].name));
        }
        if (value_size_bytes(&properties[i].value) > PITH_MAX_VALUE_BYTES) {
            return status_new(STATUS_INVALID_ARGUMENT, "the property '%.*s' has more than %d MiB",
                              BYTES_SHOWN(properties[i].name), PITH_MAX_VALUE_BYTES >> 20);
        }
    }
    for (size_t i = 0; i < record->property_count; i++) {
        TRY(catalog_add_property(catalog, properties[i].name));
    }
    return STATUS_OK;
}

static struct record record_of(const pith_request *request)
{
    const pith_node *node = &request->node;
    switch (request->op) {
    case PITH_NODE_PUT:
        return (struct record){node->labels, node->label_count, node->properties,
                               node->property_count};
    case PITH_NODE_UPDATE:
        return (struct record){NULL, 0, request->node_update.properties,
                               request->node_update.property_count};
    case PITH_EDGE_ADD:
    case PITH_EDGE_PUT:
        return (struct record){NULL, 0, request->edge.properties, request->edge.property_count};
    default:
        return (struct record){0};
    }
}

size_t write_size_bytes(const pith_request *request)
{
    struct record record = record_of(request);
    size_t size = request->op == PITH_TEXT_APPEND ? request->text_append.data.size : 0;
    for (size_t i = 0; i < record.property_count; i++) {
        size += value_size_bytes(&record.properties[i].value);
    }
    return size;
}

pith_status write_check_outcome(const struct write *write)
{
    if (write->request->op != PITH_NODE_UPDATE || write->outcome > 0) {
        return STATUS_OK;
    }
    return status_new(STATUS_NOT_FOUND, "there is no node '%.*s'", BYTES_SHOWN(write->names[0]));
}

static pith_status prepare_text(struct write *write)
{
    const pith_text_append *append = &write->request->text_append;
    write->names[0] = append->name;
    if (write->request->op == PITH_TEXT_APPEND) {
        write->data = append->data;
    }
    if (write->data.size > PITH_MAX_VALUE_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "one append may have at most %d MiB",
                          PITH_MAX_VALUE_BYTES >> 20);
    }
    return check_name(append->name, "text name");
}

static pith_status prepare_edge(struct write *write)
{
    const pith_edge *edge = &write->request->edge;
    write->names[PITH_OUT] = edge->src;
    write->names[PITH_IN] = edge->dst;
    write->type = edge->type.size > 0 ? edge->type : pith_string("edge");
    TRY(check_name(edge->src, "source"));
    TRY(check_name(edge->dst, "destination"));
    return check_name(write->type, "edge type");
}

static pith_status prepare_node(struct write *write)
{
    const pith_request *request = write->request;
    if (request->op != PITH_NODE_UPDATE) {
        write->names[0] = request->node.id;
        return check_name(request->node.id, "id");
    }
    write->names[0] = request->node_update.id;
    TRY(check_name(request->node_update.id, "id"));
    return check_texts(request->node_update.unset, request->node_update.unset_count,
                       "property name");
}

static uint64_t mix(uint64_t hash, pith_bytes bytes)
{
    return XXH3_64bits_withSeed(bytes.data, bytes.size, hash);
}

/* A client may send a map in another order each time, so the properties' hashes are added up. */
static pith_status hash_record(const struct record *record, byte_buffer *encoded, uint64_t *hash)
{
    for (size_t i = 0; i < record->label_count; i++) {
        *hash += mix(0, record->labels[i]);
    }
    for (size_t i = 0; i < record->property_count; i++) {
        encoded->count = 0;
        TRY(record_encode(&(struct record){.properties = &record->properties[i], 1}, encoded));
        *hash += mix(1, (pith_bytes){encoded->items, encoded->count});
    }
    return STATUS_OK;
}

static uint64_t fingerprint_of(const struct write *write, uint64_t record_hash)
{
    const pith_request *request = write->request;
    uint64_t hash = mix(mix(mix(request->op, write->names[0]), write->names[1]), write->type);
    if (op_is_on_text(request->op)) {
        hash = mix(hash, write->data);
    }
    if ((request->op == PITH_EDGE_ADD || request->op == PITH_EDGE_PUT) &&
        request->edge.has_timestamp) {
        hash = mix(hash, (pith_bytes){(const char *)&request->edge.timestamp, sizeof(int64_t)});
    }
    for (size_t i = 0; request->op == PITH_NODE_UPDATE && i < request->node_update.unset_count;
         i++) {
        hash += mix(2, request->node_update.unset[i]);
    }
    return hash + record_hash;
}

pith_status write_prepare(struct write *write, struct catalog *catalog, byte_buffer *encoded,
                          struct arena *arena)
{
    const pith_request *request = write->request;
    struct record record = record_of(request);
    TRY(request_check_fields(request));
    if (request->request_id.size > PITH_MAX_REQUEST_ID_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "a request id may have at most %d bytes",
                          PITH_MAX_REQUEST_ID_BYTES);
    }
    TRY(op_is_on_text(request->op)   ? prepare_text(write)
        : op_is_on_edge(request->op) ? prepare_edge(write)
                                     : prepare_node(write));
    if (record.label_count > 0 || record.property_count > 0) {
        encoded->count = 0;
        TRY(check_record(&record, catalog));
        TRY(record_encode(&record, encoded));
        TRY(bytes_copy(arena, (pith_bytes){encoded->items, encoded->count}, &write->data));
    }
    if (request->op == PITH_EDGE_ADD || request->op == PITH_EDGE_PUT) {
        TRY(catalog_add_type(catalog, write->type));
    }
    if (request->request_id.size > 0) {
        uint64_t record_hash = 0;
        TRY(hash_record(&record, encoded, &record_hash));
        write->receipt = receipt_for(request->request_id, fingerprint_of(write, record_hash));
    }
    return STATUS_OK;
}
