/* Opening, creating and closing a database. */
#include <errno.h>
#include <fcntl.h>
#include <sys/random.h>

#include "runtime/log.h"
#include "store/memory/manager.h"
#include "store/query/database.h"
#include "store/replica/history.h"
#include "store/replica/replica.h"
#include "store/write/upkeep.h"
#include "store/write/writer.h"

enum {
    /* For a graph that begins with writes. An import into an empty database chooses its own. */
    DEFAULT_DIRECT_LIMIT = 1 << 26,
};

static bool may_create(const pith_db *db)
{
    return db->options.mode >= PITH_OPEN_CREATE;
}

struct census {
    size_t numbered;
    size_t foreign;
};

static pith_status count_file(void *context, const char *name)
{
    struct census *census = context;
    uint64_t number;
    enum file_role role = manifest_file_role(name, &number);
    census->numbered += role == ROLE_NUMBERED;
    census->foreign += role == ROLE_FOREIGN && strcmp(name, "lost+found") != 0;
    return STATUS_OK;
}

static pith_status fill_first_manifest(const pith_db *db, struct manifest *manifest)
{
    uint64_t random[2];
    if (getentropy(random, sizeof(random)) != 0) {
        return status_errno(errno, "cannot get random bytes");
    }
    manifest->numbering.direct_limit = DEFAULT_DIRECT_LIMIT;
    manifest->sample_rate = CSA_USUAL_RATE;
    manifest->log_seed = random[0];
    manifest->member = db->is_replica ? word_max(random[1], 1) : 0;
    return db->is_replica ? manifest_reset_marks(manifest, 1) : STATUS_OK;
}

static pith_status write_first_manifest(pith_db *db)
{
    struct manifest *manifest;
    TRY(manifest_create((uint32_t)word_min(runtime_actor_count(db->runtime), PITH_MAX_SHARDS),
                        &manifest));
    pith_status status = fill_first_manifest(db, manifest);
    if (status == STATUS_OK) {
        status = manifest_write(manifest, &db->directory, &db->made_manifest);
    }
    manifest_release(manifest);
    return status;
}

/* A manifest is written before any other file, so files without one mean that it was lost. */
static pith_status create(pith_db *db)
{
    const char *path = db->directory.path;
    struct census census = {0};
    TRY(directory_list(&db->directory, count_file, &census));
    if (census.numbered > 0) {
        return status_new(STATUS_DATA_LOSS, "%s/" MANIFEST_NAME " is missing", path);
    }
    if (!may_create(db)) {
        return status_new(STATUS_NOT_FOUND, "there is no database in %s", path);
    }
    if (census.foreign > 0) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "%s holds other files; give a new or empty directory", path);
    }
    return write_first_manifest(db);
}

static pith_status open_directory(pith_db *db, const char *path)
{
    if (may_create(db)) {
        TRY(directory_make(path, &db->made_directory));
    }
    pith_status status = file_open(NULL, path, O_RDONLY | O_DIRECTORY, &db->directory);
    if (status_code(status) == STATUS_NOT_FOUND) {
        status_free(status);
        return status_new(STATUS_NOT_FOUND, "there is no database in %s", path);
    }
    TRY(status);
    if (!database_may_write(db)) {
        return STATUS_OK;
    }
    TRY(directory_lock(&db->directory));
    /* The manifest may be one that a killed writer renamed and never synced. */
    return file_sync(&db->directory);
}

static pith_status remove_if_left_over(void *context, const char *name)
{
    pith_db *db = context;
    const struct manifest *manifest = atomic_load(&db->version)->manifest;
    uint64_t number;
    enum file_role role = manifest_file_role(name, &number);
    if (role == ROLE_DRAFT ||
        (role == ROLE_NUMBERED && manifest_find_file(manifest, number) == NULL)) {
        log_write(LOG_INFO, "removing %s, which an unfinished change left behind", name);
        return directory_remove(&db->directory, name);
    }
    return STATUS_OK;
}

static pith_status start_writing(pith_db *db, const struct recovered *recovered)
{
    TRY(directory_list(&db->directory, remove_if_left_over, db));
    TRY(upkeep_start(db, &db->upkeep));
    return db->is_replica ? replica_start(db, recovered, &db->replica)
                          : writer_start(db, recovered, &db->writer);
}

static pith_status check_kind(const pith_db *db, const struct manifest *manifest)
{
    if (manifest_is_replica(manifest) == db->is_replica) {
        return STATUS_OK;
    }
    return status_new(STATUS_FAILED_PRECONDITION, "%s %s", db->directory.path,
                      db->is_replica
                          ? "holds a database of its own; a cluster's server needs a new directory"
                          : "holds a part of a cluster; serve it with --etcd, and use its address");
}

static pith_status serve_recovered(pith_db *db, const struct recovered *recovered)
{
    const struct manifest *manifest = recovered->version->manifest;
    TRY(check_kind(db, manifest));
    TRY(db->is_replica ? history_create(&db->history) : STATUS_OK);
    TRY(database_add_shards(db, manifest->numbering.shard_count));
    db->generation = manifest->generation;
    atomic_store(&db->next_file_number, manifest->next_file_number);
    atomic_store(&db->sequence, recovered->totals.sequence);
    atomic_store(&db->nodes, recovered->totals.nodes);
    atomic_store(&db->edges, recovered->totals.edges);
    atomic_store(&db->log_bytes, recovered->totals.log_bytes);
    database_publish(db, version_hold(recovered->version));
    TRY(database_may_write(db) ? start_writing(db, recovered) : STATUS_OK);
    TRY(manager_start(db->manager));
    if (db->options.preload) {
        /* What cannot be read is logged, and left for the queries that need it to report. */
        status_free(manager_settle(db->manager, &(struct pace){0}));
    }
    return STATUS_OK;
}

static pith_status open_files(pith_db *db)
{
    struct recovery_options options = {
        .for_writing = database_may_write(db),
        .with_pointers = database_may_write(db) || db->options.preload,
        .with_receipts = database_may_write(db),
        .text_block_bytes = db->tuning.text_block_bytes,
        .homes = database_homes(db),
    };
    struct recovered recovered = {0};
    pith_status status = recover(&db->directory, &options, &recovered);
    if (status_code(status) == STATUS_NOT_FOUND) {
        status_free(status);
        TRY(create(db));
        status = recover(&db->directory, &options, &recovered);
    }
    if (status == STATUS_OK) {
        status = serve_recovered(db, &recovered);
    }
    recovered_free(&recovered);
    return status;
}

static void default_to(size_t *setting, uint64_t value)
{
    *setting = *setting != 0 ? *setting : value;
}

/* The shares are explained in docs/memory.md. */
static void divide_budget(pith_db *db)
{
    uint64_t limit = db->options.memory_bytes != 0
                         ? word_min(db->options.memory_bytes, INT64_MAX / 2)
                         : word_max(memory_limit_bytes("") / 4 * 3, PITH_MIN_MEMORY_BYTES);
    db->budget.limit_bytes = limit;
    atomic_store(&db->budget.used_bytes[USE_TABLES], (int64_t)sizeof(*db));
    default_to(&db->tuning.log_bytes, word_min(limit / 12, 64 << 20));
    default_to(&db->tuning.index_bytes, word_min(word_max(limit / 64, 2 << 20), 64 << 20));
    default_to(&db->tuning.text_block_bytes, 256 << 10);
    default_to(&db->tuning.work_bytes, limit / 6);
    default_to(&db->tuning.page_bytes, SIZE_MAX);
    db->tuning.top_rung =
        db->tuning.top_rung != PITH_RUNG_AUTO ? db->tuning.top_rung : PITH_RUNG_BLOCKS;
    default_to(&db->tuning.least_blocked_bytes, 64 << 10);
    default_to(&db->tuning.round_arcs, word_min(limit / 1024, 32 << 10));
    default_to(&db->tuning.run_bytes, limit / 32);
    default_to(&db->tuning.window_arcs, SIZE_MAX);
    default_to(&db->tuning.least_spread_nodes, 4096);
}

static pith_status start_memory(pith_db *db, unsigned cores)
{
    divide_budget(db);
    db->pagers = memory_array(cores, sizeof(*db->pagers));
    if (db->pagers == NULL) {
        return status_no_memory();
    }
    uint64_t least_bytes = word_min(db->budget.limit_bytes / 32 / cores, db->tuning.page_bytes / 2);
    for (unsigned i = 0; i < cores; i++) {
        pager_init(&db->pagers[i], &db->budget, least_bytes, db->tuning.page_bytes);
    }
    TRY(manager_create(db, &db->manager));
    db->budget.on_excess = manager_note_excess;
    db->budget.context = db->manager;
    return STATUS_OK;
}

static pith_status start(pith_db *db, const char *path)
{
    if ((unsigned)db->options.mode > PITH_OPEN_CREATE_IF_WRITTEN) {
        return status_new(STATUS_INVALID_ARGUMENT, "the open mode is unknown");
    }
    if (db->options.cores > PITH_MAX_SHARDS) {
        return status_new(STATUS_INVALID_ARGUMENT, "at most %d cores can be used", PITH_MAX_SHARDS);
    }
    if (db->options.memory_bytes != 0 && db->options.memory_bytes < PITH_MIN_MEMORY_BYTES) {
        return status_new(STATUS_INVALID_ARGUMENT, "the memory budget must be at least %dM",
                          PITH_MIN_MEMORY_BYTES >> 20);
    }
    unsigned cores = db->options.cores > 0 ? db->options.cores : core_count();
    db->epoch = epoch_create(cores);
    if (db->epoch == NULL) {
        return status_no_memory();
    }
    TRY(runtime_start(cores, &db->runtime));
    TRY(start_memory(db, cores));
    TRY(pool_start_background("pith-chores", &db->chores));
    TRY(open_directory(db, path));
    return open_files(db);
}

static pith_status open_as(bool is_replica, const char *directory, const pith_open_options *options,
                           struct tuning tuning, pith_db **db)
{
    pith_db *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    opened->options = options != NULL ? *options : (pith_open_options){0};
    opened->tuning = tuning;
    opened->is_replica = is_replica;
    opened->transport = (struct transport){shard_exchange, opened->shards};
    opened->publishing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    opened->changing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    opened->sharing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    opened->importing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pith_status status = start(opened, directory);
    if (status != STATUS_OK) {
        pith_db_close(opened);
        return status;
    }
    *db = opened;
    return STATUS_OK;
}

pith_status database_open(const char *directory, const pith_open_options *options,
                          struct tuning tuning, pith_db **db)
{
    return open_as(false, directory, options, tuning, db);
}

pith_status database_open_replica(const char *directory, const pith_open_options *options,
                                  struct tuning tuning, pith_db **db)
{
    if (options->relaxed) {
        return status_new(STATUS_INVALID_ARGUMENT, "a cluster's writes cannot be relaxed");
    }
    return open_as(true, directory, options, tuning, db);
}

pith_status pith_db_open(const char *directory, const pith_open_options *options, pith_db **db)
{
    return database_open(directory, options, DEFAULT_TUNING, db);
}

static pith_status forget_logs(void *context, struct version_plan *plan)
{
    (void)context;
    plan->manifest->files.count = 0;
    plan->log_count = 0;
    return STATUS_OK;
}

/* Where it cannot all be removed, what stays is an empty database. */
static pith_status remove_if_unwritten(pith_db *db)
{
    const struct version *version = atomic_load(&db->version);
    if (atomic_load(&db->sequence) > 0 ||
        (version != NULL && manifest_holds_data(version->manifest))) {
        return STATUS_OK;
    }
    if (db->made_manifest && version != NULL) {
        if (version->log_count > 0) {
            TRY(database_step(db, &(struct step){&(file_list){0}, forget_logs, NULL}));
        }
        TRY(directory_list(&db->directory, remove_if_left_over, db));
    }
    if (db->made_manifest) {
        TRY(directory_remove(&db->directory, MANIFEST_NAME));
    }
    return db->made_directory ? directory_remove_self(&db->directory) : STATUS_OK;
}

void pith_db_close(pith_db *db)
{
    if (db == NULL) {
        return;
    }
    pool_stop(db->chores);
    manager_stop(db->manager);
    writer_stop(db->writer);
    replica_stop(db->replica);
    upkeep_stop(db->upkeep);
    if (db->options.mode == PITH_OPEN_CREATE_IF_WRITTEN && db->directory.path != NULL) {
        status_free(remove_if_unwritten(db));
    }
    runtime_stop(db->runtime);
    for (size_t i = 0; i < PITH_MAX_SHARDS; i++) {
        memory_free(db->shards[i]);
    }
    history_free(db->history);
    version_release(atomic_load(&db->version));
    memory_free(db->manager);
    memory_free(db->pagers);
    memory_free(db->epoch);
    file_close(&db->directory);
    memory_free(db);
}
