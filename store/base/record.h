/* The labels and properties of a node, or the properties of an edge. */
#ifndef PITH_STORE_BASE_RECORD_H
#define PITH_STORE_BASE_RECORD_H

#include "store/base/bytes.h"

struct record {
    const pith_bytes *labels;
    size_t label_count;
    const pith_property *properties;
    size_t property_count;
};

/* Which properties to read. With no names, all of them. */
struct projection {
    const pith_bytes *names;
    size_t count;
};

static inline bool projection_keeps(struct projection projection, pith_bytes name)
{
    return projection.count == 0 || bytes_among(name, projection.names, projection.count);
}

static inline bool type_is_text(pith_type type)
{
    return type == PITH_STRING || type == PITH_BYTES;
}

/* A scalar is a list of one to these two. */
static inline size_t value_count(const pith_value *value)
{
    return value->is_list ? value->list.count : 1;
}

static inline const pith_scalar *value_items(const pith_value *value)
{
    return value->is_list ? value->list.items : &value->scalar;
}

/* `otherwise` if the value is NULL, a list or no number. */
static inline double value_as_real(const pith_value *value, double otherwise)
{
    if (value == NULL || value->is_list || (value->type != PITH_INT && value->type != PITH_FLOAT)) {
        return otherwise;
    }
    return value->type == PITH_INT ? (double)value->scalar.integer : value->scalar.real;
}

/* NULL if there is no such property. */
static inline const pith_value *record_find(const struct record *record, pith_bytes name)
{
    for (size_t i = 0; i < record->property_count; i++) {
        if (bytes_equal(record->properties[i].name, name)) {
            return &record->properties[i].value;
        }
    }
    return NULL;
}

#endif
