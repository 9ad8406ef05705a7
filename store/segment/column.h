/* The values of one name and type in a table. The values of all its rows, lists flattened, are
 * numbered in order. They are held in one of two ways, and either is also the column's index.
 *
 * Coded: the distinct values, sorted; each value's rank among them (its code); and the postings,
 * code * value_count + value number, ascending. A comparison picks a range of codes, and so a range
 * of postings. Numbers and bools are always coded, as keys that sort as the numbers do.
 *
 * Indexed: suffix arrays over "\0value\0value...\0", and where each value's NUL is. A value may
 * itself hold NULs: only the offsets say where values begin.
 */
#ifndef PITH_STORE_SEGMENT_COLUMN_H
#define PITH_STORE_SEGMENT_COLUMN_H

#include "store/base/record.h"
#include "store/bits/dictionary.h"
#include "store/bits/int_set.h"
#include "store/segment/reading.h"
#include "store/segment/text_index.h"

/* A suffix array over some consecutive values. */
struct column_chunk {
    uint64_t first_value;
    uint64_t start; /* of its text, among the column's offsets */
    struct text_index index;
};

struct column {
    /* From the root. */
    pith_bytes name; /* empty for the labels */
    pith_type type;
    bool is_list;
    struct column_chunk *chunks; /* none if it is coded */
    size_t chunk_count;
    struct part part;
    struct paged_file *file;

    /* From the part. */
    struct int_set rows;
    uint64_t value_count;
    struct elias_fano boundaries; /* of each row's values; empty if every row has one */
    uint64_t distinct_count;
    uint64_t least_key;
    struct elias_fano keys; /* less the least */
    struct dictionary strings;
    struct packed codes;
    struct elias_fano postings; /* empty if there is one code */
    struct elias_fano offsets;
};

uint64_t key_of_scalar(pith_type type, pith_scalar scalar);
pith_scalar scalar_of_key(pith_type type, uint64_t key);

MUST_CHECK pith_status column_read_root(struct column *column, struct paged_file *file,
                                        struct bit_reader *root, struct arena *arena);
void column_close(struct column *column);

/* All that follow need this first. It may wait. */
MUST_CHECK pith_status column_load(struct column *column);

/* For a column_get of that row, a little later. */
void column_prefetch(const struct column *column, uint64_t row);

/* The row's values. False if it does not have this column. */
bool column_values_of_row(const struct column *column, uint64_t row, struct interval *values);
uint64_t column_row_of_value(const struct column *column, uint64_t value);

/* Where an indexed value lies. Its `out` is left NULL. */
MUST_CHECK pith_status column_span(const struct column *column, uint64_t value,
                                   struct text_span *span);

/* Its strings are filled by the next reading_flush. Errors: DATA_LOSS if the row has no value. */
MUST_CHECK pith_status column_get(const struct column *column, uint64_t row,
                                  struct reading *reading, pith_value *value);

#endif
