/* Runs the primary's state machine (cluster/protocol/primary.h) with the real network, etcd and
 * clock. Any thread may call these, but only the sequencer's side waits. */
#ifndef PITH_CLUSTER_LEADING_H
#define PITH_CLUSTER_LEADING_H

#include "cluster/messages.h"
#include "cluster/protocol/primary.h"

MUST_CHECK pith_status leading_create(struct cluster *cluster, struct leading **leading);
/* NULL is allowed. */
void leading_free(struct leading *leading);

/* Gives it the latest outlook, and the time. */
void leading_observe(struct cluster *cluster);

/* On the steward: puts to etcd what the primary has proposed. */
void leading_propose(struct cluster *cluster);

/* Answers MESSAGE_MOMENT: a struct moment, then the direct limit. The request is not looked at. */
MUST_CHECK pith_status leading_give_moment(struct cluster *cluster,
                                           const struct peer_request *request, byte_buffer *answer);

/* ---- For whoever has the sequencer's turn ---- */

/* The term, or 0 unless this server is serving as the primary. */
uint64_t leading_term(struct cluster *cluster);

/* As primary_begin, but it waits for its turn, and the order's gaps are in the arena.
 * Errors: ABORTED. */
MUST_CHECK pith_status leading_begin(struct cluster *cluster, struct arena *arena,
                                     struct order *order, uint64_t *term);

bool leading_hears_all_replicas(struct cluster *cluster);

size_t leading_list_replicas(struct cluster *cluster, uint32_t shard,
                             uint64_t members[MAP_MAX_COPIES]);

/* It waits a few seconds at most for a replica that is expected back.
 * Errors: FAILED_PRECONDITION if the shard has too few replicas for a write. */
MUST_CHECK pith_status leading_check_replicas(struct cluster *cluster, uint32_t shard);

void leading_suspect(struct cluster *cluster, uint64_t member);
void leading_abandon(struct cluster *cluster, uint64_t sequence);

/* Waits for the group's fate. If it is committed, the numbering then has this direct limit.
 * Errors: ABORTED if it will never be seen; UNKNOWN if it is in doubt. */
MUST_CHECK pith_status leading_commit(struct cluster *cluster, const struct group_draft *draft,
                                      uint64_t direct_limit);

#endif
