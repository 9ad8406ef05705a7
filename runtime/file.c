#include "runtime/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "runtime/io.h"
#include "runtime/memory.h"

enum {
    READ_PIECE_BYTES = 256 << 10,
    READS_AT_ONCE = 4,
};

static int64_t run_one(struct io_call call)
{
    io_run(&call, 1);
    return call.result;
}

static pith_status check(int64_t result, const char *verb, const char *path)
{
    return result >= 0 ? STATUS_OK : status_errno((int)-result, "cannot %s %s", verb, path);
}

pith_status file_open(const struct file *directory, const char *name, int flags, struct file *file)
{
    const char *parent = directory != NULL ? directory->path : "";
    size_t size = strlen(parent) + strlen(name) + 2;
    char *path = memory_alloc(size);
    if (path == NULL) {
        return status_no_memory();
    }
    (void)snprintf(path, size, "%s%s%s", parent, directory != NULL ? "/" : "", name);
    int64_t result = run_one((struct io_call){
        .kind = IO_OPEN,
        .descriptor = directory != NULL ? directory->descriptor : AT_FDCWD,
        .name = name,
        .flags = flags,
    });
    if (result < 0) {
        pith_status status = status_errno((int)-result, "cannot open %s", path);
        memory_free(path);
        return status;
    }
    *file = (struct file){(int)result, path};
    return STATUS_OK;
}

void file_close(struct file *file)
{
    if (file->path != NULL) {
        close(file->descriptor); /* writers have synced, and that is where errors show */
        memory_free(file->path);
    }
    *file = (struct file){0};
}

pith_status file_size(const struct file *file, uint64_t *size)
{
    int64_t result = run_one((struct io_call){.kind = IO_SIZE, .descriptor = file->descriptor});
    *size = (uint64_t)result;
    return check(result, "measure", file->path);
}

pith_status file_read(const struct file *file, uint64_t offset, void *buffer, size_t size)
{
    size_t done = 0;
    while (done < size) {
        struct io_call calls[READS_AT_ONCE];
        size_t count = 0;
        for (size_t at = done; at < size && count < READS_AT_ONCE; at += READ_PIECE_BYTES) {
            calls[count++] = (struct io_call){
                .kind = IO_READ,
                .descriptor = file->descriptor,
                .buffer = (char *)buffer + at,
                .size = size - at < READ_PIECE_BYTES ? size - at : READ_PIECE_BYTES,
                .offset = offset + at,
            };
        }
        io_run(calls, count);
        /* After a short read, the pieces that follow it are read again. */
        for (size_t i = 0; i < count && calls[i].offset == offset + done; i++) {
            TRY(check(calls[i].result, "read", file->path));
            if (calls[i].result == 0) {
                return status_new(STATUS_DATA_LOSS, "%s is cut short", file->path);
            }
            done += (size_t)calls[i].result;
        }
    }
    return STATUS_OK;
}

pith_status file_write(const struct file *file, uint64_t offset, const void *data, size_t size)
{
    size_t done = 0;
    while (done < size) {
        int64_t result = run_one((struct io_call){
            .kind = IO_WRITE,
            .descriptor = file->descriptor,
            .data = (const char *)data + done,
            .size = size - done,
            .offset = offset + done,
        });
        TRY(check(result == 0 ? -EIO : result, "write", file->path));
        done += (size_t)result;
    }
    return STATUS_OK;
}

pith_status file_truncate(const struct file *file, uint64_t size)
{
    struct io_call call = {.kind = IO_TRUNCATE, .descriptor = file->descriptor, .offset = size};
    return check(run_one(call), "shorten", file->path);
}

pith_status file_sync(const struct file *file)
{
    return check(run_one((struct io_call){.kind = IO_SYNC, .descriptor = file->descriptor}), "sync",
                 file->path);
}

static pith_status make_within(const char *parent_path, const char *path, bool *made)
{
    struct io_call call = {.kind = IO_MAKE_DIRECTORY, .descriptor = AT_FDCWD, .name = path};
    int64_t result = run_one(call);
    if (result == -ENOENT && strlen(parent_path) < strlen(path)) {
        TRY(directory_make(parent_path, made));
        result = run_one(call);
    }
    *made = result == 0;
    if (result != 0) {
        return result == -EEXIST ? STATUS_OK : check(result, "make the directory", path);
    }
    struct file parent;
    TRY(file_open(NULL, parent_path, O_RDONLY | O_DIRECTORY, &parent));
    pith_status status = file_sync(&parent);
    file_close(&parent);
    return status;
}

pith_status directory_make(const char *path, bool *made)
{
    *made = false;
    char *copy = memory_strdup(path);
    if (copy == NULL) {
        return status_no_memory();
    }
    pith_status status = make_within(dirname(copy), path, made);
    memory_free(copy);
    return status;
}

pith_status directory_remove_self(const struct file *directory)
{
    struct io_call call = {
        .kind = IO_REMOVE,
        .descriptor = AT_FDCWD,
        .name = directory->path,
        .flags = AT_REMOVEDIR,
    };
    return check(run_one(call), "remove", directory->path);
}

static pith_status change_entry(const struct file *directory, const char *verb, struct io_call call)
{
    call.descriptor = directory->descriptor;
    int64_t result = run_one(call);
    if (result < 0) {
        return status_errno((int)-result, "cannot %s %s/%s", verb, directory->path, call.name);
    }
    return STATUS_OK;
}

pith_status directory_rename(const struct file *directory, const char *name, const char *new_name)
{
    return change_entry(directory, "rename",
                        (struct io_call){.kind = IO_RENAME, .name = name, .new_name = new_name});
}

pith_status directory_make_within(const struct file *directory, const char *name)
{
    return change_entry(directory, "make",
                        (struct io_call){.kind = IO_MAKE_DIRECTORY, .name = name});
}

pith_status directory_link(const struct file *directory, const char *name, const char *new_name)
{
    return change_entry(directory, "link",
                        (struct io_call){.kind = IO_LINK, .name = name, .new_name = new_name});
}

pith_status directory_remove(const struct file *directory, const char *name)
{
    return change_entry(directory, "remove", (struct io_call){.kind = IO_REMOVE, .name = name});
}

pith_status directory_list(const struct file *directory,
                           pith_status (*visit)(void *context, const char *name), void *context)
{
    int64_t descriptor = run_one((struct io_call){
        .kind = IO_OPEN,
        .descriptor = directory->descriptor,
        .name = ".",
        .flags = O_RDONLY | O_DIRECTORY,
    });
    TRY(check(descriptor, "list", directory->path));
    DIR *listing = fdopendir((int)descriptor);
    if (listing == NULL) {
        pith_status status = check(-errno, "list", directory->path);
        close((int)descriptor);
        return status;
    }
    pith_status status = STATUS_OK;
    while (status == STATUS_OK) {
        errno = 0;
        const struct dirent *entry = readdir(listing);
        if (entry == NULL) {
            status = check(-errno, "list", directory->path);
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            status = visit(context, entry->d_name);
        }
    }
    closedir(listing);
    return status;
}
