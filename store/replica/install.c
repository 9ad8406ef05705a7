#include "store/replica/install.h"

#include "store/replica/transfer.h"
#include "store/write/upkeep.h"

/* The cluster's writes may be waiting, so a merge that will not stop is not waited for. */
#define MERGE_PATIENCE_NS UINT64_C(2000000000)

struct installation {
    const struct shard_copy *copies;
    size_t count;
    file_list files; /* those of each copy in turn */
    const struct wal_header *header;
    uint32_t shard;
};

static pith_status enter_copies(const struct installation *installation, struct manifest *manifest)
{
    size_t first = 0;
    for (size_t i = 0; i < installation->count; i++) {
        const struct shard_copy *copy = &installation->copies[i];
        TRY(shard_copy_enter(copy, copy->file_count > 0 ? &installation->files.items[first] : NULL,
                             manifest));
        first += copy->file_count;
    }
    return STATUS_OK;
}

static pith_status install(pith_db *db, struct installation *installation,
                           pith_status (*edit)(void *context, struct version_plan *plan))
{
    pith_status status = STATUS_OK;
    for (size_t i = 0; i < installation->count && status == STATUS_OK; i++) {
        status = transfer_take(db, &installation->copies[i], &installation->files);
    }
    status =
        database_step_quickly(db, status, &(struct step){&installation->files, edit, installation});
    VECTOR_FREE(&installation->files);
    return status;
}

/* ---- Imports ---- */

static pith_status add_import(void *context, struct version_plan *plan)
{
    const struct installation *installation = context;
    const struct manifest *before = plan->previous->manifest;
    struct manifest *manifest = plan->manifest;
    for (size_t i = 0; i < before->files.count; i++) {
        if (before->files.items[i].kind == FILE_LOG) {
            manifest_remove_file(manifest, before->files.items[i].number);
        }
    }
    plan->log_count = 0;
    manifest->flushed_sequence = installation->header->sequence;
    manifest->nodes = installation->header->nodes;
    manifest->edges = installation->header->edges;
    for (size_t i = 0; i < installation->count; i++) {
        manifest->marks.items[installation->copies[i].shard].position = manifest->flushed_sequence;
    }
    return enter_copies(installation, manifest);
}

pith_status install_import(struct logs *logs, const struct shard_copy *copies, size_t count,
                           const struct wal_header *header)
{
    pith_db *db = logs->db;
    TRY(install(db, &(struct installation){copies, count, .header = header}, add_import));
    logs_forget(logs);
    logs->synced = header->sequence;
    atomic_store(&db->nodes, header->nodes);
    atomic_store(&db->edges, header->edges);
    atomic_store(&db->sequence, header->sequence);
    upkeep_start_merges(db->upkeep);
    return STATUS_OK;
}

/* ---- Replacements ---- */

static pith_status replace_shard(void *context, struct version_plan *plan)
{
    const struct installation *installation = context;
    const struct manifest *before = plan->previous->manifest;
    struct manifest *manifest = plan->manifest;
    uint32_t shard = installation->shard;
    for (size_t i = 0; i < before->files.count; i++) {
        if (before->files.items[i].shard == shard && before->files.items[i].kind != FILE_LOG) {
            manifest_remove_file(manifest, before->files.items[i].number);
        }
    }
    for (size_t i = 0; i < manifest->texts.count; i++) {
        struct manifest_text *text = &manifest->texts.items[i];
        text->is_removed = numbering_shard_of_text(&manifest->numbering, text->name) == shard;
    }
    manifest->marks.items[shard] = (struct shard_mark){.position = 1};
    if (installation->count > 0) {
        manifest->marks.items[shard] = installation->copies->mark;
        manifest->settings[shard] = installation->copies->setting;
    }
    return enter_copies(installation, manifest);
}

/* The receipts go with shard 0, and any flush may write them. */
static bool is_in_logs(pith_db *db, uint32_t shard)
{
    struct version *version = database_version(db);
    bool is_logged = shard == 0;
    for (size_t i = 0; i < version->log_count; i++) {
        is_logged |= version->logs[i]->shards[shard].position != 0;
    }
    version_release(version);
    return is_logged;
}

static pith_status swap(struct logs *logs, uint32_t shard, const struct shard_copy *copy,
                        struct receipts *receipts)
{
    pith_db *db = logs->db;
    TRY(shard == 0 && copy != NULL ? transfer_load_receipts(db, copy, receipts) : STATUS_OK);
    TRY(is_in_logs(db, shard) ? logs_drain(logs) : STATUS_OK);
    if (!upkeep_hold_merges(db->upkeep, MERGE_PATIENCE_NS)) {
        return status_new(STATUS_UNAVAILABLE, "a compaction is under way");
    }
    pith_status status =
        install(db, &(struct installation){copy, copy != NULL, .shard = shard}, replace_shard);
    upkeep_resume_merges(db->upkeep);
    return status;
}

pith_status install_replacement(struct logs *logs, uint32_t shard, const struct shard_copy *copy)
{
    struct receipts receipts = {0};
    pith_status status = swap(logs, shard, copy, &receipts);
    if (status == STATUS_OK && shard == 0) {
        logs_swap_receipts(logs, &receipts);
    }
    receipts_free(&receipts);
    return status;
}
