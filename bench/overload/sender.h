/* Sends Batch calls that were packed beforehand, on one thread and one connection. */
#ifndef PITH_BENCH_OVERLOAD_SENDER_H
#define PITH_BENCH_OVERLOAD_SENDER_H

#include "rpc/endpoint.h"
#include "runtime/vector.h"

enum {
    SENDER_MESSAGES = 64
};

/* Zeroed, it can be closed. */
struct sender {
    grpc_byte_buffer *messages[SENDER_MESSAGES]; /* the caller fills these, and the sender frees */
    struct endpoint endpoint;
    grpc_completion_queue *queue;
    uint64_t sent;
    size_t in_flight;
    struct arena arena; /* one reply */
};

/* A stretch of load. A call counts in the phase in which it ends, whenever it was sent. */
struct phase {
    uint64_t duration_ns;
    /* One of these two. */
    double per_s;  /* calls are due at this rate, whatever the answers */
    size_t window; /* this many are kept in flight */

    uint64_t answered; /* with no error in any request */
    uint64_t refused;
    uint64_t unsent;               /* too many were in flight already */
    VECTOR(uint64_t) latencies_ns; /* of those answered, since they were due; the caller frees it */
};

MUST_CHECK pith_status sender_open(struct sender *sender, const char *address);
/* Waits for the calls that are in flight. */
void sender_close(struct sender *sender);

/* Calls may be left in flight. Errors: any answer but RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status sender_run(struct sender *sender, struct phase *phase);

#endif
