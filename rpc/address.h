/* HOST:PORT, where HOST is a name, an IPv4 address, or an IPv6 address in brackets. */
#ifndef PITH_RPC_ADDRESS_H
#define PITH_RPC_ADDRESS_H

#include "runtime/status.h"
#include "store/pith.h"

enum {
    ADDRESS_HOST_BYTES = 256,
    ADDRESS_TEXT_BYTES = ADDRESS_HOST_BYTES + 8,
};

struct address {
    char host[ADDRESS_HOST_BYTES]; /* without brackets */
    uint16_t port;
};

/* Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status address_parse(pith_bytes text, struct address *address);
void address_format(const struct address *address, char text[ADDRESS_TEXT_BYTES]);

/* Whether only this machine can reach a server that listens there. Looks nothing up. */
bool address_is_loopback(const struct address *address);

/* Whether the host can only mean this machine, to a client. Looks nothing up. */
bool address_is_local(const struct address *address);

/* Binds each address of the host for a moment. gRPC does not say why it could not listen, and is
 * content with one address of several, which would let two servers share "localhost".
 * Errors: UNAVAILABLE. */
MUST_CHECK pith_status address_check_free(const struct address *address);

#endif
