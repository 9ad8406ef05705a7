/* The places in a text that lie within some bounds, such as a string's occurrences, ascending.
 *
 * A piece's index knows nothing of what follows the piece. So it answers for all but the piece's
 * *tail*, the last places whose bounds reach past its end, and those are settled by reading. Each
 * place is thus found once, however many seams it reaches over. Where a piece has so many places
 * that reading it is faster than locating them, all of it is read.
 */
#ifndef PITH_STORE_QUERY_OCCURRENCES_H
#define PITH_STORE_QUERY_OCCURRENCES_H

#include "store/query/text_access.h"

/* Zeroed but for its first four fields, it is at the start. */
struct occurrences {
    struct query *query;
    const struct manifest_text *text;
    struct text_bounds bounds;
    bool any_will_do; /* the query's limit applies, and not only to the first ones */

    size_t next_piece;
    struct hit_set hits; /* in the piece before that */
    uint64_t hit_cursor;
    struct interval unread; /* the places after those, to settle by reading */
    byte_buffer window;
    uint64_t window_offset;
    struct bounds_scan scan; /* in it */
    uint64_t scan_end;
};

static inline struct text_bounds bounds_of_string(pith_bytes string)
{
    return (struct text_bounds){string, string, true};
}

/* Gives 1 to CALL_MAX_KEYS more, or none at the end. It may take a query_step. */
MUST_CHECK pith_status occurrences_next(struct occurrences *occurrences, uint64_t *offsets,
                                        size_t *count);
void occurrences_close(struct occurrences *occurrences);

/* It does not visit them. */
MUST_CHECK pith_status occurrences_count(struct query *query, const struct manifest_text *text,
                                         struct text_bounds bounds, uint64_t *count);

#endif
