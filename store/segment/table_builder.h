/* Takes records row by row, and writes them as a table (store/segment/table.h). */
#ifndef PITH_STORE_SEGMENT_TABLE_BUILDER_H
#define PITH_STORE_SEGMENT_TABLE_BUILDER_H

#include "store/base/interner.h"
#include "store/segment/column_builder.h"
#include "store/segment/table.h"

/* Zeroed, it is empty. */
struct table_builder {
    uint64_t row_count;
    struct interner keys; /* each column's type byte and name */
    VECTOR(struct column_builder) columns;
};

/* Adds the next row. Its properties have distinct names, none of them empty. */
MUST_CHECK pith_status table_builder_add(struct table_builder *table, const struct record *record);

/* Once. It uses up what was gathered, and takes the writer's progress to `last_step`. */
MUST_CHECK pith_status table_builder_write(struct table_builder *table,
                                           struct segment_writer *writer, size_t last_step);

void table_builder_free(struct table_builder *table);

#endif
