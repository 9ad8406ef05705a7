/* Merges graph segments. */
#include "store/write/merge.h"

#include "runtime/workspace.h"
#include "store/shard/graph_merge.h"
#include "store/write/block_layers.h"
#include "store/write/upkeep.h"

struct graph_inputs {
    const struct merge_order *order;
    uint64_t first_coded;
    bool is_replica;
    struct shard_file *files[MAX_SEGMENTS];
    struct layer layers[MAX_SEGMENTS];
};

pith_status merge_open_input(pith_db *db, const struct manifest_file *entry,
                             struct shard_file **file)
{
    TRY(shard_file_open(&db->directory, entry, file));
    shard_file_hand_over(*file,
                         &(struct file_homes){&workspace_current()->pager, .pager_count = 1});
    return STATUS_OK;
}

static pith_status write_merged(void *context, struct segment_writer *writer)
{
    struct graph_inputs *inputs = context;
    size_t count = inputs->order->files.count;
    struct shard_view view = {inputs->layers, count, .segment_count = count,
                              .is_replica = inputs->is_replica};
    return graph_merge(writer, &view, inputs->order->is_bottom, inputs->first_coded);
}

static pith_status drop_inputs(void *context, struct version_plan *plan)
{
    const file_list *files = context;
    for (size_t i = 0; i < files->count; i++) {
        manifest_remove_file(plan->manifest, files->items[i].number);
    }
    return STATUS_OK;
}

/* The result takes its inputs' place in the order. It is written even if it is empty, so that a
 * shard's bottom segment is always one that was written as the bottom. */
static pith_status write_output(pith_db *db, struct graph_inputs *inputs,
                                const struct segment_settings *settings, file_list *output)
{
    const file_list *files = &inputs->order->files;
    for (size_t i = 0; i < files->count; i++) {
        TRY(merge_open_input(db, &files->items[i], &inputs->files[i]));
        inputs->layers[i].segment = inputs->files[i]->graph;
    }
    struct manifest_file entry = database_new_file(db, FILE_GRAPH, files->items[0].shard);
    entry.order = files->items[0].order;
    return database_write_segment(db, entry, settings, write_merged, inputs, output);
}

/* A merge reads each value in turn, which from a suffix array on disk would take a read a byte. */
static pith_status prepare_inputs(pith_db *db, const struct merge_order *order,
                                  const struct pace *pace)
{
    if (order->files.items[0].kind != FILE_GRAPH ||
        order->size_bytes <= workspace_page_bytes(db->tuning.work_bytes) / 4 * 3) {
        return STATUS_OK;
    }
    for (size_t i = 0; i < order->files.count; i++) {
        const struct manifest_file *entry = &order->files.items[i];
        struct version *version = database_version(db);
        struct shard_file *file =
            shard_file_hold(view_find_file(&version->views[entry->shard], entry->number));
        version_release(version);
        pith_status status =
            file_lacks_blocks(db, file) ? make_block_file(db, file, pace) : STATUS_OK;
        shard_file_release(file);
        TRY(status);
    }
    return STATUS_OK;
}

static pith_status merge_graphs(pith_db *db, const struct merge_order *order,
                                const struct segment_settings *settings, uint64_t first_coded)
{
    struct graph_inputs inputs = {order, .first_coded = first_coded, .is_replica = db->is_replica};
    file_list output = {0};
    pith_status status = write_output(db, &inputs, settings, &output);
    for (size_t i = 0; i < order->files.count; i++) {
        shard_file_release(inputs.files[i]);
    }
    status = database_step_after(db, status,
                                 &(struct step){&output, drop_inputs, (void *)&order->files});
    VECTOR_FREE(&output);
    return status;
}

static pith_status merge(pith_db *db, const struct merge_order *order, const struct pace *pace)
{
    struct version *version = database_version(db);
    struct segment_settings settings = {version->manifest->sample_rate, db->tuning.index_bytes,
                                        .pace = *pace};
    uint64_t first_coded = numbering_first_coded(&version->manifest->numbering);
    version_release(version);
    TRY(prepare_inputs(db, order, pace));
    struct workspace workspace;
    workspace_open(&workspace, &db->budget, db->tuning.work_bytes, &db->directory);
    pith_status status = order->files.items[0].kind == FILE_TEXT
                             ? merge_run_on_texts(db, order, &settings)
                             : merge_graphs(db, order, &settings, first_coded);
    return workspace_close(&workspace, status);
}

pith_status merge_run(pith_db *db, const struct merge_order *order, const struct pace *pace)
{
    uint64_t started_ns = clock_system_ns();
    return upkeep_count(db, UPKEEP_MERGE, started_ns, order->size_bytes, merge(db, order, pace));
}
