/* Reads GraphML, which gives nodes and edges whichever kind of input it is. */
#ifndef PITH_STORE_INGEST_GRAPHML_READER_H
#define PITH_STORE_INGEST_GRAPHML_READER_H

#include "store/ingest/record_stream.h"

/* Reads the rest of a stream that was just opened, and adds to `note` how it was understood. After
 * a failure, stream->record.line says where it is.
 * Cost: one element at a time, and with reading.id the ids of all the nodes. */
MUST_CHECK pith_status graphml_reader_run(const pith_input *input, struct record_stream *stream,
                                          const struct row_sink *sink, byte_buffer *note,
                                          struct reader_result *result);

#endif
