/* Serves one page, /metrics, with libmicrohttpd on a thread of its own. */
#ifndef PITH_MONITOR_HTTP_H
#define PITH_MONITOR_HTTP_H

#include "rpc/tls.h"
#include "rpc/tokens.h"
#include "runtime/vector.h"

struct http_options {
    const char *address;   /* HOST:PORT; port 0 picks one */
    const struct tls *tls; /* NULL for plain HTTP */
    struct tokens *tokens; /* optional; any role will do */
};

struct http_page {
    pith_status (*write)(void *context, byte_buffer *text);
    void *context;
};

struct http_server;

/* Errors: INVALID_ARGUMENT for a malformed address, UNAVAILABLE if it cannot be bound. */
MUST_CHECK pith_status http_start(const struct http_options *options, struct http_page page,
                                  struct http_server **server);
/* Takes up the texts that `tls` has now. After a failure, the old ones stay. */
MUST_CHECK pith_status http_reload(struct http_server *server);
/* NULL is allowed. */
void http_stop(struct http_server *server);

/* Of the page, with the port that was bound. */
const char *http_url(const struct http_server *server);

#endif
