/* The labels and properties of a segment's nodes, or the properties of its edges, by row.
 *
 * There is a column for each name and type, and rows need not share any. So that reading a row does
 * not try them all, each row has a shape: shape 0 has no columns, and any other is an earlier shape
 * and one more column.
 */
#ifndef PITH_STORE_SEGMENT_TABLE_H
#define PITH_STORE_SEGMENT_TABLE_H

#include "store/base/record.h"
#include "store/segment/column.h"

struct table {
    struct paged_file *file;
    struct column *columns;
    size_t column_count;
    struct part part;
    struct packed parents;      /* by shape */
    struct packed last_columns; /* by shape */
    struct packed row_shapes;   /* counted back from the last shape, which is the usual one */
};

MUST_CHECK pith_status table_read_root(struct table *table, struct paged_file *file,
                                       struct bit_reader *root, struct arena *arena);
void table_close(struct table *table);

/* It may wait. The record's strings are filled by the next reading_flush. */
MUST_CHECK pith_status table_get(struct table *table, uint64_t row, struct projection projection,
                                 struct reading *reading, struct record *record);

void table_measure(const struct table *table, enum component component,
                   uint64_t bytes[COMPONENT_COUNT]);

#endif
