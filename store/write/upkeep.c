#include "store/write/upkeep.h"

#include "runtime/log.h"
#include "store/memory/manager.h"
#include "store/replica/replica.h"
#include "store/write/block_layers.h"
#include "store/write/merge.h"
#include "store/write/writer.h"

enum {
    CROWDED_SEGMENTS = 24,
    /* A merge up to this size takes about a second. Closing waits for those, so that a database
     * that is only ever open for a moment is merged too. */
    SMALL_MERGE_BYTES = 8 << 20,
};

#define BLOCKS_RETRY_NS (60 * UINT64_C(1000000000))

static_assert((int)CROWDED_SEGMENTS < (int)MAX_SEGMENTS,
              "a shard that is not crowded can take a segment");

struct upkeep {
    pith_db *db;
    struct pool *flusher;
    struct pool *merger;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct frozen frozen; /* its set is NULL if there is none */
    struct work flush;
    bool is_flushing;
    pith_status flush_failure;

    struct work merges;
    atomic_bool merges_are_queued;
    pthread_mutex_t merging; /* held to choose a merge and run it */
    struct work blocks;
    atomic_bool blocks_are_queued;
    atomic_uint_fast64_t blocks_retry_ns;
    atomic_bool is_closing;
    atomic_bool interrupt; /* stops a large merge in the background */
};

pith_status upkeep_count(pith_db *db, enum upkeep_kind kind, uint64_t started_ns,
                         uint64_t input_bytes, pith_status status)
{
    struct upkeep_counts *counts = &db->upkeep_counts[kind];
    atomic_fetch_add(&counts->total_ns, clock_system_ns() - started_ns);
    if (status == STATUS_OK) {
        atomic_fetch_add(&counts->runs, 1);
        atomic_fetch_add(&counts->input_bytes, input_bytes);
    } else if (status_code(status) != STATUS_CANCELLED) {
        atomic_fetch_add(&counts->failures, 1);
    }
    return status;
}

/* ---- Merges ---- */

/* With `merging` held. Returns whether to look for another. */
static bool merge_once(struct upkeep *upkeep)
{
    struct merge_order order;
    pith_status status = merge_choose(upkeep->db, &order);
    bool is_large = order.size_bytes > SMALL_MERGE_BYTES;
    bool merges = order.files.count > 0 && !(is_large && atomic_load(&upkeep->interrupt));
    if (merges) {
        status = merge_run(upkeep->db, &order,
                           &(struct pace){.cancelled = is_large ? &upkeep->interrupt : NULL});
    }
    bool is_cancelled = status_code(status) == STATUS_CANCELLED;
    if (status != STATUS_OK && !is_cancelled) {
        log_write(LOG_ERROR, "a merge failed: %s", status_message(status));
        if (merges) {
            merge_shun(upkeep->db, &order);
        }
    }
    status_free(status);
    merge_order_free(&order);
    return merges && !is_cancelled;
}

static void run_merges(struct work *work)
{
    struct upkeep *upkeep = CONTAINER_OF(work, struct upkeep, merges);
    atomic_store(&upkeep->merges_are_queued, false);
    for (bool goes_on = true; goes_on;) {
        pthread_mutex_lock(&upkeep->merging);
        goes_on = merge_once(upkeep);
        pthread_mutex_unlock(&upkeep->merging);
    }
    memory_trim();
}

void upkeep_start_merges(struct upkeep *upkeep)
{
    if (!atomic_exchange(&upkeep->merges_are_queued, true)) {
        pool_submit(upkeep->merger, &upkeep->merges);
    }
}

static bool is_crowded(pith_db *db)
{
    struct version *version = database_version(db);
    bool crowded = false;
    for (uint32_t shard = 0; shard < version->manifest->numbering.shard_count; shard++) {
        crowded |= version->views[shard].segment_count >= CROWDED_SEGMENTS;
    }
    version_release(version);
    return crowded;
}

/* With `merging` held. */
static pith_status merge_for_room(pith_db *db)
{
    struct merge_order order;
    TRY(merge_choose_for_room(db, CROWDED_SEGMENTS - 1, &order));
    pith_status status =
        order.files.count > 0 ? merge_run(db, &order, &(struct pace){0}) : STATUS_OK;
    if (status != STATUS_OK) {
        merge_shun(db, &order);
    }
    merge_order_free(&order);
    return status;
}

pith_status upkeep_make_room(struct upkeep *upkeep)
{
    pith_status status = STATUS_OK;
    while (status == STATUS_OK && is_crowded(upkeep->db)) {
        pthread_mutex_lock(&upkeep->merging);
        status = merge_for_room(upkeep->db);
        pthread_mutex_unlock(&upkeep->merging);
    }
    return status;
}

static void hold_merges(struct upkeep *upkeep)
{
    atomic_store(&upkeep->interrupt, true);
    pthread_mutex_lock(&upkeep->merging);
    atomic_store(&upkeep->interrupt, false);
}

bool upkeep_hold_merges(struct upkeep *upkeep, uint64_t patience_ns)
{
    atomic_store(&upkeep->interrupt, true);
    bool holds = lock_within(&upkeep->merging, patience_ns) == 0;
    atomic_store(&upkeep->interrupt, false);
    return holds;
}

void upkeep_resume_merges(struct upkeep *upkeep)
{
    pthread_mutex_unlock(&upkeep->merging);
    upkeep_start_merges(upkeep);
}

static pith_status drain_logs(pith_db *db)
{
    struct catalog *catalog;
    pith_status status = writer_pause(db->writer, &catalog);
    writer_resume(db->writer);
    return status;
}

pith_status upkeep_compact(pith_db *db, const struct pace *pace)
{
    struct upkeep *upkeep = db->upkeep;
    if (upkeep == NULL) {
        return only_for_reading();
    }
    TRY(pace_check(pace));
    TRY(db->is_replica ? replica_compress_logs(db->replica, pace) : drain_logs(db));
    hold_merges(upkeep);
    pith_status status = merge_everything(db, pace);
    upkeep_resume_merges(upkeep);
    return status;
}

/* ---- Block files ---- */

struct shard_file *upkeep_file_lacking_blocks(const pith_db *db, const struct version *version,
                                              uint32_t shard)
{
    const struct shard_view *view = &version->views[shard];
    if (db->upkeep == NULL || !atomic_load(&db->shards[shard]->standing.wants_blocks) ||
        clock_system_ns() < atomic_load(&db->upkeep->blocks_retry_ns)) {
        return NULL;
    }
    for (size_t i = 0; i < view->file_count; i++) {
        if (file_lacks_blocks(db, view->files[i])) {
            return view->files[i];
        }
    }
    return NULL;
}

/* Makes one, so that a merge that is waiting gets its turn. The manager then asks again. */
static void run_blocks(struct work *work)
{
    struct upkeep *upkeep = CONTAINER_OF(work, struct upkeep, blocks);
    pith_db *db = upkeep->db;
    pthread_mutex_lock(&upkeep->merging);
    struct version *version = database_version(db);
    struct shard_file *file = NULL;
    for (uint32_t i = 0; i < version->manifest->numbering.shard_count && file == NULL; i++) {
        file = shard_file_hold(upkeep_file_lacking_blocks(db, version, i));
    }
    version_release(version);
    struct pace pace = {.cancelled = &upkeep->interrupt};
    pith_status status = file != NULL ? make_block_file(db, file, &pace) : STATUS_OK;
    shard_file_release(file);
    pthread_mutex_unlock(&upkeep->merging);
    if (status != STATUS_OK && status_code(status) != STATUS_CANCELLED) {
        log_write(LOG_ERROR, "cannot make a block layer, so cold reads stay slow: %s",
                  status_message(status));
        atomic_store(&upkeep->blocks_retry_ns, clock_system_ns() + BLOCKS_RETRY_NS);
    }
    status_free(status);
    memory_trim();
    atomic_store(&upkeep->blocks_are_queued, false);
    manager_note_version(db->manager);
}

void upkeep_start_blocks(struct upkeep *upkeep)
{
    if (!atomic_exchange(&upkeep->blocks_are_queued, true)) {
        pool_submit(upkeep->merger, &upkeep->blocks);
    }
}

/* ---- Flushes ---- */

static void run_flush(struct work *work)
{
    struct upkeep *upkeep = CONTAINER_OF(work, struct upkeep, flush);
    pith_status status = upkeep_make_room(upkeep);
    if (status == STATUS_OK) {
        uint64_t started_ns = clock_system_ns();
        status = upkeep_count(upkeep->db, UPKEEP_FLUSH, started_ns, upkeep->frozen.totals.log_bytes,
                              flush_run(upkeep->db, &upkeep->frozen));
    }
    if (status == STATUS_OK) {
        frozen_free(&upkeep->frozen);
        upkeep_start_merges(upkeep);
    } else {
        log_write(LOG_ERROR, "cannot compress the logs: %s", status_message(status));
    }
    pthread_mutex_lock(&upkeep->lock);
    upkeep->flush_failure = status;
    upkeep->is_flushing = false;
    pthread_cond_broadcast(&upkeep->changed);
    pthread_mutex_unlock(&upkeep->lock);
}

/* With `lock` held. */
static void start_flush(struct upkeep *upkeep)
{
    status_free(upkeep->flush_failure);
    upkeep->flush_failure = STATUS_OK;
    upkeep->is_flushing = true;
    pool_submit(upkeep->flusher, &upkeep->flush);
}

void upkeep_flush(struct upkeep *upkeep, struct frozen frozen)
{
    pthread_mutex_lock(&upkeep->lock);
    assert(!upkeep->is_flushing && upkeep->frozen.set == NULL);
    upkeep->frozen = frozen;
    start_flush(upkeep);
    pthread_mutex_unlock(&upkeep->lock);
}

bool upkeep_is_flushing(struct upkeep *upkeep)
{
    pthread_mutex_lock(&upkeep->lock);
    bool is_flushing = upkeep->is_flushing;
    pthread_mutex_unlock(&upkeep->lock);
    return is_flushing;
}

/* With `lock` held. */
static void await_flush(struct upkeep *upkeep)
{
    while (upkeep->is_flushing) {
        pthread_cond_wait(&upkeep->changed, &upkeep->lock);
    }
}

/* One that is under way may fail for a cause that is gone, so it does not count as the retry. */
pith_status upkeep_wait_for_flush(struct upkeep *upkeep)
{
    pthread_mutex_lock(&upkeep->lock);
    await_flush(upkeep);
    if (upkeep->flush_failure != STATUS_OK) {
        start_flush(upkeep);
        await_flush(upkeep);
    }
    pith_status status = status_copy(upkeep->flush_failure);
    pthread_mutex_unlock(&upkeep->lock);
    return status;
}

/* ---- Plain indexes ---- */

struct indexing {
    struct work work;
    struct upkeep *upkeep;
    struct log_set *set;
    block_list blocks;
};

static void run_indexing(struct work *work)
{
    struct indexing *indexing = CONTAINER_OF(work, struct indexing, work);
    for (size_t i = 0; i < indexing->blocks.count && !atomic_load(&indexing->upkeep->is_closing);
         i++) {
        status_free(text_block_index(indexing->blocks.items[i]));
    }
    VECTOR_FREE(&indexing->blocks);
    log_set_release(indexing->set);
    memory_free(indexing);
}

void upkeep_index_blocks(struct upkeep *upkeep, struct log_set *set, block_list *blocks)
{
    struct indexing *indexing = blocks->count > 0 ? memory_alloc(sizeof(*indexing)) : NULL;
    if (indexing == NULL) {
        VECTOR_FREE(blocks);
        return;
    }
    *indexing = (struct indexing){{run_indexing, NULL}, upkeep, log_set_hold(set), *blocks};
    *blocks = (block_list){0};
    pool_submit(upkeep->flusher, &indexing->work);
}

/* ---- Starting and stopping ---- */

pith_status upkeep_start(pith_db *db, struct upkeep **upkeep)
{
    struct upkeep *started = memory_alloc(sizeof(*started));
    if (started == NULL) {
        return status_no_memory();
    }
    *started = (struct upkeep){
        .db = db,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .flush.run = run_flush,
        .merges.run = run_merges,
        .blocks.run = run_blocks,
        .merging = PTHREAD_MUTEX_INITIALIZER,
    };
    pith_status status = pool_start_background("pith-flush", &started->flusher);
    if (status == STATUS_OK) {
        status = pool_start_background("pith-merge", &started->merger);
    }
    if (status != STATUS_OK) {
        upkeep_stop(started);
        return status;
    }
    *upkeep = started;
    return STATUS_OK;
}

void upkeep_stop(struct upkeep *upkeep)
{
    if (upkeep == NULL) {
        return;
    }
    atomic_store(&upkeep->is_closing, true);
    atomic_store(&upkeep->interrupt, true);
    pool_stop(upkeep->flusher);
    pool_stop(upkeep->merger);
    frozen_free(&upkeep->frozen);
    status_free(upkeep->flush_failure);
    memory_free(upkeep);
}
