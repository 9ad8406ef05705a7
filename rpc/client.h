/* A gRPC client with the meanings of store/pith.h: the same requests, rows and error codes.
 * Any number of threads may share a client.
 *
 * With one address, a request is sent once. If a write's answer is lost, to a deadline or a broken
 * connection, the error says that it may have been applied. With a request id, the caller can then
 * safely run it again.
 *
 * Several addresses are the servers of one cluster. A request that is UNAVAILABLE, or that loses
 * its server, goes to the next, until its deadline or else for 30 seconds. Writes are given request
 * ids for that. Nothing is retried once rows have been visited, or an import's input has been read.
 */
#ifndef PITH_RPC_CLIENT_H
#define PITH_RPC_CLIENT_H

#include "rpc/admin.h"
#include "runtime/status.h"
#include "store/pith.h"

struct client;
struct tls;

/* Each is optional. */
struct client_options {
    const char *ca_path;    /* for grpcs://, in place of the system's roots */
    const char *token_path; /* a file that holds only the token */
    const char *token;      /* if there is no such file */
};

/* True for a name that starts with grpc:// or grpcs://. */
bool client_is_address(const char *name);

/* `address` is grpc://HOST:PORT[,HOST:PORT...]. Connects on first use,
 * when a server that cannot be reached gives UNAVAILABLE. */
MUST_CHECK pith_status client_open(const char *address, struct client **client);
/* Errors: INVALID_ARGUMENT for a bad file or token, and for a token that would leave this machine
 * in the clear. */
MUST_CHECK pith_status client_open_with(const char *address, const struct client_options *options,
                                        struct client **client);
void client_close(struct client *client);

/* Runs a request, and gives `visit` each non-empty page on the calling thread. A failure from
 * `visit` cancels the call and is returned. Lookups use a unary call, and long results a stream. */
MUST_CHECK pith_status client_run(struct client *client, const pith_request *request,
                                  pith_status (*visit)(void *context, const pith_rows *rows),
                                  void *context);

/* Runs the requests in one call, and gives `visit` each answer in order. If all have timeouts, the
 * longest is also the deadline of the call.
 * Errors: RESOURCE_EXHAUSTED, and nothing is run, if the requests take more than 256 MiB. */
MUST_CHECK pith_status client_run_batch(
    struct client *client, const pith_request *requests, size_t count,
    pith_status (*visit)(void *context, size_t index, const pith_answer *answer), void *context);

/* As pith_db_import. The inputs are read here and streamed: the server opens no path. */
MUST_CHECK pith_status client_import(struct client *client, const pith_import_options *options,
                                     pith_import_summary *summary);

/* The same, from one server of the cluster with that id to another at HOST:PORT. It fails if that
 * one falls silent. `tls` may be NULL. */
MUST_CHECK pith_status client_pass_import(const char *address, const struct tls *tls,
                                          uint64_t cluster, const pith_import_options *options,
                                          pith_import_summary *summary);

/* Operates the server's cluster. A timeout of 0 is none. The status lives in the arena. */
MUST_CHECK pith_status client_admin(struct client *client, const struct admin_request *request,
                                    uint64_t timeout_ms, struct arena *arena,
                                    struct cluster_status *status);

#endif
