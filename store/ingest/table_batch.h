/* Turns a stretch of a table's text into checked rows. That depends on nothing but the text and the
 * plan, so any thread may do it, and may do it in vain. */
#ifndef PITH_STORE_INGEST_TABLE_BATCH_H
#define PITH_STORE_INGEST_TABLE_BATCH_H

#include "store/ingest/table_layout.h"
#include "store/ingest/time_column.h"

/* It does not change while rows are read. */
struct table_plan {
    const pith_input *input;
    struct table_layout layout;
    pith_bytes name;        /* the label, or the type of edges without one */
    uint32_t *sink_columns; /* by column, for those that are properties */
    uint64_t title_marks;   /* see table_title_mark */
    bool skips_bad_rows;
};

/* What a cell shows about its column: the types it rules out, and these. */
enum {
    SIGN_RULED_OUT = 0xff,
    SIGN_EMPTY = 1 << 8,
    SIGN_DECIMAL_COMMA = 1 << 9,
    SIGN_DECIMAL_POINT = 1 << 10,
    SIGN_POINT_OR_THOUSANDS = 1 << 11, /* as in 1.234 */
};

struct cell_signs {
    uint32_t column; /* of the table */
    uint32_t signs;
};

/* Its cells and labels follow those of the row before it. A bad row has none. */
struct batch_row {
    pith_bytes text;
    pith_bytes ends[2]; /* without their id spaces; a node's id is the first */
    pith_bytes type;
    struct row_time time;
    pith_status fault;
    uint32_t line; /* counted from the batch's first, which is 0 */
    uint32_t cell_count;
    uint32_t label_count;
    uint8_t time_sign;
    uint8_t padded_ids;
    bool is_undirected;
    bool is_all_quoted;
    bool ends_file; /* if it has a fault */
};

/* Starts zeroed, and is reused. It points into the text. */
struct table_batch {
    const char *start;
    struct cursor end; /* with the lines and the comments since `start` */
    uint64_t repeated_headers;
    bool has_faults;
    pith_status failure; /* of memory */
    VECTOR(struct batch_row) rows;
    VECTOR(struct row_cell) cells;
    VECTOR(struct cell_signs) signs; /* of each cell */
    VECTOR(pith_bytes) labels;
    struct record record;
};

/* Parses the records that start from text->at and before `limit`, which may go on to text->end. It
 * ends before `limit` only at a record that needs more text, or after a bad row that ends the file.
 */
void table_batch_parse(struct table_batch *batch, const struct table_plan *plan,
                       const struct cursor *text, const char *limit);

void table_batch_free(struct table_batch *batch);

/* One bit of 64, by which most cells show at once that they are none of the header's titles. */
static inline uint64_t table_title_mark(pith_bytes text)
{
    return UINT64_C(1) << (text.size > 0 ? ((unsigned char)text.data[0] + 7 * text.size) % 64 : 0);
}

#endif
