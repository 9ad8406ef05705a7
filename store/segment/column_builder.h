/* Gathers one column's values, chooses how to hold them, and writes it (store/segment/column.h). */
#ifndef PITH_STORE_SEGMENT_COLUMN_BUILDER_H
#define PITH_STORE_SEGMENT_COLUMN_BUILDER_H

#include "runtime/vector.h"
#include "store/segment/part.h"

/* Zeroed but for the first three, it is empty. */
struct column_builder {
    pith_bytes name;
    pith_type type;
    bool is_list;
    VECTOR(uint64_t) rows;
    VECTOR(uint64_t) boundaries; /* for a list: each row's first value */
    VECTOR(uint64_t) values;     /* keys, or the offsets of strings in `text` */
    byte_buffer text;            /* a NUL before each string */
};

/* Rows ascend, and the value is of the column's type. */
MUST_CHECK pith_status column_builder_add(struct column_builder *column, uint64_t row,
                                          const pith_value *value);

/* Roughly how long the column takes to write, beside others. */
size_t column_builder_work(const struct column_builder *column);

/* Once. It uses up what was gathered, and takes the writer's progress towards `last_step`. */
MUST_CHECK pith_status column_builder_write(struct column_builder *column,
                                            struct segment_writer *writer, size_t last_step);

void column_builder_free(struct column_builder *column);

#endif
