#include "store/query/job.h"

#include "store/memory/manager.h"
#include "store/query/allowance.h"
#include "store/query/lane.h"

enum {
    LANES_ON_AN_ACTOR = 32,
    REQUESTS_WORTH_A_LANE = 2,
    LANES_FOR_SEEKERS = 256,
};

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
        if (queue->length++ == 0) {
            queue->first = index;
        } else {
            job->next_request[queue->last] = index;
        }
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
        shard_count_requests(lane_home(&lanes[i]), lanes[i].queue->length);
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
