/* The translations of rpc/admin.h, under the rules of rpc/codec.h. */
#ifndef PITH_RPC_ADMIN_WIRE_H
#define PITH_RPC_ADMIN_WIRE_H

#include <pith/v1/cluster.pb-c.h>

#include "rpc/admin.h"
#include "rpc/codec.h"

enum {
    ADMIN_OP_COUNT = ADMIN_SET_REPLICAS + 1
};

struct admin_method {
    const char *path;
    const ProtobufCMessageDescriptor *request_type;
};

/* By enum admin_op. */
extern const struct admin_method admin_methods[ADMIN_OP_COUNT];

/* All the responses are the same on the wire, so one stands for them. */
typedef Pith__V1__GetClusterStatusResponse admin_response;
#define ADMIN_RESPONSE_TYPE (&pith__v1__get_cluster_status_response__descriptor)

void *admin_request_to_wire(struct codec *codec, const struct admin_request *request);
struct admin_request admin_request_from_wire(struct codec *codec, enum admin_op op,
                                             const void *message);

admin_response *cluster_status_to_wire(struct codec *codec, const struct cluster_status *status);
struct cluster_status cluster_status_from_wire(struct codec *codec, const admin_response *response);

#endif
