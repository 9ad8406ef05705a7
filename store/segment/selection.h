/* Several filters that must all hold, against one table. The most selective goes to its index, and
 * the rows that it finds are probed for the rest. */
#ifndef PITH_STORE_SEGMENT_SELECTION_H
#define PITH_STORE_SEGMENT_SELECTION_H

#include "store/segment/column_filter.h"
#include "store/segment/table.h"

/* One filter. A name has a column for each of its types, and a row passes if one of them does. */
struct clause {
    struct column_test *tests;
    size_t test_count;
    uint64_t estimate;
};

/* It lives in the reading's scratch arena. */
struct selection {
    struct clause *clauses;
    size_t clause_count;
    struct reading *reading;
    bool is_planned;
};

/* All of these may wait. */
MUST_CHECK pith_status selection_make(struct table *table, const struct tester *tester,
                                      struct reading *reading, struct selection *selection);

/* Sets passed[i] for each of up to ROW_BATCH rows. */
MUST_CHECK pith_status selection_probe(const struct selection *selection, const uint64_t *rows,
                                       size_t count, bool *passed);

/* How many rows a search would look at, at most. */
MUST_CHECK pith_status selection_estimate(struct selection *selection, uint64_t row_count,
                                          uint64_t *estimate);

/* Visits the rows that pass, in any order. A row with a list may come more than once. */
MUST_CHECK pith_status selection_search(struct selection *selection, uint64_t row_count,
                                        const struct row_visitor *visitor);

#endif
