/* 1. A call carries the requests that are open: at first all, and then those that have had no
 *    answer but UNAVAILABLE, and whose own timeouts have not passed.
 * 2. Reads see the batch's writes. So when a write succeeds late, the reads are opened again.
 * 3. The batch fails as a whole only if no call was answered. Otherwise a last failure goes to the
 *    requests that are still open.
 */
#include "rpc/client_batch.h"

#include "rpc/requests.h"
#include "rpc/rows.h"
#include "runtime/clock.h"
#include "runtime/memory.h"

struct item {
    bool has_id; /* that was made for it */
    struct automatic_id id;
    pith_answer answer; /* while it is open, its last failure, if it has had one */
    bool is_open;
    bool is_in_call;
    bool is_in_doubt; /* an attempt at it failed, and may have been run */
};

struct batch {
    const pith_request *requests;
    struct item *items;
    size_t count;
    uint64_t start_ns;
    uint64_t sent_ns; /* first */
    uint64_t deadline_ns;
    bool was_answered;
    struct arena arena; /* the rows */
};

/* The server applies each request's own timeout. This one is for a server that does not answer. */
static uint64_t longest_timeout_ms(const pith_request *requests, size_t count)
{
    uint64_t longest_ms = 0;
    for (size_t i = 0; i < count; i++) {
        if (requests[i].timeout_ms == 0) {
            return 0;
        }
        longest_ms = requests[i].timeout_ms > longest_ms ? requests[i].timeout_ms : longest_ms;
    }
    return longest_ms;
}

/* Takes over the status, which an item that has a failure of its own does not need. */
static void close_item(struct item *item, pith_status status)
{
    item->answer.status = status_first(item->answer.status, status);
    item->is_open = false;
}

/* Closes the item instead if it cannot be sent, or if its time has run out in retries. */
static void item_to_wire(struct batch *batch, size_t index, const struct attempt *attempt,
                         struct arena *arena, Pith__V1__Request *wire)
{
    struct item *item = &batch->items[index];
    pith_request request = batch->requests[index];
    if (item->has_id) {
        automatic_id_set_resent(&item->id, resent_after_ms(batch->sent_ns, clock_now_ns()));
        request.request_id = automatic_id_bytes(&item->id);
    }
    if (attempt->last_failure != STATUS_OK && request.timeout_ms != 0) {
        uint64_t spent_ms = (clock_now_ns() - batch->start_ns) / GPR_NS_PER_MS;
        if (spent_ms >= request.timeout_ms) {
            close_item(item,
                       status_new(STATUS_UNAVAILABLE, "%s", status_message(attempt->last_failure)));
            return;
        }
        request.timeout_ms -= spent_ms;
    }
    pith_status status = request_to_wire(arena, &request, wire);
    if (status != STATUS_OK) {
        close_item(item, status);
    }
}

static pith_status send_open(struct batch *batch, const struct attempt *attempt,
                             struct arena *arena, const Pith__V1__BatchResponse **response)
{
    struct codec codec = {.arena = arena};
    Pith__V1__BatchRequest wire = PITH__V1__BATCH_REQUEST__INIT;
    wire.max_response_bytes = PITH_MAX_BATCH_BYTES;
    size_t count;
    wire.requests = codec_messages(&codec, &pith__v1__request__descriptor, batch->count, &count);
    TRY(codec.status);
    struct channel_request call = {.path = PITH_METHOD("Batch"),
                                   .message = &wire.base,
                                   .reply_type = &pith__v1__batch_response__descriptor,
                                   .deadline_ns = batch->deadline_ns};
    for (size_t i = 0; i < count; i++) {
        struct item *item = &batch->items[i];
        if (item->is_open) {
            item_to_wire(batch, i, attempt, arena, wire.requests[wire.n_requests]);
            call.writes |= request_changes_data(&batch->requests[i]);
        }
        item->is_in_call = item->is_open;
        wire.n_requests += item->is_in_call;
    }
    batch->sent_ns = batch->sent_ns != 0 ? batch->sent_ns : clock_now_ns();
    void *reply;
    TRY(channel_call(attempt->channel, &call, arena, &reply));
    *response = reply;
    if ((*response)->n_answers != wire.n_requests) {
        return status_new(STATUS_INTERNAL, "the server gave %zu answers to %zu requests",
                          (*response)->n_answers, wire.n_requests);
    }
    return STATUS_OK;
}

/* A read whose rows cannot be translated fails alone, so the writes still get their answers. */
static pith_status answer_from_wire(struct arena *arena, const pith_request *request,
                                    const Pith__V1__Answer *wire, pith_rows *rows)
{
    if (wire->error != NULL) {
        return transport_status(wire->error->code, bytes_from_wire(wire->error->message));
    }
    struct codec codec = {.arena = arena, .fault = STATUS_INTERNAL};
    *rows = result_from_wire(&codec, request, wire);
    return codec.status;
}

/* Takes over the status. A timeout that ends a run of retries says less than their cause. */
static void take_answer(struct item *item, const struct attempt *attempt, pith_status status)
{
    if (status_code(status) == STATUS_DEADLINE_EXCEEDED && item->answer.status != STATUS_OK) {
        close_item(item, status);
        return;
    }
    status_free(item->answer.status);
    item->answer.status = status;
    item->is_open = status_code(status) == STATUS_UNAVAILABLE && !attempt->is_last;
    item->is_in_doubt |= item->is_open;
}

/* Keeps the arena if any rows are in it. Returns whether a write succeeded. */
static bool take_answers(struct batch *batch, const struct attempt *attempt, struct arena *arena,
                         const Pith__V1__BatchResponse *response)
{
    bool has_rows = false;
    bool has_written = false;
    size_t next = 0;
    for (size_t i = 0; i < batch->count; i++) {
        struct item *item = &batch->items[i];
        if (item->is_in_call) {
            pith_status status = answer_from_wire(arena, &batch->requests[i],
                                                  response->answers[next++], &item->answer.rows);
            has_rows |= status == STATUS_OK;
            has_written |= status == STATUS_OK && pith_op_is_write(batch->requests[i].op);
            take_answer(item, attempt, status);
        }
    }
    if (has_rows) {
        arena_adopt(&batch->arena, arena);
    }
    batch->was_answered = true;
    return has_written;
}

/* Those that were answered before the last call. Returns whether there were any. */
static bool reopen_reads(struct batch *batch)
{
    bool found = false;
    for (size_t i = 0; i < batch->count; i++) {
        struct item *item = &batch->items[i];
        bool saw_data = item->answer.status == STATUS_OK ||
                        status_code(item->answer.status) == STATUS_NOT_FOUND;
        if (!item->is_in_call && saw_data && !pith_op_is_write(batch->requests[i].op)) {
            status_free(item->answer.status);
            item->answer.status = STATUS_OK;
            item->is_open = found = true;
        }
    }
    return found;
}

static pith_status make_call(struct batch *batch, const struct attempt *attempt, bool *has_written)
{
    struct arena arena = {0};
    const Pith__V1__BatchResponse *response = NULL;
    pith_status status = send_open(batch, attempt, &arena, &response);
    if (status == STATUS_OK) {
        *has_written = take_answers(batch, attempt, &arena, response);
    }
    for (size_t i = 0; status != STATUS_OK && i < batch->count; i++) {
        batch->items[i].is_in_doubt |= batch->items[i].is_in_call;
    }
    arena_free(&arena);
    return status;
}

static pith_status attempt_batch(void *context, struct attempt *attempt)
{
    struct batch *batch = context;
    bool has_written;
    do {
        TRY(make_call(batch, attempt, &has_written));
    } while (has_written && reopen_reads(batch));
    for (size_t i = 0; i < batch->count; i++) {
        if (batch->items[i].is_open) {
            return status_copy(batch->items[i].answer.status);
        }
    }
    return STATUS_OK;
}

static pith_status run_batch(struct failover *servers, struct batch *batch)
{
    struct retried retried = {
        .run = attempt_batch, .context = batch, .deadline_ns = batch->deadline_ns};
    for (size_t i = 0; i < batch->count; i++) {
        struct item *item = &batch->items[i];
        *item = (struct item){.is_open = true};
        item->has_id = failover_name_write(servers, &batch->requests[i], &item->id);
        retried.writes |= request_changes_data(&batch->requests[i]);
    }
    pith_status status = failover_run(servers, &retried);
    if (!batch->was_answered) {
        return status;
    }
    for (size_t i = 0; i < batch->count; i++) {
        struct item *item = &batch->items[i];
        if (item->is_open) {
            close_item(item, status_copy(status));
        }
        if (item->is_in_doubt && request_changes_data(&batch->requests[i])) {
            item->answer.status = channel_add_doubt(item->answer.status);
        }
        if (item->answer.status != STATUS_OK) {
            item->answer.rows = (pith_rows){.kind = pith_request_row_kind(&batch->requests[i])};
        }
    }
    status_free(status);
    return STATUS_OK;
}

pith_status batch_through(struct failover *servers, const pith_request *requests, size_t count,
                          pith_status (*visit)(void *context, size_t index,
                                               const pith_answer *answer),
                          void *context)
{
    TRY(requests_check_count(count));
    struct batch batch = {.requests = requests,
                          .items = memory_zeroed(count, sizeof(*batch.items)),
                          .count = count,
                          .start_ns = clock_now_ns()};
    if (batch.items == NULL) {
        return status_no_memory();
    }
    batch.deadline_ns = failover_deadline(batch.start_ns, longest_timeout_ms(requests, count));
    pith_status status = run_batch(servers, &batch);
    for (size_t i = 0; i < count; i++) {
        if (status == STATUS_OK) {
            status = visit(context, i, &batch.items[i].answer);
        }
        status_free(batch.items[i].answer.status);
    }
    arena_free(&batch.arena);
    memory_free(batch.items);
    return status;
}
