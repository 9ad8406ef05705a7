/* Reads CSV, vertex lists, edge lists and Matrix Market: tables with a row for each node or edge.
 */
#ifndef PITH_STORE_INGEST_TABLE_READER_H
#define PITH_STORE_INGEST_TABLE_READER_H

#include "store/ingest/record_stream.h"

/* Reads the rest of the stream, and appends to `note` how it was understood.
 * Errors: INVALID_ARGUMENT, about the line in stream->record. */
MUST_CHECK pith_status table_reader_run(const pith_input *input, struct record_stream *stream,
                                        const struct row_sink *sink, byte_buffer *note,
                                        struct reader_result *result);

#endif
