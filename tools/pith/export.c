#include "tools/pith/export.h"

#include <inttypes.h>
#include <stdio.h>

#include "tools/pith/export_job.h"
#include "tools/pith/stop.h"

static const struct export_format *const formats[] = {&export_csv, &export_jsonl, &export_graphml};

struct scan {
    struct export_job *job;
    pith_status (*node)(void *context, const pith_node *node);
    pith_status (*edge)(void *context, const pith_edge *edge);
    void *context;
};

pith_status export_pulse(struct export_job *job)
{
    char line[128];
    (void)snprintf(line, sizeof(line),
                   "exporting: %" PRIu64 " nodes, %" PRIu64 " edges, %" PRIu64 " texts", job->nodes,
                   job->edges, job->texts);
    progress_show(&job->progress, line);
    return stop_is_requested() ? status_new(STATUS_CANCELLED, "the export was cancelled")
                               : STATUS_OK;
}

static pith_status visit_nodes(void *context, const pith_rows *rows)
{
    const struct scan *scan = context;
    for (size_t i = 0; i < rows->count; i++) {
        TRY(scan->node(scan->context, &rows->nodes[i]));
    }
    scan->job->nodes += rows->count;
    return export_pulse(scan->job);
}

static pith_status visit_edges(void *context, const pith_rows *rows)
{
    const struct scan *scan = context;
    for (size_t i = 0; i < rows->count; i++) {
        TRY(scan->edge(scan->context, &rows->edges[i]));
    }
    scan->job->edges += rows->count;
    return export_pulse(scan->job);
}

pith_status export_nodes(struct export_job *job,
                         pith_status (*visit)(void *context, const pith_node *node), void *context)
{
    pith_request request = {PITH_NODE_FIND, .node_find.full = true};
    struct scan scan = {job, .node = visit, .context = context};
    return database_query(&job->database, &request, visit_nodes, &scan);
}

pith_status export_edges(struct export_job *job,
                         pith_status (*visit)(void *context, const pith_edge *edge), void *context)
{
    pith_request request = {.op = PITH_EDGE_FIND};
    struct scan scan = {job, .edge = visit, .context = context};
    return database_query(&job->database, &request, visit_edges, &scan);
}

static pith_status write_files(struct export_job *job)
{
    progress_start(&job->progress);
    pith_status status = job->format->write(job);
    if (status == STATUS_OK) {
        status = export_texts(job);
    }
    if (status == STATUS_OK) {
        status = export_pulse(job);
    }
    progress_finish(&job->progress);
    return status;
}

static pith_status fill_folder(struct export_job *job, const char *path)
{
    /* The command that loads an export needs its nodes, so they appear last. */
    const char *names[] = {EXPORT_TEXTS_FOLDER, EXPORT_TEXTS_LIST, job->format->edges_file,
                           job->format->nodes_file};
    pith_status status = export_folder_open(&job->folder, path, names, COUNT_OF(names));
    if (status == STATUS_OK) {
        status = write_files(job);
    }
    return export_folder_close(&job->folder, status);
}

pith_status export_run(struct invocation *invocation, struct output *output)
{
    struct export_job job = {formats[invocation_number(invocation, OPTION_EXPORT_FORMAT)],
                             .for_spreadsheets = invocation_has(invocation, OPTION_SPREADSHEET)};
    if (job.for_spreadsheets && job.format != &export_csv) {
        return status_new(STATUS_INVALID_ARGUMENT, "--spreadsheet is only for --format csv");
    }
    const char *path = invocation->arguments[0].data;
    if (path[0] == '\0' || database_is_address(path)) {
        return status_new(STATUS_INVALID_ARGUMENT, "DIR must be a directory, not \"%s\"", path);
    }
    TRY(stop_catch_signals());
    TRY(database_attach(invocation->database, invocation_open_options(invocation, PITH_OPEN_READ),
                        &job.database));
    pith_status status = fill_folder(&job, path);
    database_close(&job.database);
    TRY(status);
    return status_prefix(export_summary(&job, invocation_has(invocation, OPTION_JSON), output),
                         "the export is whole, but its summary is lost");
}
