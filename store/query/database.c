/* Versions: taking the current one, and stepping to the next. */
#include "store/query/database.h"

#include "runtime/sanitizers.h"
#include "store/memory/manager.h"
#include "store/replica/history.h"

struct file_homes database_homes(pith_db *db)
{
    return (struct file_homes){db->pagers, runtime_actor_count(db->runtime), db->page_reads};
}

struct version *database_version(pith_db *db)
{
    struct actor *actor = actor_current();
    struct version *version;
    if (actor != NULL) {
        epoch_enter(db->epoch, actor_index(actor));
        version = version_hold(atomic_load(&db->version));
        ANNOTATE_RELEASE(db->epoch);
        epoch_leave(db->epoch, actor_index(actor));
    } else {
        pthread_mutex_lock(&db->publishing);
        version = version_hold(atomic_load(&db->version));
        pthread_mutex_unlock(&db->publishing);
    }
    return version;
}

/* The version comes first. If the sequence number is later than its logs reach, they are frozen,
 * and show the moment when they were; the other way round, its segments could be too new. */
struct call_context database_snapshot(pith_db *db)
{
    struct version *version = database_version(db);
    return (struct call_context){version,
                                 atomic_load(&db->sequence),
                                 version->manifest->numbering,
                                 .budget = &db->budget,
                                 .nodes = atomic_load(&db->nodes),
                                 .edges = atomic_load(&db->edges)};
}

pith_status database_take_snapshot(pith_db *db, const struct pace *pace,
                                   struct call_context *snapshot)
{
    if (!db->is_replica) {
        *snapshot = database_snapshot(db);
        return STATUS_OK;
    }
    *snapshot = (struct call_context){.budget = &db->budget};
    TRY(db->cluster.take_snapshot(db->cluster.context, pace, snapshot));
    snapshot->version = database_version(db);
    return STATUS_OK;
}

struct call_context snapshot_hold(const struct call_context *snapshot)
{
    version_hold((struct version *)snapshot->version);
    if (snapshot->itinerary != NULL) {
        atomic_fetch_add(&snapshot->itinerary->holders, 1);
    }
    return *snapshot;
}

void snapshot_release(struct call_context *snapshot)
{
    struct itinerary *itinerary = snapshot->itinerary;
    if (itinerary != NULL && atomic_fetch_sub(&itinerary->holders, 1) == 1) {
        itinerary->free(itinerary);
    }
    version_release((struct version *)snapshot->version);
    snapshot->version = NULL;
    snapshot->itinerary = NULL;
}

pith_status database_add_shards(pith_db *db, uint32_t shard_count)
{
    unsigned actor_count = runtime_actor_count(db->runtime);
    for (uint32_t i = 0; i < shard_count; i++) {
        if (db->shards[i] == NULL) {
            db->shards[i] = shard_create(runtime_actor(db->runtime, i % actor_count));
        }
        if (db->shards[i] == NULL) {
            return status_no_memory();
        }
    }
    return STATUS_OK;
}

static void retire_dropped_files(const struct version *previous, const struct manifest *manifest)
{
    for (uint32_t shard = 0; shard < previous->manifest->numbering.shard_count; shard++) {
        const struct shard_view *view = &previous->views[shard];
        for (size_t i = 0; i < view->file_count; i++) {
            if (manifest_find_file(manifest, view->files[i]->entry.number) == NULL) {
                paged_file_retire(view->files[i]->paged);
            }
        }
    }
}

void database_publish(pith_db *db, struct version *version)
{
    struct numbering numbering = version->manifest->numbering;
    pthread_mutex_lock(&db->publishing);
    struct version *previous = atomic_exchange(&db->version, version);
    if (db->history != NULL && previous != NULL) {
        history_keep(db->history, previous, version);
    }
    pthread_mutex_unlock(&db->publishing);
    atomic_store(&db->shard_count, numbering.shard_count);
    atomic_store(&db->direct_limit, numbering.direct_limit);
    epoch_wait(db->epoch);
    ANNOTATE_ACQUIRE(db->epoch);
    if (previous != NULL) {
        retire_dropped_files(previous, version->manifest);
    }
    version_release(previous);
    manager_note_version(db->manager);
}

/* ---- Files ---- */

struct manifest_file database_new_file(pith_db *db, enum file_kind kind, uint32_t shard)
{
    uint64_t number = atomic_fetch_add(&db->next_file_number, 1);
    return (struct manifest_file){number, kind, shard, .order = number};
}

/* If one stays, the next open for writing removes it. */
static void remove_files(pith_db *db, const struct manifest_file *files, size_t count,
                         const struct manifest *unless_in)
{
    for (size_t i = 0; i < count; i++) {
        if (unless_in == NULL || manifest_find_file(unless_in, files[i].number) == NULL) {
            status_free(directory_remove(&db->directory, manifest_file_name(&files[i]).text));
            if (files[i].kind == FILE_GRAPH || files[i].kind == FILE_TEXT) {
                status_free(directory_remove(&db->directory,
                                             manifest_block_file_name(files[i].number).text));
            }
        }
    }
}

void database_discard(pith_db *db, const file_list *files)
{
    remove_files(db, files->items, files->count, NULL);
}

pith_status database_write_segment(pith_db *db, struct manifest_file entry,
                                   const struct segment_settings *settings,
                                   pith_status (*write)(void *context,
                                                        struct segment_writer *writer),
                                   void *context, file_list *files)
{
    struct segment_writer writer;
    TRY(VECTOR_PUSH(files, entry));
    TRY(segment_writer_open(&writer, &db->directory, manifest_file_name(&entry).text, settings));
    return segment_writer_close(&writer, write(context, &writer),
                                &files->items[files->count - 1].identity);
}

/* ---- Steps ---- */

/* A merge may drop the highest locals, which another replica can still have. */
static void remember_local_bounds(const struct version *version, struct manifest *manifest)
{
    for (size_t shard = 0; shard < manifest->marks.count; shard++) {
        struct shard_mark *mark = &manifest->marks.items[shard];
        const struct shard_view *view = &version->views[shard];
        for (size_t i = 0; i < view->segment_count; i++) {
            mark->local_bound = word_max(mark->local_bound, view->layers[i].segment->local_bound);
        }
    }
}

static pith_status prepare(pith_db *db, const struct step *step, struct version_plan *plan,
                           struct version **next)
{
    const struct version *current = plan->previous;
    TRY(manifest_successor(current->manifest, &plan->manifest));
    for (size_t i = 0; i < step->new_files->count; i++) {
        TRY(VECTOR_PUSH(&plan->manifest->files, step->new_files->items[i]));
    }
    for (; plan->log_count < current->log_count; plan->log_count++) {
        plan->logs[plan->log_count] = current->logs[plan->log_count];
    }
    remember_local_bounds(current, plan->manifest);
    TRY(step->edit(step->context, plan));
    plan->manifest->next_file_number = atomic_load(&db->next_file_number);
    TRY(manifest_tidy(plan->manifest));
    TRY(database_add_shards(db, plan->manifest->numbering.shard_count));
    return version_make(&db->directory, plan, next);
}

/* Puts the current manifest back on disk, as a later generation than the one that failed. */
static pith_status roll_back(pith_db *db, const struct manifest *current)
{
    struct manifest *same;
    bool replaced;
    TRY(manifest_successor(current, &same));
    same->generation = ++db->generation;
    pith_status status = manifest_write(same, &db->directory, &replaced);
    manifest_release(same);
    return status;
}

static pith_status step_from(pith_db *db, const struct step *step, const struct version *current,
                             bool loads)
{
    struct version_plan plan = {
        .previous = current,
        .with_pointers = true,
        .homes = database_homes(db),
        .load_new_files = loads,
    };
    struct version *next = NULL;
    bool replaced = false;
    pith_status status = prepare(db, step, &plan, &next);
    if (status == STATUS_OK) {
        plan.manifest->generation = ++db->generation;
        status = manifest_write(plan.manifest, &db->directory, &replaced);
    }
    if (status == STATUS_OK) {
        database_publish(db, version_hold(next));
        remove_files(db, current->manifest->files.items, current->manifest->files.count,
                     plan.manifest);
        remove_files(db, step->new_files->items, step->new_files->count, plan.manifest);
    }
    version_release(next);
    manifest_release(plan.manifest);
    if (status == STATUS_OK) {
        return STATUS_OK;
    }
    pith_status rolled_back = replaced ? roll_back(db, current->manifest) : STATUS_OK;
    if (rolled_back != STATUS_OK) {
        /* Either manifest may be the one on disk, so the files of both must stay. */
        status_free(rolled_back);
        db->made_manifest = false;
        return status_prefix(status, MAY_YET_APPEAR);
    }
    database_discard(db, step->new_files);
    return status;
}

static pith_status take_step(pith_db *db, pith_status written, const struct step *step, bool loads)
{
    if (written != STATUS_OK) {
        database_discard(db, step->new_files);
        return written;
    }
    pthread_mutex_lock(&db->changing);
    struct version *current = database_version(db);
    pith_status status = step_from(db, step, current, loads);
    pthread_mutex_unlock(&db->changing);
    version_release(current);
    return status;
}

pith_status database_step(pith_db *db, const struct step *step)
{
    return take_step(db, STATUS_OK, step, db->options.preload);
}

pith_status database_step_after(pith_db *db, pith_status written, const struct step *step)
{
    return take_step(db, written, step, db->options.preload);
}

pith_status database_step_quickly(pith_db *db, pith_status written, const struct step *step)
{
    return take_step(db, written, step, false);
}
