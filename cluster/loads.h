/* The queues of a shard's replicas, for reads to join the shortest (BlowFish). A queue is the calls
 * that a replica is serving or has waiting. Another server's is known from its last reply, and from
 * the calls that this one has sent it since. Any thread. */
#ifndef PITH_CLUSTER_LOADS_H
#define PITH_CLUSTER_LOADS_H

#include "cluster/state.h"

MUST_CHECK pith_status loads_create(struct loads **loads);
/* Before any of the rest. It can be tried again. */
MUST_CHECK pith_status loads_add_shards(struct loads *loads, uint32_t shard_count);
/* NULL is allowed. */
void loads_free(struct loads *loads);

/* ---- This server's replicas ---- */

void loads_enter(struct loads *loads, uint32_t shard);
void loads_leave(struct loads *loads, uint32_t shard);
uint64_t loads_length(const struct loads *loads, uint32_t shard);
uint64_t loads_served(const struct loads *loads, uint32_t shard); /* a counter */

/* ---- The others, each by its place among the shard's copies ---- */

#define UNKNOWN_LENGTH UINT64_MAX

uint64_t loads_estimate(const struct loads *loads, uint32_t shard, size_t place, uint64_t now_ns);
uint64_t loads_unanswered(const struct loads *loads, uint32_t shard); /* by all of them */
void loads_send(struct loads *loads, uint32_t shard, size_t place);
/* With UNKNOWN_LENGTH if there was no reply. The replica is then the last choice for a while. */
void loads_hear(struct loads *loads, uint32_t shard, size_t place, uint64_t length,
                uint64_t now_ns);

#endif
