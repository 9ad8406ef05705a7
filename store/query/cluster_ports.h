/* What a database that is one server of a cluster leaves to cluster/. The query code is the same:
 * only its snapshots, its transport and the way to the writer differ. */
#ifndef PITH_STORE_QUERY_CLUSTER_PORTS_H
#define PITH_STORE_QUERY_CLUSTER_PORTS_H

#include "store/shard/call.h"

struct submission;

/* The start of a larger struct, which knows the replicas that one snapshot reads. It is shared by
 * count, among actors too. */
struct itinerary {
    atomic_size_t holders;
    void (*free)(struct itinerary *itinerary);
    /* How many other servers have a shard that this one cannot answer for. */
    size_t (*count_hosts)(struct itinerary *itinerary);
    /* Copies the gathering's messages to those that have room for them, and sets its board. On a
     * fiber. `withdraw` must follow, even after a failure. */
    pith_status (*post)(struct itinerary *itinerary, struct gathering *gathering,
                        const struct pace *pace);
    void (*withdraw)(struct itinerary *itinerary, const struct gathering *gathering);
};

struct cluster_ports {
    /* Sets the sequence number, the numbering, the totals and the itinerary. It may wait. */
    pith_status (*take_snapshot)(void *context, const struct pace *pace,
                                 struct call_context *snapshot);
    /* As writer_submit. */
    void (*submit)(void *context, struct submission *submission);
    /* Has every server do the request's chore. On a fiber. */
    pith_status (*run_chore)(void *context, const pith_request *request, const struct pace *pace);
    /* Fills in a row for each shard, from its replicas. On a fiber. */
    pith_status (*describe_shards)(void *context, const struct pace *pace, pith_shard_info *shards,
                                   uint32_t count);
    void *context;
};

#endif
