#include "rpc/batch.h"

#include <assert.h>

#include "rpc/call.h"
#include "rpc/requests.h"
#include "rpc/rows.h"
#include "rpc/values.h"

#define NO_ROOM_FOR_ROWS "the answer does not fit"
#define NO_ROOM_FOR_MESSAGE "no room for the message"

enum {
    SHORT_MESSAGE_BYTES = 24,
    SHORT_ANSWER_BYTES = SHORT_MESSAGE_BYTES + 8, /* with three tags and lengths, and a code */
};

static_assert(sizeof(NO_ROOM_FOR_ROWS) <= SHORT_MESSAGE_BYTES, "it must always fit");
static_assert(sizeof(NO_ROOM_FOR_MESSAGE) <= SHORT_MESSAGE_BYTES, "it must always fit");
static_assert(SHORT_ANSWER_BYTES * PITH_MAX_BATCH_REQUESTS <= CALL_ANSWER_BYTES, "so must all");

/* ---- Requests ---- */

static pith_status take_requests(struct batch *batch, Pith__V1__Request *const *wire, size_t count)
{
    TRY(requests_check_count(count));
    batch->requests = arena_array(&batch->arena, count, sizeof(*batch->requests));
    batch->refusals = arena_array(&batch->arena, count, sizeof(pith_status));
    if (batch->requests == NULL || batch->refusals == NULL) {
        return status_no_memory();
    }
    for (size_t i = 0; i < count; i++) {
        pith_request *request = &batch->requests[batch->request_count];
        batch->refusals[i] = request_from_wire(&batch->arena, wire[i], request);
        if (batch->refusals[i] == STATUS_OK) {
            batch->refusals[i] = access_check_request(batch->role, request);
        }
        if (batch->refusals[i] == STATUS_OK) {
            batch->request_count++;
            batch->has_writes |= request_changes_data(request);
            batch->has_reads |= !pith_op_is_write(request->op);
        }
    }
    batch->sent_count = count;
    return STATUS_OK;
}

/* A PipelineRequest is a BatchRequest without `max_response_bytes`. */
pith_status batch_unpack(struct batch *batch, grpc_byte_buffer *message, bool sets_budget,
                         size_t most_parsed_bytes)
{
    void *parsed;
    TRY(transport_unpack(message, &pith__v1__batch_request__descriptor, &batch->arena,
                         most_parsed_bytes, &parsed));
    const Pith__V1__BatchRequest *wire = parsed;
    batch->budget_bytes = CALL_ANSWER_BYTES;
    if (sets_budget && wire->max_response_bytes > 0) {
        if (wire->max_response_bytes > PITH_MAX_BATCH_BYTES) {
            return status_new(STATUS_INVALID_ARGUMENT, "max_response_bytes is at most %d",
                              PITH_MAX_BATCH_BYTES);
        }
        batch->budget_bytes = wire->max_response_bytes;
    }
    return take_requests(batch, wire->requests, wire->n_requests);
}

void batch_free(struct batch *batch)
{
    for (size_t i = 0; i < batch->sent_count; i++) {
        status_free(batch->refusals[i]);
    }
    arena_free(&batch->arena);
}

/* ---- Answers ---- */

struct reply {
    struct codec codec;
    size_t row_room_bytes; /* of the budget */
    size_t room_bytes;     /* in the message, besides the short answers that are still to come */
};

static void add_error(struct reply *reply, enum status_code code, const char *text,
                      Pith__V1__Answer *wire)
{
    pith_bytes message = pith_string(text);
    size_t size = 4 * WIRE_FIELD_BYTES + message.size;
    if (message.size > SHORT_MESSAGE_BYTES && size > reply->room_bytes) {
        message = pith_string(NO_ROOM_FOR_MESSAGE);
    }
    reply->room_bytes -= message.size > SHORT_MESSAGE_BYTES ? size : SHORT_ANSWER_BYTES;
    wire->error = codec_message(&reply->codec, &pith__v1__error__descriptor);
    if (wire->error != NULL) {
        wire->error->code = (int32_t)code;
        wire->error->message = bytes_to_wire(message);
    }
}

/* The job's budget counts memory. Strings that rows share take more room on the wire. */
static bool charge_rows(struct reply *reply, const pith_rows *rows)
{
    size_t size = WIRE_FIELD_BYTES + rows_wire_bytes(rows);
    if (size > reply->row_room_bytes || size > reply->room_bytes) {
        return false;
    }
    reply->row_room_bytes -= size;
    reply->room_bytes -= size;
    return true;
}

static void add_answer(struct reply *reply, pith_op op, const pith_answer *answer,
                       Pith__V1__Answer *wire)
{
    reply->room_bytes += SHORT_ANSWER_BYTES;
    if (answer->status != STATUS_OK) {
        add_error(reply, status_code(answer->status), status_message(answer->status), wire);
    } else if (pith_op_is_write(op)) {
        reply->room_bytes -= WIRE_FIELD_BYTES + WIRE_NUMBER_BYTES;
        result_to_wire(&reply->codec, op, &answer->rows, wire);
    } else if (charge_rows(reply, &answer->rows)) {
        rows_to_wire(&reply->codec, &answer->rows, wire);
    } else {
        add_error(reply, STATUS_RESOURCE_EXHAUSTED, NO_ROOM_FOR_ROWS, wire);
    }
}

/* A PipelineResponse is a BatchResponse on the wire. */
pith_status batch_pack(struct batch *batch, const pith_answer *answers, grpc_byte_buffer **reply)
{
    size_t limit_bytes =
        batch->budget_bytes > CALL_ANSWER_BYTES ? batch->budget_bytes : CALL_ANSWER_BYTES;
    struct reply made = {.codec = {.arena = &batch->arena, .fault = STATUS_INTERNAL},
                         .row_room_bytes = batch->budget_bytes,
                         .room_bytes = limit_bytes - batch->sent_count * SHORT_ANSWER_BYTES};
    Pith__V1__BatchResponse response = PITH__V1__BATCH_RESPONSE__INIT;
    response.answers = codec_messages(&made.codec, &pith__v1__answer__descriptor, batch->sent_count,
                                      &response.n_answers);
    size_t next = 0;
    for (size_t i = 0; i < response.n_answers; i++) {
        if (batch->refusals[i] != STATUS_OK) {
            add_answer(&made, 0, &(pith_answer){.status = batch->refusals[i]}, response.answers[i]);
        } else {
            add_answer(&made, batch->requests[next].op, &answers[next], response.answers[i]);
            next++;
        }
    }
    TRY(made.codec.status);
    return transport_pack(&response.base, reply);
}
