/* A CSV file whose columns are known only when all of its rows have been seen.
 *
 * A row's cells wait in a spool, already quoted, each with its column's number. Memory holds only
 * the titles and one row. A column that no row uses is left out.
 */
#ifndef PITH_TOOLS_CSV_TABLE_H
#define PITH_TOOLS_CSV_TABLE_H

#include "tools/pith/spool.h"

struct csv_column {
    pith_bytes title;
    bool is_used;
    size_t position; /* among the used ones */
};

/* Where a cell is, in the row that is being made. */
struct csv_place {
    size_t column;
    size_t offset;
    size_t size;
};

struct csv_table {
    struct spool spool;
    VECTOR(struct csv_column) columns;
    struct output cells; /* of the row that is being made */
    VECTOR(struct csv_place) places;
    size_t used_count; /* known once the header is written */
};

/* It must be closed even after a failure. */
MUST_CHECK pith_status csv_table_open(struct csv_table *table, const char *spool_folder);
void csv_table_close(struct csv_table *table);

/* Its number is the count of those before it. Until the header is written, the caller may change
 * `title`, which it owns, and `is_used`, to require or drop the column. */
MUST_CHECK pith_status csv_table_add_column(struct csv_table *table, pith_bytes title);

/* A row's cells come in any order, at most one for each column. `guard` is as for csv_write_cell.
 */
MUST_CHECK pith_status csv_table_add_cell(struct csv_table *table, size_t column, pith_bytes text,
                                          bool guard);
MUST_CHECK pith_status csv_table_end_row(struct csv_table *table);

/* Ends the adding. Adds to *guarded the titles that looked like formulas, unless it is NULL, and
 * then they are left alone. */
MUST_CHECK pith_status csv_table_write_header(struct csv_table *table, struct output *output,
                                              uint64_t *guarded);
/* Call it once for each row that was added. */
MUST_CHECK pith_status csv_table_write_row(struct csv_table *table, struct output *output);

#endif
