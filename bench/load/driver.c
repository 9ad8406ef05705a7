#include "bench/load/driver.h"

#include <stdatomic.h>

#include "bench/load/shards.h"
#include "runtime/clock.h"
#include "runtime/memory.h"
#include "runtime/pool.h"
#include "store/query/job.h"

enum {
    NAP_NS = 250000,
    CALL_REQUESTS = 8,
    CHECKED_ONE_IN = 8,
};

/* One job. It is the store's from job_start until it is on the driver's `done` list. */
struct call {
    struct driver *driver;
    struct call *next;
    struct job *job;
    const pith_answer *answers;
    uint64_t done_ns;
    size_t count;
    uint64_t due_ns[CALL_REQUESTS];
    struct corpus_operation operations[CALL_REQUESTS];
    pith_request requests[CALL_REQUESTS];
};

struct driver {
    struct drive drive;
    struct timeline *timeline;
    uint64_t start_ns;
    struct schedule_cursor cursor;
    uint64_t outstanding;
    uint64_t answered;
    struct call *idle;
    struct call *filling[CORPUS_MOST_SHARDS];
    _Atomic(struct call *) done;
    pith_status status;
    atomic_bool has_failed;
};

static uint64_t elapsed_ns(const struct driver *driver)
{
    return clock_system_ns() - driver->start_ns;
}

static void fail(struct driver *driver, pith_status status)
{
    if (status != STATUS_OK) {
        driver->status = status_first(driver->status, status);
        driver->has_failed = true;
    }
}

/* ---- Answers ---- */

static void on_done(void *context, const pith_answer *answers)
{
    struct call *call = context;
    struct driver *driver = call->driver;
    call->answers = answers;
    call->done_ns = elapsed_ns(driver);
    call->next = atomic_load(&driver->done);
    while (!atomic_compare_exchange_weak(&driver->done, &call->next, call)) {
    }
}

static void take_answer(struct driver *driver, const struct call *call, size_t index,
                        const pith_answer *answer)
{
    struct timeline *timeline = driver->timeline;
    struct tick *tick = timeline_tick(timeline, call->done_ns);
    if (answer->status != STATUS_OK) {
        tick->refused++;
        if (status_code(answer->status) != STATUS_RESOURCE_EXHAUSTED) {
            fail(driver, status_copy(answer->status));
        }
        return;
    }
    tick->answered++;
    timeline_add_latency(timeline, call->done_ns - call->due_ns[index]);
    if (driver->answered++ % CHECKED_ONE_IN == 0) {
        fail(driver, corpus_check(driver->drive.corpus, call->operations[index], &answer->rows));
        timeline->checked++;
    }
}

static void retire(struct driver *driver, struct call *call)
{
    driver->outstanding -= call->count;
    call->count = 0;
    call->next = driver->idle;
    driver->idle = call;
}

static void take_answers(struct driver *driver)
{
    for (struct call *next = atomic_exchange(&driver->done, NULL); next != NULL;) {
        struct call *call = next;
        next = call->next;
        for (size_t i = 0; i < call->count; i++) {
            take_answer(driver, call, i, &call->answers[i]);
        }
        job_free(call->job);
        retire(driver, call);
    }
}

/* ---- Requests ---- */

static void send_call(struct driver *driver, uint32_t shard)
{
    struct call *call = driver->filling[shard];
    driver->filling[shard] = NULL;
    struct job_options options = {call->requests, call->count, .budget_bytes = SIZE_MAX,
                                  .on_done = on_done, .context = call};
    pith_answer refusal = {.status = job_start(driver->drive.db, &options, &call->job)};
    if (refusal.status != STATUS_OK) {
        call->done_ns = elapsed_ns(driver);
        for (size_t i = 0; i < call->count; i++) {
            take_answer(driver, call, i, &refusal);
        }
        status_free(refusal.status);
        retire(driver, call);
    }
}

static struct corpus_operation offer(struct driver *driver)
{
    timeline_tick(driver->timeline, (uint64_t)driver->cursor.due_ns)->offered++;
    return schedule_take(driver->drive.schedule, driver->drive.corpus->shards, &driver->cursor);
}

/* There are as many calls as the window has requests, so one is always idle. */
static void add_request(struct driver *driver)
{
    uint64_t due_ns = (uint64_t)driver->cursor.due_ns;
    struct corpus_operation operation = offer(driver);
    struct call *call = driver->filling[operation.shard];
    if (call == NULL) {
        call = driver->filling[operation.shard] = driver->idle;
        driver->idle = call->next;
    }
    call->due_ns[call->count] = due_ns;
    call->operations[call->count] = operation;
    call->requests[call->count] = corpus_request(driver->drive.corpus, operation);
    driver->outstanding++;
    if (++call->count == CALL_REQUESTS) {
        send_call(driver, operation.shard);
    }
}

static bool is_due(const struct driver *driver, uint64_t now_ns)
{
    return driver->cursor.due_ns <= (double)now_ns &&
           driver->cursor.due_ns < (double)driver->drive.schedule->duration_ns;
}

static void send_due(struct driver *driver, uint64_t now_ns)
{
    if (driver->drive.schedule->per_s == 0) {
        driver->cursor.due_ns = (double)now_ns;
    }
    for (uint64_t room = driver->drive.window - driver->outstanding;
         room > 0 && is_due(driver, now_ns); room--) {
        add_request(driver);
    }
    for (uint32_t shard = 0; shard < driver->drive.corpus->shards; shard++) {
        if (driver->filling[shard] != NULL) {
            send_call(driver, shard);
        }
    }
}

/* Their waits so far count as latencies, or else the worst would go unreported. */
static void count_unsent(struct driver *driver, uint64_t now_ns)
{
    while (driver->drive.schedule->per_s != 0 && is_due(driver, now_ns)) {
        timeline_add_latency(driver->timeline, now_ns - (uint64_t)driver->cursor.due_ns);
        driver->timeline->unsent++;
        (void)offer(driver);
    }
}

static void *drive_schedule(void *argument)
{
    struct driver *driver = argument;
    uint64_t now_ns = 0;
    while (now_ns < driver->drive.schedule->duration_ns && !driver->has_failed) {
        sleep_until(driver->start_ns + now_ns + NAP_NS);
        now_ns = elapsed_ns(driver);
        take_answers(driver);
        send_due(driver, now_ns);
    }
    count_unsent(driver, now_ns);
    while (driver->outstanding > 0) {
        sleep_until(clock_system_ns() + NAP_NS);
        take_answers(driver);
    }
    return NULL;
}

/* ---- Watching the shards, on another thread so that sending never waits for it ---- */

/* A look that an overloaded store refuses repeats the one before. */
static pith_status watch(struct driver *driver, struct shard_totals totals)
{
    struct timeline *timeline = driver->timeline;
    uint8_t rungs[CORPUS_MOST_SHARDS];
    memcpy(rungs, timeline->first_rungs, sizeof(rungs));
    for (size_t i = 0; i < timeline->tick_count && !driver->has_failed; i++) {
        sleep_until(driver->start_ns + (i + 1) * TICK_NS);
        struct shard_totals latest;
        pith_status status = shards_look(driver->drive.db, &latest, rungs);
        if (status == STATUS_OK) {
            totals = latest;
        } else if (status_code(status) != STATUS_RESOURCE_EXHAUSTED) {
            driver->has_failed = true;
            return status;
        }
        status_free(status);
        timeline->ticks[i].resident_bytes = totals.resident_bytes;
        memcpy(timeline->ticks[i].rungs, rungs, sizeof(rungs));
    }
    return STATUS_OK;
}

static pith_status drive_and_watch(struct driver *driver)
{
    struct timeline *timeline = driver->timeline;
    struct shard_totals totals;
    TRY(shards_look(driver->drive.db, &totals, timeline->first_rungs));
    driver->start_ns = clock_system_ns();
    pthread_t thread;
    TRY(thread_start(&thread, "driver", drive_schedule, driver));
    pith_status status = watch(driver, totals);
    pthread_join(thread, NULL);

    uint64_t length = 0;
    for (struct tick *tick = timeline->ticks; tick < timeline->ticks + timeline->tick_count;
         tick++) {
        length += tick->offered - tick->answered - tick->refused;
        tick->queue_length = length;
    }
    return status_first(driver->status, status);
}

pith_status driver_run(const struct drive *drive, struct timeline *timeline)
{
    *timeline = (struct timeline){drive->corpus->shards,
                                  .tick_count = drive->schedule->duration_ns / TICK_NS};
    timeline->ticks = memory_zeroed(timeline->tick_count + 1, sizeof(*timeline->ticks));
    struct call *calls = memory_array(drive->window, sizeof(*calls));
    if (timeline->ticks == NULL || calls == NULL) {
        memory_free(calls);
        return status_no_memory();
    }
    struct driver driver = {*drive, .timeline = timeline};
    for (size_t i = 0; i < drive->window; i++) {
        calls[i] = (struct call){&driver, .next = driver.idle};
        driver.idle = &calls[i];
    }
    pith_status status = drive_and_watch(&driver);
    memory_free(calls);
    return status;
}
