/* Applies a group of writes to the shards' log stores, in order, as one sequence number.
 *
 * Each write becomes changes for the shards that it concerns, and each shard gets its changes in
 * one call. Only deleting a node needs an answer before the group can go on: the node's shard says
 * which halves of edges other shards must drop.
 */
#ifndef PITH_STORE_WRITE_GROUP_H
#define PITH_STORE_WRITE_GROUP_H

#include "store/query/query.h"
#include "store/write/write.h"

struct shard_part {
    VECTOR(struct change) changes; /* not yet sent */
    bool was_sent;                 /* so it has something to undo if the group fails */
    bool has_effects;              /* so it has a record to log */
};

struct group {
    struct query caller; /* has no request; its sequence number is the group's */
    struct catalog *catalog;
    struct write *writes;
    size_t write_count;
    struct shard_part *parts; /* by shard; the caller's, and empty at first */
    int64_t added_nodes;
    int64_t added_edges;
};

/* Sets the outcome of each write that is not settled, or settles it with NOT_FOUND. A failure is
 * the whole group's, and leaves the shards to be undone. */
MUST_CHECK pith_status group_apply(struct group *group);

#endif
