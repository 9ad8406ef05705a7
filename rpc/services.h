/* The kinds of call that the server offers, each in a serve_*.c, and the state that they share. */
#ifndef PITH_RPC_SERVICES_H
#define PITH_RPC_SERVICES_H

#include <pthread.h>
#include <sys/queue.h>

#include "rpc/call.h"
#include "store/pith.h"

struct health {
    pthread_mutex_t lock;
    bool stopping;
    LIST_HEAD(, watch_call) watchers;
};

struct services {
    pith_db *db;
    atomic_uint import_count;
    struct health health;
};

extern const struct call_kind unary_query_kind;
extern const struct call_kind stream_query_kind;
extern const struct call_kind batch_kind;
extern const struct call_kind pipeline_kind;
extern const struct call_kind import_kind;
extern const struct call_kind health_check_kind;
extern const struct call_kind health_watch_kind;
extern const struct call_kind reflection_kind;

/* Reports NOT_SERVING from now on, and ends every Watch with it. */
void health_stop(struct health *health);

#endif
