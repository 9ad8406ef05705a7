/* Reads JSON Lines, and also objects that are pretty-printed or in one array. */
#ifndef PITH_STORE_INGEST_JSON_READER_H
#define PITH_STORE_INGEST_JSON_READER_H

#include "store/ingest/record_stream.h"

/* Reads the rest of a stream that was just opened, and adds to `note` how it was understood. After
 * a failure, stream->record.line says where it is. */
MUST_CHECK pith_status json_reader_run(const pith_input *input, struct record_stream *stream,
                                       const struct row_sink *sink, byte_buffer *note,
                                       struct reader_result *result);

/* The same for a file of edges whose lines are those of networkx_row.h. */
MUST_CHECK pith_status json_reader_run_networkx(const pith_input *input,
                                                struct record_stream *stream,
                                                const struct row_sink *sink, byte_buffer *note,
                                                struct reader_result *result);

/* True if one of the first few lines is a JSON object, in a text that does not start with one. */
bool json_reader_follows_title(pith_bytes opening);

#endif
