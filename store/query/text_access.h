/* A text as a query sees it: a row of pieces, in segments and in logs, each with its own index. */
#ifndef PITH_STORE_QUERY_TEXT_ACCESS_H
#define PITH_STORE_QUERY_TEXT_ACCESS_H

#include "store/query/query.h"

/* Runs the operation on the text as it is in the query's snapshot. Errors: NOT_FOUND. */
MUST_CHECK pith_status with_text(struct query *query, pith_bytes name,
                                 pith_status (*run)(struct query *query,
                                                    const struct manifest_text *text));

/* The offset is inside the text. */
const struct text_piece *text_piece_at(const struct manifest_text *text, uint64_t offset);

/* How much to read at a time in a scan: enough to keep every core busy. */
uint64_t text_step_bytes(const struct query *query);

/* How many hits in the piece the memory budget has room for. */
uint64_t text_most_hits(const struct query *query, const struct text_piece *piece);

/* Reads ranges that all start in one piece, each as far as that goes, and answers the first few. */
MUST_CHECK pith_status text_read_ranges(struct query *query, const struct manifest_text *text,
                                        const struct interval *ranges, size_t count,
                                        struct arena *arena, pith_bytes *results, size_t *answered);

/* Any range inside the text. */
MUST_CHECK pith_status text_read(struct query *query, const struct manifest_text *text,
                                 struct interval range, char *out);
/* The buffer then counts among the query's. Errors: RESOURCE_EXHAUSTED if it may not grow. */
MUST_CHECK pith_status text_append_range(struct query *query, const struct manifest_text *text,
                                         struct interval range, byte_buffer *buffer);

#endif
