/* Checks the bytes of a backup, cut anywhere, and gives its entries. It holds one block. An entry
 * is given only once its block's checksum holds, and its names are valid and distinct. */
#ifndef PITH_STORE_BACKUP_DECODER_H
#define PITH_STORE_BACKUP_DECODER_H

#include "runtime/vector.h"
#include "store/backup/stream.h"

/* Zeroed but for the first three, it is at the start of a stream. */
struct backup_decoder {
    const char *path; /* what messages call the stream */
    /* Optional. The entry lasts for the call. A failure passes through. */
    pith_status (*take)(void *context, const struct backup_entry *entry);
    void *context;

    struct backup_totals totals; /* so far */
    uint64_t sealed_bytes;       /* of the preamble and the whole blocks so far */
    struct backup_seal seal;     /* the last one */
    bool is_in_block;
    byte_buffer pending; /* of the next seal, or of the block */
    enum backup_kind last_kind;
    byte_buffer last_text;
    byte_buffer record; /* these two are working space */
    struct arena arena;
};

/* Errors: DATA_LOSS; FAILED_PRECONDITION for a newer format. */
MUST_CHECK pith_status backup_decoder_feed(struct backup_decoder *decoder, pith_bytes bytes);

/* After the last bytes. Errors: DATA_LOSS unless the stream is whole. */
MUST_CHECK pith_status backup_decoder_finish(const struct backup_decoder *decoder);

void backup_decoder_free(struct backup_decoder *decoder);

/* The FAILED_PRECONDITION for a file of a format above BACKUP_VERSION. */
MUST_CHECK pith_status backup_is_newer(const char *path, uint64_t version);

#endif
