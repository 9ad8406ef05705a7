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
    uint64_t synced;        /* the last group that is known to be on disk */
    uint64_t open_sequence; /* of the latest group that was begun */
    bool needs_undo;        /* on the shards whose part `was_sent` */
    bool is_suspect; /* a sync failed under relaxed writes, so only memory is sure to have them */
    bool must_drain; /* before the next write */
    struct shard_part *parts;
    struct receipts receipts;
    uint64_t receipt_bytes;
    bool has_new_receipts; /* since the last freeze */
};

MUST_CHECK pith_status logs_open(struct logs *logs, pith_db *db, const struct recovered *recovered);

/* Of the active set: its memory, or its files if they are larger. */
uint64_t logs_fullness_bytes(const struct logs *logs);

MUST_CHECK pith_status logs_freeze_if_full(struct logs *logs);
/* Starts to compress the active set, if there is one. */
MUST_CHECK pith_status logs_freeze(struct logs *logs);

/* Makes ready for a group. It waits while writes are ahead of compression. */
MUST_CHECK pith_status logs_make_room(struct logs *logs);

/* Logs and publishes an applied group, with the receipts of its writes. If `applied` is a failure,
 * or that fails, it undoes the group instead. */
MUST_CHECK pith_status logs_finish_group(struct logs *logs, struct group *group,
                                         pith_status applied);

/* ---- The steps of that, for a replica, which is told when to take each ---- */

/* The records of one group, between being written and being committed. Zeroed, it is empty. */
struct written_group {
    struct wal_header header;
    VECTOR(struct shard_call) calls; /* one for each record */
    VECTOR(struct commit) commits;   /* likewise */
    byte_buffer receipts;
};

/* Sends calls for the open group to this process's shards. */
MUST_CHECK pith_status logs_call(struct logs *logs, struct shard_call *calls, size_t count,
                                 struct arena *arena);

/* Adds a record to those that will be written. */
MUST_CHECK pith_status written_group_add(struct written_group *group, uint32_t shard,
                                         struct commit commit);
void written_group_free(struct written_group *group);

/* Makes room for its receipts, so that logs_publish cannot fail. */
MUST_CHECK pith_status logs_expect(struct logs *logs, const struct written_group *group);
/* That, and has the shards log it. The header needs its sequence number and its totals. */
MUST_CHECK pith_status logs_write(struct logs *logs, struct written_group *group);
void logs_publish(struct logs *logs, struct written_group *group);
/* Takes back the open group. It can be tried again. */
MUST_CHECK pith_status logs_undo(struct logs *logs);

/* After a step that replaced the file of receipts, with no logs. The caller frees the old ones. */
void logs_swap_receipts(struct logs *logs, struct receipts *receipts);

/* After a step that dropped the active set without compressing it. */
void logs_forget(struct logs *logs);

/* ---- Between groups ---- */

MUST_CHECK pith_status logs_sync(struct logs *logs);

/* Moves all that the logs hold into segments, and leaves the database with no logs. */
MUST_CHECK pith_status logs_drain(struct logs *logs);

/* Syncs, compresses what is worth it, and frees. What fails is logged, and loses nothing. If a
 * group is written and undecided, it only frees. */
void logs_close(struct logs *logs, bool has_undecided);

/* ---- Private to logs.c and logs_commit.c ---- */

/* Brings the budget up to date with the memory of the receipts. */
void logs_charge_receipts(struct logs *logs);
/* Forgets what the last group did on each shard. */
void logs_clear_parts(struct logs *logs);

#endif
