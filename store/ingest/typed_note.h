/* Says how the rows of a file were understood. */
#ifndef PITH_STORE_INGEST_TYPED_NOTE_H
#define PITH_STORE_INGEST_TYPED_NOTE_H

#include "store/ingest/typed_row.h"

/* Such as ", 2 rows left out". Nothing if the count is 0. */
MUST_CHECK pith_status typed_note_count(byte_buffer *note, uint64_t count, const char *noun,
                                        const char *rest);

/* Such as "2 nodes: id, name (string), score (int or float)". */
MUST_CHECK pith_status typed_note_rows(byte_buffer *note, const struct typed_row *row, bool is_edge,
                                       const char *noun);

#endif
