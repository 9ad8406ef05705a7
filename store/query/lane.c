#include "store/query/lane.h"

#include "store/query/allowance.h"

enum {
    /* About what a running lane touches of its stack, with its scratch memory. */
    LANE_BYTES = 48 << 10,
    /* Smaller changes in a lane's memory are left until it ends. */
    WORTH_CHARGING_BYTES = 16 << 10,
    ANSWERS_COUNTED_AT_ONCE = 8,
};

static struct lane *lane_of(struct query *query)
{
    return CONTAINER_OF(query, struct lane, query);
}

/* ---- Memory ---- */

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

/* ---- Rows ---- */

static pith_status hand_over_page(struct query *query, const pith_rows *rows)
{
    struct job *job = lane_of(query)->job;
    TRY(pace_check(&query->context.pace));
    job->options.on_page(job->options.context, rows);
    /* A slow client does not make the shard busy. */
    atomic_fetch_sub(&lane_home(lane_of(query))->queue_length, 1);
    event_wait(&job->page_returned);
    atomic_fetch_add(&lane_home(lane_of(query))->queue_length, 1);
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

/* ---- One request ---- */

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
    lane->query.context.home = lane_home(lane);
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

/* ---- The queue ---- */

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
        shard_count_requests(lane_home(lane), -1);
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
            shard_count_requests(lane_home(lane), -answered);
            answered = 0;
        }
    }
    shard_count_requests(lane_home(lane), -answered);
    lane->queue->answer_bytes += lane->rows.used_bytes;
    snapshot_release(&lane->snapshot);
    status_free(lane->outage);
    arena_free(&scratch);
}

void lane_run(struct task *task)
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

void lane_finish(struct task *task, bool ran)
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
