/* The folder through which segment files leave and reach a cluster's server.
 *
 * 1. A file in it is named by its identity, and is whole and checked. One that is on its way has
 *    ".part" after that, and a later fetch goes on where it ends.
 * 2. Files that the database has too are second names, and take no space until a merge drops them.
 * 3. Nothing in it is needed for long, except by an import that is not yet decided.
 *
 * Not on an actor.
 */
#ifndef PITH_STORE_REPLICA_TRANSFER_H
#define PITH_STORE_REPLICA_TRANSFER_H

#include "store/query/database.h"
#include "store/replica/shard_copy.h"
#include "store/write/receipts.h"

enum {
    TRANSFER_PIECE_BYTES = 1 << 20
};

/* Compresses the logs, and puts the shard's files in the folder. Appends the shard_copy to `bytes`.
 */
MUST_CHECK pith_status transfer_offer(pith_db *db, uint32_t shard, const struct pace *pace,
                                      byte_buffer *bytes);

/* Puts one of the directory's files in the folder. */
MUST_CHECK pith_status transfer_put(pith_db *db, const struct manifest_file *file);

/* Appends up to TRANSFER_PIECE_BYTES of a file. */
MUST_CHECK pith_status transfer_read(pith_db *db, struct file_identity identity,
                                     struct interval range, byte_buffer *bytes);

struct transfer_source {
    /* Gives at least a byte from the offset on, in a buffer that it may replace. */
    pith_status (*read)(void *context, struct file_identity identity, uint64_t offset,
                        byte_buffer *bytes);
    void *context;
};

/* Gets into the folder, durably, those of the copy's files that this server lacks. One at a time.
 */
MUST_CHECK pith_status transfer_fetch(pith_db *db, const struct shard_copy *copy,
                                      struct transfer_source source, const struct pace *pace);

/* Errors: NOT_FOUND unless they are all in the folder. */
MUST_CHECK pith_status transfer_check(pith_db *db, const struct shard_copy *copy);

/* Gives each of them a number in the directory, for a step. It adds the entry first. */
MUST_CHECK pith_status transfer_take(pith_db *db, const struct shard_copy *copy, file_list *files);

/* Those of a copy of shard 0. */
MUST_CHECK pith_status transfer_load_receipts(pith_db *db, const struct shard_copy *copy,
                                              struct receipts *receipts);

/* Empties the folder. */
MUST_CHECK pith_status transfer_sweep(pith_db *db);

#endif
