/* Blocking gRPC calls to one server, with protobuf-c messages. It knows none of pith's methods.
 *
 * 1. Any number of threads may share a channel. An exchange is for one at a time.
 * 2. A call is never sent twice. Trying again, or elsewhere, is for rpc/failover.h.
 * 3. A deadline is on clock_now_ns, and 0 is none. A path must be a string that is never freed.
 * 4. A reply that cannot be parsed is INTERNAL.
 */
#ifndef PITH_RPC_CHANNEL_H
#define PITH_RPC_CHANNEL_H

#include "rpc/endpoint_call.h"

struct channel;

/* `address` is HOST:PORT. Connects on first use.
 * Errors: INVALID_ARGUMENT, also if a token would leave this machine in the clear. */
MUST_CHECK pith_status channel_open(pith_bytes address, const struct endpoint_options *options,
                                    struct channel **channel);
void channel_close(struct channel *channel);

const struct endpoint *channel_endpoint(const struct channel *channel);
const char *channel_address(const struct channel *channel);
bool channel_is_connected(const struct channel *channel);

/* Makes a failure say, once, that the write may have been applied. */
MUST_CHECK pith_status channel_add_doubt(pith_status status);

struct channel_request {
    const char *path;
    const ProtobufCMessage *message; /* the first, for a stream */
    const ProtobufCMessageDescriptor *reply_type;
    uint64_t deadline_ns;
    bool more_follow; /* the call streams its requests */
    bool writes;      /* so channel_call must say if a failure leaves its outcome in doubt */
};

/* The reply lives in the arena. */
MUST_CHECK pith_status channel_call(struct channel *channel, const struct channel_request *request,
                                    struct arena *arena, void **reply);

/* A call that streams its replies, its requests or both. Its fields are private. */
struct exchange {
    struct endpoint_call call;
    const ProtobufCMessageDescriptor *reply_type;
    grpc_completion_queue *queue;
    bool sending, receiving, awaiting_status; /* each one's address is the tag of its batch */
    bool can_send;
};

/* After this succeeds, the exchange must stay where it is until exchange_finish. */
MUST_CHECK pith_status exchange_start(struct channel *channel,
                                      const struct channel_request *request,
                                      struct exchange *exchange);

/* Waits until exchange_send would not (true), or exchange_receive would not (false). A caller that
 * does as it says cannot deadlock with a server that is waiting to be read. */
bool exchange_wait_to_send(struct exchange *exchange);

/* Only after exchange_wait_to_send gave true. NULL closes the sending side. */
MUST_CHECK pith_status exchange_send(struct exchange *exchange, const ProtobufCMessage *message);

/* Waits for the next reply, which lives in the arena, or sets *reply to NULL at the end. */
MUST_CHECK pith_status exchange_receive(struct exchange *exchange, struct arena *arena,
                                        void **reply);

/* Makes the call end soon. Any thread, until exchange_finish is called. */
void exchange_cancel(struct exchange *exchange);

/* Given a failure, cancels the call and returns that failure. Otherwise the replies must have been
 * read to the end, and it returns the server's status. */
MUST_CHECK pith_status exchange_finish(struct exchange *exchange, pith_status status);

#endif
