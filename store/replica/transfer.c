#include "store/replica/transfer.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>

#include "runtime/workspace.h"
#include "store/query/verify.h"
#include "store/replica/replica.h"

#define FOLDER_NAME "transfer"

struct transfer_name {
    char text[64];
};

static struct transfer_name name_of(struct file_identity identity, const char *ending)
{
    struct transfer_name name;
    (void)snprintf(name.text, sizeof(name.text), FOLDER_NAME "/%016" PRIx64 "-%" PRIu64 "%s",
                   identity.digest, identity.size_bytes, ending);
    return name;
}

/* Turns one kind of failure into success. */
static pith_status allow(enum status_code code, pith_status status)
{
    if (status_code(status) != code) {
        return status;
    }
    status_free(status);
    return STATUS_OK;
}

static pith_status make_folder(pith_db *db)
{
    return allow(STATUS_ALREADY_EXISTS, directory_make_within(&db->directory, FOLDER_NAME));
}

/* ---- Giving ---- */

pith_status transfer_put(pith_db *db, const struct manifest_file *file)
{
    TRY(make_folder(db));
    return allow(STATUS_ALREADY_EXISTS,
                 directory_link(&db->directory, manifest_file_name(file).text,
                                name_of(file->identity, "").text));
}

static pith_status offer_from(pith_db *db, const struct manifest *manifest, uint32_t shard,
                              struct arena *arena, byte_buffer *bytes)
{
    for (size_t i = 0; i < manifest->files.count; i++) {
        const struct manifest_file *file = &manifest->files.items[i];
        TRY(file->shard == shard && file->kind != FILE_LOG ? transfer_put(db, file) : STATUS_OK);
    }
    struct shard_copy copy;
    TRY(shard_copy_make(manifest, shard, arena, &copy));
    struct wire wire = wire_writer(bytes);
    wire_shard_copy(&wire, &copy);
    return wire_finish(&wire);
}

pith_status transfer_offer(pith_db *db, uint32_t shard, const struct pace *pace, byte_buffer *bytes)
{
    TRY(replica_compress_logs(db->replica, pace));
    struct arena arena = {0};
    pthread_mutex_lock(&db->changing);
    struct version *version = database_version(db);
    pith_status status = offer_from(db, version->manifest, shard, &arena, bytes);
    pthread_mutex_unlock(&db->changing);
    version_release(version);
    arena_free(&arena);
    return status;
}

pith_status transfer_read(pith_db *db, struct file_identity identity, struct interval range,
                          byte_buffer *bytes)
{
    range.end = word_min(range.end, identity.size_bytes);
    size_t size = word_min(interval_size(range), TRANSFER_PIECE_BYTES);
    struct file file;
    TRY(VECTOR_RESERVE(bytes, size));
    TRY(file_open(&db->directory, name_of(identity, "").text, O_RDONLY, &file));
    pith_status status = file_read(&file, range.start, bytes->items + bytes->count, size);
    bytes->count += status == STATUS_OK ? size : 0;
    file_close(&file);
    return status;
}

/* ---- Getting ---- */

static pith_status check_present(pith_db *db, struct file_identity identity)
{
    struct file file;
    TRY(file_open(&db->directory, name_of(identity, "").text, O_RDONLY, &file));
    file_close(&file);
    return STATUS_OK;
}

static pith_status check_contents(pith_db *db, const char *name, struct file_identity identity,
                                  const struct pace *pace)
{
    struct workspace workspace;
    struct paged_file *file;
    workspace_open(&workspace, &db->budget, db->tuning.work_bytes, &db->directory);
    pith_status status = paged_file_open(&db->directory, name, &identity, &file);
    if (status == STATUS_OK) {
        paged_file_hand_over(file, &workspace.pager);
        status = verify_pages(file, pace);
        paged_file_close(file);
    }
    return workspace_close(&workspace, status);
}

/* A replica that was only behind has most of the files already. One that is damaged is not used. */
static pith_status reuse_own(pith_db *db, struct file_identity identity, const struct pace *pace)
{
    pith_status status = STATUS_OK;
    bool is_found = false;
    pthread_mutex_lock(&db->changing);
    struct version *version = database_version(db);
    for (size_t i = 0; i < version->manifest->files.count && !is_found; i++) {
        const struct manifest_file *file = &version->manifest->files.items[i];
        is_found = memcmp(&file->identity, &identity, sizeof(identity)) == 0;
        status = is_found ? transfer_put(db, file) : STATUS_OK;
    }
    pthread_mutex_unlock(&db->changing);
    version_release(version);
    TRY(allow(STATUS_NOT_FOUND, status));
    TRY(check_present(db, identity));
    struct transfer_name name = name_of(identity, "");
    status = is_found ? check_contents(db, name.text, identity, pace) : STATUS_OK;
    if (status_code(status) == STATUS_DATA_LOSS) {
        status_free(status);
        TRY(directory_remove(&db->directory, name.text));
        return check_present(db, identity);
    }
    return status;
}

static pith_status fill(const struct file *file, struct file_identity identity,
                        struct transfer_source source, byte_buffer *piece)
{
    uint64_t size;
    TRY(file_size(file, &size));
    for (; size < identity.size_bytes; size += piece->count) {
        TRY(source.read(source.context, identity, size, piece));
        if (piece->count == 0) {
            return status_new(STATUS_INTERNAL, "a piece of a file is empty");
        }
        TRY(file_write(file, size, piece->items, piece->count));
    }
    return file_sync(file);
}

static pith_status download(pith_db *db, struct file_identity identity,
                            struct transfer_source source, const struct pace *pace)
{
    struct transfer_name part = name_of(identity, ".part");
    struct file file;
    byte_buffer piece = {0};
    TRY(file_open(&db->directory, part.text, O_WRONLY | O_CREAT, &file));
    pith_status status = fill(&file, identity, source, &piece);
    VECTOR_FREE(&piece);
    file_close(&file);
    TRY(status);
    status = check_contents(db, part.text, identity, pace);
    if (status_code(status) == STATUS_DATA_LOSS) {
        return status_first(status, directory_remove(&db->directory, part.text));
    }
    TRY(status);
    return directory_rename(&db->directory, part.text, name_of(identity, "").text);
}

pith_status transfer_fetch(pith_db *db, const struct shard_copy *copy,
                           struct transfer_source source, const struct pace *pace)
{
    TRY(make_folder(db));
    for (size_t i = 0; i < copy->file_count; i++) {
        pith_status status = reuse_own(db, copy->files[i].identity, pace);
        if (status_code(status) == STATUS_NOT_FOUND) {
            status_free(status);
            status = download(db, copy->files[i].identity, source, pace);
        }
        TRY(status);
    }
    struct file folder;
    TRY(file_open(&db->directory, FOLDER_NAME, O_RDONLY | O_DIRECTORY, &folder));
    pith_status status = file_sync(&folder);
    file_close(&folder);
    return status != STATUS_OK ? status : file_sync(&db->directory);
}

pith_status transfer_check(pith_db *db, const struct shard_copy *copy)
{
    for (size_t i = 0; i < copy->file_count; i++) {
        TRY(check_present(db, copy->files[i].identity));
    }
    return STATUS_OK;
}

pith_status transfer_take(pith_db *db, const struct shard_copy *copy, file_list *files)
{
    for (size_t i = 0; i < copy->file_count; i++) {
        struct manifest_file entry = database_new_file(db, copy->files[i].kind, copy->shard);
        entry.identity = copy->files[i].identity;
        TRY(VECTOR_PUSH(files, entry));
        TRY(directory_link(&db->directory, name_of(entry.identity, "").text,
                           manifest_file_name(&entry).text));
    }
    return STATUS_OK;
}

pith_status transfer_load_receipts(pith_db *db, const struct shard_copy *copy,
                                   struct receipts *receipts)
{
    for (size_t i = 0; i < copy->file_count; i++) {
        const struct file_identity *identity = &copy->files[i].identity;
        if (copy->files[i].kind != FILE_RECEIPTS) {
            continue;
        }
        struct paged_file *file;
        TRY(paged_file_open(&db->directory, name_of(*identity, "").text, identity, &file));
        const struct window *root = paged_file_root(file);
        pith_status status = receipts_load(receipts, (pith_bytes){root->data, root->size_bytes});
        paged_file_close(file);
        TRY(status);
    }
    return STATUS_OK;
}

/* ---- Sweeping ---- */

static pith_status remove_entry(void *folder, const char *name)
{
    return directory_remove(folder, name);
}

pith_status transfer_sweep(pith_db *db)
{
    struct file folder = {0};
    pith_status status = file_open(&db->directory, FOLDER_NAME, O_RDONLY | O_DIRECTORY, &folder);
    if (status == STATUS_OK) {
        status = directory_list(&folder, remove_entry, &folder);
    }
    file_close(&folder);
    return allow(STATUS_NOT_FOUND, status);
}
