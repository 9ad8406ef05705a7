#include "tests/rpc/job_probe.h"

#include <unistd.h>

#include "store/query/job.h"
#include "tests/support/tap.h"

struct job_probe job_probe;

pith_status __real_job_start(pith_db *db, const struct job_options *options, struct job **job);
pith_status __wrap_job_start(pith_db *db, const struct job_options *options, struct job **job);
void __real_job_free(struct job *job);
void __wrap_job_free(struct job *job);

static void count_page(void *context, const pith_rows *rows)
{
    const struct job_options *options = context;
    job_probe.pages++;
    options->on_page(options->context, rows);
}

static void note_end(void *context, const pith_answer *answers)
{
    struct job_options options = *(struct job_options *)context;
    free(context);
    if (options.request_count > 0) {
        job_probe.last_code = status_code(answers[options.request_count - 1].status);
    }
    while (job_probe.holding) {
        usleep(1000);
    }
    job_probe.running--;
    options.on_done(options.context, answers);
}

pith_status __wrap_job_start(pith_db *db, const struct job_options *options, struct job **job)
{
    struct job_options *original = malloc(sizeof(*original));
    if (original == NULL) {
        tap_bail_out();
    }
    *original = *options;
    struct job_options watched = *options;
    watched.on_page = options->on_page != NULL ? count_page : NULL;
    watched.on_done = note_end;
    watched.context = original;
    job_probe.last_deadline_ns = options->deadline_ns;
    job_probe.unfreed++;
    job_probe.running++;
    job_probe.started++;
    pith_status status = job_probe.refusing ? status_new(STATUS_RESOURCE_EXHAUSTED, "too many jobs")
                                            : __real_job_start(db, &watched, job);
    if (status != STATUS_OK) {
        job_probe.running--;
        job_probe.unfreed--;
        free(original);
    }
    return status;
}

void __wrap_job_free(struct job *job)
{
    __real_job_free(job);
    job_probe.unfreed -= job != NULL;
}

void await_value(const atomic_long *counter, long value)
{
    for (int waited_ms = 0; *counter != value && waited_ms < 60000; waited_ms++) {
        usleep(1000);
    }
    REQUIRE(*counter == value);
}

long await_standstill(const atomic_long *counter)
{
    long seen;
    do {
        seen = *counter;
        usleep(200000);
    } while (*counter != seen);
    return seen;
}
