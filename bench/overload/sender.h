/* Sends Batch calls that were packed beforehand, on one thread and one connection, and checks the
 * server's health ten times a second on another. */
#ifndef PITH_BENCH_OVERLOAD_SENDER_H
#define PITH_BENCH_OVERLOAD_SENDER_H

#include "rpc/endpoint.h"
#include "runtime/vector.h"

enum {
    SENDER_MESSAGES = 64,
    SENDER_CALM_CALLS = 50,
};

/* Start from zero, and fill the first three. It frees the messages. */
struct sender {
    const struct endpoint *load, *health;
    grpc_byte_buffer *messages[SENDER_MESSAGES];

    size_t reply_bytes[SENDER_MESSAGES]; /* of a reply with no error, once there has been one */
    grpc_completion_queue *queue;
    uint64_t sent;
    size_t in_flight; /* batches */
    bool is_checking;
    struct arena arena; /* one reply */
};

/* A stretch of load. A call counts in the phase in which it ends, whenever it was sent. */
struct phase {
    uint64_t duration_ns;
    /* One of these two. */
    double per_s;     /* calls are due at this rate, whatever the answers */
    size_t window;    /* this many are kept in flight */
    uint64_t calm_ns; /* optional: the longest that a call takes on a server that has recovered */

    uint64_t start_ns, elapsed_ns;
    uint64_t offered;  /* fewer than were due, if the sender could not keep up */
    uint64_t answered; /* with no error in any request */
    uint64_t refused;
    VECTOR(uint64_t) latencies_ns; /* of those answered, since they were due; the caller frees it */
    uint64_t slowest_check_ns;
    /* The first SENDER_CALM_CALLS in a row to be calm: how many so far, and when they began. */
    uint64_t calm_calls, calm_after_ns;
};

/* Calls may be left in flight. Errors: any answer but RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status sender_run(struct sender *sender, struct phase *phase);

/* Waits for the calls that are in flight. */
void sender_close(struct sender *sender);

#endif
