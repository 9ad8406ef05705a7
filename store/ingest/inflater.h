/* A file's bytes, decompressed if they start as gzip or zstd does. */
#ifndef PITH_STORE_INGEST_INFLATER_H
#define PITH_STORE_INGEST_INFLATER_H

#include "store/ingest/reader.h"

/* Divides the size of each buffer. Fuzzing sets it, so that short inputs cross their ends. */
#ifndef READER_BUFFER_DIVISOR
#define READER_BUFFER_DIVISOR 1
#endif

struct inflater;

/* Reads the first bytes. Close *inflater even if this fails. */
MUST_CHECK pith_status inflater_open(const struct byte_source *source, struct inflater **inflater);

/* Fills `buffer`; a *size less than `capacity` is the end. A stream that is damaged or cut short is
 * INVALID_ARGUMENT, and sets *is_fault; the source's failures pass through. */
MUST_CHECK pith_status inflater_read(struct inflater *inflater, char *buffer, size_t capacity,
                                     size_t *size, bool *is_fault);

/* "gzip", "zstd", or NULL. */
const char *inflater_name(const struct inflater *inflater);

/* Accepts NULL. */
void inflater_close(struct inflater *inflater);

#endif
