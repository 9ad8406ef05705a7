/* Copies segment files between servers: a shard for a repair, or what an import has built. The
 * server that needs them asks for them, a piece at a time. */
#ifndef PITH_CLUSTER_COPYING_H
#define PITH_CLUSTER_COPYING_H

#include "cluster/messages.h"

/* The transfer folder is emptied once it has not been used for this long. */
#define COPYING_IDLE_NS (30000 * MS_NS)

MUST_CHECK pith_status copying_create(struct copying **copying);
/* NULL is allowed. */
void copying_free(struct copying *copying);

/* MESSAGE_FETCH is an ORDER_FETCH. It keeps to the server's rate for repairs. */
MUST_CHECK pith_status copying_fetch(struct cluster *cluster, const struct peer_request *request,
                                     byte_buffer *answer);
/* MESSAGE_STAGE is a member, and any number of shard_copy to fetch from it at full speed. With
 * none, it only counts as a use of the folder. */
MUST_CHECK pith_status copying_stage(struct cluster *cluster, const struct peer_request *request,
                                     byte_buffer *answer);
/* MESSAGE_OFFER is a shard, and its answer a shard_copy. */
MUST_CHECK pith_status copying_offer(struct cluster *cluster, const struct peer_request *request,
                                     byte_buffer *answer);
/* MESSAGE_PIECE is a file's identity and a range, and its answer the first of those bytes. */
MUST_CHECK pith_status copying_give_piece(struct cluster *cluster,
                                          const struct peer_request *request, byte_buffer *answer);

/* A counter of those. */
uint64_t copying_pieces_given(struct cluster *cluster);

/* On the follower: puts the shard that was last fetched in place. */
MUST_CHECK pith_status copying_adopt(struct cluster *cluster, uint32_t shard, uint64_t position);

/* The transfer folder is left alone between these two, and for a while after. */
void copying_begin_use(struct cluster *cluster);
void copying_end_use(struct cluster *cluster);

/* On the steward: empties the folder once it has been idle. */
void copying_tidy(struct cluster *cluster, const struct cluster_map *map);

/* Fills in the counters of repairs. */
void copying_report(struct cluster *cluster, struct member_status *status);

#endif
