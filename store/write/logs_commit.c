/* Committing a group to the active set of logs. The rules are in logs.h. */
#include "store/base/wire.h"
#include "store/write/admission.h"
#include "store/write/logs.h"
#include "store/write/upkeep.h"

pith_status written_group_add(struct written_group *group, uint32_t shard, struct commit commit)
{
    TRY(VECTOR_RESERVE(&group->calls, 1));
    TRY(VECTOR_PUSH(&group->commits, commit));
    group->calls.items[group->calls.count++] = (struct shard_call){SHARD_COMMIT, .shard = shard};
    return STATUS_OK;
}

void written_group_free(struct written_group *group)
{
    for (size_t i = 0; i < group->commits.count; i++) {
        VECTOR_FREE(&group->commits.items[i].filled);
    }
    VECTOR_FREE(&group->commits);
    VECTOR_FREE(&group->calls);
    VECTOR_FREE(&group->receipts);
}

pith_status logs_expect(struct logs *logs, const struct written_group *group)
{
    for (size_t i = 0; i < group->calls.count; i++) {
        logs->parts[group->calls.items[i].shard].was_sent = true;
    }
    TRY(receipts_reserve(&logs->receipts, group->receipts.count / sizeof(struct receipt)));
    logs_charge_receipts(logs);
    return STATUS_OK;
}

pith_status logs_write(struct logs *logs, struct written_group *group)
{
    TRY(logs_expect(logs, group));
    group->header.synced = logs->synced;
    group->header.shard_count = (uint32_t)group->calls.count;
    for (size_t i = 0; i < group->calls.count; i++) {
        struct commit *commit = group->calls.items[i].commit = &group->commits.items[i];
        commit->header = group->header;
        commit->sync = !logs->db->options.relaxed;
    }
    struct arena arena = {0};
    pith_status status = logs_call(logs, group->calls.items, group->calls.count, &arena);
    arena_free(&arena);
    return status;
}

void logs_publish(struct logs *logs, struct written_group *group)
{
    pith_db *db = logs->db;
    const struct wal_header *header = &group->header;
    for (size_t i = 0; i < group->calls.count; i++) {
        uint32_t shard = group->calls.items[i].shard;
        struct commit *commit = &group->commits.items[i];
        log_set_note_bytes(logs->active, shard, commit->memory_bytes);
        logs->active->shards[shard].position = header->sequence;
        logs->disk_bytes += commit->written_bytes;
        atomic_fetch_add(&db->log_bytes, commit->written_bytes);
        upkeep_index_blocks(db->upkeep, logs->active, &commit->filled);
    }
    const struct receipt *receipts = (const struct receipt *)group->receipts.items;
    for (size_t i = 0; i < group->receipts.count / sizeof(*receipts); i++) {
        receipts_commit(&logs->receipts, &receipts[i]);
        logs->has_new_receipts = true;
    }
    logs_clear_parts(logs);
    logs->synced = db->options.relaxed ? logs->synced : header->sequence;
    atomic_store(&db->nodes, header->nodes);
    atomic_store(&db->edges, header->edges);
    atomic_store(&db->sequence, header->sequence);
}

/* The receipts go into the record of the first shard that has one. */
static pith_status list_records(struct logs *logs, struct group *group,
                                struct written_group *written, byte_buffer *note)
{
    TRY(group_list_receipts(group, &written->receipts));
    for (uint32_t shard = 0; shard < logs->shard_count; shard++) {
        if (logs->parts[shard].has_effects) {
            TRY(written_group_add(written, shard, (struct commit){0}));
        }
    }
    if (written->receipts.count == 0) {
        return STATUS_OK;
    }
    TRY(written->calls.count == 0 ? written_group_add(written, 0, (struct commit){0}) : STATUS_OK);
    TRY(effect_encode(&(struct effect){EFFECT_RECEIPTS, .data = buffer_bytes(&written->receipts)},
                      note));
    written->commits.items[0].note = buffer_bytes(note);
    return STATUS_OK;
}

pith_status logs_finish_group(struct logs *logs, struct group *group, pith_status applied)
{
    struct written_group written = {
        .header.sequence = logs->open_sequence,
        .header.nodes = atomic_load(&logs->db->nodes) + (uint64_t)group->added_nodes,
        .header.edges = atomic_load(&logs->db->edges) + (uint64_t)group->added_edges,
    };
    byte_buffer note = {0};
    pith_status status =
        applied != STATUS_OK ? applied : list_records(logs, group, &written, &note);
    bool reaches_disk = status == STATUS_OK && written.calls.count > 0;
    if (reaches_disk) {
        status = logs_write(logs, &written);
    }
    if (reaches_disk && status == STATUS_OK) {
        logs_publish(logs, &written);
    }
    written_group_free(&written);
    VECTOR_FREE(&note);
    if (status == STATUS_OK) {
        logs_clear_parts(logs);
        return STATUS_OK;
    }
    pith_status undone = logs_undo(logs);
    if (undone != STATUS_OK && reaches_disk) {
        status = status_prefix(status, MAY_YET_APPEAR);
    }
    return status_first(status, undone);
}
