#include "tools/pith/restore.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>

#include "runtime/clock.h"
#include "tools/pith/backup_data.h"
#include "tools/pith/backup_summary.h"
#include "tools/pith/database.h"
#include "tools/pith/format.h"
#include "tools/pith/import_progress.h"
#include "tools/pith/progress.h"
#include "tools/pith/stop.h"

struct restore_job {
    const struct invocation *invocation;
    struct file folder;
    struct backup_data data;
    struct database database;
    struct progress progress;
    struct import_pace pace;
    struct backup_outcome outcome;
};

/* The import refuses it too, and with writes held back, but only once it has read the backup. */
static pith_status require_empty(void *context, const pith_rows *rows)
{
    const struct restore_job *job = context;
    if (rows->stats->nodes > 0 || rows->stats->texts > 0) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "%s has data, and a backup is restored only into an empty database",
                          job->invocation->database);
    }
    return STATUS_OK;
}

static pith_status open_target(struct restore_job *job)
{
    TRY(database_attach(job->invocation->database,
                        invocation_open_options(job->invocation, PITH_OPEN_CREATE_IF_WRITTEN),
                        &job->database));
    return database_query(&job->database, &(pith_request){.op = PITH_STATS}, require_empty, job);
}

static pith_status on_verifying(void *context)
{
    struct restore_job *job = context;
    struct formatted done = format_size(job->data.done_bytes);
    struct formatted total = format_size(job->outcome.manifest.data_bytes);
    char line[96];
    (void)snprintf(line, sizeof(line), "verifying: %s of %s", done.text, total.text);
    progress_show(&job->progress, line);
    return stop_is_requested() ? status_new(STATUS_CANCELLED, "the restore was cancelled")
                               : STATUS_OK;
}

static bool on_importing(void *context, const pith_import_progress *state)
{
    struct restore_job *job = context;
    struct progress_line line = import_progress_describe(&job->pace, state, clock_now_ns());
    progress_show(&job->progress, line.text);
    return !stop_is_requested();
}

static pith_status load(struct restore_job *job)
{
    pith_input input = {PITH_INPUT_BACKUP, .path = job->data.file.path};
    pith_import_options options = {
        .inputs = &input,
        .input_count = 1,
        .shards = (uint32_t)invocation_number(job->invocation, OPTION_SHARDS),
        .sample_rate = (uint32_t)invocation_number(job->invocation, OPTION_RESTORED_RATE),
        .progress = on_importing,
        .context = job,
    };
    pith_import_summary added;
    TRY(database_import(&job->database, &options, &added));
    job->outcome.disk_bytes = added.disk_bytes;
    const struct backup_totals *totals = &job->outcome.manifest.totals;
    if (added.nodes != totals->nodes || added.edges != totals->edges ||
        added.texts != totals->texts) {
        return status_new(STATUS_DATA_LOSS,
                          "%s was given %" PRIu64 " nodes, %" PRIu64 " edges and %" PRIu64
                          " texts, which are not the totals of %s; do not use it",
                          job->invocation->database, added.nodes, added.edges, added.texts,
                          job->folder.path);
    }
    return STATUS_OK;
}

static pith_status restore(struct restore_job *job, const char *path)
{
    struct backup_manifest *manifest = &job->outcome.manifest;
    TRY(file_open(NULL, path, O_RDONLY | O_DIRECTORY, &job->folder));
    TRY(backup_manifest_read(&job->folder, manifest));
    TRY(job->outcome.has_database ? open_target(job) : STATUS_OK);
    TRY(backup_data_verify(&job->data, &job->folder, manifest, on_verifying, job));
    return job->outcome.has_database ? load(job) : STATUS_OK;
}

pith_status restore_run(struct invocation *invocation, struct output *output)
{
    const char *path = invocation->arguments[0].data;
    if (path[0] == '\0' || database_is_address(path)) {
        return status_new(STATUS_INVALID_ARGUMENT, "BACKUP must be a directory, not \"%s\"", path);
    }
    uint64_t started_ns = clock_now_ns();
    bool loads = !invocation_has(invocation, OPTION_VERIFY_ONLY);
    struct restore_job job = {invocation,
                              .outcome = {loads ? "Restored" : "Verified", .has_database = loads}};
    TRY(stop_catch_signals());
    progress_start(&job.progress);
    pith_status status = restore(&job, path);
    progress_finish(&job.progress);
    database_close(&job.database);
    backup_data_close(&job.data);
    file_close(&job.folder);
    TRY(status);
    job.outcome.elapsed_ns = clock_now_ns() - started_ns;
    status = backup_summary(&job.outcome, invocation_has(invocation, OPTION_JSON), output);
    return loads ? status_prefix(status, "the backup is restored, but the summary is lost")
                 : status;
}
