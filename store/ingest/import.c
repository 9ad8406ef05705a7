#include "store/ingest/import.h"

#include "runtime/utf8.h"
#include "runtime/workspace.h"

enum {
    REPORT_INTERVAL_NS = 100 * 1000 * 1000,
};

/* ---- Progress ---- */

pith_status import_report(struct import *import, bool at_once)
{
    const pith_import_options *options = import->options;
    uint64_t now_ns = clock_now_ns();
    if (options->progress == NULL ||
        (!at_once && now_ns - import->reported_ns < REPORT_INTERVAL_NS)) {
        return STATUS_OK;
    }
    import->reported_ns = now_ns;
    return options->progress(options->context, &import->progress)
               ? STATUS_OK
               : status_new(STATUS_CANCELLED, "the import was cancelled");
}

pith_status import_read(void *context, char *buffer, size_t capacity, size_t *size)
{
    struct import *import = context;
    TRY(input_file_read(&import->input, buffer, capacity, size));
    import->summary.input_bytes += *size;
    import->progress.done = import->summary.input_bytes;
    if (import->progress.done > import->progress.total) {
        import->progress.total = 0;
    }
    return import_report(import, false);
}

pith_status import_wait(struct import *import, size_t allowed)
{
    size_t unfinished;
    do {
        TRY(workshop_wait(&import->workshop, allowed, &unfinished));
        if (import->progress.stage == PITH_IMPORT_BUILDING) {
            import->progress.total = import->orders.count * SEGMENT_STEPS;
            import->progress.done = atomic_load(&import->workshop.steps_done);
        }
        TRY(import_report(import, false));
    } while (unfinished > allowed);
    return STATUS_OK;
}

/* ---- What can be refused before anything is read ---- */

static pith_status check_settings(const pith_import_options *options)
{
    if (options->sample_rate != 0) {
        TRY(csa_check_sample_rate(options->sample_rate));
    }
    if (options->shards > PITH_MAX_SHARDS) {
        return status_new(STATUS_INVALID_ARGUMENT, "there can be at most %d shards",
                          PITH_MAX_SHARDS);
    }
    if (options->input_count == 0) {
        return status_new(STATUS_INVALID_ARGUMENT, "there is nothing to import");
    }
    return STATUS_OK;
}

static pith_status check_inputs(struct import *import, const struct version *version)
{
    const pith_import_options *options = import->options;
    for (size_t i = 0; i < options->input_count; i++) {
        const pith_input *input = &options->inputs[i];
        uint64_t size;
        TRY(input_file_measure(input, &size));
        import->progress.total += size;
        if (input->kind < PITH_INPUT_NODES || input->kind > PITH_INPUT_BACKUP) {
            return status_new(STATUS_INVALID_ARGUMENT, "%s is not nodes, edges, a text or a backup",
                              input->path);
        }
        TRY(input->kind == PITH_INPUT_BACKUP ? import_check_backup_options(options) : STATUS_OK);
    }
    /* If there are logs, they may have deleted a text that the manifest has. */
    bool is_whole = version->log_count == 0 && !import->db->is_replica;
    return import_check_text_names(import, is_whole ? version->manifest : NULL);
}

pith_status import_check_shards(const struct import *import, const struct manifest *manifest)
{
    uint32_t count = manifest->numbering.shard_count;
    if (import->added->numbering.shard_count != count && import->db->is_replica) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "the cluster has %u shards, which was fixed when it was made", count);
    }
    if (import->added->numbering.shard_count != count && manifest_holds_data(manifest)) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "the database has %u shards, and only an empty one can change that",
                          count);
    }
    return STATUS_OK;
}

static pith_status prepare(struct import *import, const struct version *version)
{
    const pith_import_options *options = import->options;
    const struct manifest *manifest = version->manifest;
    TRY(manifest_create(options->shards != 0 ? options->shards : manifest->numbering.shard_count,
                        &import->added));
    import->added->sample_rate =
        options->sample_rate != 0 ? options->sample_rate : manifest->sample_rate;
    TRY(check_inputs(import, version));
    return import_check_shards(import, manifest);
}

/* ---- Reading and building ---- */

/* The same file, as an input of the other kind. NULL if there is none. */
static const pith_input *twin_of(const pith_import_options *options, const pith_input *input)
{
    pith_input_kind kind = input->kind == PITH_INPUT_NODES ? PITH_INPUT_EDGES : PITH_INPUT_NODES;
    for (size_t i = 0; i < options->input_count; i++) {
        if (options->inputs[i].kind == kind && strcmp(options->inputs[i].path, input->path) == 0) {
            return &options->inputs[i];
        }
    }
    return NULL;
}

/* A file that holds a whole graph may be named both for its nodes and for its edges. Each then
 * gives only its own kind of row, and the edges name the nodes by the ids that those were given. */
static pith_status read_rows(struct import *import, const pith_input *input,
                             struct reader_result *result)
{
    const pith_input *twin = twin_of(import->options, input);
    pith_input described = *input;
    if (twin != NULL && input->kind == PITH_INPUT_EDGES) {
        described.reading.id = twin->reading.id;
    }
    struct row_sink sink = staged_graph_sink(&import->graph, input, twin != NULL);
    sink.threads = runtime_actor_count(import->db->runtime);
    sink.memory_bytes = import->db->budget.limit_bytes / 8;
    sink.earlier = &import->earlier;
    TRY(reader_run(&described, &(struct byte_source){import_read, import}, &sink, result));
    return staged_graph_end_input(&import->graph, result->time_rule);
}

static pith_status read_input(struct import *import, const pith_input *input)
{
    struct reader_result result = {0};
    TRY(input_file_open(&import->input, input));
    pith_status status = input->kind == PITH_INPUT_TEXT     ? import_text(import, result.note)
                         : input->kind == PITH_INPUT_BACKUP ? import_backup(import, result.note)
                                                            : read_rows(import, input, &result);
    input_file_close(&import->input);
    if (status == STATUS_OK && import->options->note != NULL) {
        char clean[NOTE_BYTES];
        utf8_escape(result.note, strlen(result.note), clean, sizeof(clean));
        import->options->note(import->options->context, clean);
    }
    return status;
}

pith_status import_add_file(struct import *import, enum file_kind kind, uint32_t shard,
                            struct import_order **order)
{
    TRY(VECTOR_RESERVE(&import->orders, 1));
    TRY(VECTOR_RESERVE(&import->files, 1));
    *order = memory_zeroed(1, sizeof(**order));
    if (*order == NULL) {
        return status_no_memory();
    }
    (*order)->import = import;
    (*order)->order.file = database_new_file(import->db, kind, shard);
    import->orders.items[import->orders.count++] = *order;
    import->files.items[import->files.count++] = (*order)->order.file;
    return STATUS_OK;
}

static pith_status read_inputs(struct import *import)
{
    TRY(import_report(import, true));
    for (size_t i = 0; i < import->options->input_count; i++) {
        TRY(read_input(import, &import->options->inputs[i]));
    }
    import_finish_texts(import);
    bool has_rows = import->graph.node_count + import->graph.edge_count > 0;
    import->progress =
        (pith_import_progress){.stage = has_rows ? PITH_IMPORT_SORTING : PITH_IMPORT_BUILDING};
    return import->orders.count > 0 ? import_wait(import, 0) : STATUS_OK;
}

static void free_staging(struct import *import)
{
    workshop_close(&import->workshop);
    for (size_t i = 0; i < import->orders.count; i++) {
        import_free_pieces(import->orders.items[i]);
        memory_free(import->orders.items[i]);
    }
    VECTOR_FREE(&import->orders);
    dealing_free(&import->dealing);
    placement_free(&import->placement);
    staged_graph_free(&import->graph);
    memory_trim();
}

static pith_status build_while_paused(struct import *import)
{
    struct catalog *catalog;
    struct call_context snapshot = {0};
    pith_status status = import->host->pause(import->host->context, &catalog, &snapshot);
    if (status == STATUS_OK) {
        status = import_build_graph(import, catalog, &snapshot);
    }
    snapshot_release(&snapshot);
    return status;
}

static pith_status run(struct import *import)
{
    pith_db *db = import->db;
    struct segment_settings settings = {import->added->sample_rate,
                                        .index_bytes = db->tuning.index_bytes};
    /* Sorting suffixes needs real memory, so a small budget has fewer threads do it. */
    uint64_t threads = workspace_current()->allowance_bytes / 8 / settings.index_bytes;
    threads = word_max(word_min(threads, runtime_actor_count(db->runtime)), 1);
    import->graph = staged_graph_make(import->options, &db->directory);
    pith_status status =
        workshop_open(&import->workshop, &db->directory, settings, (unsigned)threads);
    if (status == STATUS_OK) {
        status = read_inputs(import);
    }
    bool pauses = status == STATUS_OK;
    if (pauses) {
        status = build_while_paused(import);
    }
    struct imported imported = {import->added, &import->files, import->summary.nodes,
                                import->summary.edges - import->dealing.removed_count};
    free_staging(import);
    if (status != STATUS_OK) {
        database_discard(db, &import->files);
    } else if (!import->options->dry_run) {
        status = import->host->commit(import->host->context, &imported);
    }
    if (pauses) {
        import->host->resume(import->host->context);
    }
    return status;
}

static pith_status wait_for_turn(struct import *import)
{
    while (lock_within(&import->db->importing, REPORT_INTERVAL_NS) != 0) {
        TRY(import_report(import, true));
    }
    return STATUS_OK;
}

pith_status import_into(pith_db *db, const struct import_host *host,
                        const pith_import_options *options, pith_import_summary *summary)
{
    TRY(check_settings(options));
    struct import import = {db, host, .options = options, .progress.stage = PITH_IMPORT_READING};
    TRY(wait_for_turn(&import));
    struct version *version = database_version(db);
    pith_status status = prepare(&import, version);
    version_release(version);
    if (status == STATUS_OK) {
        struct workspace workspace;
        workspace_open(&workspace, &db->budget, db->budget.limit_bytes / 2, &db->directory);
        status = workspace_close(&workspace, run(&import));
    }
    pthread_mutex_unlock(&db->importing);
    manifest_release(import.added);
    VECTOR_FREE(&import.files);
    if (status == STATUS_OK && summary != NULL) {
        *summary = import.summary;
    }
    return status;
}
