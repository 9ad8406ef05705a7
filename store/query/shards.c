/* Listing the shards, and setting their rungs. */
#include <inttypes.h>

#include "store/memory/manager.h"
#include "store/query/query.h"
#include "store/write/upkeep.h"
#include "store/write/writer.h"

const char *pith_rung_name(pith_rung rung)
{
    static const char *const names[RUNG_COUNT] = {"auto", "paged", "128", "64",    "32",
                                                  "16",   "8",     "4",   "blocks"};
    return (unsigned)rung < RUNG_COUNT ? names[rung] : NULL;
}

/* ---- Listing. It sends the shards nothing, so it answers however long their queues are. ---- */

pith_shard_info shard_describe(pith_db *db, const struct version *version, uint32_t number)
{
    const struct shard *shard = db->shards[number];
    int64_t length = atomic_load(&shard->queue_length);
    pith_shard_info info = {
        .shard = number,
        .core = actor_index(shard->queue.actor),
        .rung = atomic_load(&shard->standing.rung),
        .setting = version->manifest->settings[number],
        .is_changing = atomic_load(&shard->standing.is_changing) ||
                       upkeep_file_lacking_blocks(db, version, number) != NULL,
        .queue_length = length > 0 ? (uint64_t)length : 0,
        .average_queue_length = atomic_load(&shard->standing.average),
        .requests = atomic_load(&shard->requests),
        .page_reads = atomic_load(&db->page_reads[number]),
        .rung_changes = atomic_load(&shard->standing.rung_changes),
    };
    info.sample_rate =
        info.rung == PITH_RUNG_PAGED ? version->manifest->sample_rate : rung_sample_rate(info.rung);
    const struct shard_view *view = &version->views[number];
    for (size_t i = 0; i < view->file_count; i++) {
        info.resident_bytes += shard_file_resident_bytes(view->files[i]);
        info.disk_bytes +=
            view->files[i]->entry.identity.size_bytes + shard_file_block_file_bytes(view->files[i]);
    }
    for (size_t i = 0; i < version->log_count; i++) {
        info.resident_bytes += atomic_load(&version->logs[i]->shards[number].memory_bytes);
    }
    return info;
}

static pith_status describe_all(struct query *query, pith_shard_info *shards)
{
    pith_db *db = query->db;
    uint32_t count = query->context.numbering.shard_count;
    if (db->is_replica) {
        return db->cluster.describe_shards(db->cluster.context, &query->context.pace, shards,
                                           count);
    }
    for (uint32_t i = 0; i < count; i++) {
        shards[i] = shard_describe(db, query->context.version, i);
        bool counts_this_query = db->shards[i] == query->context.home && shards[i].queue_length > 0;
        shards[i].queue_length -= counts_this_query;
    }
    return STATUS_OK;
}

static pith_status add_shards(struct query *query, struct interval shards)
{
    pith_shard_info *all =
        arena_array(query->scratch, query->context.numbering.shard_count, sizeof(*all));
    pith_shard_info *rows = query_add_rows(query, interval_size(shards));
    if (all == NULL || rows == NULL) {
        return status_no_memory();
    }
    TRY(describe_all(query, all));
    memcpy(rows, all + shards.start, interval_size(shards) * sizeof(*rows));
    return STATUS_OK;
}

pith_status run_shard_list(struct query *query)
{
    return add_shards(query, (struct interval){0, query->context.numbering.shard_count});
}

/* ---- Setting ---- */

static struct interval chosen_shards(const pith_shard_set_rate *set, uint32_t shard_count)
{
    return set->all
               ? (struct interval){0, shard_count}
               : (struct interval){set->shard, word_min((uint64_t)set->shard + 1, shard_count)};
}

pith_status run_shard_set_rate(struct query *query)
{
    return add_shards(query, chosen_shards(&query->request->shard_set_rate,
                                           query->context.numbering.shard_count));
}

static uint64_t bytes_of_settings(const struct version *version, const uint8_t *settings)
{
    uint64_t bytes = 0;
    for (uint32_t shard = 0; shard < version->manifest->numbering.shard_count; shard++) {
        const struct shard_view *view = &version->views[shard];
        for (size_t i = 0; i < view->file_count && settings[shard] > PITH_RUNG_PAGED; i++) {
            bytes += shard_file_rung_bytes(view->files[i], settings[shard]);
        }
    }
    return bytes;
}

struct setting {
    pith_db *db;
    const pith_shard_set_rate *set;
};

static pith_status edit_settings(void *context, struct version_plan *plan)
{
    const struct setting *setting = context;
    const pith_shard_set_rate *set = setting->set;
    uint32_t count = plan->manifest->numbering.shard_count;
    struct interval shards = chosen_shards(set, count);
    if (interval_size(shards) == 0) {
        return status_new(STATUS_NOT_FOUND, "there is no shard %" PRIu32 "; they are 0 to %" PRIu32,
                          set->shard, count - 1);
    }
    uint64_t before = bytes_of_settings(plan->previous, plan->manifest->settings);
    memset(plan->manifest->settings + shards.start, (int)set->setting, interval_size(shards));
    uint64_t after = bytes_of_settings(plan->previous, plan->manifest->settings);
    uint64_t available = manager_available_bytes(setting->db->manager);
    if (after > available && after >= before && set->setting > PITH_RUNG_PAGED) {
        return status_new(STATUS_RESOURCE_EXHAUSTED,
                          "the shards' settings would take %" PRIu64
                          " bytes, and the memory budget leaves them %" PRIu64,
                          after, available);
    }
    for (uint64_t shard = shards.start; shard < shards.end; shard++) {
        manager_rouse_shard(setting->db->manager, (uint32_t)shard);
    }
    return STATUS_OK;
}

pith_status set_shard_rate(pith_db *db, const pith_request *request, const struct pace *pace)
{
    struct setting setting = {db, &request->shard_set_rate};
    if (pith_rung_name(setting.set->setting) == NULL) {
        return status_new(STATUS_INVALID_ARGUMENT, "rung %d is unknown", (int)setting.set->setting);
    }
    if (!database_may_write(db)) {
        return only_for_reading();
    }
    TRY(pace_check(pace));
    TRY(database_step(db, &(struct step){&(file_list){0}, edit_settings, &setting}));
    return status_prefix(manager_settle(db->manager, pace),
                         "the setting is stored, but not reached");
}
