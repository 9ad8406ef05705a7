#include "bench/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

#include "runtime/file.h"

enum {
    PIECE_BYTES = 1 << 16
};

struct walk {
    struct file folder;
    struct file destination;
    uint64_t bytes;
};

pith_status folder_join(char path[PATH_MAX], const char *folder, const char *name)
{
    int size = snprintf(path, PATH_MAX, "%s/%s", folder, name);
    return size >= 0 && size < PATH_MAX ? STATUS_OK : status_errno(ENAMETOOLONG, "%s", folder);
}

pith_status folder_make_scratch(char path[PATH_MAX], const char *parent)
{
    pith_status status = folder_join(path, parent, "pith-bench-XXXXXX");
    if (status == STATUS_OK && mkdtemp(path) == NULL) {
        status = status_errno(errno, "cannot make a scratch folder in %s", parent);
    }
    if (status != STATUS_OK) {
        path[0] = '\0';
    }
    return status;
}

static pith_status walk_folder(struct walk *walk, const char *path,
                               pith_status (*visit)(void *walk, const char *name))
{
    TRY(file_open(NULL, path, O_RDONLY | O_DIRECTORY, &walk->folder));
    pith_status status = directory_list(&walk->folder, visit, walk);
    file_close(&walk->folder);
    return status;
}

static pith_status copy_bytes(const struct file *from, const struct file *to)
{
    uint64_t size;
    TRY(file_size(from, &size));
    char piece[PIECE_BYTES];
    for (uint64_t offset = 0; offset < size; offset += PIECE_BYTES) {
        size_t count = size - offset < PIECE_BYTES ? size - offset : PIECE_BYTES;
        TRY(file_read(from, offset, piece, count));
        TRY(file_write(to, offset, piece, count));
    }
    return file_sync(to);
}

static pith_status copy_file(void *context, const char *name)
{
    struct walk *walk = context;
    struct file from;
    TRY(file_open(&walk->folder, name, O_RDONLY, &from));
    struct file to;
    pith_status status = file_open(&walk->destination, name, O_WRONLY | O_CREAT | O_EXCL, &to);
    if (status == STATUS_OK) {
        status = copy_bytes(&from, &to);
        file_close(&to);
    }
    file_close(&from);
    return status;
}

pith_status folder_copy(const char *from, const char *to)
{
    struct walk walk = {0};
    TRY(file_open(NULL, to, O_RDONLY | O_DIRECTORY, &walk.destination));
    pith_status status = walk_folder(&walk, from, copy_file);
    file_close(&walk.destination);
    return status;
}

static pith_status add_size(void *context, const char *name)
{
    struct walk *walk = context;
    struct file file;
    TRY(file_open(&walk->folder, name, O_RDONLY, &file));
    uint64_t size = 0;
    pith_status status = file_size(&file, &size);
    walk->bytes += size;
    file_close(&file);
    return status;
}

pith_status folder_size(const char *path, uint64_t *bytes)
{
    struct walk walk = {0};
    TRY(walk_folder(&walk, path, add_size));
    *bytes = walk.bytes;
    return STATUS_OK;
}

static pith_status remove_file(void *walk, const char *name)
{
    return directory_remove(&((struct walk *)walk)->folder, name);
}

pith_status folder_remove(const char *path)
{
    if (path[0] == '\0') {
        return STATUS_OK;
    }
    TRY(walk_folder(&(struct walk){0}, path, remove_file));
    return remove(path) == 0 ? STATUS_OK : status_errno(errno, "cannot remove %s", path);
}
