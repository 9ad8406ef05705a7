/* Batch and Pipeline. Each request message is one job, and a Batch is a pipeline of one message.
 *
 * 1. Jobs start in the order in which their messages came, so their writes are applied in it. They
 *    are answered in it too, whichever ends first.
 * 2. No job that reads runs beside another that writes. So a read sees the writes of all earlier
 *    messages and of no later one, while a run of messages that only write shares its syncs.
 * 3. A message waits only while an earlier one runs or is being answered, so something always comes
 *    to move the call on.
 * 4. Nothing more is read while the unanswered messages are at one of the limits below, or while
 *    there are any and the memory budget is short. So a client that does not read holds bounded
 *    memory, and a busy server slows a pipeline down to one message at a time before it fails it.
 * 5. A message that cannot be parsed or started ends the call, after the answers to those before
 *    it. Neither it nor any later one is run.
 */
#include "rpc/batch.h"
#include "rpc/services.h"
#include "runtime/memory.h"
#include "store/query/allowance.h"
#include "store/query/job.h"

enum {
    PIPELINE_MESSAGES = 128,
    PIPELINE_READING_MESSAGES = 32,    /* fewer, since their answers can be large */
    PIPELINE_REQUEST_BYTES = 16 << 20, /* as parsed */
};

struct message {
    struct completion done;
    TAILQ_ENTRY(message) link;
    struct call *call;
    struct batch batch;
    size_t parsed_bytes;
    uint64_t came_ns;
    struct job *job;            /* NULL while it waits */
    const pith_answer *answers; /* the job's; set by the actor, before it posts `done` */
    bool ready;
};

struct pipeline_call {
    struct call call;
    TAILQ_HEAD(message_queue, message) unanswered;
    size_t message_count, reading_count, request_bytes; /* of those */
    struct message *first_waiting;                      /* all after it wait too */
    size_t usual_reply_bytes; /* the largest of late, to a message that reads; 0 before the first */
    size_t running_readers, running_writers;
    bool reading, writing, input_ended;
    bool has_written;
    bool reply_lost;     /* so the later ones must not be sent */
    pith_status failure; /* what the call will end with */
};

static void advance(struct pipeline_call *pipeline);

/* ---- The queue ---- */

static pith_status add_message(struct pipeline_call *pipeline, grpc_byte_buffer *request)
{
    struct message *message = memory_zeroed(1, sizeof(*message));
    if (message == NULL) {
        grpc_byte_buffer_destroy(request);
        return status_no_memory();
    }
    message->call = &pipeline->call;
    message->batch.role = pipeline->call.identity.role;
    message->came_ns = call_observer_now_ns(message->call);
    pith_status status =
        batch_unpack(&message->batch, request, pipeline->call.method->kind == &batch_kind,
                     pipeline->call.services->limits.parsed_bytes);
    if (status != STATUS_OK) {
        batch_free(&message->batch);
        memory_free(message);
        return status;
    }
    if (pipeline->message_count++ == 0) {
        TAILQ_INIT(&pipeline->unanswered);
    }
    TAILQ_INSERT_TAIL(&pipeline->unanswered, message, link);
    message->parsed_bytes = message->batch.arena.used_bytes;
    call_charge(&pipeline->call, (int64_t)message->parsed_bytes);
    pipeline->request_bytes += message->parsed_bytes;
    pipeline->reading_count += message->batch.has_reads;
    if (pipeline->first_waiting == NULL) {
        pipeline->first_waiting = message;
    }
    return STATUS_OK;
}

static void remove_message(struct pipeline_call *pipeline, struct message *message)
{
    TAILQ_REMOVE(&pipeline->unanswered, message, link);
    pipeline->message_count--;
    pipeline->request_bytes -= message->parsed_bytes;
    pipeline->reading_count -= message->batch.has_reads;
    call_charge(&pipeline->call, -(int64_t)message->parsed_bytes);
    job_free(message->job);
    batch_free(&message->batch);
    memory_free(message);
}

/* An answer's size is known only once it is made, too late to hold back the reads beside it. */
static bool expects_too_much(const struct pipeline_call *pipeline)
{
    size_t each_bytes =
        pipeline->usual_reply_bytes > 0 ? pipeline->usual_reply_bytes : CALL_ANSWER_BYTES;
    return pipeline->reading_count * each_bytes > pipeline->call.services->limits.pipeline_bytes;
}

static bool has_room(const struct pipeline_call *pipeline)
{
    if (pipeline->message_count == 0 && !pipeline->writing) {
        return true;
    }
    return allowance_is_ample(pipeline->call.services->db, 0) && !expects_too_much(pipeline) &&
           pipeline->message_count < PIPELINE_MESSAGES &&
           pipeline->reading_count < PIPELINE_READING_MESSAGES &&
           pipeline->request_bytes < PIPELINE_REQUEST_BYTES;
}

/* Drops the messages that wait. The call will end with `cause` once the others are answered. */
static void cut_short(struct pipeline_call *pipeline, pith_status cause)
{
    pipeline->input_ended = true;
    pipeline->failure = status_first(cause, pipeline->failure);
    while (pipeline->first_waiting != NULL) {
        struct message *message = pipeline->first_waiting;
        pipeline->first_waiting = TAILQ_NEXT(message, link);
        remove_message(pipeline, message);
    }
}

/* Newest first, so that no write is applied after an earlier one was cancelled. */
static void cancel_jobs(struct pipeline_call *pipeline, bool spare_writers)
{
    if (pipeline->message_count == 0) {
        return;
    }
    struct message *message;
    TAILQ_FOREACH_REVERSE(message, &pipeline->unanswered, message_queue, link)
    {
        if (message->batch.has_reads || !spare_writers) {
            job_cancel(message->job);
        }
    }
}

/* ---- Jobs ---- */

static void handle_done(struct completion *event, bool succeeded)
{
    (void)succeeded;
    struct message *message = (struct message *)event;
    struct pipeline_call *pipeline = (struct pipeline_call *)event->call;
    message->ready = true;
    pipeline->running_readers -= message->batch.has_reads;
    pipeline->running_writers -= message->batch.has_writes;
    if (message->batch.has_writes) {
        drain_end_write(&pipeline->call.services->drain);
    }
    advance(pipeline);
}

static void job_done(void *context, const pith_answer *answers)
{
    struct message *message = context;
    message->answers = answers;
    call_post(message->call, &message->done, handle_done);
}

static pith_status start_job(struct message *message)
{
    const struct batch *batch = &message->batch;
    struct job_options options = {.requests = batch->requests,
                                  .request_count = batch->request_count,
                                  .deadline_ns = message->call->deadline_ns,
                                  .budget_bytes = batch->budget_bytes,
                                  .on_done = job_done,
                                  .context = message};
    return services_start_job(message->call->services, &options, batch->has_writes, &message->job);
}

static bool must_wait(const struct pipeline_call *pipeline, const struct batch *batch)
{
    return (batch->has_reads && pipeline->running_writers > 0) ||
           (batch->has_writes && pipeline->running_readers > 0);
}

static void start_jobs(struct pipeline_call *pipeline)
{
    struct message *message;
    while ((message = pipeline->first_waiting) != NULL && !must_wait(pipeline, &message->batch)) {
        pith_status status = start_job(message);
        if (status_code(status) == STATUS_RESOURCE_EXHAUSTED &&
            (pipeline->writing || message != TAILQ_FIRST(&pipeline->unanswered))) {
            status_free(status);
            return; /* there may be room when an earlier message has been answered */
        }
        if (status != STATUS_OK) {
            cut_short(pipeline, status);
            return;
        }
        pipeline->first_waiting = TAILQ_NEXT(message, link);
        pipeline->running_readers += message->batch.has_reads;
        pipeline->running_writers += message->batch.has_writes;
        pipeline->has_written |= message->batch.has_writes;
    }
}

/* ---- The call ---- */

static void lose_reply(struct pipeline_call *pipeline, pith_status cause)
{
    pipeline->reply_lost = true;
    if (pipeline->has_written) {
        /* The cause's own code would tell the client that nothing has changed. */
        pith_status doubt =
            status_new(STATUS_UNKNOWN, "writes may have been applied: %s", status_message(cause));
        status_free(cause);
        cause = doubt;
    }
    cut_short(pipeline, cause);
    cancel_jobs(pipeline, false);
}

/* A Batch is observed once. A Pipeline is for each message, and once more if it fails. */
static void observe_message(const struct message *message, bool has_reply, pith_status status)
{
    enum status_code code =
        has_reply || status != STATUS_OK ? status_code(status) : STATUS_CANCELLED;
    call_observe(message->call, message->came_ns,
                 (struct observed_call){.code = code,
                                        .requests = message->batch.requests,
                                        .request_count = message->batch.request_count,
                                        .answers = message->answers,
                                        .message = status_message(status)});
    message->call->was_observed = true;
}

/* Takes the oldest message, which is ready. Returns its reply, or NULL if none is to be sent. */
static grpc_byte_buffer *retire_message(struct pipeline_call *pipeline)
{
    struct message *message = TAILQ_FIRST(&pipeline->unanswered);
    grpc_byte_buffer *reply = NULL;
    pith_status status = STATUS_OK;
    if (!pipeline->call.cancelled && !pipeline->reply_lost) {
        status = batch_pack(&message->batch, message->answers, &reply);
    }
    if (reply != NULL && message->batch.has_reads) {
        size_t size = grpc_byte_buffer_length(reply);
        size_t faded = pipeline->usual_reply_bytes - pipeline->usual_reply_bytes / 8;
        pipeline->usual_reply_bytes = size > faded ? size : faded;
    }
    observe_message(message, reply != NULL, status);
    remove_message(pipeline, message);
    if (status != STATUS_OK) {
        lose_reply(pipeline, status);
    }
    return reply;
}

static void advance(struct pipeline_call *pipeline)
{
    struct call *call = &pipeline->call;
    start_jobs(pipeline);
    grpc_byte_buffer *reply = NULL;
    while (!pipeline->writing && reply == NULL && pipeline->message_count > 0 &&
           TAILQ_FIRST(&pipeline->unanswered)->ready) {
        reply = retire_message(pipeline);
    }
    if (pipeline->input_ended && pipeline->message_count == 0 && !pipeline->writing) {
        call->was_observed &= pipeline->failure == STATUS_OK || call->method->kind == &batch_kind;
        call_finish(call, reply, pipeline->failure);
        return;
    }
    if (reply != NULL) {
        pipeline->writing = true;
        call_write(call, reply);
    }
    if (!pipeline->input_ended && !pipeline->reading && has_room(pipeline)) {
        pipeline->reading = true;
        call_read(call);
    }
}

static void begin_batch(struct call *call, grpc_byte_buffer *request)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    pipeline->input_ended = true;
    pipeline->failure = services_admit(call->services, request);
    if (pipeline->failure == STATUS_OK) {
        call_charge(call, CALL_OVERHEAD_BYTES);
        pipeline->failure = add_message(pipeline, request);
    }
    advance(pipeline);
}

/* A Pipeline may last for ever, and must not outlast its token. */
static pith_status add_renewed_message(struct pipeline_call *pipeline, grpc_byte_buffer *request)
{
    pith_status status = access_renew(pipeline->call.services, &pipeline->call.identity);
    if (status != STATUS_OK) {
        grpc_byte_buffer_destroy(request);
        return status;
    }
    return add_message(pipeline, request);
}

static void pipeline_read(struct call *call, grpc_byte_buffer *request)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    pipeline->reading = false;
    if (request == NULL || pipeline->input_ended) {
        grpc_byte_buffer_destroy(request);
        pipeline->input_ended = true;
    } else {
        pipeline->failure = add_renewed_message(pipeline, request);
        pipeline->input_ended = pipeline->failure != STATUS_OK;
    }
    if (!call->finished) {
        advance(pipeline);
    }
}

static void pipeline_written(struct call *call)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    pipeline->writing = false;
    advance(pipeline);
}

static void pipeline_cancelled(struct call *call)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    if (!call->finished) {
        cut_short(pipeline, STATUS_OK);
        cancel_jobs(pipeline, false);
    }
}

/* What has been read is still run and answered. */
static void pipeline_stopping(struct call *call)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    if (!pipeline->input_ended) {
        pipeline->input_ended = true;
        pipeline->failure = drain_refusal();
        advance(pipeline);
    }
}

/* Slow reads must not keep the answers to the writes beside them from the client. */
static void pipeline_overdue(struct call *call)
{
    struct pipeline_call *pipeline = (struct pipeline_call *)call;
    if (pipeline->has_written) {
        cut_short(pipeline, pipeline->first_waiting != NULL ? drain_refusal() : STATUS_OK);
        cancel_jobs(pipeline, true);
    }
}

const struct call_kind batch_kind = {
    .size = sizeof(struct pipeline_call),
    .place = PLACE_CALL,
    .on_read = begin_batch,
    .on_cancelled = pipeline_cancelled,
    .on_overdue = pipeline_overdue,
};

const struct call_kind pipeline_kind = {
    .size = sizeof(struct pipeline_call),
    .place = PLACE_STREAM,
    .streams_requests = true,
    .on_read = pipeline_read,
    .on_written = pipeline_written,
    .on_cancelled = pipeline_cancelled,
    .on_stopping = pipeline_stopping,
    .on_overdue = pipeline_overdue,
};
