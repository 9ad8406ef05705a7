#include "bench/crowd_calls.h"

#include "rpc/endpoint_call.h"
#include "rpc/requests.h"
#include "rpc/rows.h"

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
                            const ProtobufCMessage *request, struct arena *arena, void **answer)
{
    grpc_byte_buffer *packed;
    TRY(transport_pack(request, &packed));
    struct endpoint_call call = endpoint_call_open(endpoint, queue, path, packed, 0);
    endpoint_call_start(&call, CALL_SEND_HEADERS, CALL_RECEIVE_STATUS, crowd_self());
    crowd_wait();
    pith_status status = endpoint_call_status(&call);
    if (status == STATUS_OK) {
        status = endpoint_call_take_reply(&call, &pith__v1__answer__descriptor, arena, answer);
    }
    endpoint_call_close(&call);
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
    void *answer;
    TRY(operation_to_wire(operation, arena, request, &message));
    TRY(exchange(endpoint, path, message, arena, &answer));
    struct codec codec = {.arena = arena, .fault = STATUS_INTERNAL};
    *rows = result_from_wire(&codec, request, answer);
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
