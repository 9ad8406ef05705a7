/* First lines that say how the table below them is to be read: Excel's sep=, KONECT's `% sym`, and
 * the banner and size line of Matrix Market. */
#ifndef PITH_STORE_INGEST_BANNER_H
#define PITH_STORE_INGEST_BANNER_H

#include "store/ingest/record.h"

/* Zeroed, it says nothing. Its strings are static. */
struct banner {
    char separator;
    const char *format;    /* of a list, for the note */
    const char *columns;   /* as pith_reading has them */
    const char *spaces[2]; /* of the sources and the destinations, if they count apart */
    bool is_undirected;
    bool is_matrix;
    uint64_t sizes[2]; /* of a matrix: its rows and columns */
    uint64_t entries;
    uint64_t size_line;
};

/* Moves the cursor past what it has read. Errors: INVALID_ARGUMENT, about *line. */
MUST_CHECK pith_status banner_read(const pith_input *input, struct cursor *cursor,
                                   struct banner *banner, uint64_t *line);

#endif
