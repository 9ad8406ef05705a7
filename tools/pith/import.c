#include "tools/pith/import.h"

#include "runtime/clock.h"
#include "store/base/bytes.h"
#include "tools/pith/database.h"
#include "tools/pith/import_progress.h"
#include "tools/pith/import_summary.h"
#include "tools/pith/progress.h"
#include "tools/pith/reading.h"
#include "tools/pith/rejects.h"
#include "tools/pith/stop.h"

struct import_job {
    struct invocation *invocation;
    struct inputs inputs;
    struct progress progress;
    struct import_pace pace;
    struct rejects rejects;
    struct import_outcome outcome;
    pith_status notes_failure;
};

static bool on_progress(void *context, const pith_import_progress *state)
{
    struct import_job *job = context;
    struct progress_line line = import_progress_describe(&job->pace, state, clock_now_ns());
    progress_show(&job->progress, line.text);
    return !stop_is_requested();
}

static pith_status keep_note(struct import_job *job, const char *line)
{
    pith_bytes copy;
    TRY(bytes_copy(&job->invocation->arena, pith_string(line), &copy));
    return VECTOR_PUSH(&job->outcome.notes, copy);
}

static void on_note(void *context, const char *line)
{
    struct import_job *job = context;
    progress_note(&job->progress, line);
    job->notes_failure = status_first(job->notes_failure, keep_note(job, line));
}

static pith_status on_reject(void *context, const pith_rejected_row *row)
{
    struct import_job *job = context;
    job->outcome.rejects_path = job->rejects.path;
    return rejects_add(&job->rejects, row);
}

static pith_status load(struct import_job *job)
{
    const struct invocation *invocation = job->invocation;
    TRY(stop_catch_signals());
    struct database database;
    TRY(database_attach(invocation->database,
                        invocation_open_options(invocation, PITH_OPEN_CREATE_IF_WRITTEN),
                        &database));
    bool skips = invocation_has(invocation, OPTION_SKIP_BAD_ROWS) ||
                 invocation_has(invocation, OPTION_REJECTS);
    pith_import_options options = {
        .inputs = job->inputs.items,
        .input_count = job->inputs.count,
        .undirected = invocation_has(invocation, OPTION_UNDIRECTED),
        .shards = (uint32_t)invocation_number(invocation, OPTION_SHARDS),
        .sample_rate = (uint32_t)invocation_number(invocation, OPTION_SAMPLE_RATE),
        .reorder = invocation_has(invocation, OPTION_REORDER),
        .unique = invocation_has(invocation, OPTION_UNIQUE),
        .strict = invocation_has(invocation, OPTION_STRICT),
        .dry_run = job->outcome.is_dry_run,
        .progress = on_progress,
        .note = on_note,
        .reject = skips ? on_reject : NULL,
        .context = job,
    };
    progress_start(&job->progress);
    pith_status status = database_import(&database, &options, &job->outcome.summary);
    progress_finish(&job->progress);
    database_close(&database);
    return status;
}

/* After these a server may have committed, and the list is all that says what it left out. */
static bool leaves_doubt(pith_status status)
{
    enum status_code code = status_code(status);
    return code == STATUS_UNAVAILABLE || code == STATUS_UNKNOWN || code == STATUS_INTERNAL;
}

static pith_status print_summary(const struct import_job *job, struct output *output)
{
    TRY(status_copy(job->notes_failure));
    if (invocation_has(job->invocation, OPTION_JSON)) {
        import_summary_json(output, &job->outcome);
    } else {
        import_summary_for_people(output, &job->outcome);
    }
    return output_flush(output);
}

static pith_status run(struct import_job *job, struct output *output)
{
    uint64_t started_ns = clock_now_ns();
    pith_bytes rejects_path;
    TRY(inputs_open(job->invocation, &job->inputs));
    TRY(reading_apply(job->invocation, &job->inputs));
    TRY(invocation_text(job->invocation, OPTION_REJECTS, &rejects_path));
    TRY(rejects_start(&job->rejects, rejects_path.data));

    pith_status status = load(job);
    pith_status closing = rejects_close(&job->rejects);
    if (status != STATUS_OK) {
        if (!leaves_doubt(status)) {
            rejects_discard(&job->rejects);
        }
        return status_first(status, closing);
    }
    job->outcome.elapsed_ns = clock_now_ns() - started_ns;
    status = closing != STATUS_OK ? closing : print_summary(job, output);
    return job->outcome.is_dry_run
               ? status
               : status_prefix(status, "the import was committed, but its summary is lost");
}

pith_status import_run(struct invocation *invocation, struct output *output)
{
    struct import_job job = {invocation,
                             .outcome.is_dry_run = invocation_has(invocation, OPTION_DRY_RUN)};
    pith_status status = run(&job, output);
    inputs_close(&job.inputs);
    VECTOR_FREE(&job.outcome.notes);
    status_free(job.notes_failure);
    return status;
}
