/* A job's requests are queued by the shard that each needs first. A few "lanes" on that shard's
 * actor take them in turn, each lane a fiber. So a batch costs a message for each lane and not for
 * each request, and while one lane waits for memory, a page or another shard, the rest go on. */
#include "store/query/job.h"

#include "store/query/database.h"
#include "store/query/query.h"

enum {
    LANES_ON_AN_ACTOR = 32,
    REQUESTS_WORTH_A_LANE = 2,
};

#define END_OF_QUEUE UINT32_MAX

/* The requests that start at one shard. Only that shard's actor touches it, once it is started. */
struct request_queue {
    uint32_t shard;
    uint32_t first;
    uint32_t last;
    uint32_t length;
    uint32_t lanes_left;
};

struct lane {
    struct task task;
    struct job *job;
    struct request_queue *queue;
    struct arena rows;
    struct query query;
    size_t bytes_before; /* of `rows`, when the current request began */
};

struct job {
    pith_db *db;
    struct job_options options;
    struct manifest *manifest;
    uint64_t started_ns;
    atomic_bool cancelled;
    struct event page_returned;
    atomic_size_t used_bytes;
    atomic_size_t lanes_left;
    struct arena arena; /* holds the job itself, and the three arrays */
    pith_answer *answers;
    uint32_t *next_request;
    struct lane *lanes;
    size_t lane_count;
};

/* ---- Running ---- */

static struct lane *lane_of(struct query *query)
{
    return CONTAINER_OF(query, struct lane, query);
}

static pith_status stream_page(struct query *query)
{
    struct job *job = lane_of(query)->job;
    if (query->rows->used_bytes < JOB_PAGE_BYTES) {
        return STATUS_OK;
    }
    if (query->page.count > 0) {
        TRY(pace_check(&query->context.pace));
        job->options.on_page(job->options.context, &query->page);
        event_wait(&job->page_returned);
        /* If it was cancelled, the caller may still be reading the page. */
        TRY(pace_check(&query->context.pace));
    }
    query->page = (pith_rows){.kind = query->page.kind};
    arena_reset(query->rows);
    return STATUS_OK;
}

static pith_status over_budget(const struct job *job)
{
    return status_new(STATUS_RESOURCE_EXHAUSTED,
                      "the answer does not fit in %zu bytes; give a limit, or stream it",
                      job->options.budget_bytes);
}

/* Counts what the request has added since the last time against the job's budget. */
static pith_status charge_budget(struct query *query)
{
    struct lane *lane = lane_of(query);
    size_t added = lane->rows.used_bytes - lane->bytes_before;
    lane->bytes_before = lane->rows.used_bytes;
    size_t used = atomic_fetch_add(&lane->job->used_bytes, added) + added;
    return used > lane->job->options.budget_bytes ? over_budget(lane->job) : STATUS_OK;
}

static uint64_t deadline_of(const struct job *job, const pith_request *request)
{
    uint64_t shared_ns = job->options.deadline_ns;
    uint64_t own_ns;
    if (request->timeout_ms == 0 || __builtin_mul_overflow(request->timeout_ms, 1000000, &own_ns) ||
        __builtin_add_overflow(own_ns, job->started_ns, &own_ns)) {
        return shared_ns;
    }
    return shared_ns != 0 ? word_min(shared_ns, own_ns) : own_ns;
}

static pith_answer answer(struct lane *lane, const pith_request *request, struct arena *scratch)
{
    struct job *job = lane->job;
    bool streams = job->options.on_page != NULL;
    struct arena mark = lane->rows;
    lane->bytes_before = mark.used_bytes;
    lane->query = (struct query){
        .request = request,
        .manifest = job->manifest,
        .transport = &job->db->transport,
        .context = {job->manifest->generation,
                    job->manifest->numbering,
                    {&job->cancelled, deadline_of(job, request)}},
        .rows = &lane->rows,
        .scratch = scratch,
        .on_step = streams ? stream_page : charge_budget,
    };
    pith_status status = query_run(&lane->query);
    if (status == STATUS_OK && !streams) {
        status = charge_budget(&lane->query);
    }
    if (status == STATUS_OK) {
        return (pith_answer){.rows = lane->query.page};
    }
    if (!streams) {
        atomic_fetch_sub(&job->used_bytes, lane->bytes_before - mark.used_bytes);
        arena_rewind(&lane->rows, &mark);
    }
    return (pith_answer){status, {.kind = pith_request_row_kind(request)}};
}

static uint32_t take_request(struct lane *lane)
{
    uint32_t index = lane->queue->first;
    if (index != END_OF_QUEUE) {
        lane->queue->first = lane->job->next_request[index];
    }
    return index;
}

static void lane_run(struct task *task)
{
    struct lane *lane = CONTAINER_OF(task, struct lane, task);
    struct job *job = lane->job;
    struct arena scratch = {0};
    for (uint32_t index; (index = take_request(lane)) != END_OF_QUEUE;) {
        job->answers[index] = answer(lane, &job->options.requests[index], &scratch);
        arena_reset(&scratch);
    }
    arena_free(&scratch);
}

static void lane_finish(struct task *task, bool ran)
{
    (void)ran;
    struct lane *lane = CONTAINER_OF(task, struct lane, task);
    struct job *job = lane->job;
    /* Requests are left over only if none of the queue's lanes could get a fiber. */
    if (--lane->queue->lanes_left == 0) {
        for (uint32_t index; (index = take_request(lane)) != END_OF_QUEUE;) {
            job->answers[index] = (pith_answer){.status = status_no_memory()};
        }
    }
    if (atomic_fetch_sub(&job->lanes_left, 1) == 1) {
        manifest_release(job->manifest);
        atomic_fetch_sub(&job->db->jobs_in_flight, 1);
        job->options.on_done(job->options.context, job->answers);
    }
}

/* ---- Starting ---- */

static uint32_t home_shard(const struct job *job, size_t index)
{
    static _Thread_local uint32_t turn;
    uint32_t shard = index < job->options.request_count
                         ? query_home_shard(&job->options.requests[index], job->manifest)
                         : UINT32_MAX;
    return shard != UINT32_MAX ? shard : turn++ % job->manifest->numbering.shard_count;
}

/* There is a queue for each shard, or a single one if there is at most one request. */
static void fill_queues(struct job *job, struct request_queue *queues, uint32_t queue_count)
{
    for (uint32_t i = 0; i < queue_count; i++) {
        uint32_t shard = queue_count > 1 ? i : home_shard(job, 0);
        queues[i] = (struct request_queue){.shard = shard, .first = END_OF_QUEUE};
    }
    for (uint32_t index = 0; index < job->options.request_count; index++) {
        struct request_queue *queue = &queues[queue_count > 1 ? home_shard(job, index) : 0];
        *(queue->length++ == 0 ? &queue->first : &job->next_request[queue->last]) = index;
        job->next_request[index] = END_OF_QUEUE;
        queue->last = index;
    }
}

static pith_status plan_lanes(struct job *job)
{
    size_t count = job->options.request_count;
    uint32_t shard_count = job->manifest->numbering.shard_count;
    uint32_t queue_count = count > 1 ? shard_count : 1;
    struct request_queue *queues = arena_array(&job->arena, queue_count, sizeof(*queues));
    job->answers = arena_array(&job->arena, count, sizeof(*job->answers));
    job->next_request = arena_array(&job->arena, count, sizeof(*job->next_request));
    if (queues == NULL || job->answers == NULL || job->next_request == NULL) {
        return status_no_memory();
    }
    fill_queues(job, queues, queue_count);

    uint64_t share = LANES_ON_AN_ACTOR * runtime_actor_count(job->db->runtime) / shard_count;
    size_t lane_count = 0;
    for (uint32_t i = 0; i < queue_count; i++) {
        uint64_t lanes = word_min(queues[i].length / REQUESTS_WORTH_A_LANE, share);
        lanes = word_max(word_min(lanes, LANES_ON_AN_ACTOR), queues[i].length > 0 || count == 0);
        queues[i].lanes_left = (uint32_t)lanes;
        lane_count += lanes;
    }
    job->lanes = arena_array(&job->arena, lane_count, sizeof(*job->lanes));
    if (job->lanes == NULL) {
        return status_no_memory();
    }
    /* Round by round, so that every actor can start before any has all of its lanes. */
    for (uint32_t round = 0; job->lane_count < lane_count; round++) {
        for (uint32_t i = 0; i < queue_count; i++) {
            if (round < queues[i].lanes_left) {
                job->lanes[job->lane_count++] = (struct lane){
                    .task = {.run = lane_run, .finish = lane_finish},
                    .job = job,
                    .queue = &queues[i],
                };
            }
        }
    }
    atomic_init(&job->lanes_left, lane_count);
    return STATUS_OK;
}

static pith_status create(pith_db *db, const struct job_options *options, struct job **job)
{
    struct arena arena = {0};
    struct job *created = arena_alloc(&arena, sizeof(*created));
    if (created == NULL) {
        return status_no_memory();
    }
    *created = (struct job){
        .db = db,
        .options = *options,
        .manifest = database_manifest(db),
        .started_ns = clock_now_ns(),
        .arena = arena,
    };
    pith_status status = plan_lanes(created);
    if (status != STATUS_OK) {
        manifest_release(created->manifest);
        arena = created->arena;
        arena_free(&arena);
        return status;
    }
    *job = created;
    return STATUS_OK;
}

pith_status job_start(pith_db *db, const struct job_options *options, struct job **job)
{
    assert(options->on_page == NULL || options->request_count == 1);
    if (options->request_count > PITH_MAX_BATCH_REQUESTS) {
        return status_new(STATUS_RESOURCE_EXHAUSTED, "a batch may hold at most %d requests",
                          PITH_MAX_BATCH_REQUESTS);
    }
    pith_status status =
        atomic_fetch_add(&db->jobs_in_flight, 1) < JOB_MAX_IN_FLIGHT
            ? create(db, options, job)
            : status_new(STATUS_RESOURCE_EXHAUSTED, "%d requests are running already; try again",
                         JOB_MAX_IN_FLIGHT);
    if (status != STATUS_OK) {
        atomic_fetch_sub(&db->jobs_in_flight, 1);
        return status;
    }
    /* Once its last lane is submitted, the job may be freed at any moment. */
    struct lane *lanes = (*job)->lanes;
    size_t lane_count = (*job)->lane_count;
    for (size_t i = 0; i < lane_count; i++) {
        task_submit(&db->shards[lanes[i].queue->shard]->queue, &lanes[i].task);
    }
    return STATUS_OK;
}

void job_resume(struct job *job)
{
    event_set(&job->page_returned);
}

void job_cancel(struct job *job)
{
    atomic_store(&job->cancelled, true);
    event_set(&job->page_returned);
}

void job_free(struct job *job)
{
    if (job == NULL) {
        return;
    }
    for (size_t i = 0; i < job->options.request_count; i++) {
        status_free(job->answers[i].status);
    }
    for (size_t i = 0; i < job->lane_count; i++) {
        arena_free(&job->lanes[i].rows);
    }
    struct arena arena = job->arena;
    arena_free(&arena);
}
