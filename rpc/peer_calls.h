/* The calls that are under way to one peer: what to send for them, and what its frames mean to
 * them. No I/O, and no locks.
 *
 * 1. A call is in the table until it ends. It then moves to a queue of the caller's, `ended`, so
 *    that `done` can be called with no lock held.
 * 2. Frames for a call that has ended are ignored: its cancellation may have crossed them.
 */
#ifndef PITH_RPC_PEER_CALLS_H
#define PITH_RPC_PEER_CALLS_H

#include "rpc/peer_wire.h"

struct peer_calls {
    struct parcel_table table;
    struct outbox outbox;
    uint64_t last_id;
};

/* It must be zeroed. */
void peer_calls_init(struct peer_calls *calls);
/* No call may be under way. */
void peer_calls_free(struct peer_calls *calls);

/* Errors: RESOURCE_EXHAUSTED. */
MUST_CHECK pith_status peer_calls_add(struct peer_calls *calls, struct peer_call *call);

/* As outbox_pack. */
MUST_CHECK pith_status peer_calls_pack(struct peer_calls *calls, grpc_byte_buffer **message);

/* Errors: INVALID_ARGUMENT, after which the stream must end. */
MUST_CHECK pith_status peer_calls_take(struct peer_calls *calls, const peer_message *message,
                                       struct parcel_queue *ended);

/* Ends those whose pace says so, and queues their cancellations. */
void peer_calls_expire(struct peer_calls *calls, uint64_t now_ns, struct parcel_queue *ended);

/* Ends each with a copy of the failure, and empties the outbox. */
void peer_calls_fail(struct peer_calls *calls, pith_status failure, struct parcel_queue *ended);

/* Gives the calls back to their senders. */
void peer_calls_report(struct parcel_queue *ended);

/* The same for one that was never added. Takes over the failure. */
void peer_call_refuse(struct peer_call *call, pith_status failure);

#endif
