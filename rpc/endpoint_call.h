/* One call to an endpoint, as the gRPC core sees it. It never waits: its owner watches the
 * completion queue. rpc/channel.h has the calls that do. */
#ifndef PITH_RPC_ENDPOINT_CALL_H
#define PITH_RPC_ENDPOINT_CALL_H

#include "rpc/endpoint.h"

/* A unary call takes them all at once. A stream repeats those with messages. */
enum call_step {
    CALL_SEND_HEADERS,
    CALL_SEND_MESSAGE,
    CALL_SEND_CLOSE,
    CALL_RECEIVE_HEADERS,
    CALL_RECEIVE_MESSAGE,
    CALL_RECEIVE_STATUS,
};

/* It must stay where it is from its first step until it is closed. */
struct endpoint_call {
    const struct endpoint *endpoint;
    grpc_call *handle;
    grpc_byte_buffer *request, *reply; /* its own, or NULL */
    grpc_metadata sent_header;
    grpc_metadata_array headers, trailers;
    grpc_status_code code;
    grpc_slice details;
};

/* Takes over `request`, and sends nothing yet. `path` must be static. A deadline of 0 is none. */
struct endpoint_call endpoint_call_open(const struct endpoint *endpoint,
                                        grpc_completion_queue *queue, const char *path,
                                        grpc_byte_buffer *request, uint64_t deadline_ns);

/* Starts the steps from `first` to `last`. The queue gives `tag` when all of them are complete. */
void endpoint_call_start(struct endpoint_call *call, enum call_step first, enum call_step last,
                         void *tag);

/* Once CALL_RECEIVE_STATUS is complete. */
MUST_CHECK pith_status endpoint_call_status(const struct endpoint_call *call);

/* Parses the reply, and lets go of it. The message lives in the arena.
 * Errors: those of transport_unpack. */
MUST_CHECK pith_status endpoint_call_take_reply(struct endpoint_call *call,
                                                const ProtobufCMessageDescriptor *type,
                                                struct arena *arena, void **message);

/* No step may be under way. */
void endpoint_call_close(struct endpoint_call *call);

#endif
