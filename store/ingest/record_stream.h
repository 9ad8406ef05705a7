/* A whole file, through a window of decoded text. The window grows only for a record
 * that does not fit in it, and is always filled, so that nothing depends on the sizes of reads. */
#ifndef PITH_STORE_INGEST_RECORD_STREAM_H
#define PITH_STORE_INGEST_RECORD_STREAM_H

#include "store/ingest/decoder.h"
#include "store/ingest/record.h"

enum {
    RECORD_STREAM_WINDOW_BYTES = (1 << 20) / READER_BUFFER_DIVISOR,
    RECORD_STREAM_MOST_BYTES = 256 << 20, /* of one record */
};

struct record_stream {
    struct decoder decoder;
    char *window;
    size_t capacity;
    struct cursor cursor; /* over the part of the window that is not yet split */
    struct record record; /* after a fault, its `line` says where */
    bool source_failed;   /* the failure is not about the text */
};

/* Fills the window, so that the cursor shows the start of the file. Close it even if this fails. */
MUST_CHECK pith_status record_stream_open(struct record_stream *stream,
                                          const struct byte_source *source, const char *encoding);

/* Keeps the text after the cursor, and adds more. Errors: INVALID_ARGUMENT also if what is kept is
 * already the longest record. */
MUST_CHECK pith_status record_stream_refill(struct record_stream *stream);

void record_stream_close(struct record_stream *stream);

#endif
