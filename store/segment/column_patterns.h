/* The comparisons that look into strings: ^=, *= and ~. Private to a column's tests.
 *
 * A coded column tests each distinct string once. An indexed one asks its suffix arrays for places,
 * and the offsets say which value each is in; so no match runs from one value into the next.
 */
#ifndef PITH_STORE_SEGMENT_COLUMN_PATTERNS_H
#define PITH_STORE_SEGMENT_COLUMN_PATTERNS_H

#include "store/segment/column_filter.h"

MUST_CHECK pith_status pattern_test_code(const struct column_test *test, uint64_t code,
                                         struct reading *reading, bool *passed);

/* It leaves `places` NULL if reading every indexed value would be faster. */
MUST_CHECK pith_status pattern_plan(struct column_test *test, struct reading *reading);
MUST_CHECK pith_status pattern_search(const struct column_test *test, struct reading *reading,
                                      const struct row_visitor *visitor, bool *enough);

/* ---- For every test of a coded column ---- */

struct interval column_postings(const struct column *column, struct interval codes);
MUST_CHECK pith_status column_visit_postings(const struct column *column, struct interval postings,
                                             const struct row_visitor *visitor, bool *enough);

#endif
