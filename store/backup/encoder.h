/* Entries as the bytes of a backup. */
#ifndef PITH_STORE_BACKUP_ENCODER_H
#define PITH_STORE_BACKUP_ENCODER_H

#include "runtime/vector.h"
#include "store/backup/stream.h"

/* Zeroed, it is at the start of a stream. */
struct backup_encoder {
    byte_buffer block; /* the entries since the last seal */
    struct backup_totals totals;
    bool has_started;
    uint64_t last_check;
    /* Of the block's last edge. */
    byte_buffer src;
    byte_buffer type;
    int64_t timestamp;
    byte_buffer record; /* working space */
};

/* The caller keeps the entries in order. After a failure, the encoder can only be freed. */
MUST_CHECK pith_status backup_encoder_add(struct backup_encoder *encoder,
                                          const struct backup_entry *entry);

/* Ends the block, which is not empty, and gives the stream's next bytes in the arena.
 * Errors: RESOURCE_EXHAUSTED past BACKUP_MAX_BLOCK_BYTES. */
MUST_CHECK pith_status backup_encoder_seal(struct backup_encoder *encoder, struct arena *arena,
                                           pith_bytes *bytes);

void backup_encoder_free(struct backup_encoder *encoder);

#endif
