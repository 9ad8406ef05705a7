/* What the primary tells the members' followers, and what they report. */
#ifndef PITH_CLUSTER_PROTOCOL_ORDERS_H
#define PITH_CLUSTER_PROTOCOL_ORDERS_H

#include "cluster/map.h"

/* A replica's position is the sequence number of the last group that touched its shard. The head of
 * a shard is the position of the replicas that are in sync. */
#define UNKNOWN_POSITION 0
#define EMPTY_POSITION 1 /* every server starts with every shard here */

enum order_kind {
    ORDER_SYNC,    /* answers with a report */
    ORDER_APPLY,   /* works out the effects of `changes`, in memory, and answers with them */
    ORDER_PREPARE, /* logs the shipments, durably */
    ORDER_FETCH,   /* copies the files of `shard` from `source`, and answers with their position */
    ORDER_ADOPT,   /* puts that copy, which is at `position`, in place of `shard` */
    ORDER_DROP,    /* empties `shard` */
};

/* The part of a group that falls to one replica. */
struct shipment {
    uint32_t shard;
    uint64_t previous;  /* the position that the replica must have */
    bool is_applied;    /* the effects follow those that the replica worked out itself */
    bool is_catch_up;   /* they begin with those of the groups that it missed */
    pith_bytes effects; /* runs of effects can be joined end to end */
};

struct order {
    enum order_kind kind;
    uint64_t epoch;
    /* The fate of every group up to `committed`: given up if it is in a gap, and else committed. */
    uint64_t committed;
    const struct gap *gaps;
    size_t gap_count;

    /* These are for a group. */
    uint64_t sequence;
    const struct shipment *shipments; /* by shard, ascending */
    size_t shipment_count;
    pith_bytes changes;
    const uint64_t *touched; /* all its shards, on any member */
    size_t touched_count;
    uint64_t nodes; /* in the database, after it */
    uint64_t edges;
    bool brings_files; /* it is an import, and cannot be read until it is known to be committed */

    uint32_t shard;
    uint64_t source;
    uint64_t position;
};

struct report {
    uint64_t committed;      /* the latest that the follower has heard of */
    uint64_t pending;        /* a group that it has logged, and whose fate it does not know; or 0 */
    const uint64_t *touched; /* by that group */
    size_t touched_count;
    const uint64_t *positions; /* by shard, with the pending group */
    size_t position_count;
    uint64_t nodes; /* without it */
    uint64_t edges;
};

/* What a reader needs from the primary. */
struct moment {
    uint64_t sequence;
    uint64_t nodes;
    uint64_t edges;
    const uint64_t *heads; /* by shard; UNKNOWN_POSITION if none of its replicas has answered */
    size_t head_count;
};

void wire_order(struct wire *wire, const struct order *order, uint32_t shard_count);
void wire_report(struct wire *wire, const struct report *report, uint32_t shard_count);
void wire_moment(struct wire *wire, const struct moment *moment, uint32_t shard_count);

#endif
