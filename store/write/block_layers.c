#include "store/write/block_layers.h"

#include <inttypes.h>

#include "runtime/log.h"
#include "runtime/workspace.h"

bool file_lacks_blocks(const pith_db *db, const struct shard_file *file)
{
    return file->indexed_bytes > db->tuning.least_blocked_bytes && !shard_file_has_blocks(file);
}

/* What is spare, or taken by pages that no rung holds. */
static uint64_t unheld_bytes(const pith_db *db)
{
    int64_t bytes = budget_spare(&db->budget);
    for (unsigned i = 0; i < runtime_actor_count(db->runtime); i++) {
        bytes += (int64_t)atomic_load(&db->pagers[i].evictable_bytes);
    }
    return bytes > 0 ? (uint64_t)bytes : 0;
}

/* Having a whole suffix array in memory makes this many times faster. Until it is done the pages
 * are of little use to queries, so for that it may take most of what they have. */
static uint64_t choose_room(const pith_db *db, const struct shard_file *file)
{
    uint64_t most = unheld_bytes(db) / 5 * 4;
    uint64_t room = db->tuning.work_bytes;
    for (size_t i = 0; i < file->list.indexes.count; i++) {
        uint64_t bytes = text_index_stored_bytes(file->list.indexes.items[i], 1);
        room = word_max(room, bytes <= most ? bytes : most / 2);
    }
    return room;
}

static pith_status write_from_copy(pith_db *db, const struct shard_file *file, const char *name,
                                   const struct pace *pace)
{
    struct workspace workspace;
    struct shard_file *copy = NULL;
    uint64_t room_bytes = choose_room(db, file);
    atomic_store(&db->lent_page_bytes, room_bytes > db->tuning.work_bytes ? room_bytes : 0);
    workspace_open(&workspace, &db->budget, room_bytes, NULL);
    pith_status status = shard_file_open(&db->directory, &file->entry, &copy);
    if (status == STATUS_OK) {
        shard_file_hand_over(copy, &(struct file_homes){&workspace.pager, .pager_count = 1});
        status = block_file_write(&db->directory, name, &copy->list, room_bytes, pace);
    }
    shard_file_release(copy);
    status = workspace_close(&workspace, status);
    atomic_store(&db->lent_page_bytes, 0);
    return status;
}

pith_status make_block_file(pith_db *db, struct shard_file *file, const struct pace *pace)
{
    struct file_name name = manifest_block_file_name(file->entry.number);
    status_free(directory_remove(&db->directory, name.text)); /* a damaged one, if there is any */
    pith_status status = write_from_copy(db, file, name.text, pace);
    /* A flush may have removed the segment meanwhile, and would have missed the new file. */
    pthread_mutex_lock(&db->changing);
    if (manifest_find_file(atomic_load(&db->version)->manifest, file->entry.number) == NULL) {
        status_free(status);
        status_free(directory_remove(&db->directory, name.text));
        status = STATUS_OK;
    } else if (status == STATUS_OK) {
        log_write(LOG_INFO, "made the block layer %s for shard %" PRIu32, name.text,
                  file->entry.shard);
        status = shard_file_take_blocks(file, &db->directory);
    }
    pthread_mutex_unlock(&db->changing);
    return status;
}
