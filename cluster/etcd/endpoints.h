/* Which endpoint of etcd gets a call, and whether its answer can be believed.
 *
 * 1. All calls go to one endpoint until one of them fails there. Those under way then carry on.
 * 2. An endpoint gets a new channel each time its turn comes. An old one might be backing off, or
 *    have a connection whose other end is gone.
 */
#ifndef PITH_CLUSTER_ETCD_ENDPOINTS_H
#define PITH_CLUSTER_ETCD_ENDPOINTS_H

#include "cluster/etcd/client.h"
#include "rpc/channel.h"

struct etcd_link {
    struct channel *channel;
    struct etcd_endpoint *endpoint;
    size_t holders;
};

MUST_CHECK pith_status etcd_link_take(struct etcd *etcd, struct etcd_link **link);
void etcd_link_return(struct etcd *etcd, struct etcd_link *link, bool has_failed);

struct etcd_call {
    const char *path;
    const ProtobufCMessage *message;
    const ProtobufCMessageDescriptor *reply_type; /* its field 1 is the header */
    bool is_linearizable;
    uint64_t patience_ns;
    size_t attempts; /* how many it took */
};

/* The reply lives in the arena, and has a header. Errors: those of client.h, and NOT_FOUND. */
MUST_CHECK pith_status etcd_call(struct etcd *etcd, struct etcd_call *call, struct arena *arena,
                                 void **reply);

#define ETCD_RANGE_PATH "/etcdserverpb.KV/Range"

#endif
