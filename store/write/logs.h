/* The shards' logs as the writer drives them: beginning a set, committing groups to it, and
 * freezing it. One thread at a time, which is whoever has the writer's turn.
 *
 * 1. A group is committed once every shard that it changed has logged it. Only then is its sequence
 *    number published, so no reader sees part of a group, or a group that may be lost.
 * 2. A group that fails is undone on every shard, durably, before any other begins.
 * 3. At most one set is frozen. When the next is full too, the writer waits.
 */
#ifndef PITH_STORE_WRITE_LOGS_H
#define PITH_STORE_WRITE_LOGS_H

#include "store/write/group.h"

struct logs {
    pith_db *db;
    struct log_set *active; /* NULL until a write needs one */
    uint32_t shard_count;
    uint64_t disk_bytes;
    uint64_t synced; /* the last group that is known to be on disk */
    bool needs_undo; /* on the shards whose part `was_sent` */
    bool is_suspect; /* a sync failed under relaxed writes, so only memory is sure to have them */
    bool must_drain; /* before the next write */
    struct shard_part *parts;
    struct receipts receipts;
    uint64_t receipt_bytes;
    bool has_new_receipts; /* since the last freeze */
};

MUST_CHECK pith_status logs_open(struct logs *logs, pith_db *db, const struct recovered *recovered);

MUST_CHECK pith_status logs_freeze_if_full(struct logs *logs);

/* Makes ready for a group. It waits while writes are ahead of compression. */
MUST_CHECK pith_status logs_make_room(struct logs *logs);

/* Logs and publishes an applied group, with the receipts of its writes. If `applied` is a failure,
 * or that fails, it undoes the group instead. */
MUST_CHECK pith_status logs_finish_group(struct logs *logs, struct group *group,
                                         pith_status applied);

MUST_CHECK pith_status logs_sync(struct logs *logs);

/* Moves all that the logs hold into segments, and leaves the database with no logs. */
MUST_CHECK pith_status logs_drain(struct logs *logs);

/* Syncs, compresses what is worth it, and frees. What fails is logged, and loses nothing. */
void logs_close(struct logs *logs);

#endif
