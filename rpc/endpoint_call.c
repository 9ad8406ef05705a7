#include "rpc/endpoint_call.h"

struct endpoint_call endpoint_call_open(const struct endpoint *endpoint,
                                        grpc_completion_queue *queue, const char *path,
                                        grpc_byte_buffer *request, uint64_t deadline_ns)
{
    grpc_call *handle = grpc_channel_create_call(endpoint->core, NULL, GRPC_PROPAGATE_DEFAULTS,
                                                 queue, grpc_slice_from_static_string(path), NULL,
                                                 transport_deadline(deadline_ns), NULL);
    return (struct endpoint_call){
        .endpoint = endpoint,
        .handle = handle,
        .request = request,
        .details = grpc_empty_slice(),
    };
}

static grpc_op op_of(struct endpoint_call *call, enum call_step step)
{
    switch (step) {
    case CALL_SEND_HEADERS:
        return endpoint_headers_op(call->endpoint, &call->sent_header);
    case CALL_SEND_MESSAGE:
        return (grpc_op){GRPC_OP_SEND_MESSAGE, .data.send_message = {call->request}};
    case CALL_SEND_CLOSE:
        return (grpc_op){.op = GRPC_OP_SEND_CLOSE_FROM_CLIENT};
    case CALL_RECEIVE_HEADERS:
        return (grpc_op){GRPC_OP_RECV_INITIAL_METADATA,
                         .data.recv_initial_metadata = {&call->headers}};
    case CALL_RECEIVE_MESSAGE:
        return (grpc_op){GRPC_OP_RECV_MESSAGE, .data.recv_message = {&call->reply}};
    default:
        return (grpc_op){
            GRPC_OP_RECV_STATUS_ON_CLIENT,
            .data.recv_status_on_client = {&call->trailers, &call->code, &call->details}};
    }
}

void endpoint_call_start(struct endpoint_call *call, enum call_step first, enum call_step last,
                         void *tag)
{
    grpc_op ops[CALL_RECEIVE_STATUS + 1];
    size_t count = 0;
    for (enum call_step step = first; step <= last; step++) {
        ops[count++] = op_of(call, step);
    }
    transport_start_batch(call->handle, ops, count, tag);
}

pith_status endpoint_call_status(const struct endpoint_call *call)
{
    if (call->code == GRPC_STATUS_OK) {
        return STATUS_OK;
    }
    pith_bytes message = {(const char *)GRPC_SLICE_START_PTR(call->details),
                          GRPC_SLICE_LENGTH(call->details)};
    return transport_status(call->code, message);
}

pith_status endpoint_call_take_reply(struct endpoint_call *call,
                                     const ProtobufCMessageDescriptor *type, struct arena *arena,
                                     void **message)
{
    grpc_byte_buffer *reply = call->reply;
    call->reply = NULL;
    return transport_unpack(reply, type, arena, SIZE_MAX, message);
}

void endpoint_call_close(struct endpoint_call *call)
{
    grpc_byte_buffer_destroy(call->request);
    grpc_byte_buffer_destroy(call->reply);
    grpc_metadata_array_destroy(&call->headers);
    grpc_metadata_array_destroy(&call->trailers);
    grpc_slice_unref(call->details);
    grpc_call_unref(call->handle);
}
