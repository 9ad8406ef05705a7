/* Runs a regular expression over just those stretches of a text where matches can be, in order, and
 * adds the matches to the query's rows.
 *
 * A match holds no *barrier*, such as a line break, and may have a longest length. Either says how
 * far back a stretch must start, and up to where the matches in a buffer are certain. So the result
 * is that of matching the whole text, and a buffer needs to hold one line at most.
 */
#ifndef PITH_STORE_QUERY_GREP_SWEEP_H
#define PITH_STORE_QUERY_GREP_SWEEP_H

#include "store/query/text_access.h"
#include "store/regex/matcher.h"

/* One core's share of a buffer. */
struct sweep_part {
    struct matcher *matcher;
    uint64_t start; /* of its bytes, in the buffer */
    uint64_t end;
    struct byte_range starts; /* in its bytes */
    match_list matches;
    uint64_t counted_bytes; /* of those, in the query's */
};

/* Zeroed but for its first three fields, it is at the start of the text. */
struct sweep {
    struct query *query;
    const struct manifest_text *text;
    const struct regex *regex;

    uint64_t done; /* every match that starts before this has been added */
    byte_buffer buffer;
    uint64_t base;            /* the buffer's offset in the text */
    struct sweep_part *parts; /* by core */
    pith_bytes line;          /* the last that a row was given, while its page lasts */
    uint64_t line_offset;
};

MUST_CHECK pith_status sweep_open(struct sweep *sweep);
void sweep_close(struct sweep *sweep);

/* The stretch that will probably do for one place. */
struct interval sweep_window(const struct sweep *sweep, uint64_t place);

/* Gives it bytes that it would otherwise read for the next stretch. */
MUST_CHECK pith_status sweep_offer(struct sweep *sweep, uint64_t offset, pith_bytes bytes);

/* Adds every match that holds one of the places, or ends at one, or starts just after one; and
 * perhaps others. No match that is still to be added ends before the first. */
MUST_CHECK pith_status sweep_cover(struct sweep *sweep, struct interval places);

#endif
