/* Each shard's head, and the effects of its latest groups, from which a replica that is a little
 * behind catches up. The oldest make way when it is full. */
#ifndef PITH_CLUSTER_PROTOCOL_BACKLOG_H
#define PITH_CLUSTER_PROTOCOL_BACKLOG_H

#include "cluster/protocol/orders.h"

/* Zeroed but for `most_bytes`, every head is unknown. */
struct backlog {
    size_t most_bytes;
    size_t bytes;
    struct backlog_entry *oldest;
    struct backlog_entry *newest;
    uint64_t heads[PITH_MAX_SHARDS];
    uint64_t bases[PITH_MAX_SHARDS]; /* the earliest position that can catch up */
};

/* Drops the effects, and keeps the heads. */
void backlog_empty(struct backlog *backlog);

/* For a shard that has no effects here. */
void backlog_set_head(struct backlog *backlog, uint32_t shard, uint64_t position);

/* If memory is short, it empties itself. */
void backlog_add(struct backlog *backlog, uint32_t shard, uint64_t sequence, pith_bytes effects);

static inline bool backlog_reaches(const struct backlog *backlog, uint32_t shard, uint64_t position)
{
    return position != UNKNOWN_POSITION && backlog->bases[shard] <= position &&
           position <= backlog->heads[shard];
}

/* Appends all the shard's effects after the position. Errors: NOT_FOUND if it never was there. */
MUST_CHECK pith_status backlog_read(const struct backlog *backlog, uint32_t shard,
                                    uint64_t position, byte_buffer *effects);

#endif
