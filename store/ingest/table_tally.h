/* What the rows of a table have shown, which is settled and reported after the last of them. */
#ifndef PITH_STORE_INGEST_TABLE_TALLY_H
#define PITH_STORE_INGEST_TABLE_TALLY_H

#include "store/ingest/table_batch.h"

struct column_tally {
    struct column_type *type; /* the sink's; NULL if the column is no property */
    uint32_t signs;           /* of all its cells */
    uint64_t narrowed_line;   /* the last that ruled out a type which the cells above it had */
    uint64_t comma_line;      /* the first with a decimal comma */
    uint64_t point_line;
};

struct table_tally {
    struct column_tally *columns;
    struct time_column time;
    bool quotes_every_cell;
    uint64_t rows; /* that the sink took */
    uint64_t bad_rows;
    uint64_t undirected_rows;
    uint64_t repeated_headers;
    uint64_t padded_ids;
    uint64_t comment_lines;
};

/* For a cell with a sign that is new to its column. */
void table_tally_add_signs(struct column_tally *column, uint32_t signs, uint64_t line);

/* Errors: INVALID_ARGUMENT, about *line, if the rows together allow no reading, or two. */
MUST_CHECK pith_status table_tally_settle(const struct table_tally *tally,
                                          const struct table_plan *plan, struct time_rule *rule,
                                          uint64_t *line);

/* Appends the format, the counts, and each column's role and type. */
MUST_CHECK pith_status table_tally_describe(const struct table_tally *tally,
                                            const struct table_plan *plan, byte_buffer *note);

#endif
