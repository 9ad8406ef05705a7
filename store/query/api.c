/* The blocking calls of store/pith.h: each starts a job, and waits for it. */
#include <assert.h>

#include "runtime/fiber.h"
#include "runtime/memory.h"
#include "store/pith.h"
#include "store/query/job.h"

static_assert((int)PITH_CANCELLED == (int)STATUS_CANCELLED &&
                  (int)PITH_UNAUTHENTICATED == (int)STATUS_UNAUTHENTICATED,
              "both are gRPC's codes");
static_assert(sizeof(pith_request) == 232, "arrays of requests are part of the ABI");

const char *pith_version(void)
{
    return PITH_VERSION;
}

pith_code pith_status_code(pith_status status)
{
    return (pith_code)status_code(status);
}

const char *pith_status_message(pith_status status)
{
    return status_message(status);
}

const char *pith_code_name(pith_code code)
{
    return status_code_name((enum status_code)code);
}

pith_status pith_status_new(pith_code code, const char *message)
{
    return status_new(code != PITH_OK ? (enum status_code)code : STATUS_UNKNOWN, "%s", message);
}

void pith_status_free(pith_status status)
{
    status_free(status);
}

/* A cancelled query may hand over a page and finish with no wait between, so one wake-up through
 * `arrived` can stand for both. `finished` is the last thing that the actor touches. */
struct pith_query {
    struct job *job;
    struct event arrived;
    struct event finished;
    _Atomic(const pith_rows *) page;
    _Atomic(const pith_answer *) answer;
    /* Only the query's user touches these. */
    bool holds_page;
    bool is_done;
};

static void on_page(void *context, const pith_rows *rows)
{
    pith_query *query = context;
    atomic_store(&query->page, rows);
    event_set(&query->arrived);
}

static void on_query_done(void *context, const pith_answer *answers)
{
    pith_query *query = context;
    atomic_store(&query->answer, answers);
    event_set(&query->arrived);
    event_set(&query->finished);
}

pith_status pith_query_start(pith_db *db, const pith_request *request, pith_query **query)
{
    pith_query *started = memory_zeroed(1, sizeof(*started));
    if (started == NULL) {
        return status_no_memory();
    }
    struct job_options options = {
        .requests = request,
        .request_count = 1,
        .on_page = on_page,
        .on_done = on_query_done,
        .context = started,
    };
    pith_status status = job_start(db, &options, &started->job);
    if (status != STATUS_OK) {
        memory_free(started);
        return status;
    }
    *query = started;
    return STATUS_OK;
}

pith_status pith_query_next(pith_query *query, const pith_rows **rows)
{
    *rows = NULL;
    if (query->is_done) {
        return status_copy(atomic_load(&query->answer)->status);
    }
    if (query->holds_page) {
        job_resume(query->job);
    }
    event_wait(&query->arrived);
    const pith_answer *answer = atomic_load(&query->answer);
    query->holds_page = answer == NULL;
    if (query->holds_page) {
        *rows = atomic_load(&query->page);
        return STATUS_OK;
    }
    event_wait(&query->finished);
    query->is_done = true;
    *rows = answer->rows.count > 0 ? &answer->rows : NULL;
    return status_copy(answer->status);
}

void pith_query_cancel(pith_query *query)
{
    job_cancel(query->job);
}

void pith_query_close(pith_query *query)
{
    if (query == NULL) {
        return;
    }
    if (!query->is_done) {
        job_cancel(query->job);
        event_wait(&query->finished);
    }
    job_free(query->job);
    memory_free(query);
}

struct pith_batch {
    struct job *job;
    struct event finished;
    const pith_answer *answers;
};

static void on_batch_done(void *context, const pith_answer *answers)
{
    pith_batch *batch = context;
    batch->answers = answers;
    event_set(&batch->finished);
}

pith_status pith_batch_run(pith_db *db, const pith_request *requests, size_t count,
                           pith_batch **batch)
{
    pith_batch *started = memory_zeroed(1, sizeof(*started));
    if (started == NULL) {
        return status_no_memory();
    }
    struct job_options options = {
        .requests = requests,
        .request_count = count,
        .budget_bytes = PITH_MAX_BATCH_BYTES,
        .on_done = on_batch_done,
        .context = started,
    };
    pith_status status = job_start(db, &options, &started->job);
    if (status != STATUS_OK) {
        memory_free(started);
        return status;
    }
    event_wait(&started->finished);
    job_hand_over(started->job);
    *batch = started;
    return STATUS_OK;
}

const pith_answer *pith_batch_answer(const pith_batch *batch, size_t index)
{
    return &batch->answers[index];
}

void pith_batch_free(pith_batch *batch)
{
    if (batch != NULL) {
        job_free(batch->job);
        memory_free(batch);
    }
}
