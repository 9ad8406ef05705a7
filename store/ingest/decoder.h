/* The one place where a file's bytes become text. Everything above it sees valid UTF-8, in whole
 * characters and without a byte-order mark. */
#ifndef PITH_STORE_INGEST_DECODER_H
#define PITH_STORE_INGEST_DECODER_H

#include "store/ingest/reader.h"

enum {
    DECODER_LEAST_BYTES = 16
};

/* Starts zeroed but for `source`. */
struct decoder {
    const struct byte_source *source;
    bool started;
    bool source_ended;
    char held[4]; /* the start of a character that is cut short, or is invalid */
    size_t held_size;
};

/* Gives up to `capacity` bytes, which is at least DECODER_LEAST_BYTES, or 0 at the end. All the
 * text before a fault is given first, so that the caller can tell its line. A fault of the text
 * is INVALID_ARGUMENT, and sets *is_fault; the source's failures pass through. */
MUST_CHECK pith_status decoder_read(struct decoder *decoder, char *buffer, size_t capacity,
                                    size_t *size, bool *is_fault);

#endif
