#include "bench/overload/sender.h"

#include "bench/cluster/child.h"
#include "rpc/requests.h"
#include "runtime/clock.h"
#include "runtime/memory.h"
#include "store/bits/word.h"

#define PATIENCE_NS UINT64_C(60000000000)

enum {
    MOST_IN_FLIGHT = 16384
};

struct flight {
    uint64_t due_ns;
    grpc_call *call;
    grpc_byte_buffer *request, *reply;
    grpc_metadata_array headers, trailers;
    grpc_status_code code;
    grpc_slice details;
};

pith_status sender_open(struct sender *sender, const char *address)
{
    struct address parsed;
    TRY(address_parse(pith_string(address), &parsed));
    endpoint_open(&sender->endpoint, &parsed, &(struct endpoint_options){0});
    sender->queue = grpc_completion_queue_create_for_next(NULL);
    return STATUS_OK;
}

static pith_status send_one(struct sender *sender, uint64_t due_ns)
{
    struct flight *flight = memory_alloc(sizeof(*flight));
    if (flight == NULL) {
        return status_no_memory();
    }
    *flight = (struct flight){
        .due_ns = due_ns,
        .call = grpc_channel_create_call(sender->endpoint.core, NULL, GRPC_PROPAGATE_DEFAULTS,
                                         sender->queue,
                                         grpc_slice_from_static_string(PITH_METHOD("Batch")), NULL,
                                         transport_deadline(due_ns + PATIENCE_NS), NULL),
        .request = grpc_byte_buffer_copy(sender->messages[sender->sent++ % SENDER_MESSAGES]),
        .details = grpc_empty_slice()};
    grpc_op ops[] = {
        {.op = GRPC_OP_SEND_INITIAL_METADATA},
        {.op = GRPC_OP_SEND_MESSAGE, .data.send_message.send_message = flight->request},
        {.op = GRPC_OP_SEND_CLOSE_FROM_CLIENT},
        {.op = GRPC_OP_RECV_INITIAL_METADATA,
         .data.recv_initial_metadata.recv_initial_metadata = &flight->headers},
        {.op = GRPC_OP_RECV_MESSAGE, .data.recv_message.recv_message = &flight->reply},
        {.op = GRPC_OP_RECV_STATUS_ON_CLIENT,
         .data.recv_status_on_client = {.trailing_metadata = &flight->trailers,
                                        .status = &flight->code,
                                        .status_details = &flight->details}},
    };
    sender->in_flight++;
    transport_start_batch(flight->call, ops, COUNT_OF(ops), flight);
    return STATUS_OK;
}

static void free_flight(struct sender *sender, struct flight *flight)
{
    sender->in_flight--;
    grpc_byte_buffer_destroy(flight->request);
    grpc_byte_buffer_destroy(flight->reply);
    grpc_metadata_array_destroy(&flight->headers);
    grpc_metadata_array_destroy(&flight->trailers);
    grpc_slice_unref(flight->details);
    grpc_call_unref(flight->call);
    memory_free(flight);
}

/* The call's failure, or else that of its first request to have one. */
static pith_status read_outcome(struct sender *sender, struct flight *flight)
{
    if (flight->code != GRPC_STATUS_OK) {
        return transport_status(flight->code,
                                (pith_bytes){(const char *)GRPC_SLICE_START_PTR(flight->details),
                                             GRPC_SLICE_LENGTH(flight->details)});
    }
    grpc_byte_buffer *reply = flight->reply;
    flight->reply = NULL;
    arena_reset(&sender->arena);
    void *parsed;
    TRY(transport_unpack(reply, &pith__v1__batch_response__descriptor, &sender->arena, SIZE_MAX,
                         &parsed));
    const Pith__V1__BatchResponse *response = parsed;
    for (size_t i = 0; i < response->n_answers; i++) {
        const Pith__V1__Error *error = response->answers[i]->error;
        if (error != NULL) {
            return transport_status(error->code, bytes_from_wire(error->message));
        }
    }
    return STATUS_OK;
}

static pith_status count_flight(struct sender *sender, struct flight *flight, struct phase *phase)
{
    uint64_t latency_ns = clock_now_ns() - flight->due_ns;
    pith_status status = read_outcome(sender, flight);
    free_flight(sender, flight);
    if (status_code(status) == STATUS_RESOURCE_EXHAUSTED) {
        status_free(status);
        phase->refused++;
        return STATUS_OK;
    }
    TRY(status);
    phase->answered++;
    return VECTOR_PUSH(&phase->latencies_ns, latency_ns);
}

pith_status sender_run(struct sender *sender, struct phase *phase)
{
    uint64_t start_ns = clock_now_ns();
    uint64_t end_ns = start_ns + phase->duration_ns;
    uint64_t due_ns = phase->per_s > 0 ? start_ns : end_ns;
    for (uint64_t now_ns, count = 0; (now_ns = clock_now_ns()) < end_ns;) {
        TRY(interruption_status());
        while (sender->in_flight < phase->window) {
            TRY(send_one(sender, now_ns));
        }
        for (; due_ns <= now_ns;
             due_ns = start_ns + (uint64_t)((double)++count * 1e9 / phase->per_s)) {
            phase->unsent += sender->in_flight >= MOST_IN_FLIGHT;
            TRY(sender->in_flight < MOST_IN_FLIGHT ? send_one(sender, due_ns) : STATUS_OK);
        }
        grpc_event event = grpc_completion_queue_next(
            sender->queue, transport_deadline(word_min(due_ns, end_ns)), NULL);
        if (event.type == GRPC_OP_COMPLETE) {
            TRY(count_flight(sender, event.tag, phase));
        }
    }
    return STATUS_OK;
}

void sender_close(struct sender *sender)
{
    while (sender->in_flight > 0) {
        free_flight(sender,
                    grpc_completion_queue_next(sender->queue, transport_deadline(0), NULL).tag);
    }
    if (sender->queue != NULL) {
        endpoint_close(&sender->endpoint);
        grpc_completion_queue_destroy(sender->queue);
    }
    for (size_t i = 0; i < SENDER_MESSAGES; i++) {
        grpc_byte_buffer_destroy(sender->messages[i]);
    }
    arena_free(&sender->arena);
}
