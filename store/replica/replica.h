/* The storage of a cluster's server: an ordinary database, which has data for only some shards and
 * takes its groups of writes from the primary.
 *
 * 1. A group is opened by replica_apply or replica_prepare, and closed by replica_commit or
 *    replica_undo. While it is open nothing is frozen, so it can be undone, after a restart too.
 * 2. Each replica compresses and merges when it likes. What they agree on is every answer.
 *
 * Not on an actor.
 */
#ifndef PITH_STORE_REPLICA_REPLICA_H
#define PITH_STORE_REPLICA_REPLICA_H

#include "store/query/database.h"
#include "store/replica/shard_copy.h"

MUST_CHECK pith_status replica_start(pith_db *db, const struct recovered *recovered,
                                     struct replica **replica);
/* NULL is allowed. */
void replica_stop(struct replica *replica);

/* Makes the new directory a part of this cluster, with every shard empty. */
MUST_CHECK pith_status replica_join(struct replica *replica, uint64_t cluster,
                                    uint32_t shard_count);

struct replica_part {
    uint32_t shard;
    pith_bytes effects;
};

struct replica_group {
    uint64_t sequence;
    uint64_t nodes;
    uint64_t edges;
    const struct replica_part *parts; /* by shard, ascending */
    size_t part_count;
    const uint64_t *touched; /* on any server */
    size_t touched_count;
    bool brings_files; /* each part is one EFFECT_FILES, whose files are in the transfer folder */
};

struct replica_state {
    uint64_t committed;
    uint64_t nodes;
    uint64_t edges;
    uint64_t *positions;
    struct replica_group pending; /* has no effects; its sequence number is 0 if there is none */
};

/* Before the first group. It lives in the arena. */
MUST_CHECK pith_status replica_describe(struct replica *replica, struct arena *arena,
                                        struct replica_state *state);

/* Runs SHARD_APPLY calls. After a failure of this or the next, the group must be undone. */
MUST_CHECK pith_status replica_apply(struct replica *replica, uint64_t sequence,
                                     struct shard_call *calls, size_t count, struct arena *arena);
/* Logs the group, durably. The effects follow any that were applied here. */
MUST_CHECK pith_status replica_prepare(struct replica *replica, const struct replica_group *group);
MUST_CHECK pith_status replica_commit(struct replica *replica);
MUST_CHECK pith_status replica_undo(struct replica *replica);

/* Between groups. With no copy, it empties the shard. */
MUST_CHECK pith_status replica_replace(struct replica *replica, uint32_t shard,
                                       const struct shard_copy *copy);

/* ---- These may run beside the others ---- */

/* Whether the logs are full while those before them are still being compressed. No group waits for
 * that: the primary should hold the next one back. At twice as full, groups are refused. */
bool replica_needs_time(struct replica *replica);

/* Moves the committed groups into segments. It waits for the open one to be closed. */
MUST_CHECK pith_status replica_compress_logs(struct replica *replica, const struct pace *pace);

/* Does beforehand what would keep a group that brings files waiting. */
MUST_CHECK pith_status replica_make_ready_for_files(struct replica *replica,
                                                    const struct pace *pace);

/* Those of the committed groups, as receipts_load takes them. */
MUST_CHECK pith_status replica_save_receipts(struct replica *replica, byte_buffer *stored);

/* Empties the transfer folder, unless the open group needs it. */
MUST_CHECK pith_status replica_sweep(struct replica *replica);

#endif
