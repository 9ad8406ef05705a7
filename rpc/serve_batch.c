/* Batch and Pipeline. Each request message is one job, and a Batch is a pipeline of one message.
 *
 * 1. Messages are answered in the order in which they came, whichever job ends first.
 * 2. Nothing more is read while PIPELINE_MESSAGES of them, or PIPELINE_REQUEST_BYTES, are
 *    unanswered. So a client that does not read holds bounded memory.
 * 3. A request that cannot be translated fails alone. A message that cannot be parsed ends the
 *    call, after the answers to those before it.
 */
#include "rpc/requests.h"
#include "rpc/rows.h"
#include "rpc/services.h"
#include "rpc/values.h"
#include "runtime/memory.h"
#include "store/query/job.h"

enum {
    PIPELINE_MESSAGES = 32,
    PIPELINE_REQUEST_BYTES = 16 << 20, /* as parsed */
};

struct batch {
    struct completion done;
    STAILQ_ENTRY(batch) link;
    struct call *call;
    struct arena arena;
    size_t count;
    size_t budget_bytes;
    pith_status *refusals; /* for each request; the job has only those with none */
    struct job *job;
    const pith_answer *answers; /* the job's; set by the actor, before it posts `done` */
    bool ready;
};

struct pipeline_call {
    struct call call;
    STAILQ_HEAD(, batch) batches;
    size_t batch_count;
    size_t request_bytes;
    bool reading, writing, input_ended;
    bool reply_lost;     /* so the later ones must not be sent */
    pith_status failure; /* what the call will end with */
};

static void batch_free(struct batch *batch)
{
    job_free(batch->job);
    for (size_t i = 0; i < batch->count; i++) {
        status_free(batch->refusals[i]);
    }
    arena_free(&batch->arena);
    memory_free(batch);
}

/* ---- Answers ---- */

static void error_to_wire(struct codec *codec, pith_status status, Pith__V1__Answer *wire)
{
    wire->error = codec_message(codec, &pith__v1__error__descriptor);
    if (wire->error != NULL) {
        wire->error->code = (int32_t)status_code(status);
        wire->error->message = bytes_to_wire(pith_string(status_message(status)));
    }
}

/* The job's budget counts memory. Strings that rows share take more room on the wire. */
static pith_status charge_rows(const pith_rows *rows, size_t *left_bytes)
{
    size_t size = WIRE_FIELD_BYTES + rows_wire_bytes(rows);
    if (size > *left_bytes) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "the answer does not fit in the response");
    }
    *left_bytes -= size;
    return STATUS_OK;
}

/* A PipelineResponse is the same on the wire. */
static pith_status pack_answers(struct batch *batch, grpc_byte_buffer **reply)
{
    struct codec codec = {.arena = &batch->arena, .fault = STATUS_INTERNAL};
    Pith__V1__BatchResponse response = PITH__V1__BATCH_RESPONSE__INIT;
    response.answers =
        codec_messages(&codec, &pith__v1__answer__descriptor, batch->count, &response.n_answers);
    const pith_answer *next = batch->answers;
    size_t left_bytes = batch->budget_bytes;
    for (size_t i = 0; i < response.n_answers; i++) {
        pith_answer answer = {.status = batch->refusals[i]};
        if (answer.status == STATUS_OK) {
            answer = *next++;
        }
        if (answer.status == STATUS_OK) {
            answer.status = batch->refusals[i] = charge_rows(&answer.rows, &left_bytes);
        }
        if (answer.status == STATUS_OK) {
            rows_to_wire(&codec, &answer.rows, response.answers[i]);
        } else {
            error_to_wire(&codec, answer.status, response.answers[i]);
        }
    }
    return codec.status != STATUS_OK ? codec.status : transport_pack(&response.base, reply);
}

static void cancel_jobs(struct call *call)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    pipeline->input_ended = true;
    struct batch *batch;
    STAILQ_FOREACH(batch, &pipeline->batches, link)
    {
        job_cancel(batch->job);
    }
}

/* Takes the oldest batch, which is ready. Returns its reply, or NULL if none is to be sent. */
static grpc_byte_buffer *retire_batch(struct pipeline_call *pipeline)
{
    struct batch *batch = STAILQ_FIRST(&pipeline->batches);
    STAILQ_REMOVE_HEAD(&pipeline->batches, link);
    pipeline->batch_count--;
    pipeline->request_bytes -= batch->arena.used_bytes;
    grpc_byte_buffer *reply = NULL;
    if (!pipeline->call.cancelled && !pipeline->reply_lost) {
        pith_status status = pack_answers(batch, &reply);
        if (status != STATUS_OK) {
            pipeline->reply_lost = true;
            pipeline->failure = status_first(status, pipeline->failure);
            cancel_jobs(&pipeline->call);
        }
    }
    batch_free(batch);
    return reply;
}

static void advance(struct pipeline_call *pipeline)
{
    struct call *call = &pipeline->call;
    grpc_byte_buffer *reply = NULL;
    while (!pipeline->writing && reply == NULL && pipeline->batch_count > 0 &&
           STAILQ_FIRST(&pipeline->batches)->ready) {
        reply = retire_batch(pipeline);
    }
    if (pipeline->input_ended && pipeline->batch_count == 0 && !pipeline->writing) {
        call_finish(call, reply, pipeline->failure);
        return;
    }
    if (reply != NULL) {
        pipeline->writing = true;
        call_write(call, reply);
    }
    if (!pipeline->input_ended && !pipeline->reading && pipeline->batch_count < PIPELINE_MESSAGES &&
        pipeline->request_bytes < PIPELINE_REQUEST_BYTES) {
        pipeline->reading = true;
        call_read(call);
    }
}

static void handle_batch_done(struct completion *event, bool succeeded)
{
    (void)succeeded;
    ((struct batch *)event)->ready = true;
    advance((struct pipeline_call *)event->call);
}

static void batch_done(void *context, const pith_answer *answers)
{
    struct batch *batch = context;
    batch->answers = answers;
    call_post(batch->call, &batch->done, handle_batch_done);
}

static void pipeline_written(struct call *call)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    pipeline->writing = false;
    advance(pipeline);
}

/* ---- Requests ---- */

static pith_status start_job(struct batch *batch, Pith__V1__Request *const *wire, size_t count)
{
    TRY(requests_check_count(count));
    pith_request *requests = arena_array(&batch->arena, count, sizeof(*requests));
    batch->refusals = arena_array(&batch->arena, count, sizeof(pith_status));
    if (requests == NULL || batch->refusals == NULL) {
        return status_no_memory();
    }
    struct job_options options = {.requests = requests,
                                  .deadline_ns = batch->call->deadline_ns,
                                  .budget_bytes = batch->budget_bytes,
                                  .on_done = batch_done,
                                  .context = batch};
    for (size_t i = 0; i < count; i++) {
        batch->refusals[i] =
            request_from_wire(&batch->arena, wire[i], &requests[options.request_count]);
        options.request_count += batch->refusals[i] == STATUS_OK;
    }
    batch->count = count;
    return job_start(batch->call->services->db, &options, &batch->job);
}

/* A PipelineRequest is a BatchRequest without `max_response_bytes`. */
static pith_status start_batch(struct batch *batch, grpc_byte_buffer *request)
{
    void *message;
    TRY(transport_unpack(request, &pith__v1__batch_request__descriptor, &batch->arena,
                         CALL_MAX_PARSED_BYTES, &message));
    const Pith__V1__BatchRequest *wire = message;
    batch->budget_bytes = CALL_ANSWER_BYTES;
    if (batch->call->method->kind == &batch_kind && wire->max_response_bytes > 0) {
        if (wire->max_response_bytes > PITH_MAX_BATCH_BYTES) {
            return status_new(STATUS_INVALID_ARGUMENT, "max_response_bytes is at most %d",
                              PITH_MAX_BATCH_BYTES);
        }
        batch->budget_bytes = wire->max_response_bytes;
    }
    return start_job(batch, wire->requests, wire->n_requests);
}

static pith_status add_batch(struct pipeline_call *pipeline, grpc_byte_buffer *request)
{
    struct batch *batch = memory_zeroed(1, sizeof(*batch));
    if (batch == NULL) {
        grpc_byte_buffer_destroy(request);
        return status_no_memory();
    }
    batch->call = &pipeline->call;
    pith_status status = start_batch(batch, request);
    if (status != STATUS_OK) {
        batch->job = NULL;
        batch_free(batch);
        return status;
    }
    if (pipeline->batch_count++ == 0) {
        STAILQ_INIT(&pipeline->batches);
    }
    STAILQ_INSERT_TAIL(&pipeline->batches, batch, link);
    pipeline->request_bytes += batch->arena.used_bytes;
    return STATUS_OK;
}

static void begin_batch(struct call *call, grpc_byte_buffer *request)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    pipeline->input_ended = true;
    pipeline->failure = add_batch(pipeline, request);
    advance(pipeline);
}

static void pipeline_read(struct call *call, grpc_byte_buffer *request)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    pipeline->reading = false;
    if (request == NULL || pipeline->input_ended) {
        grpc_byte_buffer_destroy(request);
        pipeline->input_ended = true;
    } else {
        pipeline->failure = add_batch(pipeline, request);
        pipeline->input_ended = pipeline->failure != STATUS_OK;
    }
    if (!call->finished) {
        advance(pipeline);
    }
}

const struct call_kind batch_kind = {
    .size = sizeof(struct pipeline_call),
    .on_read = begin_batch,
    .on_cancelled = cancel_jobs,
};

const struct call_kind pipeline_kind = {
    .size = sizeof(struct pipeline_call),
    .streams_requests = true,
    .on_read = pipeline_read,
    .on_written = pipeline_written,
    .on_cancelled = cancel_jobs,
};
