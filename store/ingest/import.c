#include "store/ingest/import.h"

#include "runtime/utf8.h"
#include "store/ingest/shard_build.h"
#include "store/query/database.h"

enum {
    DEFAULT_SAMPLE_RATE = 32,
    REPORT_INTERVAL_NS = 100 * 1000 * 1000,
};

/* ---- Progress ---- */

static pith_status report(struct import *import, bool at_once)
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
    return report(import, false);
}

pith_status import_wait(struct import *import, size_t allowed)
{
    size_t unfinished;
    do {
        TRY(workshop_wait(&import->workshop, allowed, &unfinished));
        if (import->progress.stage == PITH_IMPORT_BUILDING) {
            import->progress.done = atomic_load(&import->workshop.steps_done);
        }
        TRY(report(import, false));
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

static bool holds_graph(const struct manifest *manifest)
{
    for (size_t i = 0; i < manifest->files.count; i++) {
        if (manifest->files.items[i].kind == SEGMENT_GRAPH) {
            return true;
        }
    }
    return false;
}

static pith_status check_inputs(struct import *import)
{
    const pith_import_options *options = import->options;
    for (size_t i = 0; i < options->input_count; i++) {
        const pith_input *input = &options->inputs[i];
        uint64_t size;
        TRY(input_file_measure(input, &size));
        import->progress.total += size;
        if (input->kind < PITH_INPUT_NODES || input->kind > PITH_INPUT_TEXT) {
            return status_new(STATUS_INVALID_ARGUMENT, "%s is not nodes, edges or a text",
                              input->path);
        }
        if (input->kind != PITH_INPUT_TEXT && holds_graph(import->next)) {
            return status_new(STATUS_FAILED_PRECONDITION,
                              "the database has a graph already; import all of a graph's files "
                              "together, into a database that has none");
        }
    }
    return import_check_text_names(import);
}

static pith_status choose_shards(struct import *import)
{
    uint32_t asked = import->options->shards;
    struct numbering *numbering = &import->next->numbering;
    if (asked == 0 || asked == numbering->shard_count) {
        return STATUS_OK;
    }
    if (import->next->files.count > 0) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "the database has %u shards, and only an empty one can change that",
                          numbering->shard_count);
    }
    numbering->shard_count = asked;
    return STATUS_OK;
}

/* ---- Reading and building ---- */

static pith_status read_input(struct import *import, const pith_input *input)
{
    char note[NOTE_BYTES] = "";
    pith_status status;
    TRY(input_file_open(&import->input, input));
    if (input->kind == PITH_INPUT_TEXT) {
        status = import_text(import, note);
    } else {
        struct row_sink sink = staged_graph_sink(&import->graph, input);
        status = reader_run(input, &(struct byte_source){import_read, import}, &sink, note,
                            sizeof(note));
    }
    input_file_close(&import->input);
    if (status == STATUS_OK && import->options->note != NULL) {
        char clean[NOTE_BYTES];
        utf8_escape(note, strlen(note), clean, sizeof(clean));
        import->options->note(import->options->context, clean);
    }
    return status;
}

pith_status import_add_file(struct import *import, enum segment_kind kind, uint32_t shard,
                            struct import_order **order)
{
    TRY(VECTOR_RESERVE(&import->orders, 1));
    TRY(VECTOR_RESERVE(&import->next->files, 1));
    *order = memory_zeroed(1, sizeof(**order));
    if (*order == NULL) {
        return status_no_memory();
    }
    struct manifest_file file = {import->db->next_file_number++, kind, shard, {0}};
    (*order)->import = import;
    (*order)->order.file = file;
    import->orders.items[import->orders.count++] = *order;
    import->next->files.items[import->next->files.count++] = file;
    return STATUS_OK;
}

static pith_status build_graph(struct build_order *order, struct segment_writer *writer)
{
    const struct import *import = CONTAINER_OF(order, struct import_order, order)->import;
    return shard_build(writer, &import->graph, &import->placement, order->file.shard,
                       import->options->undirected);
}

static pith_status order_graph(struct import *import)
{
    struct placement *placement = &import->placement;
    if (import->graph.nodes.count == 0 && import->graph.edges.count == 0) {
        return STATUS_OK;
    }
    TRY(placement_make(&import->graph, import->next->numbering.shard_count, placement));
    import->next->numbering = placement->numbering;
    import->summary.nodes = placement->node_count;
    import->summary.bare_nodes = placement->node_count - import->graph.nodes.count;
    import->summary.edges = import->graph.edges.count;
    for (uint32_t shard = 0; shard < placement->numbering.shard_count; shard++) {
        if (placement->shares[shard].locals.count > 0) {
            struct import_order *order;
            TRY(import_add_file(import, SEGMENT_GRAPH, shard, &order));
            order->order.build = build_graph;
            workshop_order(&import->workshop, &order->order);
        }
    }
    return STATUS_OK;
}

static pith_status build_files(struct import *import)
{
    TRY(check_inputs(import));
    TRY(choose_shards(import));
    TRY(report(import, true));
    for (size_t i = 0; i < import->options->input_count; i++) {
        TRY(read_input(import, &import->options->inputs[i]));
    }
    import_finish_texts(import);
    TRY(order_graph(import));
    import->progress =
        (pith_import_progress){PITH_IMPORT_BUILDING, 0, import->orders.count * SEGMENT_STEPS};
    TRY(import_wait(import, 0));
    TRY(report(import, true));

    struct manifest_file *files = import->next->files.items;
    size_t first = import->next->files.count - import->orders.count;
    for (size_t i = 0; i < import->orders.count; i++) {
        files[first + i] = import->orders.items[i]->order.file;
        import->summary.disk_bytes += files[first + i].identity.size_bytes;
    }
    return STATUS_OK;
}

static void free_staging(struct import *import)
{
    workshop_close(&import->workshop);
    for (size_t i = 0; i < import->orders.count; i++) {
        import_free_pieces(import->orders.items[i]);
        memory_free(import->orders.items[i]);
    }
    VECTOR_FREE(&import->orders);
    placement_free(&import->placement);
    staged_graph_free(&import->graph);
    memory_trim();
}

static pith_status import_with_lock(struct import *import, size_t index_bytes)
{
    pith_db *db = import->db;
    unsigned rate = import->options->sample_rate;
    struct segment_settings settings = {rate != 0 ? rate : DEFAULT_SAMPLE_RATE,
                                        .index_bytes = index_bytes};
    TRY(manifest_successor(db->manifest, &import->next));
    pith_status status = workshop_open(&import->workshop, &db->directory, settings,
                                       runtime_actor_count(db->runtime));
    if (status == STATUS_OK) {
        status = build_files(import);
    }
    free_staging(import);
    if (status == STATUS_OK) {
        status = database_commit(db, import->next);
    } else {
        database_abandon(db, import->next);
    }
    manifest_release(import->next);
    return status;
}

pith_status import_in_pieces(pith_db *db, const pith_import_options *options, size_t index_bytes,
                             pith_import_summary *summary)
{
    if (db->options.mode == PITH_OPEN_READ) {
        return status_new(STATUS_FAILED_PRECONDITION, "the database is open only for reading");
    }
    TRY(check_settings(options));
    struct import import = {.db = db, .options = options, .progress.stage = PITH_IMPORT_READING};
    pthread_mutex_lock(&db->changing);
    pith_status status = import_with_lock(&import, index_bytes);
    pthread_mutex_unlock(&db->changing);
    if (status == STATUS_OK && summary != NULL) {
        *summary = import.summary;
    }
    return status;
}

pith_status pith_db_import(pith_db *db, const pith_import_options *options,
                           pith_import_summary *summary)
{
    return import_in_pieces(db, options, DEFAULT_INDEX_BYTES, summary);
}
