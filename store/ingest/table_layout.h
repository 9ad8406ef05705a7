/* Tells from the start of a file how its table is laid out. Where the text allows two readings, it
 * refuses, and says how to settle it. */
#ifndef PITH_STORE_INGEST_TABLE_LAYOUT_H
#define PITH_STORE_INGEST_TABLE_LAYOUT_H

#include "store/ingest/record.h"

struct table_layout {
    struct dialect first_row;
    struct dialect other_rows;
    bool has_header; /* else it is a vertex or edge list */
};

/* Errors: INVALID_ARGUMENT, about *line. */
MUST_CHECK pith_status table_layout_detect(const struct cursor *start, pith_input_kind kind,
                                           struct table_layout *layout, uint64_t *line);

/* "commas", "tabs" and so on. */
const char *table_layout_separator_name(char separator);

#endif
