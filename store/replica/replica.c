#include "store/replica/replica.h"

#include "store/replica/install.h"
#include "store/replica/transfer.h"
#include "store/write/upkeep.h"

#define LOOK_AGAIN_NS UINT64_C(50000000)
/* A group stays open for longer only while the cluster has no primary. */
#define OPEN_PATIENCE_NS UINT64_C(15000000000)

struct replica {
    pith_db *db;
    pthread_mutex_t lock;
    pthread_cond_t was_frozen;
    struct logs logs;
    bool wants_freeze;
    atomic_bool is_full; /* the logs were, with the last group */

    /* The open group. */
    bool is_open;
    struct written_group written;
    VECTOR(struct shard_copy) imported;
    const uint64_t *touched;
    size_t touched_count;
    struct arena arena;
};

/* ---- What a record says that is not for its shard ---- */

static pith_status read_copy(struct replica *replica, uint32_t shard, pith_bytes data)
{
    struct shard_copy copy = {0};
    struct wire wire = wire_reader(data, &replica->arena);
    wire.copies = true;
    wire_shard_copy(&wire, &copy);
    wire_require(&wire, copy.shard == shard);
    TRY(wire_finish_stored(&wire, "the record of an import"));
    return VECTOR_PUSH(&replica->imported, copy);
}

static pith_status read_touched(struct replica *replica, pith_bytes data)
{
    struct wire wire = wire_reader(data, &replica->arena);
    wire_words(&wire, &replica->touched, &replica->touched_count);
    for (size_t i = 0; i < replica->touched_count; i++) {
        wire_require(&wire, replica->touched[i] < replica->logs.shard_count);
    }
    return wire_finish_stored(&wire, "the record of a group");
}

static pith_status read_notes(struct replica *replica, uint32_t shard, pith_bytes effects)
{
    while (effects.size > 0) {
        struct effect effect;
        TRY(effect_decode(&effects, &effect));
        if (effect.kind == EFFECT_RECEIPTS) {
            TRY(buffer_append(&replica->written.receipts, effect.data.data, effect.data.size));
        } else if (effect.kind == EFFECT_FILES) {
            TRY(read_copy(replica, shard, effect.data));
        } else if (effect.kind == EFFECT_GROUP) {
            TRY(read_touched(replica, effect.data));
        }
    }
    return STATUS_OK;
}

static pith_status write_touched(const struct replica_group *group, byte_buffer *note)
{
    byte_buffer data = {0};
    struct wire wire = wire_writer(&data);
    wire_words(&wire, &group->touched, &group->touched_count);
    pith_status status = wire_finish(&wire);
    if (status == STATUS_OK) {
        status = effect_encode(&(struct effect){EFFECT_GROUP, .data = buffer_bytes(&data)}, note);
    }
    VECTOR_FREE(&data);
    return status;
}

/* ---- Opening and closing a group. These need the lock. ---- */

static bool is_congested(const struct replica *replica)
{
    return logs_fullness_bytes(&replica->logs) >= replica->db->tuning.log_bytes &&
           upkeep_is_flushing(replica->db->upkeep);
}

static pith_status open_group(struct replica *replica, uint64_t sequence, bool brings_files)
{
    if (replica->is_open) {
        return STATUS_OK;
    }
    TRY(brings_files ? logs_drain(&replica->logs) : STATUS_OK);
    TRY(brings_files ? upkeep_make_room(replica->db->upkeep) : STATUS_OK);
    if (!is_congested(replica)) {
        TRY(logs_make_room(&replica->logs));
    } else if (logs_fullness_bytes(&replica->logs) / 2 >= replica->db->tuning.log_bytes) {
        return status_new(STATUS_UNAVAILABLE,
                          "the server is too far behind in compressing its logs");
    }
    replica->logs.open_sequence = sequence;
    replica->is_open = true;
    return STATUS_OK;
}

static void forget_group(struct replica *replica)
{
    written_group_free(&replica->written);
    VECTOR_FREE(&replica->imported);
    arena_free(&replica->arena);
    replica->touched_count = 0;
    replica->is_open = false;
}

/* If freezing fails, the next group tries again, and so does whoever wanted it. */
static void close_group(struct replica *replica)
{
    forget_group(replica);
    if (upkeep_is_flushing(replica->db->upkeep)) {
        return;
    }
    status_free(replica->wants_freeze ? logs_freeze(&replica->logs)
                                      : logs_freeze_if_full(&replica->logs));
    replica->wants_freeze = false;
    atomic_store(&replica->is_full, false);
    pthread_cond_broadcast(&replica->was_frozen);
}

static pith_status apply(struct replica *replica, uint64_t sequence, struct shard_call *calls,
                         size_t count, struct arena *arena)
{
    TRY(open_group(replica, sequence, false));
    for (size_t i = 0; i < count; i++) {
        replica->logs.parts[calls[i].shard].was_sent = true;
    }
    return logs_call(&replica->logs, calls, count, arena);
}

static pith_status prepare(struct replica *replica, const struct replica_group *group,
                           byte_buffer *note)
{
    TRY(open_group(replica, group->sequence, group->brings_files));
    TRY(write_touched(group, note));
    for (size_t i = 0; i < group->part_count; i++) {
        const struct replica_part *part = &group->parts[i];
        struct commit commit = {.effects = part->effects};
        commit.note = i == 0 ? buffer_bytes(note) : commit.note;
        TRY(written_group_add(&replica->written, part->shard, commit));
        TRY(part->shard == 0 || group->brings_files
                ? read_notes(replica, part->shard, part->effects)
                : STATUS_OK);
    }
    if (replica->imported.count != (group->brings_files ? group->part_count : 0)) {
        return status_new(STATUS_INVALID_ARGUMENT, "a group is partly an import");
    }
    for (size_t i = 0; i < replica->imported.count; i++) {
        TRY(transfer_check(replica->db, &replica->imported.items[i]));
    }
    replica->written.header =
        (struct wal_header){group->sequence, .nodes = group->nodes, .edges = group->edges};
    TRY(logs_write(&replica->logs, &replica->written));
    uint64_t bytes = 0;
    for (size_t i = 0; i < replica->written.commits.count; i++) {
        bytes += replica->written.commits.items[i].written_bytes;
    }
    atomic_store(&replica->is_full,
                 logs_fullness_bytes(&replica->logs) + bytes >= replica->db->tuning.log_bytes);
    return STATUS_OK;
}

pith_status replica_apply(struct replica *replica, uint64_t sequence, struct shard_call *calls,
                          size_t count, struct arena *arena)
{
    pthread_mutex_lock(&replica->lock);
    pith_status status = apply(replica, sequence, calls, count, arena);
    pthread_mutex_unlock(&replica->lock);
    return status;
}

pith_status replica_prepare(struct replica *replica, const struct replica_group *group)
{
    byte_buffer note = {0};
    pthread_mutex_lock(&replica->lock);
    pith_status status = prepare(replica, group, &note);
    pthread_mutex_unlock(&replica->lock);
    VECTOR_FREE(&note);
    return status;
}

pith_status replica_commit(struct replica *replica)
{
    pith_status status = STATUS_OK;
    pthread_mutex_lock(&replica->lock);
    if (replica->imported.count > 0) {
        status = install_import(&replica->logs, replica->imported.items, replica->imported.count,
                                &replica->written.header);
    } else {
        logs_publish(&replica->logs, &replica->written);
    }
    if (status == STATUS_OK) {
        close_group(replica);
    }
    pthread_mutex_unlock(&replica->lock);
    return status;
}

pith_status replica_undo(struct replica *replica)
{
    pthread_mutex_lock(&replica->lock);
    pith_status status = replica->is_open ? logs_undo(&replica->logs) : STATUS_OK;
    if (status == STATUS_OK) {
        close_group(replica);
    }
    pthread_mutex_unlock(&replica->lock);
    return status;
}

/* ---- Between groups ---- */

pith_status replica_replace(struct replica *replica, uint32_t shard, const struct shard_copy *copy)
{
    pthread_mutex_lock(&replica->lock);
    assert(!replica->is_open);
    pith_status status = install_replacement(&replica->logs, shard, copy);
    pthread_mutex_unlock(&replica->lock);
    return status;
}

/* With the lock. */
static pith_status freeze_soon(struct replica *replica, const struct pace *pace)
{
    const struct log_set *set = replica->logs.active;
    uint64_t order = set != NULL ? set->order : 0;
    uint64_t give_up_ns = clock_now_ns() + OPEN_PATIENCE_NS;
    while (replica->logs.active != NULL && replica->logs.active->order == order) {
        bool is_flushing = upkeep_is_flushing(replica->db->upkeep);
        if (!replica->is_open && !is_flushing) {
            return logs_freeze(&replica->logs);
        }
        TRY(pace_check(pace));
        give_up_ns = is_flushing ? clock_now_ns() + OPEN_PATIENCE_NS : give_up_ns;
        if (clock_now_ns() > give_up_ns) {
            return status_new(STATUS_UNAVAILABLE,
                              "the last writes are not yet known to be committed");
        }
        replica->wants_freeze = true;
        (void)wait_at_most(&replica->was_frozen, &replica->lock, LOOK_AGAIN_NS);
    }
    return STATUS_OK;
}

bool replica_needs_time(struct replica *replica)
{
    return atomic_load(&replica->is_full) && upkeep_is_flushing(replica->db->upkeep);
}

/* The first wait tries a flush that failed again, without holding up the cluster's writes. */
pith_status replica_compress_logs(struct replica *replica, const struct pace *pace)
{
    TRY(upkeep_wait_for_flush(replica->db->upkeep));
    pthread_mutex_lock(&replica->lock);
    pith_status status = freeze_soon(replica, pace);
    pthread_mutex_unlock(&replica->lock);
    TRY(status);
    return upkeep_wait_for_flush(replica->db->upkeep);
}

pith_status replica_make_ready_for_files(struct replica *replica, const struct pace *pace)
{
    TRY(replica_compress_logs(replica, pace));
    return upkeep_make_room(replica->db->upkeep);
}

pith_status replica_save_receipts(struct replica *replica, byte_buffer *stored)
{
    pthread_mutex_lock(&replica->lock);
    pith_status status = receipts_save(&replica->logs.receipts, stored);
    pthread_mutex_unlock(&replica->lock);
    return status;
}

pith_status replica_sweep(struct replica *replica)
{
    pthread_mutex_lock(&replica->lock);
    pith_status status = replica->imported.count == 0
                             ? transfer_sweep(replica->db)
                             : status_new(STATUS_UNAVAILABLE, "an import is not yet decided");
    pthread_mutex_unlock(&replica->lock);
    return status;
}

/* ---- Starting and stopping ---- */

struct joining {
    uint64_t cluster;
    uint32_t shard_count;
};

static pith_status edit_to_join(void *context, struct version_plan *plan)
{
    const struct joining *joining = context;
    assert(plan->log_count == 0 && plan->manifest->cluster == 0);
    plan->manifest->cluster = joining->cluster;
    return manifest_reset_marks(plan->manifest, joining->shard_count);
}

pith_status replica_join(struct replica *replica, uint64_t cluster, uint32_t shard_count)
{
    struct joining joining = {cluster, shard_count};
    return database_step(replica->db, &(struct step){&(file_list){0}, edit_to_join, &joining});
}

pith_status replica_describe(struct replica *replica, struct arena *arena,
                             struct replica_state *state)
{
    pith_db *db = replica->db;
    const struct written_group *written = &replica->written;
    uint32_t shard_count = atomic_load(&db->shard_count);
    struct replica_part *parts = arena_array(arena, written->calls.count, sizeof(*parts));
    *state = (struct replica_state){atomic_load(&db->sequence), atomic_load(&db->nodes),
                                    atomic_load(&db->edges),
                                    .positions = arena_array(arena, shard_count, sizeof(uint64_t))};
    if (parts == NULL || state->positions == NULL) {
        return status_no_memory();
    }
    struct version *version = database_version(db);
    for (uint32_t shard = 0; shard < shard_count; shard++) {
        uint64_t logged = version->log_count > 0 ? version->logs[0]->shards[shard].position : 0;
        state->positions[shard] = word_max(logged, version->manifest->marks.items[shard].position);
    }
    version_release(version);
    for (size_t i = 0; i < written->calls.count; i++) {
        parts[i] = (struct replica_part){.shard = written->calls.items[i].shard};
    }
    state->pending = (struct replica_group){
        .sequence = written->header.sequence,
        .nodes = written->header.nodes,
        .edges = written->header.edges,
        .parts = parts,
        .part_count = written->calls.count,
        .touched = replica->touched,
        .touched_count = replica->touched_count,
        .brings_files = replica->imported.count > 0,
    };
    return STATUS_OK;
}

/* The blocks of appended text are indexed once the group is committed. */
static pith_status reopen_group(struct replica *replica, const struct undecided *undecided)
{
    struct logs *logs = &replica->logs;
    for (size_t i = 0; i < undecided->records.count; i++) {
        const struct undecided_record *record = &undecided->records.items[i];
        struct log_store *store = &logs->active->shards[record->shard].store;
        struct commit commit = {.written_bytes = sizeof(struct wal_header) + record->effects.size,
                                .memory_bytes = log_store_bytes(store),
                                .filled = store->texts.filled};
        TRY(written_group_add(&replica->written, record->shard, commit));
        store->texts.filled = (block_list){0};
        TRY(read_notes(replica, record->shard, record->effects));
    }
    const struct totals *totals = &undecided->totals;
    replica->written.header =
        (struct wal_header){totals->sequence, .nodes = totals->nodes, .edges = totals->edges};
    logs->open_sequence = totals->sequence;
    return logs_expect(logs, &replica->written);
}

pith_status replica_start(pith_db *db, const struct recovered *recovered, struct replica **replica)
{
    *replica = memory_alloc(sizeof(**replica));
    if (*replica == NULL) {
        return status_no_memory();
    }
    **replica = (struct replica){db, PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER,
                                 .is_open = recovered->undecided.records.count > 0};
    TRY(logs_open(&(*replica)->logs, db, recovered));
    return (*replica)->is_open ? reopen_group(*replica, &recovered->undecided) : STATUS_OK;
}

void replica_stop(struct replica *replica)
{
    if (replica != NULL) {
        logs_close(&replica->logs, replica->is_open);
        forget_group(replica);
        memory_free(replica);
    }
}
