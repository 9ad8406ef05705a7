/* The transport of a cluster: it takes each call to a replica of its shard, here or elsewhere. The
 * calls for one server travel together.
 *
 * A MESSAGE_CALLS has the moment's sequence number and direct limit, and then each call after its
 * shard's head and the generation that it needs. The answer has a receipt for every call, and then
 * the replies of those that were admitted.
 */
#ifndef PITH_CLUSTER_ROUTING_H
#define PITH_CLUSTER_ROUTING_H

#include "cluster/messages.h"

struct call_receipt {
    uint64_t generation; /* of the version that answered, or 0 if the replica could not */
    uint64_t queue_length;
};

static inline void wire_call_receipt(struct wire *wire, const struct call_receipt *receipt)
{
    WIRE_WORD(wire, receipt->generation);
    WIRE_NUMBER(wire, receipt->queue_length, UINT32_MAX);
}

/* Fits struct transport. A call fails with UNAVAILABLE if no replica can answer it. */
void routing_exchange(void *context, struct shard_call *calls, size_t count, struct arena *rows,
                      struct arena *scratch);

/* Answers MESSAGE_CALLS. */
void serve_calls(struct cluster *cluster, struct peer_request *request);

#endif
