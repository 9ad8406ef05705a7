#include "store/query/database.h"

#include <fcntl.h>

#include "runtime/log.h"
#include "runtime/pool.h"

struct manifest *database_manifest(pith_db *db)
{
    pthread_mutex_lock(&db->publishing);
    struct manifest *manifest = manifest_hold(db->manifest);
    pthread_mutex_unlock(&db->publishing);
    return manifest;
}

/* ---- Bringing a manifest's files into service ---- */

/* The files of a manifest from `first` on, opened but not yet with their shards. */
struct arrivals {
    struct manifest *manifest;
    size_t first;
    VECTOR(struct shard_file *) files;
};

static pith_status arrivals_open(pith_db *db, struct arrivals *arrivals)
{
    const struct manifest *manifest = arrivals->manifest;
    unsigned actor_count = runtime_actor_count(db->runtime);
    for (uint32_t i = 0; i < manifest->numbering.shard_count; i++) {
        if (db->shards[i] == NULL) {
            db->shards[i] = shard_create(runtime_actor(db->runtime, i % actor_count));
        }
        if (db->shards[i] == NULL) {
            return status_no_memory();
        }
    }
    TRY(VECTOR_RESERVE(&arrivals->files, manifest->files.count - arrivals->first));
    for (size_t i = arrivals->first; i < manifest->files.count; i++) {
        TRY(shard_file_open(&db->directory, &manifest->files.items[i], manifest->generation,
                            &arrivals->files.items[arrivals->files.count]));
        arrivals->files.count++;
    }
    return STATUS_OK;
}

static void arrivals_close(struct arrivals *arrivals)
{
    for (size_t i = 0; i < arrivals->files.count; i++) {
        shard_file_close(arrivals->files.items[i]);
    }
    VECTOR_FREE(&arrivals->files);
}

/* What cannot be read now is left for the queries that need it, which then report it. */
static void preload(pith_db *db, const struct manifest *manifest)
{
    struct call_context context = {manifest->generation, manifest->numbering, {0}};
    uint32_t count = manifest->numbering.shard_count;
    struct arena arena = {0};
    struct shard_call *calls = arena_array(&arena, count, sizeof(*calls));
    if (calls == NULL) {
        log_write(LOG_WARNING, "there is no memory to preload the database");
        return;
    }
    for (uint32_t i = 0; i < count; i++) {
        calls[i] = (struct shard_call){.op = SHARD_PRELOAD, .shard = i, .context = &context};
    }
    db->transport.exchange(db->transport.context, calls, count, &arena, &arena);
    for (uint32_t i = 0; i < count; i++) {
        if (calls[i].status != STATUS_OK) {
            log_write(LOG_ERROR, "%s", status_message(calls[i].status));
            status_free(calls[i].status);
        }
    }
    arena_free(&arena);
}

static void arrivals_publish(pith_db *db, struct arrivals *arrivals)
{
    struct manifest *manifest = arrivals->manifest;
    for (size_t i = 0; i < arrivals->files.count; i++) {
        uint32_t shard = manifest->files.items[arrivals->first + i].shard;
        shard_install(db->shards[shard], arrivals->files.items[i]);
    }
    VECTOR_FREE(&arrivals->files);

    pthread_mutex_lock(&db->publishing);
    struct manifest *previous = db->manifest;
    db->manifest = manifest_hold(manifest);
    pthread_mutex_unlock(&db->publishing);
    manifest_release(previous);
    if (db->options.preload) {
        preload(db, manifest);
    }
}

void database_abandon(pith_db *db, const struct manifest *next)
{
    for (size_t i = db->manifest->files.count; i < next->files.count; i++) {
        /* It may never have been made. If it stays, the next open for writing removes it. */
        struct file_name name = manifest_file_name(&next->files.items[i]);
        status_free(directory_remove(&db->directory, name.text));
    }
}

/* Puts the current manifest back on disk. */
static pith_status roll_back(pith_db *db)
{
    struct manifest *same;
    bool replaced;
    TRY(manifest_successor(db->manifest, &same));
    same->generation = db->manifest->generation;
    pith_status status = manifest_write(same, &db->directory, &replaced);
    manifest_release(same);
    return status;
}

pith_status database_commit(pith_db *db, struct manifest *next)
{
    struct arrivals arrivals = {.manifest = next, .first = db->manifest->files.count};
    bool replaced = false;
    next->next_file_number = db->next_file_number;
    pith_status status = arrivals_open(db, &arrivals);
    if (status == STATUS_OK) {
        status = manifest_write(next, &db->directory, &replaced);
    }
    if (status == STATUS_OK) {
        arrivals_publish(db, &arrivals);
        return STATUS_OK;
    }
    arrivals_close(&arrivals);
    pith_status rolled_back = replaced ? roll_back(db) : STATUS_OK;
    if (rolled_back != STATUS_OK) {
        /* Either manifest may be the one on disk, so the files of both must stay. */
        status_free(rolled_back);
        db->made_manifest = false;
        return status_prefix(status, "the change may yet appear when the database is next opened");
    }
    database_abandon(db, next);
    return status;
}

/* ---- Opening ---- */

static bool may_create(const pith_db *db)
{
    return db->options.mode >= PITH_OPEN_CREATE;
}

struct census {
    size_t segments;
    size_t foreign;
};

static pith_status count_file(void *context, const char *name)
{
    struct census *census = context;
    uint64_t number;
    enum file_role role = manifest_file_role(name, &number);
    census->segments += role == FILE_SEGMENT;
    census->foreign += role == FILE_FOREIGN && strcmp(name, "lost+found") != 0;
    return STATUS_OK;
}

/* A manifest is written before any segment, so segments without one mean that it was lost. */
static pith_status start_without_manifest(pith_db *db, struct manifest **manifest)
{
    const char *path = db->directory.path;
    struct census census = {0};
    TRY(directory_list(&db->directory, count_file, &census));
    if (census.segments > 0) {
        return status_new(STATUS_DATA_LOSS, "%s/" MANIFEST_NAME " is missing", path);
    }
    if (!may_create(db)) {
        return status_new(STATUS_NOT_FOUND, "there is no database in %s", path);
    }
    if (census.foreign > 0) {
        return status_new(STATUS_FAILED_PRECONDITION,
                          "%s holds other files; give a new or empty directory", path);
    }
    unsigned cores = runtime_actor_count(db->runtime);
    TRY(manifest_create(cores < PITH_MAX_SHARDS ? cores : PITH_MAX_SHARDS, manifest));
    return manifest_write(*manifest, &db->directory, &db->made_manifest);
}

static pith_status remove_if_left_over(void *context, const char *name)
{
    pith_db *db = context;
    uint64_t number;
    enum file_role role = manifest_file_role(name, &number);
    if (role == FILE_DRAFT ||
        (role == FILE_SEGMENT && manifest_find_file(db->manifest, number) == NULL)) {
        log_write(LOG_INFO, "removing %s, which an unfinished change left behind", name);
        return directory_remove(&db->directory, name);
    }
    return STATUS_OK;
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
    return db->options.mode == PITH_OPEN_READ ? STATUS_OK : directory_lock(&db->directory);
}

static pith_status open_manifest(pith_db *db)
{
    struct arrivals arrivals = {0};
    pith_status status = manifest_read(&db->directory, &arrivals.manifest);
    if (status_code(status) == STATUS_NOT_FOUND) {
        status_free(status);
        status = start_without_manifest(db, &arrivals.manifest);
    }
    if (status == STATUS_OK) {
        status = arrivals_open(db, &arrivals);
    }
    if (status == STATUS_OK) {
        db->next_file_number = arrivals.manifest->next_file_number;
        arrivals_publish(db, &arrivals);
    }
    arrivals_close(&arrivals);
    manifest_release(arrivals.manifest);
    return status;
}

static pith_status start(pith_db *db, const char *path)
{
    if ((unsigned)db->options.mode > PITH_OPEN_CREATE_IF_WRITTEN) {
        return status_new(STATUS_INVALID_ARGUMENT, "the open mode is unknown");
    }
    if (db->options.cores > PITH_MAX_SHARDS) {
        return status_new(STATUS_INVALID_ARGUMENT, "at most %d cores can be used", PITH_MAX_SHARDS);
    }
    TRY(runtime_start(db->options.cores > 0 ? db->options.cores : core_count(), &db->runtime));
    TRY(open_directory(db, path));
    TRY(open_manifest(db));
    if (db->options.mode == PITH_OPEN_READ) {
        return STATUS_OK;
    }
    /* The manifest may be one that a crashed writer renamed and never synced. */
    TRY(file_sync(&db->directory));
    return directory_list(&db->directory, remove_if_left_over, db);
}

pith_status pith_db_open(const char *directory, const pith_open_options *options, pith_db **db)
{
    pith_db *opened = memory_zeroed(1, sizeof(*opened));
    if (opened == NULL) {
        return status_no_memory();
    }
    opened->options = options != NULL ? *options : (pith_open_options){0};
    opened->transport = (struct transport){shard_exchange, opened->shards};
    opened->publishing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    opened->changing = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    pith_status status = start(opened, directory);
    if (status != STATUS_OK) {
        pith_db_close(opened);
        return status;
    }
    *db = opened;
    return STATUS_OK;
}

/* Where it cannot all be removed, what stays is an empty database. */
static pith_status remove_unwritten(pith_db *db)
{
    if (db->made_manifest && db->manifest != NULL) {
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
    runtime_stop(db->runtime);
    for (size_t i = 0; i < PITH_MAX_SHARDS; i++) {
        shard_destroy(db->shards[i]);
    }
    if (db->options.mode == PITH_OPEN_CREATE_IF_WRITTEN && db->directory.path != NULL &&
        (db->manifest == NULL || db->manifest->generation == 0)) {
        status_free(remove_unwritten(db));
    }
    manifest_release(db->manifest);
    file_close(&db->directory);
    memory_free(db);
}
