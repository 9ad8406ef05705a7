/* Serves one page, /metrics, with libmicrohttpd on a thread of its own. */
#ifndef PITH_MONITOR_HTTP_H
#define PITH_MONITOR_HTTP_H

#include "runtime/vector.h"
#include "store/pith.h"

struct http_options {
    const char *address; /* HOST:PORT; port 0 picks one */
    /* Optional, for HTTPS: the contents of two PEM files. They must outlast the server. */
    const char *certificate;
    const char *key;
    /* Optional. It is given the Authorization header, which may be empty. */
    bool (*admits)(void *context, pith_bytes authorization);
    void *context;
};

struct http_page {
    pith_status (*write)(void *context, byte_buffer *text);
    void *context;
};

struct http_server;

/* Errors: INVALID_ARGUMENT for a malformed address, UNAVAILABLE if it cannot be bound. */
MUST_CHECK pith_status http_start(const struct http_options *options, struct http_page page,
                                  struct http_server **server);
/* NULL is allowed. */
void http_stop(struct http_server *server);

/* Of the page, with the port that was bound. */
const char *http_url(const struct http_server *server);

#endif
