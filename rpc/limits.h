/* What the server's share of the memory budget comes to.
 *
 * Parsed requests and packed replies are charged to the budget (call_charge). What the gRPC core
 * and malloc hold cannot be, so each is held to a size that follows the budget.
 */
#ifndef PITH_RPC_LIMITS_H
#define PITH_RPC_LIMITS_H

#include <stddef.h>
#include <stdint.h>

struct limits {
    size_t calls;         /* in flight */
    size_t large_batches; /* beside those */
    size_t streams;       /* that are open */
    size_t connection_streams;
    size_t spare_bytes;    /* with less left for queries, clients that do not read are dropped */
    size_t parsed_bytes;   /* one request message */
    size_t pipeline_bytes; /* the answers that one Pipeline may be expected to have under way */
    size_t quota_bytes;    /* the core's buffers, on all connections */
    int window_bytes;      /* what a stream may send unasked; 0 lets the core suit the network */
    int kept_bytes;        /* the free memory at the end of a thread's heap */
};

/* `max_calls` may be 0, for a number that suits the budget and the cores. */
struct limits limits_of(uint64_t budget_bytes, size_t cores, size_t max_calls);

#endif
