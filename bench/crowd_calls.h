/* Unary calls to a server from the members of a crowd, which share one completion queue. */
#ifndef PITH_BENCH_CROWD_CALLS_H
#define PITH_BENCH_CROWD_CALLS_H

#include "bench/crowd.h"
#include "rpc/client.h"

/* For one crowd at a time. */
struct crowd_events crowd_call_events(void);

/* As client_run, for a request that has a unary method. It is sent once, with no deadline. */
MUST_CHECK pith_status crowd_call(const struct client *client, const pith_request *request,
                                  pith_status (*visit)(void *context, const pith_rows *rows),
                                  void *context);

#endif
