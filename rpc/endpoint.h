/* One server's address, and the core's channel to it. */
#ifndef PITH_RPC_ENDPOINT_H
#define PITH_RPC_ENDPOINT_H

#include "rpc/address.h"
#include "rpc/transport.h"

struct endpoint {
    grpc_channel *core;
    char address[ADDRESS_TEXT_BYTES];
};

struct endpoint_options {
    bool tls;
    int max_reply_bytes; /* 0 is no limit */
    /* Keepalive during calls, unless these are 0. It needs an rpc/poller.h, and a server that
     * allows such frequent pings. */
    int ping_after_ms;
    int ping_timeout_ms;
};

/* Connects on first use, and shares its connection with no other endpoint. */
void endpoint_open(struct endpoint *endpoint, const struct address *address,
                   const struct endpoint_options *options);
void endpoint_close(struct endpoint *endpoint);

#endif
