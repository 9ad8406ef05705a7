/* The one place where a file's bytes become text. Everything above it sees valid UTF-8, in whole
 * characters and without a byte-order mark. */
#ifndef PITH_STORE_INGEST_DECODER_H
#define PITH_STORE_INGEST_DECODER_H

#include <iconv.h>

#include "store/ingest/inflater.h"

enum {
    DECODER_LEAST_BYTES = 16
};

enum decoder_state {
    DECODER_NEW = 0,
    DECODER_ASCII, /* so far; the first other byte chooses between the next two */
    DECODER_UTF8,
    DECODER_WINDOWS_1252,
    DECODER_ICONV,
};

/* Starts zeroed but for `source`, and `encoding` if one was given. A byte-order mark overrules
 * that. */
struct decoder {
    const struct byte_source *source;
    const char *encoding;
    enum decoder_state state;
    struct inflater *inflater;
    iconv_t converter;
    char *raw; /* decompressed; the bytes from `at` to `end` are not yet decoded */
    size_t at;
    size_t end;
    bool is_last; /* none follow `end` */
    bool has_given_text;
};

/* Gives up to `capacity` bytes, which is at least DECODER_LEAST_BYTES, or 0 at the end. All the
 * text before a wrong byte is given first, so that the caller can tell its line. A fault of the
 * file is INVALID_ARGUMENT, and sets *is_fault; the source's failures pass through. */
MUST_CHECK pith_status decoder_read(struct decoder *decoder, char *buffer, size_t capacity,
                                    size_t *size, bool *is_fault);

/* These two are for after the last read. The compression is NULL if there was none. */
const char *decoder_encoding(const struct decoder *decoder);
const char *decoder_compression(const struct decoder *decoder);

void decoder_close(struct decoder *decoder);

#endif
