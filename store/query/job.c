/* A job's requests are queued by the shard that each needs first. A few "lanes" on that shard's
 * actor take them in turn, each lane a fiber. So a batch costs a message for each lane and not for
 * each request, and while one lane waits for memory, a page or another shard, the rest go on.
 *
 * A job's writes go to the database's writer first, and its lanes start once they are answered. */
#include "store/query/job.h"

#include "store/memory/manager.h"
#include "store/query/allowance.h"
#include "store/query/query.h"
#include "store/write/writer.h"

enum {
    LANES_ON_AN_ACTOR = 32,
    REQUESTS_WORTH_A_LANE = 2,
    LANES_FOR_SEEKERS = 256,
    /* About what a running lane touches of its stack, with its scratch memory. */
    LANE_BYTES = 48 << 10,
    /* Smaller changes in a lane's memory are left until it ends. */
    WORTH_CHARGING_BYTES = 16 << 10,
    ANSWERS_COUNTED_AT_ONCE = 8,
};

#define END_OF_QUEUE UINT32_MAX

/* The requests that start at one shard. Only that shard's actor touches it, once it is started. */
struct request_queue {
    uint32_t shard;
    uint32_t first;
    uint32_t last;
    uint32_t length;
    uint32_t seekers; /* requests that can share their passes only while they are running */
    uint32_t lanes_left;
    uint32_t lanes_started;
    uint32_t lanes_allowed; /* by the memory budget; the first lane to start finds out */
    uint64_t charged_bytes;
    uint64_t answer_bytes; /* of the lanes that have ended */
};

struct lane {
    struct task task;
    struct job *job;
    struct request_queue *queue;
    struct arena rows;
    struct call_context snapshot;
    pith_status outage;
    struct query query;
    size_t bytes_before;    /* of `rows`, when the current request began */
    uint64_t charged_bytes; /* beyond LANE_BYTES */
};

struct job {
    pith_db *db;
    struct job_options options;
    struct numbering numbering;
    uint64_t started_ns;
    struct submission writes;
    atomic_bool cancelled;
    struct event page_returned;
    atomic_size_t used_bytes;
    atomic_size_t lanes_left;
    atomic_uint_fast64_t charged_bytes; /* for itself, and the queues that have ended */
    struct arena arena;                 /* holds the job itself, and the three arrays */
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

static struct shard *home_of(const struct lane *lane)
{
    return lane->job->db->shards[lane->queue->shard];
}

static pith_status charge_queue(struct lane *lane, uint64_t bytes)
{
    TRY(allowance_check(lane->job->db, bytes));
    allowance_charge(lane->job->db, (int64_t)bytes);
    lane->queue->charged_bytes += bytes;
    return STATUS_OK;
}

/* Counts a running lane's memory against the database's budget. */
static pith_status keep_account(struct lane *lane)
{
    uint64_t bytes = lane->rows.used_bytes + lane->query.buffer_bytes;
    if (bytes >= lane->charged_bytes + WORTH_CHARGING_BYTES) {
        TRY(charge_queue(lane, bytes - lane->charged_bytes));
        lane->charged_bytes = bytes;
    }
    return STATUS_OK;
}

/* For all of a queue's lanes at once, since the cores share the budget's counters. */
static pith_status admit_lanes(struct lane *lane)
{
    struct request_queue *queue = lane->queue;
    queue->lanes_allowed = queue->lanes_left;
    while (queue->lanes_allowed > 1 &&
           !allowance_is_ample(lane->job->db, (uint64_t)queue->lanes_allowed * LANE_BYTES)) {
        queue->lanes_allowed /= 2;
    }
    return charge_queue(lane, (uint64_t)queue->lanes_allowed * LANE_BYTES);
}

static pith_status hand_over_page(struct query *query, const pith_rows *rows)
{
    struct job *job = lane_of(query)->job;
    TRY(pace_check(&query->context.pace));
    job->options.on_page(job->options.context, rows);
    /* A slow client does not make the shard busy. */
    atomic_fetch_sub(&home_of(lane_of(query))->queue_length, 1);
    event_wait(&job->page_returned);
    atomic_fetch_add(&home_of(lane_of(query))->queue_length, 1);
    /* If it was cancelled, the caller may still be reading the page. */
    return pace_check(&query->context.pace);
}

static pith_status stream_page(struct query *query)
{
    TRY(keep_account(lane_of(query)));
    if (query->rows->used_bytes < JOB_PAGE_BYTES) {
        return STATUS_OK;
    }
    if (query->page.count > 0) {
        TRY(hand_over_page(query, &query->page));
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
    return used > lane->job->options.budget_bytes ? over_budget(lane->job) : keep_account(lane);
}

struct errand {
    struct work work;
    chore *chore;
    pith_db *db;
    const pith_request *request;
    const struct pace *pace;
    pith_status status;
    struct event done;
};

static void run_errand(struct work *work)
{
    struct errand *errand = CONTAINER_OF(work, struct errand, work);
    errand->status = errand->chore(errand->db, errand->request, errand->pace);
    event_set(&errand->done);
}

/* The lane holds no version meanwhile, so that what a compaction replaces can be freed. */
static pith_status run_chore(struct lane *lane, const pith_request *request,
                             const struct pace *pace)
{
    pith_db *db = lane->job->db;
    struct errand errand = {{run_errand, NULL}, request_chore(request), db, request, .pace = pace};
    if (errand.chore == NULL) {
        return STATUS_OK;
    }
    TRY(request_check_fields(request));
    snapshot_release(&lane->snapshot);
    if (db->is_replica) {
        return db->cluster.run_chore(db->cluster.context, request, pace);
    }
    pool_submit(db->chores, &errand.work);
    event_wait(&errand.done);
    return errand.status;
}

/* A lane's requests share one. If a cluster cannot give it, they all fail at once. */
static pith_status need_snapshot(struct lane *lane, const struct pace *pace)
{
    if (lane->snapshot.version != NULL || lane->outage != STATUS_OK) {
        return status_copy(lane->outage);
    }
    pith_status status = database_take_snapshot(lane->job->db, pace, &lane->snapshot);
    if (status_code(status) == STATUS_UNAVAILABLE) {
        lane->outage = status_copy(status);
    }
    return status;
}

static pith_answer answer(struct lane *lane, const pith_request *request, struct arena *scratch)
{
    struct job *job = lane->job;
    struct pace pace = {&job->cancelled,
                        request_deadline_ns(request, job->started_ns, job->options.deadline_ns)};
    pith_status status = run_chore(lane, request, &pace);
    if (status == STATUS_OK) {
        status = need_snapshot(lane, &pace);
    }
    bool streams = job->options.on_page != NULL;
    struct arena mark = lane->rows;
    lane->bytes_before = mark.used_bytes;
    lane->query = (struct query){
        .request = request,
        .db = job->db,
        .context = lane->snapshot,
        .rows = &lane->rows,
        .scratch = scratch,
        .on_step = streams ? stream_page : charge_budget,
        .on_notice = streams ? hand_over_page : NULL,
    };
    lane->query.context.pace = pace;
    lane->query.context.home = home_of(lane);
    if (status == STATUS_OK) {
        status = query_run(&lane->query);
    }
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

/* Takes over the status. */
static void refuse_rest(struct lane *lane, pith_status status)
{
    for (uint32_t index; (index = take_request(lane)) != END_OF_QUEUE;) {
        lane->job->answers[index] = (pith_answer){.status = status_copy(status)};
        shard_count_requests(home_of(lane), -1);
    }
    status_free(status);
}

static void answer_in_turn(struct lane *lane)
{
    struct job *job = lane->job;
    struct arena scratch = {0};
    int64_t answered = 0;
    for (uint32_t index; (index = take_request(lane)) != END_OF_QUEUE;) {
        job->answers[index] = answer(lane, &job->options.requests[index], &scratch);
        arena_reset(&scratch);
        if (++answered == ANSWERS_COUNTED_AT_ONCE) {
            shard_count_requests(home_of(lane), -answered);
            answered = 0;
        }
    }
    shard_count_requests(home_of(lane), -answered);
    lane->queue->answer_bytes += lane->rows.used_bytes;
    snapshot_release(&lane->snapshot);
    status_free(lane->outage);
    arena_free(&scratch);
}

static void lane_run(struct task *task)
{
    struct lane *lane = CONTAINER_OF(task, struct lane, task);
    struct request_queue *queue = lane->queue;
    pith_status status = queue->lanes_started++ == 0 ? admit_lanes(lane) : STATUS_OK;
    if (status != STATUS_OK) {
        refuse_rest(lane, status);
    } else if (queue->lanes_started <= queue->lanes_allowed && queue->first != END_OF_QUEUE) {
        answer_in_turn(lane);
    }
}

static void lane_finish(struct task *task, bool ran)
{
    (void)ran;
    struct lane *lane = CONTAINER_OF(task, struct lane, task);
    struct job *job = lane->job;
    struct request_queue *queue = lane->queue;
    if (--queue->lanes_left == 0) {
        /* Requests are left over only if none of the queue's lanes could get a fiber. */
        refuse_rest(lane, status_no_memory());
        allowance_charge(job->db, (int64_t)(queue->answer_bytes - queue->charged_bytes));
        atomic_fetch_add(&job->charged_bytes, queue->answer_bytes);
    }
    if (atomic_fetch_sub(&job->lanes_left, 1) == 1) {
        atomic_fetch_sub(&job->db->jobs_in_flight, 1);
        job->options.on_done(job->options.context, job->answers);
    }
}

/* ---- Starting ---- */

static uint32_t home_shard(const struct job *job, size_t index)
{
    static _Thread_local uint32_t turn;
    uint32_t shard = index < job->options.request_count
                         ? query_home_shard(&job->options.requests[index], &job->numbering)
                         : UINT32_MAX;
    return shard != UINT32_MAX ? shard : turn++ % job->numbering.shard_count;
}

/* There is a queue for each shard, or a single one if there is at most one request. */
static void fill_queues(struct job *job, struct request_queue *queues, uint32_t queue_count)
{
    for (uint32_t i = 0; i < queue_count; i++) {
        uint32_t shard = queue_count > 1 ? i : home_shard(job, 0);
        queues[i] = (struct request_queue){.shard = shard, .first = END_OF_QUEUE};
    }
    for (uint32_t index = 0; index < job->options.request_count; index++) {
        if (pith_op_is_write(job->options.requests[index].op)) {
            job->writes.write_count++;
            continue;
        }
        struct request_queue *queue = &queues[queue_count > 1 ? home_shard(job, index) : 0];
        *(queue->length++ == 0 ? &queue->first : &job->next_request[queue->last]) = index;
        job->next_request[index] = END_OF_QUEUE;
        queue->last = index;
        const pith_request *request = &job->options.requests[index];
        queue->seekers += request->op == PITH_NEIGHBORS && request->neighbors.hops > 1;
    }
}

static pith_status plan_lanes(struct job *job)
{
    size_t count = job->options.request_count;
    uint32_t shard_count = job->numbering.shard_count;
    uint32_t queue_count = count > 1 ? shard_count : 1;
    struct request_queue *queues = arena_array(&job->arena, queue_count, sizeof(*queues));
    job->answers = arena_array(&job->arena, count, sizeof(*job->answers));
    job->next_request = arena_array(&job->arena, count, sizeof(*job->next_request));
    if (queues == NULL || job->answers == NULL || job->next_request == NULL) {
        return status_no_memory();
    }
    fill_queues(job, queues, queue_count);

    uint64_t share = LANES_ON_AN_ACTOR * runtime_actor_count(job->db->runtime) / shard_count;
    bool has_reads = job->writes.write_count < count;
    size_t lane_count = 0;
    for (uint32_t i = 0; i < queue_count; i++) {
        /* With no reads there is one lane all the same, to end the job on an actor. */
        uint64_t lanes = word_min(queues[i].length / REQUESTS_WORTH_A_LANE, share);
        lanes =
            word_max(word_min(lanes, LANES_ON_AN_ACTOR), has_reads ? queues[i].length > 0 : i == 0);
        lanes = word_max(lanes, word_min(queues[i].seekers, LANES_FOR_SEEKERS / shard_count + 1));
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
                    .task = {.run = has_reads ? lane_run : NULL, .finish = lane_finish},
                    .job = job,
                    .queue = &queues[i],
                };
            }
        }
    }
    atomic_init(&job->lanes_left, lane_count);
    return STATUS_OK;
}

static void start_lanes(struct job *job)
{
    /* Once its last lane is submitted, the job may be freed at any moment. */
    pith_db *db = job->db;
    struct lane *lanes = job->lanes;
    size_t lane_count = job->lane_count;
    for (size_t i = 0; i < lane_count && lanes[i].queue->length > 0; i++) {
        shard_count_requests(home_of(&lanes[i]), lanes[i].queue->length);
        lanes[i].queue->length = 0; /* so the first round of lanes counts each queue once */
    }
    manager_note_load(db->manager);
    for (size_t i = 0; i < lane_count; i++) {
        task_submit(&db->shards[lanes[i].queue->shard]->queue, &lanes[i].task);
    }
}

static void after_writes(struct submission *writes)
{
    start_lanes(CONTAINER_OF(writes, struct job, writes));
}

static pith_status plan_writes(struct job *job)
{
    size_t count = job->options.request_count;
    job->writes = (struct submission){
        .requests = job->options.requests,
        .request_count = count,
        .write_count = job->writes.write_count,
        .answers = job->answers,
        .outcomes = arena_array(&job->arena, count, sizeof(uint64_t)),
        .pace = {&job->cancelled, job->options.deadline_ns},
        .started_ns = job->started_ns,
        .done = after_writes,
    };
    return job->writes.outcomes != NULL ? STATUS_OK : status_no_memory();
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
        .numbering = {atomic_load(&db->shard_count), atomic_load(&db->direct_limit)},
        .started_ns = clock_now_ns(),
        .arena = arena,
    };
    pith_status status = plan_lanes(created);
    if (status == STATUS_OK && created->writes.write_count > 0) {
        status = plan_writes(created);
    }
    if (status == STATUS_OK) {
        status = allowance_check(db, created->arena.used_bytes);
    }
    if (status != STATUS_OK) {
        arena = created->arena;
        arena_free(&arena);
        return status;
    }
    atomic_init(&created->charged_bytes, created->arena.used_bytes);
    allowance_charge(db, (int64_t)created->arena.used_bytes);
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
    if ((*job)->writes.write_count > 0) {
        writer_submit(db, &(*job)->writes);
    } else {
        start_lanes(*job);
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

void job_hand_over(struct job *job)
{
    if (job->db != NULL) {
        allowance_charge(job->db, -(int64_t)atomic_load(&job->charged_bytes));
    }
    job->db = NULL;
}

void job_free(struct job *job)
{
    if (job == NULL) {
        return;
    }
    job_hand_over(job);
    for (size_t i = 0; i < job->options.request_count; i++) {
        status_free(job->answers[i].status);
    }
    for (size_t i = 0; i < job->lane_count; i++) {
        arena_free(&job->lanes[i].rows);
    }
    struct arena arena = job->arena;
    arena_free(&arena);
}
