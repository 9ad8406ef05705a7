/* The snapshots of a cluster. Each starts from a moment that the primary gave after it was asked
 * for, so it has every write that was answered before, through any server. The queries that are
 * waiting share one request to the primary. */
#ifndef PITH_CLUSTER_MOMENTS_H
#define PITH_CLUSTER_MOMENTS_H

#include "cluster/messages.h"

/* Where one snapshot reads a shard. */
struct binding {
    _Atomic(struct version *) local; /* held, once this server has admitted it */
    /* Once a call has been told of layers, files or cursors, the rest of its kind must go to the
     * same version on the same member. The generation is 0 until then. */
    uint64_t member;
    uint64_t generation;
};

struct tour {
    struct itinerary itinerary;
    struct cluster *cluster;
    uint64_t sequence;
    uint64_t started_ns;
    struct tour *older; /* among all this server's */
    struct tour *newer;
    pthread_mutex_t lock; /* for the bindings' members */
    uint64_t *heads;
    struct binding bindings[];
};

static inline struct tour *tour_of(const struct call_context *context)
{
    return CONTAINER_OF(context->itinerary, struct tour, itinerary);
}

/* The version in which this server answers for the shard, or NULL if it cannot. Any thread. */
struct version *tour_local_version(struct tour *tour, uint32_t shard);

/* Free it with memory_free. */
MUST_CHECK pith_status moments_create(struct moments **moments);

/* Fits struct cluster_ports. It waits for there to be a primary. */
MUST_CHECK pith_status moments_take_snapshot(void *context, const struct pace *pace,
                                             struct call_context *snapshot);

/* On the keeper: lets go the queries that are waiting for a moment, and out of time. */
void moments_dismiss_impatient(struct cluster *cluster);

/* On the keeper: asks every member to keep what this server's long queries may need. */
void moments_claim_history(struct cluster *cluster);

/* Answers that MESSAGE_CLAIM. */
MUST_CHECK pith_status moments_take_claim(struct cluster *cluster,
                                          const struct peer_request *request, byte_buffer *answer);

#endif
