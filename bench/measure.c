#include "bench/measure.h"

#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "runtime/clock.h"
#include "runtime/memory.h"
#include "runtime/pool.h"

struct pass {
    const struct trial *trial;
    size_t calls;
    atomic_size_t next_call;
    uint64_t *latencies_ns; /* by call */
};

struct caller {
    pthread_t thread;
    struct pass *pass;
    struct tally tally;
    pith_status status;
};

static uint64_t process_cpu_ns(void)
{
    struct timespec time = {0};
    (void)clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (uint64_t)time.tv_sec * 1000000000U + (uint64_t)time.tv_nsec;
}

static void sleep_for(uint64_t duration_ns)
{
    struct timespec duration = {(time_t)(duration_ns / 1000000000U),
                                (long)(duration_ns % 1000000000U)};
    (void)nanosleep(&duration, NULL);
}

/* Waits for the next call's turn, and gives the time at which it counts as made. That leaves out
 * how late this thread wakes, which is no fault of the system under test. */
static uint64_t await_turn(const struct trial *trial, uint64_t *due_ns, uint64_t last_latency_ns)
{
    uint64_t now_ns = clock_now_ns();
    *due_ns += trial->interval_ns;
    if (*due_ns > now_ns) {
        sleep_for(*due_ns - now_ns);
    }
    uint64_t held_ns =
        last_latency_ns > trial->interval_ns ? last_latency_ns - trial->interval_ns : 0;
    return clock_now_ns() - held_ns;
}

static void *make_calls(void *argument)
{
    struct caller *caller = argument;
    struct pass *pass = caller->pass;
    const struct trial *trial = pass->trial;
    uint64_t start_ns = clock_now_ns();
    uint64_t due_ns = start_ns;
    for (size_t call; (call = pass->next_call++) < pass->calls;) {
        if (call > 0 && trial->stop != NULL && *trial->stop) {
            pass->calls = call;
            break;
        }
        size_t first = call * trial->batch;
        size_t left = trial->operations - first;
        caller->status = trial->call(trial->context, first,
                                     left < trial->batch ? left : trial->batch, &caller->tally);
        if (caller->status != STATUS_OK) {
            pass->next_call = pass->calls;
            break;
        }
        uint64_t end_ns = clock_now_ns();
        pass->latencies_ns[call] = end_ns - start_ns;
        start_ns = trial->interval_ns != 0 ? await_turn(trial, &due_ns, end_ns - start_ns) : end_ns;
    }
    return NULL;
}

static void call_as_member(void *callers, size_t index)
{
    make_calls(&((struct caller *)callers)[index]);
}

static pith_status call_on_threads(struct pass *pass, struct caller *callers)
{
    pith_status status = STATUS_OK;
    size_t started = 0;
    for (; started < pass->trial->threads; started++) {
        status = thread_start(&callers[started].thread, "caller", make_calls, &callers[started]);
        if (status != STATUS_OK) {
            pass->next_call = pass->calls;
            break;
        }
    }
    for (size_t i = 0; i < started; i++) {
        pthread_join(callers[i].thread, NULL);
    }
    return status;
}

static pith_status run_pass(struct pass *pass, struct caller *callers, struct tally *tally)
{
    const struct trial *trial = pass->trial;
    for (size_t i = 0; i < trial->threads; i++) {
        callers[i] = (struct caller){.pass = pass};
    }
    pith_status status = trial->events.await != NULL
                             ? crowd_run(trial->threads, call_as_member, callers, trial->events)
                             : call_on_threads(pass, callers);
    *tally = (struct tally){0};
    for (size_t i = 0; i < trial->threads; i++) {
        status = status_first(status, callers[i].status);
        tally->rows += callers[i].tally.rows;
        tally->digest += callers[i].tally.digest;
    }
    return status;
}

static int compare_latencies(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* The least latency that so many calls in a thousand did not exceed. */
static uint64_t percentile(const struct pass *pass, size_t per_thousand)
{
    return pass->latencies_ns[(pass->calls * per_thousand + 999) / 1000 - 1];
}

static pith_status run_passes(struct pass *pass, struct caller *callers, struct measurement *result)
{
    if (!pass->trial->cold) {
        pass->next_call = pass->calls - (pass->calls + 9) / 10;
        TRY(run_pass(pass, callers, &result->tally));
    }
    pass->next_call = 0;
    uint64_t start_cpu_ns = process_cpu_ns();
    uint64_t start_ns = clock_now_ns();
    TRY(run_pass(pass, callers, &result->tally));
    result->elapsed_ns = clock_now_ns() - start_ns;
    result->cpu_ns = process_cpu_ns() - start_cpu_ns;
    if (pass->calls * result->batch < result->operations) {
        result->operations = pass->calls * result->batch;
    }

    qsort(pass->latencies_ns, pass->calls, sizeof(*pass->latencies_ns), compare_latencies);
    result->p50_ns = percentile(pass, 500);
    result->p99_ns = percentile(pass, 990);
    result->p999_ns = percentile(pass, 999);
    result->max_ns = percentile(pass, 1000);
    return STATUS_OK;
}

pith_status measure(const struct trial *trial, struct measurement *measurement)
{
    assert(trial->threads == 1 || (trial->stop == NULL && trial->interval_ns == 0));
    *measurement = (struct measurement){
        .operations = trial->operations, .batch = trial->batch, .threads = trial->threads};
    (void)snprintf(measurement->mode, sizeof(measurement->mode), "%s", trial->mode);

    struct pass pass = {trial, .calls = (trial->operations + trial->batch - 1) / trial->batch};
    pass.latencies_ns = memory_array(pass.calls, sizeof(*pass.latencies_ns));
    struct caller *callers = memory_array(trial->threads, sizeof(*callers));
    pith_status status = pass.latencies_ns != NULL && callers != NULL
                             ? run_passes(&pass, callers, measurement)
                             : status_no_memory();
    memory_free(callers);
    memory_free(pass.latencies_ns);
    return status_prefix(status, "%s", trial->mode);
}

pith_status measure_await_quiet(void)
{
    enum {
        LOOK_NS = 100000000,
        MOST_LOOKS = 6000,
    };
    for (int look = 0; look < MOST_LOOKS; look++) {
        uint64_t start_cpu_ns = process_cpu_ns();
        sleep_for(LOOK_NS);
        if (process_cpu_ns() - start_cpu_ns < LOOK_NS / 50) {
            return STATUS_OK;
        }
    }
    return status_new(STATUS_DEADLINE_EXCEEDED, "the work in the background does not end");
}

/* Where the kernel refuses this, each peak is the greatest so far. */
void measure_forget_peak(void)
{
    FILE *control = fopen("/proc/self/clear_refs", "we");
    if (control != NULL) {
        (void)fputs("5", control);
        (void)fclose(control);
    }
}

pith_status measure_peak_bytes(uint64_t *bytes)
{
    return measure_peak_bytes_of(getpid(), bytes);
}

pith_status measure_peak_bytes_of(pid_t process, uint64_t *bytes)
{
    char path[32];
    (void)snprintf(path, sizeof(path), "/proc/%d/status", (int)process);
    static const char key[] = "VmHWM:";
    FILE *facts = fopen(path, "re");
    if (facts == NULL) {
        return status_errno(errno, "cannot open %s", path);
    }
    *bytes = 0;
    for (char line[256]; *bytes == 0 && fgets(line, sizeof(line), facts) != NULL;) {
        if (strncmp(line, key, strlen(key)) == 0) {
            *bytes = strtoull(line + strlen(key), NULL, 10) * 1024;
        }
    }
    (void)fclose(facts);
    return *bytes != 0 ? STATUS_OK : status_new(STATUS_UNAVAILABLE, "cannot find the peak memory");
}
