/* One filter against one column: through the column's index, or row by row. */
#ifndef PITH_STORE_SEGMENT_COLUMN_FILTER_H
#define PITH_STORE_SEGMENT_COLUMN_FILTER_H

#include "store/filter/filter.h"
#include "store/segment/column.h"

enum {
    ROW_BATCH = 256
};

/* Where the values of each order lie among codes or ranks: order k is starts[k] to starts[k + 1].
 */
struct zones {
    uint64_t starts[ORDER_NONE + 2];
};

struct column_test {
    const struct column *column;
    pith_comparison comparison;
    const struct operand *operand;
    struct zones codes;
    struct interval allowed_codes; /* the others fail another test of the same rows */
    /* These are set by column_test_plan. */
    uint64_t estimate;   /* at least the number of values that pass */
    struct zones *ranks; /* for each chunk; NULL if the index does not help */
    /* In place of that, for a comparison that searches. */
    const uint64_t *passing_codes; /* a bit for each */
    struct chunk_places *places;   /* for each chunk */
};

/* Where in a chunk the values that pass have something. */
struct chunk_places {
    const struct csa_range *ranges;
    size_t count;
};

/* Takes up to ROW_BATCH rows, which it may overwrite. It sets *enough to end the search. */
struct row_visitor {
    pith_status (*visit)(void *context, uint64_t *rows, size_t count, bool *enough);
    void *context;
};

/* Moves the rows that passed to the front, and returns how many there are. */
static inline size_t rows_keep(uint64_t *rows, const bool *passed, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        rows[kept] = rows[i];
        kept += passed[i];
    }
    return kept;
}

/* The column is loaded, and the operand suits its type. */
struct column_test column_test_make(const struct column *column, pith_comparison comparison,
                                    const struct operand *operand);

/* If both are comparisons on one value of a row, as in age>=30 age<40, narrows each by the other.
 */
void column_test_combine(struct column_test *a, struct column_test *b);

/* Sets passed[i] for each row that passes, and leaves the others as they are. */
MUST_CHECK pith_status column_test_probe(const struct column_test *test, const uint64_t *rows,
                                         size_t count, struct reading *reading, bool *passed);

/* Asks the index how many values pass. */
MUST_CHECK pith_status column_test_plan(struct column_test *test, struct reading *reading);

/* After planning: visits the rows that pass, in any order, once for each value that does. */
MUST_CHECK pith_status column_test_search(const struct column_test *test, struct reading *reading,
                                          const struct row_visitor *visitor, bool *enough);

#endif
