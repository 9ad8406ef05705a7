/* Aligns tab-separated lines into columns, while they stream.
 *
 * Lines are held until there are enough to measure, or until they have been waited for long enough,
 * and then printed together. A column may widen for later lines, and never narrows. Cells are
 * escaped already, so a tab always divides two of them.
 */
#ifndef PITH_TOOLS_TABLE_H
#define PITH_TOOLS_TABLE_H

#include "tools/pith/output.h"

enum {
    TABLE_MAX_COLUMNS = PITH_MAX_MATCH_TRIPLES /* which is also the most variables */
};

struct table_shape {
    const char *header; /* a line like the others, or NULL */
    /* '<' or '>' for each column that is aligned. Cells past these just follow. */
    char alignment[TABLE_MAX_COLUMNS + 1];
};

struct table {
    struct output lines; /* write whole lines here */
    struct output *output;
    const struct table_shape *shape;
    size_t widths[TABLE_MAX_COLUMNS];
    uint64_t printed_at_ns;
};

/* Call it when there is a first row: an empty result has no header. */
void table_start(struct table *table, const struct table_shape *shape, struct output *output);

/* Call it after each page of lines. */
MUST_CHECK pith_status table_advance(struct table *table);

/* Prints the rest, and frees the table. */
MUST_CHECK pith_status table_finish(struct table *table);

#endif
