/* Serves a database over gRPC, with the health and reflection services. */
#ifndef PITH_RPC_SERVER_H
#define PITH_RPC_SERVER_H

#include "rpc/admin.h"
#include "rpc/observer.h"
#include "rpc/peers.h"

struct server;
struct tls;
struct tokens;

struct import_service {
    /* As pith_db_import, on a thread of its own. The inputs can only be read in order, through
     * their `read`. */
    pith_status (*run)(void *context, const pith_import_options *options,
                       pith_import_summary *summary);
    void *context;
};

struct server_options {
    const char *listen; /* HOST:PORT; port 0 picks one */
    /* These two are optional, and must outlast the server. Without tokens, anyone is an admin. */
    const struct tls *tls; /* with a certificate; its roots are those of the peers */
    const struct tokens *tokens;
    size_t max_calls; /* in flight; 0 suits the cores */
    /* For a member of a cluster. Without them, those calls fail with FAILED_PRECONDITION. */
    struct admin_service admin;
    struct peer_service peers;
    struct import_service import;  /* optional, in place of pith_db_import */
    struct call_observer observer; /* optional */
};

/* Whether server_start could listen now, with its errors. The port is not kept. */
MUST_CHECK pith_status server_check(const struct server_options *options);

/* Starts the RPC threads, and returns once calls are accepted. `db` must outlive the server.
 * Errors: INVALID_ARGUMENT for a malformed address, UNAVAILABLE if it cannot be bound. */
MUST_CHECK pith_status server_start(pith_db *db, const struct server_options *options,
                                    struct server **server);

/* HOST:PORT, with the port that was bound. */
const char *server_address(const struct server *server);

/* Refuses new calls with UNAVAILABLE, and reports NOT_SERVING. Writes in flight finish and are
 * answered. Other calls have a few seconds, and are then cancelled. Frees the server. */
void server_stop(struct server *server);

#endif
