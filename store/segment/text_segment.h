/* An immutable file with pieces of texts, a suffix array for each. Its root is their number and
 * their entries; the manifest says which text each belongs to. */
#ifndef PITH_STORE_SEGMENT_TEXT_SEGMENT_H
#define PITH_STORE_SEGMENT_TEXT_SEGMENT_H

#include "store/segment/text_index.h"

struct text_segment {
    struct paged_file *file;
    struct text_index *pieces;
    size_t piece_count;
};

MUST_CHECK pith_status text_segment_write(struct segment_writer *writer, const pith_bytes *pieces,
                                          size_t count);

/* Takes over the file, whatever happens. */
MUST_CHECK pith_status text_segment_open(struct paged_file *file, struct text_segment **segment);
void text_segment_close(struct text_segment *segment);

/* Errors: DATA_LOSS unless there is such a piece, of that length. */
MUST_CHECK pith_status text_segment_piece(struct text_segment *segment, uint64_t index,
                                          uint64_t length, struct text_index **piece);

void text_segment_measure(const struct text_segment *segment, uint64_t bytes[COMPONENT_COUNT]);

#endif
