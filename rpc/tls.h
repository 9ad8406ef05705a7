/* Certificates and keys. They are checked as they are read, since the core would say only that a
 * connection failed. */
#ifndef PITH_RPC_TLS_H
#define PITH_RPC_TLS_H

#include <grpc/grpc.h>
#include <stdbool.h>

#include "runtime/status.h"

/* PEM files. Each is optional, but the last two go together. */
struct tls_files {
    const char *roots;
    const char *certificate; /* followed by its chain */
    const char *key;
};

/* Their texts. With no roots, a client trusts the system's, and a server asks for no certificate.
 */
struct tls {
    char *roots;
    char *certificate;
    char *key;
};

/* Fills a zeroed `tls`, which must be freed even after a failure.
 * Errors: INVALID_ARGUMENT, naming the file. */
MUST_CHECK pith_status tls_load(const struct tls_files *files, struct tls *tls);
void tls_free(struct tls *tls);

/* Whether a server with the same roots would accept this one, both calling and being called.
 * Errors: INVALID_ARGUMENT. */
MUST_CHECK pith_status tls_check_member(const struct tls_files *files, const struct tls *tls);

/* NULL is plain text. The caller releases them. */
grpc_channel_credentials *tls_channel_credentials(const struct tls *tls);
grpc_server_credentials *tls_server_credentials(const struct tls *tls);

/* Whether the caller showed a certificate, which the server's roots have then vouched for. */
bool tls_caller_is_certified(grpc_call *call);

#endif
