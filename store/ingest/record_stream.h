/* The records of a whole file, through a window of decoded text. The window grows only for a record
 * that does not fit in it, and is always filled, so that nothing depends on the sizes of reads. */
#ifndef PITH_STORE_INGEST_RECORD_STREAM_H
#define PITH_STORE_INGEST_RECORD_STREAM_H

#include "store/ingest/decoder.h"
#include "store/ingest/record.h"

enum {
    RECORD_STREAM_WINDOW_BYTES = 1 << 20,
    RECORD_STREAM_MOST_BYTES = 256 << 20, /* of one record */
};

struct record_stream {
    struct decoder decoder;
    char *window;
    size_t capacity;
    struct cursor cursor; /* over the part of the window that is not yet split */
    struct record record; /* the last one taken; after a fault, its `line` says where */
    bool source_failed;   /* the failure is not about the text */
};

/* Fills the window, so that the cursor shows the start of the file. Close it even if this fails. */
MUST_CHECK pith_status record_stream_open(struct record_stream *stream,
                                          const struct byte_source *source);

/* Replaces stream->record with the next one, which has no fields at the end of the file. */
MUST_CHECK pith_status record_stream_next(struct record_stream *stream,
                                          const struct dialect *dialect);

void record_stream_close(struct record_stream *stream);

#endif
