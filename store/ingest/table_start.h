/* Tells from a sample where a table starts, what separates its cells, and whether its first row is
 * a header. Where the text allows two readings, it refuses, and says how to settle it. */
#ifndef PITH_STORE_INGEST_TABLE_START_H
#define PITH_STORE_INGEST_TABLE_START_H

#include "store/ingest/sample.h"

struct table_start {
    bool has_header;
    bool has_title; /* which was passed over */
    bool is_guess;  /* nothing in the file or the options proves `has_header` right */
};

/* Leaves the sample at the table's first row, which has no fields if there is none. `separator` is
 * 0 if it is not known, and `columns` has the fields of the input's option. Errors:
 * INVALID_ARGUMENT, about the line of that row. */
MUST_CHECK pith_status table_start_find(struct sample *sample, char separator,
                                        const struct record *columns, struct table_start *start);

/* "commas", "tabs" and so on; NULL for an unusual one. */
const char *table_separator_name(char separator);

#endif
