#include "store/write/logs.h"

#include <fcntl.h>

#include "runtime/log.h"
#include "store/write/admission.h"
#include "store/write/upkeep.h"

enum {
    /* At closing, logs over this fraction of their limit are compressed, to make opening quick. */
    WORTH_DRAINING_FRACTION = 16,
    LARGEST_KEPT_CHANGES_BYTES = 1 << 20,
};

uint64_t logs_fullness_bytes(const struct logs *logs)
{
    return logs->active != NULL ? word_max(logs->active->memory_bytes, logs->disk_bytes) : 0;
}

void logs_charge_receipts(struct logs *logs)
{
    budget_recharge(&logs->db->budget, USE_LOGS, &logs->receipt_bytes,
                    receipts_memory_bytes(&logs->receipts));
}

static void free_parts(struct logs *logs)
{
    for (uint32_t i = 0; logs->parts != NULL && i < logs->shard_count; i++) {
        VECTOR_FREE(&logs->parts[i].changes);
    }
    memory_free(logs->parts);
    logs->parts = NULL;
    logs->disk_bytes = 0;
}

static pith_status make_parts(struct logs *logs, uint32_t shard_count)
{
    free_parts(logs);
    logs->shard_count = shard_count;
    logs->parts = memory_zeroed(shard_count, sizeof(*logs->parts));
    return logs->parts != NULL ? STATUS_OK : status_no_memory();
}

static size_t count_logs(const struct manifest *manifest)
{
    size_t count = 0;
    for (size_t i = 0; i < manifest->files.count; i++) {
        count += manifest->files.items[i].kind == FILE_LOG;
    }
    return count;
}

pith_status logs_open(struct logs *logs, pith_db *db, const struct recovered *recovered)
{
    *logs = (struct logs){.db = db, .synced = recovered->totals.sequence};
    TRY(receipts_load(&logs->receipts,
                      (pith_bytes){recovered->receipts.items, recovered->receipts.count}));
    logs_charge_receipts(logs);
    logs->has_new_receipts = recovered->receipts.count > 0;
    if (recovered->version->log_count == 0) {
        return STATUS_OK;
    }
    struct log_set *set = recovered->version->logs[0];
    TRY(make_parts(logs, set->shard_count));
    logs->active = log_set_hold(set);
    logs->disk_bytes = recovered->totals.log_bytes;
    /* More sets than one writer makes are left by flushes that keep failing. */
    logs->must_drain =
        count_logs(recovered->version->manifest) > (size_t)MAX_LOG_SETS * set->shard_count;
    for (uint32_t i = 0; i < set->shard_count && recovered->undecided.records.count == 0; i++) {
        upkeep_index_blocks(db->upkeep, set, &set->shards[i].store.texts.filled);
    }
    return STATUS_OK;
}

/* ---- Beginning and freezing ---- */

static pith_status create_files(pith_db *db, struct log_set *set, uint64_t seed, file_list *files)
{
    for (uint32_t shard = 0; shard < set->shard_count; shard++) {
        struct manifest_file entry = database_new_file(db, FILE_LOG, shard);
        struct wal *wal = &set->shards[shard].wal;
        set->order = entry.order = shard == 0 ? entry.number : set->order;
        wal->seed = wal_seed(seed, entry.number);
        TRY(VECTOR_PUSH(files, entry));
        TRY(file_open(&db->directory, manifest_file_name(&entry).text, O_WRONLY | O_CREAT | O_TRUNC,
                      &wal->file));
        TRY(file_sync(&wal->file));
    }
    return STATUS_OK;
}

struct beginning {
    struct log_set *set;
    uint64_t synced;
};

/* Only a group in the last set can be undone, so the manifest vouches for those before it. */
static pith_status add_set(void *context, struct version_plan *plan)
{
    const struct beginning *beginning = context;
    assert(plan->log_count < MAX_LOG_SETS);
    plan->logs[plan->log_count++] = beginning->set;
    plan->manifest->synced_sequence = word_max(plan->manifest->synced_sequence, beginning->synced);
    return STATUS_OK;
}

static pith_status begin(struct logs *logs)
{
    pith_db *db = logs->db;
    struct version *version = database_version(db);
    uint32_t shard_count = version->manifest->numbering.shard_count;
    uint64_t seed = version->manifest->log_seed;
    version_release(version);
    struct log_set *set;
    TRY(make_parts(logs, shard_count));
    TRY(log_set_create(shard_count, db->tuning.text_block_bytes, &db->budget, &set));
    file_list files = {0};
    pith_status status = create_files(db, set, seed, &files);
    struct beginning beginning = {set, logs->synced};
    status = database_step_after(db, status, &(struct step){&files, add_set, &beginning});
    VECTOR_FREE(&files);
    logs->active = status == STATUS_OK ? log_set_hold(set) : NULL;
    log_set_release(set);
    return status;
}

pith_status logs_call(struct logs *logs, struct shard_call *calls, size_t count,
                      struct arena *arena)
{
    struct query caller = {
        .db = logs->db, .context = database_snapshot(logs->db), .rows = arena, .scratch = arena};
    caller.context.sequence = logs->open_sequence;
    pith_status status = query_call(&caller, calls, count);
    snapshot_release(&caller.context);
    return status;
}

/* Sends one op to every shard, or with `only_sent` to those that the last group was sent to. */
static pith_status tell_shards(struct logs *logs, enum shard_op op, bool only_sent)
{
    struct arena arena = {0};
    struct shard_call *calls = arena_array(&arena, logs->shard_count, sizeof(*calls));
    if (calls == NULL) {
        return status_no_memory();
    }
    size_t count = 0;
    for (uint32_t shard = 0; shard < logs->shard_count; shard++) {
        if (!only_sent || logs->parts[shard].was_sent) {
            calls[count++] = (struct shard_call){.op = op, .shard = shard};
        }
    }
    pith_status status = logs_call(logs, calls, count, &arena);
    arena_free(&arena);
    return status;
}

static bool has_unsynced(const struct logs *logs)
{
    return logs->synced < atomic_load(&logs->db->sequence);
}

void logs_clear_parts(struct logs *logs)
{
    for (uint32_t i = 0; i < logs->shard_count; i++) {
        struct shard_part *part = &logs->parts[i];
        part->was_sent = part->has_effects = false;
        part->changes.count = 0;
        if (part->changes.capacity * sizeof(struct change) > LARGEST_KEPT_CHANGES_BYTES) {
            VECTOR_FREE(&part->changes);
        }
    }
}

static pith_status undo(struct logs *logs)
{
    if (!logs->needs_undo) {
        return STATUS_OK;
    }
    pith_status status = tell_shards(logs, SHARD_UNDO, true);
    if (status != STATUS_OK) {
        logs->is_suspect |= has_unsynced(logs);
        return status;
    }
    logs->needs_undo = false;
    logs_clear_parts(logs);
    return STATUS_OK;
}

pith_status logs_undo(struct logs *logs)
{
    logs->needs_undo = logs->parts != NULL;
    return undo(logs);
}

/* After a failed sync the system may have dropped the pages, and another sync would not say so. */
pith_status logs_sync(struct logs *logs)
{
    if (!has_unsynced(logs) || logs->is_suspect) {
        return STATUS_OK;
    }
    pith_status status = tell_shards(logs, SHARD_SYNC, false);
    logs->is_suspect = status != STATUS_OK;
    logs->synced = status == STATUS_OK ? atomic_load(&logs->db->sequence) : logs->synced;
    return status;
}

static pith_status freeze(struct logs *logs)
{
    pith_db *db = logs->db;
    /* If it fails, the logs are suspect and the flush is waited for. */
    status_free(logs_sync(logs));
    TRY(upkeep_wait_for_flush(db->upkeep));
    struct frozen frozen = {
        .set = logs->active,
        .totals = {atomic_load(&db->sequence), atomic_load(&db->nodes), atomic_load(&db->edges),
                   logs->disk_bytes},
    };
    pith_status status =
        logs->has_new_receipts ? receipts_save(&logs->receipts, &frozen.receipts) : STATUS_OK;
    if (status != STATUS_OK) {
        VECTOR_FREE(&frozen.receipts);
        return status;
    }
    upkeep_flush(db->upkeep, frozen);
    logs->active = NULL;
    logs->has_new_receipts = false;
    free_parts(logs);
    return STATUS_OK;
}

pith_status logs_freeze(struct logs *logs)
{
    TRY(undo(logs));
    return logs->active != NULL ? freeze(logs) : STATUS_OK;
}

void logs_swap_receipts(struct logs *logs, struct receipts *receipts)
{
    struct receipts old = logs->receipts;
    logs->receipts = *receipts;
    *receipts = old;
    logs->has_new_receipts = false;
    logs_charge_receipts(logs);
}

void logs_forget(struct logs *logs)
{
    atomic_fetch_sub(&logs->db->log_bytes, logs->disk_bytes);
    log_set_release(logs->active);
    logs->active = NULL;
    free_parts(logs);
}

pith_status logs_drain(struct logs *logs)
{
    TRY(logs_freeze(logs));
    TRY(upkeep_wait_for_flush(logs->db->upkeep));
    logs->is_suspect = logs->must_drain = false;
    logs->synced = atomic_load(&logs->db->sequence);
    return STATUS_OK;
}

pith_status logs_freeze_if_full(struct logs *logs)
{
    return logs_fullness_bytes(logs) >= logs->db->tuning.log_bytes ? freeze(logs) : STATUS_OK;
}

pith_status logs_make_room(struct logs *logs)
{
    TRY(undo(logs));
    TRY(logs_freeze_if_full(logs));
    if (logs->is_suspect || logs->must_drain) {
        TRY(logs_drain(logs));
    }
    return logs->active == NULL ? begin(logs) : STATUS_OK;
}

/* ---- Closing ---- */

static pith_status note_synced(void *context, struct version_plan *plan)
{
    const struct logs *logs = context;
    plan->manifest->synced_sequence = logs->synced;
    return STATUS_OK;
}

/* With the last group in the manifest, damage at the very end of a log is not taken for a tear. */
static pith_status seal(struct logs *logs)
{
    struct version *version = database_version(logs->db);
    bool is_sealed = version->log_count == 0 || version->manifest->synced_sequence >= logs->synced;
    version_release(version);
    return is_sealed ? STATUS_OK
                     : database_step(logs->db, &(struct step){&(file_list){0}, note_synced, logs});
}

static void report(pith_status status)
{
    if (status != STATUS_OK) {
        log_write(LOG_ERROR, "while closing: %s", status_message(status));
        status_free(status);
    }
}

static void wind_down(struct logs *logs)
{
    report(undo(logs));
    report(logs_sync(logs));
    if (logs->is_suspect ||
        logs_fullness_bytes(logs) > logs->db->tuning.log_bytes / WORTH_DRAINING_FRACTION) {
        report(logs_drain(logs));
    }
    report(seal(logs));
}

void logs_close(struct logs *logs, bool has_undecided)
{
    if (!has_undecided) {
        wind_down(logs);
    }
    log_set_release(logs->active);
    free_parts(logs);
    receipts_free(&logs->receipts);
    budget_recharge(&logs->db->budget, USE_LOGS, &logs->receipt_bytes, 0);
}
