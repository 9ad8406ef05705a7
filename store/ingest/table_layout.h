/* All that must be known of a table before any of its rows can be read, found from its start. */
#ifndef PITH_STORE_INGEST_TABLE_LAYOUT_H
#define PITH_STORE_INGEST_TABLE_LAYOUT_H

#include "store/ingest/banner.h"
#include "store/ingest/header.h"
#include "store/ingest/reader.h"

struct table_layout {
    struct banner banner;
    struct dialect dialect; /* of the rows */
    struct header header;   /* with no columns if the file has no rows */
    size_t width; /* the cells in a row; a trailing separator sets it off from the header */
    /* The file's own header, if it has one, without empty titles at its end. */
    pith_bytes *titles;
    size_t title_count;
    bool has_title;        /* above the header */
    bool header_is_quoted; /* in every cell */
    bool needs_numbers;    /* as the weights of a list that nothing names */
    bool may_be_gephi;     /* but its Type column starts empty, and was taken for the edge type */
};

/* Fills a zeroed layout, and moves the cursor to the first row of data. `earlier` may be NULL.
 * Errors: INVALID_ARGUMENT, about *line. Free the layout even then. */
MUST_CHECK pith_status table_layout_detect(const pith_input *input, struct earlier_files *earlier,
                                           struct cursor *cursor, struct table_layout *layout,
                                           uint64_t *line);

void table_layout_free(struct table_layout *layout);

#endif
