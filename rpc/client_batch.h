/* The client's side of Batch. */
#ifndef PITH_RPC_CLIENT_BATCH_H
#define PITH_RPC_CLIENT_BATCH_H

#include "rpc/failover.h"

/* As client_run_batch. */
MUST_CHECK pith_status batch_through(
    struct failover *servers, const pith_request *requests, size_t count,
    pith_status (*visit)(void *context, size_t index, const pith_answer *answer), void *context);

#endif
