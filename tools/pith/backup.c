#include "tools/pith/backup.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <time.h>

#include "runtime/clock.h"
#include "tools/pith/backup_data.h"
#include "tools/pith/backup_summary.h"
#include "tools/pith/database.h"
#include "tools/pith/format.h"
#include "tools/pith/outside.h"
#include "tools/pith/progress.h"
#include "tools/pith/stop.h"

struct backup_job {
    struct database database;
    struct file folder;
    bool made_folder;
    struct backup_data data;
    struct progress progress;
    struct backup_outcome outcome;
};

/* ---- The folder ---- */

static pith_status refuse_entry(void *folder, const char *name)
{
    return status_new(STATUS_ALREADY_EXISTS, "%s has '%s', and a backup needs an empty folder",
                      ((const struct file *)folder)->path, name);
}

static pith_status open_folder(struct backup_job *job, const char *path)
{
    TRY(outside_require(path));
    TRY(directory_make(path, &job->made_folder));
    TRY(file_open(NULL, path, O_RDONLY | O_DIRECTORY, &job->folder));
    return directory_list(&job->folder, refuse_entry, &job->folder);
}

/* Whoever made the data file has the folder to itself. What cannot be removed is no whole backup,
 * or a sound one. */
static void take_back(struct backup_job *job)
{
    static const char *const names[] = {BACKUP_MANIFEST_NAME, BACKUP_DRAFT_NAME, BACKUP_DATA_NAME};
    for (size_t i = 0; i < COUNT_OF(names) && job->data.file.path != NULL; i++) {
        status_free(directory_remove(&job->folder, names[i]));
    }
    if (job->made_folder && job->folder.path != NULL) {
        status_free(directory_remove_self(&job->folder));
    }
}

/* ---- The stream ---- */

static pith_status take_rows(void *context, const pith_rows *rows)
{
    struct backup_job *job = context;
    for (size_t i = 0; i < rows->count; i++) {
        TRY(backup_data_write(&job->data, rows->data[i]));
    }
    const struct backup_totals *totals = &job->data.decoder.totals;
    struct formatted size = format_size(job->data.done_bytes);
    char line[160];
    (void)snprintf(line, sizeof(line),
                   "backing up: %" PRIu64 " nodes, %" PRIu64 " edges, %" PRIu64 " texts, %s",
                   totals->nodes, totals->edges, totals->texts, size.text);
    progress_show(&job->progress, line);
    return stop_is_requested() ? status_new(STATUS_CANCELLED, "the backup was cancelled")
                               : STATUS_OK;
}

static pith_status fill_folder(struct backup_job *job, const char *path)
{
    TRY(open_folder(job, path));
    TRY(backup_data_create(&job->data, &job->folder));
    progress_start(&job->progress);
    pith_status status =
        database_query(&job->database, &(pith_request){.op = PITH_BACKUP}, take_rows, job);
    progress_finish(&job->progress);
    TRY(status);
    TRY(backup_data_finish(&job->data, &job->outcome.manifest));
    return backup_manifest_write(&job->folder, &job->outcome.manifest);
}

static pith_status note_start(struct backup_manifest *manifest)
{
    time_t now = time(NULL);
    struct tm parts;
    if (gmtime_r(&now, &parts) == NULL ||
        strftime(manifest->started, sizeof(manifest->started), "%Y-%m-%dT%H:%M:%SZ", &parts) !=
            sizeof(manifest->started) - 1) {
        return status_new(STATUS_OUT_OF_RANGE, "the system's clock is out of range");
    }
    return STATUS_OK;
}

pith_status backup_run(struct invocation *invocation, struct output *output)
{
    const char *path = invocation->arguments[0].data;
    if (path[0] == '\0' || database_is_address(path)) {
        return status_new(STATUS_INVALID_ARGUMENT, "DIR must be a directory, not \"%s\"", path);
    }
    uint64_t started_ns = clock_now_ns();
    struct backup_job job = {.outcome.verb = "Backed up"};
    TRY(note_start(&job.outcome.manifest));
    TRY(stop_catch_signals());
    TRY(database_attach(invocation->database, invocation_open_options(invocation, PITH_OPEN_READ),
                        &job.database));
    pith_status status = fill_folder(&job, path);
    if (status != STATUS_OK) {
        take_back(&job);
    }
    backup_data_close(&job.data);
    file_close(&job.folder);
    database_close(&job.database);
    TRY(status);
    job.outcome.elapsed_ns = clock_now_ns() - started_ns;
    return status_prefix(
        backup_summary(&job.outcome, invocation_has(invocation, OPTION_JSON), output),
        "the backup is whole, but its summary is lost");
}
