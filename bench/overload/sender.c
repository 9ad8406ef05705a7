#include "bench/overload/sender.h"

#include "bench/cluster/child.h"
#include "rpc/endpoint_call.h"
#include "rpc/requests.h"
#include "runtime/clock.h"
#include "runtime/memory.h"
#include "store/bits/word.h"

#define PATIENCE_NS UINT64_C(60000000000)
#define CHECK_EVERY_NS UINT64_C(100000000)

enum {
    MOST_IN_FLIGHT = 16384,
    HEALTH_CHECK = SENDER_MESSAGES, /* in place of a message's number */
};

struct flight {
    size_t message;
    uint64_t due_ns;
    struct endpoint_call call;
};

static pith_status send_one(struct sender *sender, size_t message, uint64_t due_ns)
{
    struct flight *flight = memory_alloc(sizeof(*flight));
    if (flight == NULL) {
        return status_no_memory();
    }
    bool is_check = message == HEALTH_CHECK;
    const struct endpoint *endpoint = is_check ? sender->health : sender->load;
    const char *path = is_check ? "/grpc.health.v1.Health/Check" : PITH_METHOD("Batch");
    grpc_byte_buffer *request = is_check ? grpc_raw_byte_buffer_create(NULL, 0)
                                         : grpc_byte_buffer_copy(sender->messages[message]);
    *flight = (struct flight){
        .message = message,
        .due_ns = due_ns,
        .call = endpoint_call_open(endpoint, sender->queue, path, request, due_ns + PATIENCE_NS),
    };
    sender->in_flight += !is_check;
    sender->is_checking |= is_check;
    endpoint_call_start(&flight->call, CALL_SEND_HEADERS, CALL_RECEIVE_STATUS, flight);
    return STATUS_OK;
}

static void free_flight(struct sender *sender, struct flight *flight)
{
    sender->in_flight -= flight->message != HEALTH_CHECK;
    sender->is_checking &= flight->message != HEALTH_CHECK;
    endpoint_call_close(&flight->call);
    memory_free(flight);
}

/* The call's failure, or else that of its first request to have one. Parsing every reply would take
 * the server's cores, so one that has the size of a sound reply to its message is taken as such. */
static pith_status read_outcome(struct sender *sender, struct flight *flight)
{
    struct endpoint_call *call = &flight->call;
    TRY(endpoint_call_status(call));
    size_t size = call->reply != NULL ? grpc_byte_buffer_length(call->reply) : 0;
    if (flight->message == HEALTH_CHECK ||
        (size > 0 && size == sender->reply_bytes[flight->message])) {
        return STATUS_OK;
    }
    arena_reset(&sender->arena);
    void *parsed;
    TRY(endpoint_call_take_reply(call, &pith__v1__batch_response__descriptor, &sender->arena,
                                 &parsed));
    const Pith__V1__BatchResponse *response = parsed;
    for (size_t i = 0; i < response->n_answers; i++) {
        const Pith__V1__Error *error = response->answers[i]->error;
        if (error != NULL) {
            return transport_status(error->code, bytes_from_wire(error->message));
        }
    }
    sender->reply_bytes[flight->message] = size;
    return STATUS_OK;
}

static void note_calm(struct phase *phase, uint64_t due_ns, bool is_calm)
{
    if (phase->calm_calls < SENDER_CALM_CALLS) {
        is_calm &= due_ns >= phase->start_ns;
        phase->calm_calls = is_calm ? phase->calm_calls + 1 : 0;
        if (phase->calm_calls == 1) {
            phase->calm_after_ns = due_ns - phase->start_ns;
        }
    }
}

static pith_status count_flight(struct sender *sender, struct flight *flight, struct phase *phase)
{
    uint64_t due_ns = flight->due_ns;
    uint64_t latency_ns = clock_now_ns() - due_ns;
    bool is_check = flight->message == HEALTH_CHECK;
    pith_status status = read_outcome(sender, flight);
    free_flight(sender, flight);
    if (is_check) {
        phase->slowest_check_ns = word_max(phase->slowest_check_ns, latency_ns);
        return status_prefix(status, "a health check failed");
    }
    note_calm(phase, due_ns, status == STATUS_OK && latency_ns <= phase->calm_ns);
    if (status_code(status) == STATUS_RESOURCE_EXHAUSTED) {
        status_free(status);
        phase->refused++;
        return STATUS_OK;
    }
    TRY(status);
    phase->answered++;
    return VECTOR_PUSH(&phase->latencies_ns, latency_ns);
}

static pith_status offer(struct sender *sender, struct phase *phase, uint64_t due_ns)
{
    if (sender->in_flight >= MOST_IN_FLIGHT) {
        return STATUS_OK;
    }
    phase->offered++;
    return send_one(sender, sender->sent++ % SENDER_MESSAGES, due_ns);
}

pith_status sender_run(struct sender *sender, struct phase *phase)
{
    if (sender->queue == NULL) {
        sender->queue = grpc_completion_queue_create_for_next(NULL);
    }
    phase->start_ns = clock_now_ns();
    uint64_t end_ns = phase->start_ns + phase->duration_ns;
    uint64_t due_ns = phase->per_s > 0 ? phase->start_ns : end_ns;
    uint64_t check_ns = phase->start_ns;
    for (uint64_t now_ns, count = 0; (now_ns = clock_now_ns()) < end_ns;) {
        TRY(interruption_status());
        if (now_ns >= check_ns && !sender->is_checking) {
            check_ns = now_ns + CHECK_EVERY_NS;
            TRY(send_one(sender, HEALTH_CHECK, now_ns));
        }
        while (sender->in_flight < phase->window) {
            TRY(offer(sender, phase, now_ns));
        }
        /* One at a time, so that a sender that is behind still takes its answers. */
        if (due_ns <= now_ns) {
            TRY(offer(sender, phase, due_ns));
            due_ns = phase->start_ns + (uint64_t)((double)++count * 1e9 / phase->per_s);
        }
        grpc_event event = grpc_completion_queue_next(
            sender->queue, transport_deadline(word_min(due_ns, end_ns)), NULL);
        if (event.type == GRPC_OP_COMPLETE) {
            TRY(count_flight(sender, event.tag, phase));
        }
    }
    phase->elapsed_ns = clock_now_ns() - phase->start_ns;
    return STATUS_OK;
}

void sender_close(struct sender *sender)
{
    while (sender->in_flight > 0 || sender->is_checking) {
        free_flight(sender,
                    grpc_completion_queue_next(sender->queue, transport_deadline(0), NULL).tag);
    }
    if (sender->queue != NULL) {
        grpc_completion_queue_destroy(sender->queue);
    }
    for (size_t i = 0; i < SENDER_MESSAGES; i++) {
        grpc_byte_buffer_destroy(sender->messages[i]);
    }
    arena_free(&sender->arena);
}
