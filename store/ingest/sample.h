/* The first rows of a table, as one separator splits them, and what they show. A fault in a later
 * row only ends the sample; the reader meets it again, in order. */
#ifndef PITH_STORE_INGEST_SAMPLE_H
#define PITH_STORE_INGEST_SAMPLE_H

#include "store/ingest/record.h"

#define SAMPLE_SEPARATORS ",\t;|"

enum {
    SAMPLE_ROWS = 200
};

struct sample {
    const pith_input *input;
    struct cursor start;
    struct dialect dialect;
    struct cursor rest; /* after the first row */
    struct record first;
    struct record row;   /* the last that sample_next gave */
    pith_status failure; /* of memory, while a later row was split */
};

/* What speaks for the first row being a header, or being data. */
struct evidence {
    bool has_rows;   /* below the first */
    bool has_peers;  /* rows with as many cells */
    bool for_header; /* a word stands above a column of numbers, or has a type */
    bool for_data;   /* a cell is a number, comes again, or is numbered like the one below it */
};

/* Splits the first row. */
MUST_CHECK pith_status sample_begin(struct sample *sample, char separator);

/* These two are false if the text has no row there, or none in this dialect. */
bool sample_try(struct sample *sample, char separator);
bool sample_next(struct sample *sample, struct cursor *cursor);

/* True if the rows below the first have as many cells as it has. */
bool sample_is_even(struct sample *sample);

bool sample_starts_with_numbers(const struct sample *sample);
bool sample_repeats_first_row(const struct sample *sample);
struct evidence sample_weigh(struct sample *sample);

/* True if the first two rows have a space after each separator, as in `a, b`. */
bool sample_is_spaced(struct sample *sample);

/* Returns `failure`. */
MUST_CHECK pith_status sample_close(struct sample *sample);

#endif
