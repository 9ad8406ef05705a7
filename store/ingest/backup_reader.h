/* Reads the stream of a backup, which may be compressed. */
#ifndef PITH_STORE_INGEST_BACKUP_READER_H
#define PITH_STORE_INGEST_BACKUP_READER_H

#include "store/backup/decoder.h"
#include "store/ingest/reader.h"

/* Feeds the decoder all of the source, and finishes it.
 * Errors: the decoder's, and DATA_LOSS for damaged compression. The source's pass through. */
MUST_CHECK pith_status backup_reader_run(const struct byte_source *source,
                                         struct backup_decoder *decoder);

#endif
