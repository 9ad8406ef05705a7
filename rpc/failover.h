/* A client's servers, and the retrying of a request on one after another.
 *
 * 1. With one server, a request has one attempt, and nothing here changes it or its result.
 * 2. With several, an attempt is made only on a server that has a connection. So one that cannot be
 *    reached leaves no doubt, and uses up nothing of the request.
 * 3. Threads share which server is tried first. It changes when that one fails.
 */
#ifndef PITH_RPC_FAILOVER_H
#define PITH_RPC_FAILOVER_H

#include "rpc/channel.h"
#include "store/base/automatic_id.h"

struct failover;

struct failover_tuning {
    uint32_t patience_ms; /* how long a request with no deadline is retried */
    uint32_t ping_after_ms;
    uint32_t ping_timeout_ms;
    bool starts_at_random;
};

/* Only tests change it, and before they open a client. */
extern struct failover_tuning failover_tuning;

/* As channel_open, for each of HOST:PORT[,HOST:PORT...]. With `pings`, a server that falls silent
 * fails its calls. Several servers need it, since it also seeds the request ids. */
MUST_CHECK pith_status failover_open(const char *addresses, struct endpoint_options options,
                                     bool pings, struct failover **failover);
void failover_close(struct failover *failover);

const struct endpoint *failover_endpoint(const struct failover *failover);

/* Whether the request is a write that may be retried, and has no id. If so, it makes one. */
bool failover_name_write(struct failover *failover, const pith_request *request,
                         struct automatic_id *id);

struct attempt {
    struct channel *channel;
    pith_status last_failure; /* of an earlier attempt or connection, if any; borrowed */
    bool is_last;             /* set it once the request cannot be started again */
};

struct retried {
    pith_status (*run)(void *context, struct attempt *attempt);
    void *context;
    uint64_t deadline_ns; /* 0 is none */
    bool writes;
    /* A failed attempt is likely the last, so even a connection is not trusted. */
    bool checks_first;
};

/* If the time runs out on a request that was being retried, gives UNAVAILABLE and the cause. */
MUST_CHECK pith_status failover_run(struct failover *failover, const struct retried *request);

/* 0, which is none, for a timeout of 0. */
uint64_t failover_deadline(uint64_t start_ns, uint64_t timeout_ms);

#endif
