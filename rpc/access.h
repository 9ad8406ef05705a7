/* Who a caller is, and what it may do. See docs/security.md.
 *
 * 1. A call is judged by its headers and its connection, before any message of it is read.
 * 2. A method or an operation that is not listed needs the admin role.
 * 3. No token makes its bearer a peer, and a peer may call only PeerService and Import.
 */
#ifndef PITH_RPC_ACCESS_H
#define PITH_RPC_ACCESS_H

#include "rpc/tokens.h"
#include "rpc/transport.h"

struct method;
struct services;

struct identity {
    enum role role; /* ROLE_ADMIN on a server that has no tokens */
    bool is_peer;
};

/* Errors: UNAUTHENTICATED; PERMISSION_DENIED; FAILED_PRECONDITION for a peer's call to an open
 * server that is in no cluster. */
MUST_CHECK pith_status access_check_call(const struct services *services,
                                         const struct method *method, grpc_call *call,
                                         const grpc_metadata_array *headers,
                                         struct identity *identity);

/* For each request, once it is parsed. Errors: PERMISSION_DENIED. */
MUST_CHECK pith_status access_check_request(enum role role, const pith_request *request);

#endif
