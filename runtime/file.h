/* Directories and files, with errors that name them. All I/O goes through runtime/io.h. */
#ifndef PITH_RUNTIME_FILE_H
#define PITH_RUNTIME_FILE_H

#include <stdbool.h>
#include <stdint.h>

#include "runtime/status.h"

/* An open file or directory. Zeroed, it is closed. */
struct file {
    int descriptor;
    char *path;
};

/* `flags` are open's. With no `directory`, `name` is a path. */
MUST_CHECK pith_status file_open(const struct file *directory, const char *name, int flags,
                                 struct file *file);
void file_close(struct file *file);

MUST_CHECK pith_status file_size(const struct file *file, uint64_t *size);

/* Reads all that is asked, several pieces at once. Errors: DATA_LOSS if the file ends first. */
MUST_CHECK pith_status file_read(const struct file *file, uint64_t offset, void *buffer,
                                 size_t size);
MUST_CHECK pith_status file_write(const struct file *file, uint64_t offset, const void *data,
                                  size_t size);
MUST_CHECK pith_status file_truncate(const struct file *file, uint64_t size);
MUST_CHECK pith_status file_sync(const struct file *file);

/* Makes the directory and any missing parents, durably. *made is false if it was there. */
MUST_CHECK pith_status directory_make(const char *path, bool *made);
/* Not durably. Errors: ALREADY_EXISTS. */
MUST_CHECK pith_status directory_make_within(const struct file *directory, const char *name);
/* Fails unless it is empty. */
MUST_CHECK pith_status directory_remove_self(const struct file *directory);

/* Takes the directory's lock until it is closed. Errors: FAILED_PRECONDITION, which says who has
 * it. */
MUST_CHECK pith_status directory_lock(const struct file *directory);

MUST_CHECK pith_status directory_rename(const struct file *directory, const char *name,
                                        const char *new_name);
/* Gives a file a second name. Errors: ALREADY_EXISTS. */
MUST_CHECK pith_status directory_link(const struct file *directory, const char *name,
                                      const char *new_name);
MUST_CHECK pith_status directory_remove(const struct file *directory, const char *name);

/* Visits each name but "." and "..", until one visit fails. It blocks, so not on an actor. */
MUST_CHECK pith_status directory_list(const struct file *directory,
                                      pith_status (*visit)(void *context, const char *name),
                                      void *context);

#endif
