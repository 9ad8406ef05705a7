/* The primary's side of replication, as a state machine with no I/O inside. Every server has one,
 * which is idle unless the map names its session. One thread at a time.
 *
 * 1. A group is committed once every replica that is in sync, of every shard that it touches, has
 *    logged it. If one has not, the map is first changed to leave it out; and if that would leave
 *    too few, the group is given up, by beginning a new epoch.
 * 2. Every group touches shard 0, and a primary is chosen from those that have it in sync. So a new
 *    primary holds the last group that can have been committed, and has only that one to decide.
 * 3. One group is under way at a time.
 * 4. A replica comes into sync by a group that carries all that it missed. If the backlog does not
 *    reach back that far, it first copies another's files.
 * 5. Each step follows from the latest map. So it does no harm if a proposal is lost, or takes
 *    effect although it seemed to fail.
 * 6. Every member has an order at least once a second. A primary that hears from too few for some
 *    seconds gives way to one that it cannot hear.
 *
 * The caller must hold a lease on the session before it relies on a moment or begins a group.
 */
#ifndef PITH_CLUSTER_PROTOCOL_PRIMARY_H
#define PITH_CLUSTER_PROTOCOL_PRIMARY_H

#include "cluster/protocol/orders.h"

enum group_fate {
    GROUP_COMMITTED,
    GROUP_GIVEN_UP, /* it will never be seen */
    GROUP_IN_DOUBT, /* this is no longer the primary, and the next one decides */
};

/* None may call the primary, or keep what it is given. */
struct primary_ports {
    /* primary_hear must follow, once, with this ticket. */
    void (*send)(void *context, uint64_t member, const struct order *order, uint64_t ticket);
    /* Tries to replace the map at its revision. primary_end_proposal must follow. */
    void (*propose)(void *context, const struct cluster_map *map);
    /* Once for each primary_commit that succeeded, and perhaps before that returns. */
    void (*conclude)(void *context, enum group_fate fate);
    void *context;
};

struct primary;

MUST_CHECK pith_status primary_create(uint64_t member, size_t backlog_bytes,
                                      struct primary_ports ports, struct primary **primary);
/* NULL is allowed. */
void primary_free(struct primary *primary);

/* ---- Events ---- */

/* What etcd held at one revision. Both are borrowed until the next primary_observe returns.
 * `session` is this server's, or 0. */
void primary_observe(struct primary *primary, const struct cluster_map *map,
                     const roster *attendees, uint64_t session);

/* Some tens of milliseconds apart. This is its only clock. */
void primary_tick(struct primary *primary, uint64_t now_ns);

/* `answer` is NULL if the order failed, or if it is not known what became of it. */
void primary_hear(struct primary *primary, uint64_t ticket, const pith_bytes *answer);

void primary_end_proposal(struct primary *primary);

/* ---- Reads ---- */

/* False unless it is serving. The heads last until the next call. */
bool primary_moment(const struct primary *primary, struct moment *moment);

/* ---- Writes ---- */

/* These rise whenever what a writer remembers may be out of date. */
struct primary_era {
    uint64_t term;   /* another server may have ordered writes meanwhile */
    uint64_t shards; /* or a shard that had no replica has one again */
};

struct primary_era primary_era(const struct primary *primary);

enum primary_turn {
    TURN_TAKEN,
    TURN_LATER, /* after some more events */
    TURN_NOT_PRIMARY,
};

/* Begins a group. `order` is the start of any ORDER_APPLY, which the caller sends itself; its gaps
 * last until the next call. primary_commit or primary_abandon must follow. */
enum primary_turn primary_begin(struct primary *primary, struct order *order);

/* Lists the members that have the shard in sync and are answering, this one first. Returns how
 * many, which may be too few to commit. */
size_t primary_list_replicas(const struct primary *primary, uint32_t shard,
                             uint64_t members[MAP_MAX_COPIES]);

/* Whether a member that attends, and has the shard in sync, may well report in a moment. A write
 * that finds too few replicas should then wait. It holds for a few seconds at most. */
bool primary_expects_replica(const struct primary *primary, uint32_t shard);

/* False while a member that attends, and has a copy in sync, has yet to report. */
bool primary_hears_all_replicas(const struct primary *primary);

/* For a member that failed an ORDER_APPLY. It is not listed again until it has reported. */
void primary_suspect(struct primary *primary, uint64_t member);

struct group_part {
    uint32_t shard;
    pith_bytes effects;
    uint64_t applier;     /* the member that worked out the first of them, or NO_MEMBER */
    size_t applied_bytes; /* how many */
};

struct group_draft {
    uint64_t sequence;
    const struct group_part *parts; /* borrowed until it is concluded */
    size_t part_count;
    uint64_t nodes;
    uint64_t edges;
    bool brings_files;
};

/* Errors: UNAVAILABLE if a shard has too few replicas, or this is no longer the primary. The group
 * is then abandoned. */
MUST_CHECK pith_status primary_commit(struct primary *primary, const struct group_draft *draft);
void primary_abandon(struct primary *primary, uint64_t sequence);

#endif
