/* One server's address, and the core's channel to it. */
#ifndef PITH_RPC_ENDPOINT_H
#define PITH_RPC_ENDPOINT_H

#include "rpc/address.h"
#include "rpc/tls.h"
#include "rpc/transport.h"

#define TOKEN_HEADER "authorization"
#define TOKEN_SCHEME "Bearer "
#define CLUSTER_HEADER "pith-cluster"

enum {
    CLUSTER_PROOF_BYTES = 16
};

struct endpoint {
    grpc_channel *core;
    char address[ADDRESS_TEXT_BYTES];
    bool has_header;
    grpc_metadata header; /* says who we are */
};

struct endpoint_options {
    const struct tls *tls; /* NULL for plain text */
    /* At most one of these two. A token must pass token_is_sendable. */
    const char *token;
    uint64_t cluster;    /* its id, from one of its servers to another */
    int max_reply_bytes; /* 0 is no limit */
    /* Keepalive during calls, unless these are 0. It needs an rpc/poller.h, and a server that
     * allows such frequent pings. */
    int ping_after_ms;
    int ping_timeout_ms;
};

/* Connects on first use, and shares its connection with no other endpoint. It keeps nothing
 * of the options. */
void endpoint_open(struct endpoint *endpoint, const struct address *address,
                   const struct endpoint_options *options);
void endpoint_close(struct endpoint *endpoint);

/* Starts a call's headers. `room` must last until the operation is complete. */
grpc_op endpoint_headers_op(const struct endpoint *endpoint, grpc_metadata *room);

/* The value of CLUSTER_HEADER. */
void endpoint_format_proof(uint64_t cluster, char proof[CLUSTER_PROOF_BYTES + 1]);

#endif
