/* Records that are written once, in order, and then read any number of times. All but the last few
 * are in an unlinked file, whose pages are checksummed. One thread writes; afterwards any number
 * may read. */
#ifndef PITH_STORE_INGEST_SPOOL_H
#define PITH_STORE_INGEST_SPOOL_H

#include "runtime/file.h"
#include "store/bits/varint.h"

enum {
    SPOOL_PAGE_BYTES = 16 << 10,
    SPOOL_BUFFER_BYTES = 4 * SPOOL_PAGE_BYTES,
};

/* Zeroed but for the directory, it is empty. */
struct spool {
    const struct file *directory;
    struct file file;
    VECTOR(uint32_t) checksums; /* of the pages in the file */
    byte_buffer tail;           /* what follows them */
};

uint64_t spool_size(const struct spool *spool);

/* Adds one record, made of the two parts. */
MUST_CHECK pith_status spool_add(struct spool *spool, pith_bytes head, pith_bytes rest);

/* Leaves it empty. */
void spool_free(struct spool *spool);

/* Zeroed but for the first three, it is at the start of its range. */
struct spool_reader {
    const struct spool *spool;
    uint64_t at; /* both are sizes that the spool once had */
    uint64_t end;
    byte_buffer buffer; /* whole pages, of which `used` bytes come before `at` */
    size_t used;
};

static inline struct spool_reader spool_read_all(const struct spool *spool)
{
    return (struct spool_reader){spool, .end = spool_size(spool)};
}

static inline bool spool_is_at_end(const struct spool_reader *reader)
{
    return reader->at == reader->end;
}

/* The next record, until the next call. Errors: DATA_LOSS if there is none, or it is damaged. */
MUST_CHECK pith_status spool_next(struct spool_reader *reader, struct byte_reader *record);

/* Errors: DATA_LOSS if a record that was read from a spool proved malformed. */
MUST_CHECK pith_status spool_check(const struct byte_reader *record);

static inline void spool_reader_close(struct spool_reader *reader)
{
    VECTOR_FREE(&reader->buffer);
}

#endif
