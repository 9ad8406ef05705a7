#include "bench/crowd_calls.h"

#include "rpc/endpoint.h"
#include "rpc/requests.h"
#include "rpc/rows.h"
#include "runtime/memory.h"

static grpc_completion_queue *queue;

static struct crowd_member *await_answer(void *context)
{
    (void)context;
    return grpc_completion_queue_next(queue, transport_deadline(0), NULL).tag;
}

struct crowd_events crowd_call_events(void)
{
    if (queue == NULL) {
        transport_start();
        queue = grpc_completion_queue_create_for_next(NULL);
    }
    return (struct crowd_events){.await = await_answer};
}

static pith_status exchange(const struct endpoint *endpoint, const char *path,
                            grpc_byte_buffer *request, grpc_byte_buffer **reply)
{
    grpc_call *call = grpc_channel_create_call(endpoint->core, NULL, GRPC_PROPAGATE_DEFAULTS, queue,
                                               grpc_slice_from_static_string(path), NULL,
                                               transport_deadline(0), NULL);
    grpc_metadata sent_header;
    grpc_metadata_array headers = {0};
    grpc_metadata_array trailers = {0};
    grpc_status_code code = GRPC_STATUS_UNKNOWN;
    grpc_slice details = grpc_empty_slice();
    const grpc_op ops[] = {
        endpoint_headers_op(endpoint, &sent_header),
        {GRPC_OP_SEND_MESSAGE, .data.send_message = {request}},
        {.op = GRPC_OP_SEND_CLOSE_FROM_CLIENT},
        {GRPC_OP_RECV_INITIAL_METADATA, .data.recv_initial_metadata = {&headers}},
        {GRPC_OP_RECV_MESSAGE, .data.recv_message = {reply}},
        {GRPC_OP_RECV_STATUS_ON_CLIENT, .data.recv_status_on_client = {&trailers, &code, &details}},
    };
    transport_start_batch(call, ops, COUNT_OF(ops), crowd_self());
    crowd_wait();
    pith_bytes message = {(const char *)GRPC_SLICE_START_PTR(details), GRPC_SLICE_LENGTH(details)};
    pith_status status = code == GRPC_STATUS_OK ? STATUS_OK : transport_status(code, message);
    grpc_slice_unref(details);
    grpc_metadata_array_destroy(&headers);
    grpc_metadata_array_destroy(&trailers);
    grpc_call_unref(call);
    return status;
}

static pith_status ask(const struct endpoint *endpoint, const pith_request *request,
                       struct arena *arena, pith_rows *rows)
{
    const struct operation *operation;
    TRY(operation_find(request->op, &operation));
    const char *path = request->count ? operation->count_path : operation->unary_path;
    if (path == NULL) {
        return status_new(STATUS_UNIMPLEMENTED, "the request has no unary method");
    }
    void *message;
    grpc_byte_buffer *packed;
    grpc_byte_buffer *reply = NULL;
    TRY(operation_to_wire(operation, arena, request, &message));
    TRY(transport_pack(message, &packed));
    pith_status status = exchange(endpoint, path, packed, &reply);
    grpc_byte_buffer_destroy(packed);
    if (status != STATUS_OK) {
        grpc_byte_buffer_destroy(reply);
        return status;
    }
    TRY(transport_unpack(reply, &pith__v1__answer__descriptor, arena, SIZE_MAX, &message));
    struct codec codec = {.arena = arena, .fault = STATUS_INTERNAL};
    *rows = result_from_wire(&codec, request, message);
    return codec.status;
}

pith_status crowd_call(const struct client *client, const pith_request *request,
                       pith_status (*visit)(void *context, const pith_rows *rows), void *context)
{
    struct arena arena = {0};
    pith_rows rows = {0};
    pith_status status = ask(client_endpoint(client), request, &arena, &rows);
    if (status == STATUS_OK && rows.count > 0) {
        status = visit(context, &rows);
    }
    arena_free(&arena);
    return status;
}
