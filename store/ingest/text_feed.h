/* The text of a file in large pieces, for readers that find their own rows. The pieces depend only
 * on the text, and not on the sizes of reads. */
#ifndef PITH_STORE_INGEST_TEXT_FEED_H
#define PITH_STORE_INGEST_TEXT_FEED_H

#include "store/ingest/record_stream.h"

/* Starts zeroed but for `stream`, which is open and from which no record is taken afterwards. */
struct text_feed {
    struct record_stream *stream;
    pith_status fault; /* held back until the text before it has been given */
};

/* The piece lasts until the next call, and is empty at the end of the file. */
MUST_CHECK pith_status text_feed_next(struct text_feed *feed, pith_bytes *piece);

void text_feed_close(struct text_feed *feed);

#endif
