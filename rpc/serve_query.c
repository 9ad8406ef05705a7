/* A single request, as a unary call or, for a read, a server stream. Either is one job.
 *
 * 1. The job is cancelled and freed only on the call's thread, so the two never race.
 * 2. A stream holds one page and writes one message at a time. The page goes back to the job when
 *    the last of it has been written, so the job runs no further ahead than the client reads.
 * 3. A cancellation takes the page back, and nothing reads it afterwards.
 */
#include "rpc/requests.h"
#include "rpc/rows.h"
#include "rpc/services.h"
#include "store/query/job.h"

enum {
    STREAM_MESSAGE_BYTES = 1 << 20,
    /* An actor may pack and send an answer up to this size itself. */
    SMALL_ANSWER_BYTES = 16 << 10,
};

struct query_call {
    struct call call;
    struct arena arena; /* the request */
    pith_request request;
    struct job *job;
    const pith_answer *answer; /* set by the actor, before it posts `done` */
    struct completion done;
};

struct stream_call {
    struct query_call query;
    struct completion page_ready;
    pith_rows page; /* set by the actor, before it posts `page_ready` */
    struct row_cutter unsent;
    pith_status failure;
    bool holds_page, writing, job_done;
};

static pith_status start_job(struct query_call *query, grpc_byte_buffer *request,
                             struct job_options options)
{
    const struct method *method = query->call.method;
    void *message;
    struct services *services = query->call.services;
    TRY(services_admit(services, request));
    TRY(transport_unpack(request, method->operation->type, &query->arena,
                         services->limits.parsed_bytes, &message));
    TRY(operation_from_wire(method->operation, &query->arena, message, &query->request));
    TRY(access_check_request(query->call.identity.role, &query->request));
    call_charge(&query->call, (int64_t)(CALL_OVERHEAD_BYTES + query->arena.used_bytes));
    query->request.count = method->counts;
    query->call.single_request = &query->request;
    options.requests = &query->request;
    options.request_count = 1;
    options.deadline_ns = query->call.deadline_ns;
    options.context = query;
    return services_start_job(services, &options, pith_op_is_write(query->request.op), &query->job);
}

static void begin(struct call *call, grpc_byte_buffer *request, struct job_options options)
{
    struct query_call *query = (struct query_call *)call;
    pith_status status = start_job(query, request, options);
    if (status != STATUS_OK) {
        call_finish(call, NULL, status);
    }
}

static void cancel_job(struct call *call)
{
    struct query_call *query = (struct query_call *)call;
    if (query->job != NULL) {
        job_cancel(query->job);
    }
}

static void destroy_query(struct call *call)
{
    struct query_call *query = (struct query_call *)call;
    job_free(query->job);
    arena_free(&query->arena);
}

static pith_status pack_rows(const struct query_call *query, const pith_rows *rows,
                             grpc_byte_buffer **reply)
{
    struct arena arena = {0};
    struct codec codec = {.arena = &arena, .fault = STATUS_INTERNAL};
    Pith__V1__Answer answer = PITH__V1__ANSWER__INIT;
    result_to_wire(&codec, query->request.op, rows, &answer);
    pith_status status =
        codec.status != STATUS_OK ? codec.status : transport_pack(&answer.base, reply);
    arena_free(&arena);
    return status;
}

/* ---- Unary ---- */

static void send_answer(struct query_call *query)
{
    if (pith_op_is_write(query->request.op)) {
        drain_end_write(&query->call.services->drain);
    }
    grpc_byte_buffer *reply = NULL;
    pith_status status = query->answer->status != STATUS_OK
                             ? status_copy(query->answer->status)
                             : pack_rows(query, &query->answer->rows, &reply);
    call_finish(&query->call, reply, status);
}

static void handle_answer(struct completion *event, bool succeeded)
{
    (void)succeeded;
    struct query_call *query = (struct query_call *)event->call;
    send_answer(query);
    /* A slow client holds only the packed reply. */
    job_free(query->job);
    query->job = NULL;
}

static void refuse_answer(struct query_call *query, pith_status cause)
{
    const char *stream_path = query->call.method->operation->stream_path;
    if (stream_path != NULL && !query->request.count) {
        cause = status_prefix(cause, "try %s", strrchr(stream_path, '/') + 1);
    }
    call_finish(&query->call, NULL, cause);
}

/* A lone call is answered soonest by its actor. Among many, the RPC thread is awake anyway, and
 * sends several answers in one write. */
static void deliver_answer(struct query_call *query, size_t size)
{
    if (size > SMALL_ANSWER_BYTES || gate_has_several_calls(&query->call.services->gate)) {
        call_post(&query->call, &query->done, handle_answer);
    } else {
        send_answer(query);
    }
}

static void unary_done(void *context, const pith_answer *answer)
{
    struct query_call *query = context;
    query->answer = answer;
    if (pith_op_is_write(query->request.op)) {
        deliver_answer(query, 0); /* which is too small to need memory, and so cannot be lost */
        return;
    }
    size_t size = rows_wire_bytes(&answer->rows);
    if (status_code(answer->status) == STATUS_RESOURCE_EXHAUSTED) {
        refuse_answer(query, status_copy(answer->status));
    } else if (size > CALL_ANSWER_BYTES) {
        refuse_answer(query, status_new(STATUS_RESOURCE_EXHAUSTED,
                                        "the answer is too large for one message"));
    } else {
        deliver_answer(query, size);
    }
}

static void begin_unary(struct call *call, grpc_byte_buffer *request)
{
    begin(call, request,
          (struct job_options){.budget_bytes = CALL_ANSWER_BYTES, .on_done = unary_done});
}

const struct call_kind unary_query_kind = {
    .size = sizeof(struct query_call),
    .place = PLACE_CALL,
    .on_read = begin_unary,
    .on_cancelled = cancel_job,
    .destroy = destroy_query,
};

/* ---- Streams ---- */

static void send_part(struct stream_call *stream)
{
    pith_rows part = row_cutter_next(&stream->unsent, STREAM_MESSAGE_BYTES);
    grpc_byte_buffer *reply = NULL;
    bool is_last = stream->job_done && stream->unsent.rest.count == 0;
    stream->failure = is_last ? STATUS_OK : gate_open_stream(&stream->query.call);
    if (stream->failure == STATUS_OK) {
        stream->failure = pack_rows(&stream->query, &part, &reply);
    }
    if (stream->failure != STATUS_OK) {
        return;
    }
    if (is_last) {
        call_finish(&stream->query.call, reply, STATUS_OK);
    } else {
        stream->writing = true;
        call_write(&stream->query.call, reply);
    }
}

static void advance(struct stream_call *stream)
{
    struct call *call = &stream->query.call;
    if (stream->writing) {
        return;
    }
    if (stream->failure == STATUS_OK && call->cancelled) {
        stream->failure = status_new(STATUS_CANCELLED, "the call was cancelled");
    }
    if (stream->failure == STATUS_OK && stream->unsent.rest.count > 0) {
        send_part(stream);
        if (stream->failure == STATUS_OK) {
            return;
        }
    }
    if (stream->job_done) {
        call_finish(call, NULL, stream->failure);
    } else if (stream->failure != STATUS_OK) {
        job_cancel(stream->query.job);
    } else if (stream->holds_page) {
        stream->holds_page = false;
        job_resume(stream->query.job);
    }
}

static void handle_page(struct completion *event, bool succeeded)
{
    (void)succeeded;
    struct stream_call *stream = (struct stream_call *)event->call;
    if (stream->job_done) {
        return; /* a cancelled job overtook its own page */
    }
    stream->unsent = (struct row_cutter){.rest = stream->page};
    stream->holds_page = true;
    advance(stream);
}

static void handle_stream_done(struct completion *event, bool succeeded)
{
    (void)succeeded;
    struct stream_call *stream = (struct stream_call *)event->call;
    const pith_answer *answer = stream->query.answer;
    stream->job_done = true;
    stream->unsent = (struct row_cutter){.rest = answer->rows};
    stream->failure = status_first(stream->failure, status_copy(answer->status));
    advance(stream);
}

static void stream_written(struct call *call)
{
    struct stream_call *stream = (struct stream_call *)call;
    stream->writing = false;
    advance(stream);
}

static void stream_page(void *context, const pith_rows *rows)
{
    struct stream_call *stream = context;
    stream->page = *rows;
    call_post(&stream->query.call, &stream->page_ready, handle_page);
}

static void stream_done(void *context, const pith_answer *answer)
{
    struct query_call *query = context;
    query->answer = answer;
    call_post(&query->call, &query->done, handle_stream_done);
}

static void begin_stream(struct call *call, grpc_byte_buffer *request)
{
    begin(call, request, (struct job_options){.on_page = stream_page, .on_done = stream_done});
}

const struct call_kind stream_query_kind = {
    .size = sizeof(struct stream_call),
    .place = PLACE_CALL,
    .on_read = begin_stream,
    .on_written = stream_written,
    .on_cancelled = cancel_job,
    .destroy = destroy_query,
};
