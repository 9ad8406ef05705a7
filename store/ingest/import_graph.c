/* The part of an import that needs the database to stand still: fitting the staged graph to what is
 * there, and building it. */
#include <inttypes.h>
#include <stdio.h>

#include "store/ingest/import.h"
#include "store/ingest/shard_build.h"

static pith_status admit_type(struct import *import, struct catalog *catalog, struct edge_type type)
{
    uint64_t index;
    pith_bytes name = type.name;
    bool undirected = type.is_undirected;
    if (!interner_find(&catalog->types, name, &index)) {
        TRY(catalog_add_type(catalog, name));
        return undirected ? manifest_add_undirected(import->added, name) : STATUS_OK;
    }
    if (catalog_type(catalog, name).is_undirected != undirected) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "the edge type '%.*s' is %s in the database, and %s in this import",
                          BYTES_SHOWN(name), undirected ? "directed" : "undirected",
                          undirected ? "undirected" : "directed");
    }
    return STATUS_OK;
}

static pith_status admit_names(struct import *import, struct catalog *catalog)
{
    const struct staged_graph *graph = &import->graph;
    for (size_t i = 0; i < graph->types.count; i++) {
        TRY(admit_type(import, catalog, graph->types.items[i]));
    }
    for (size_t i = 0; i < graph->property_names.strings.count; i++) {
        TRY(catalog_add_property(catalog, graph->property_names.strings.items[i]));
    }
    return STATUS_OK;
}

static pith_status build_shard(struct build_order *order, struct segment_writer *writer)
{
    const struct import *import = CONTAINER_OF(order, struct import_order, order)->import;
    return shard_build(writer, &import->dealing, order->file.shard);
}

static pith_status report(void *import)
{
    return import_report(import, false);
}

static void note_reordering(const struct import *import)
{
    const pith_import_options *options = import->options;
    const struct placement *placement = &import->placement;
    if (!options->reorder || options->note == NULL) {
        return;
    }
    uint64_t node_count = 0;
    for (uint32_t i = 0; i < placement->numbering.shard_count; i++) {
        node_count += placement->shares[i].row_count;
    }
    char note[NOTE_BYTES] = "reorder: there are no edges to cluster by";
    if (import->graph.edge_count > 0) {
        (void)snprintf(note, sizeof(note),
                       "reorder: %" PRIu64 " of %" PRIu64 " nodes numbered by cluster%s",
                       placement->reordered_count, node_count,
                       placement->reordered_count < node_count
                           ? "; the database had already fixed the numbers of the rest"
                           : "");
    }
    options->note(options->context, note);
}

static void summarize(struct import *import)
{
    const struct staged_graph *graph = &import->graph;
    const struct dealing *dealing = &import->dealing;
    pith_import_summary *summary = &import->summary;
    summary->nodes = import->placement.new_node_count;
    summary->bare_nodes = summary->nodes - dealing->declared_new_count;
    summary->edges = dealing->edge_count;
    summary->rows =
        graph->node_count - graph->mention_count + graph->edge_count + graph->unread_count;
    summary->rejected_rows = graph->unread_count + dealing->rejected_count;
    summary->replaced_edges = dealing->dropped_count + dealing->removed_count;
}

static pith_status check_text_names(const struct import *import, struct query *database)
{
    struct manifest *existing;
    TRY(manifest_create(0, &existing));
    pith_status status = query_list_texts(database, existing);
    if (status == STATUS_OK) {
        status = import_check_text_names(import, existing);
    }
    manifest_release(existing);
    return status;
}

static pith_status sort_out(struct import *import, struct catalog *catalog, struct query *database)
{
    const struct manifest *manifest = database->context.version->manifest;
    const struct staged_graph *graph = &import->graph;
    struct numbering *numbering = &import->added->numbering;
    pith_import_progress *progress = &import->progress;
    uint64_t row_count = graph->node_count + graph->edge_count;
    TRY(import_is_of_backup(import) ? import_check_backup_target(database) : STATUS_OK);
    TRY(import_check_shards(import, manifest));
    TRY(check_text_names(import, database));
    numbering->direct_limit = database->context.numbering.direct_limit;
    TRY(row_count > 0 || graph->types.count > 0 ? admit_names(import, catalog) : STATUS_OK);
    if (row_count == 0) {
        return STATUS_OK;
    }
    pith_db *db = import->db;
    bool has_graph = db->is_replica ? catalog->had_nodes : manifest_has_file(manifest, FILE_GRAPH);
    struct checkpoint checkpoint = {report, .context = import};
    import->room = (struct sorting_room){&db->directory, db->tuning.run_bytes,
                                         import->workshop.pool, checkpoint};
    import->placement = (struct placement){graph, &import->room, has_graph ? database : NULL,
                                           *numbering, .steps = &progress->done};
    uint64_t dealing_steps = row_count + (import->options->unique ? graph->edge_count : 0);
    progress->total = placement_passes(graph) * row_count + dealing_steps;
    TRY(placement_make(&import->placement, catalog->next_locals));
    *numbering = import->placement.numbering;
    progress->total = progress->done + dealing_steps;
    import->dealing.placement = &import->placement;
    TRY(dealing_make(&import->dealing));
    spool_free(&import->graph.nodes);
    spool_free(&import->graph.edges);
    return STATUS_OK;
}

static pith_status order_shards(struct import *import)
{
    const struct placement *placement = &import->placement;
    import->progress = (pith_import_progress){.stage = PITH_IMPORT_BUILDING};
    for (uint32_t shard = 0; shard < placement->numbering.shard_count; shard++) {
        if (placement->shares[shard].row_count > 0) {
            struct import_order *order;
            TRY(import_add_file(import, FILE_GRAPH, shard, &order));
            order->order.build = build_shard;
            workshop_order(&import->workshop, &order->order);
        }
    }
    return STATUS_OK;
}

pith_status import_build_graph(struct import *import, struct catalog *catalog,
                               const struct call_context *snapshot)
{
    struct arena rows = {0};
    struct arena scratch = {0};
    struct query database = {.db = import->db, *snapshot, .rows = &rows, .scratch = &scratch};
    pith_status status = sort_out(import, catalog, &database);
    arena_free(&scratch);
    arena_free(&rows);
    TRY(status);
    summarize(import);
    if (import_is_of_backup(import) && import->summary.bare_nodes > 0) {
        return status_new(STATUS_DATA_LOSS, "%s has edges to nodes that it does not have",
                          import->options->inputs[0].path);
    }
    note_reordering(import);
    if (import->options->dry_run) {
        return STATUS_OK;
    }
    TRY(order_shards(import));
    TRY(import_wait(import, 0));
    for (size_t i = 0; i < import->orders.count; i++) {
        import->files.items[i] = import->orders.items[i]->order.file;
        import->summary.disk_bytes += import->files.items[i].identity.size_bytes;
    }
    return import_report(import, true);
}
