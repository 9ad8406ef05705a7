/* What a server tells of its calls, for metrics and the log of slow queries. */
#ifndef PITH_RPC_OBSERVER_H
#define PITH_RPC_OBSERVER_H

#include "runtime/status.h"
#include "store/pith.h"

/* A call that has been finished, or one message of a Pipeline that has been answered. */
struct observed_call {
    size_t method;         /* as for server_method_name */
    enum status_code code; /* 0 for success */
    uint64_t duration_ns;  /* since its request came */
    /* None if it was refused before it was parsed, or is no query or write. Borrowed. */
    const pith_request *requests;
    size_t request_count;
    const pith_answer *answers; /* of those, if it is a batch that ran; otherwise NULL */
    const char *message;        /* of its failure */
};

struct call_observer {
    /* On any thread, an actor too, for every call. It must be quick, and must not wait. */
    void (*observe)(void *context, const struct observed_call *call);
    void *context;
};

/* These never change. A name is such as "GetNodes"; the last is "unknown", for all other paths. */
size_t server_method_count(void);
const char *server_method_name(size_t method);

#endif
