#include "tools/pith/export_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/pith/outside.h"

#define STAGING_NAME "export.partial"

static bool holds(const struct file *directory, const char *name)
{
    struct stat about;
    return name != NULL && fstatat(directory->descriptor, name, &about, AT_SYMLINK_NOFOLLOW) == 0;
}

static pith_status open_folder(const struct file *parent, const char *name, struct file *folder)
{
    return file_open(parent, name, O_RDONLY | O_DIRECTORY, folder);
}

/* ---- Before the files ---- */

static pith_status make_staging(struct export_folder *folder)
{
    if (mkdirat(folder->directory.descriptor, STAGING_NAME, 0777) != 0) {
        return errno == EEXIST
                   ? status_new(STATUS_ALREADY_EXISTS,
                                "%s/" STAGING_NAME " exists: another export is running, or one was "
                                "killed and that must be removed",
                                folder->path)
                   : status_errno(errno, "cannot write in %s", folder->path);
    }
    pith_status status = open_folder(&folder->directory, STAGING_NAME, &folder->staging);
    if (status != STATUS_OK) {
        (void)unlinkat(folder->directory.descriptor, STAGING_NAME, AT_REMOVEDIR);
    }
    return status;
}

pith_status export_folder_open(struct export_folder *folder, const char *path,
                               const char *const *names, size_t name_count)
{
    *folder = (struct export_folder){path, names, .name_count = name_count};
    TRY(outside_require(path));
    TRY(directory_make(path, &folder->was_made));
    TRY(open_folder(NULL, path, &folder->directory));
    for (size_t i = name_count; i-- > 0;) {
        if (holds(&folder->directory, names[i])) {
            return status_new(STATUS_ALREADY_EXISTS, "%s/%s exists, and export overwrites nothing",
                              path, names[i]);
        }
    }
    return make_staging(folder);
}

pith_status export_folder_make(struct export_folder *folder, const char *name)
{
    return mkdirat(folder->staging.descriptor, name, 0777) == 0
               ? STATUS_OK
               : status_errno(errno, "cannot make %s/%s", folder->path, name);
}

pith_status export_folder_sync(struct export_folder *folder, const char *name)
{
    struct file inner;
    TRY(open_folder(&folder->staging, name, &inner));
    pith_status status = file_sync(&inner);
    file_close(&inner);
    return status;
}

/* ---- A file ---- */

pith_status export_file_open(struct export_folder *folder, const char *name,
                             struct export_file *file)
{
    int descriptor =
        openat(folder->staging.descriptor, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        return status_errno(errno, "cannot make %s/%s", folder->path, name);
    }
    *file = (struct export_file){folder, name, output_to_descriptor(descriptor)};
    return STATUS_OK;
}

pith_status export_file_check(const struct export_file *file)
{
    if (file->output.failure == STATUS_OK) {
        return STATUS_OK;
    }
    return status_prefix(status_copy(file->output.failure), "%s/%s", file->folder->path,
                         file->name);
}

static pith_status cannot_write(const struct export_file *file)
{
    return status_errno(errno, "cannot write %s/%s", file->folder->path, file->name);
}

static pith_status make_durable(struct export_file *file)
{
    status_free(output_flush(&file->output));
    TRY(export_file_check(file));
    struct stat about;
    if (fsync(file->output.descriptor) != 0 || fstat(file->output.descriptor, &about) != 0) {
        return cannot_write(file);
    }
    file->folder->written_bytes += (uint64_t)about.st_size;
    return STATUS_OK;
}

pith_status export_file_close(struct export_file *file, pith_status status)
{
    if (status == STATUS_OK) {
        status = make_durable(file);
    }
    if (close(file->output.descriptor) != 0) {
        status = status_first(status, cannot_write(file));
    }
    output_free(&file->output);
    return status;
}

/* ---- After the files ---- */

static bool move(const struct file *from, const struct file *to, const char *name)
{
    if (renameat2(from->descriptor, name, to->descriptor, name, RENAME_NOREPLACE) == 0) {
        return true;
    }
    if (errno != EINVAL && errno != ENOSYS) {
        return false;
    }
    /* NFS, for one, does not have the flag. */
    if (holds(to, name)) {
        errno = EEXIST;
        return false;
    }
    return renameat(from->descriptor, name, to->descriptor, name) == 0;
}

/* Adds to `moved` the index of each name that has appeared. */
static pith_status move_all(struct export_folder *folder, unsigned *moved)
{
    for (size_t i = 0; i < folder->name_count; i++) {
        const char *name = folder->names[i];
        if (!holds(&folder->staging, name)) {
            continue;
        }
        if (!move(&folder->staging, &folder->directory, name)) {
            return status_errno(errno, "cannot make %s/%s", folder->path, name);
        }
        *moved |= 1U << i;
    }
    return file_sync(&folder->directory);
}

static pith_status publish(struct export_folder *folder)
{
    unsigned moved = 0;
    pith_status status = move_all(folder, &moved);
    for (size_t i = 0; i < folder->name_count && status != STATUS_OK; i++) {
        if ((moved >> i & 1) != 0) {
            (void)move(&folder->directory, &folder->staging, folder->names[i]);
        }
    }
    return status;
}

static pith_status remove_entry(void *context, const char *name)
{
    const struct file *parent = context;
    if (unlinkat(parent->descriptor, name, 0) == 0) {
        return STATUS_OK;
    }
    if (errno == EISDIR) {
        struct file inner;
        TRY(open_folder(parent, name, &inner));
        pith_status status = directory_list(&inner, remove_entry, &inner);
        file_close(&inner);
        TRY(status);
        if (unlinkat(parent->descriptor, name, AT_REMOVEDIR) == 0) {
            return STATUS_OK;
        }
    }
    return status_errno(errno, "cannot remove %s/%s", parent->path, name);
}

pith_status export_folder_close(struct export_folder *folder, pith_status status)
{
    if (status == STATUS_OK) {
        status = publish(folder);
    }
    if (folder->staging.path != NULL) {
        file_close(&folder->staging);
        status = status_first(status, remove_entry(&folder->directory, STAGING_NAME));
    }
    file_close(&folder->directory);
    if (status != STATUS_OK && folder->was_made) {
        (void)rmdir(folder->path);
    }
    return status;
}
