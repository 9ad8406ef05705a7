/* The folder that an export goes to.
 *
 * 1. Files are written in a staging folder inside it, and move out only when all are on disk. So a
 *    process that is killed leaves nothing but that folder, whose name says what it is.
 * 2. Nothing that was there is replaced or removed.
 * 3. A failure removes all that was made, and the folder too if it was not there before.
 */
#ifndef PITH_TOOLS_EXPORT_FOLDER_H
#define PITH_TOOLS_EXPORT_FOLDER_H

#include "runtime/file.h"
#include "tools/pith/output.h"

struct export_folder {
    const char *path;
    const char *const *names;
    size_t name_count;
    bool was_made;
    struct file directory;
    struct file staging;
    uint64_t written_bytes;
};

struct export_file {
    struct export_folder *folder;
    const char *name;
    struct output output;
};

/* `names` are all that the export may put in the folder, in the order in which they are to appear;
 * a NULL is skipped. Close the folder even after a failure.
 * Errors: ALREADY_EXISTS for one of the names; INVALID_ARGUMENT for a path in a database. */
MUST_CHECK pith_status export_folder_open(struct export_folder *folder, const char *path,
                                          const char *const *names, size_t name_count);
/* Consumes `status`. If that is success the files appear, and otherwise they are removed. */
MUST_CHECK pith_status export_folder_close(struct export_folder *folder, pith_status status);

/* Makes a folder of one of the names. It may hold only files. */
MUST_CHECK pith_status export_folder_make(struct export_folder *folder, const char *name);
/* Makes that folder's entries durable. */
MUST_CHECK pith_status export_folder_sync(struct export_folder *folder, const char *name);

/* `name` must last as long as the file. After a failure there is nothing to close. */
MUST_CHECK pith_status export_file_open(struct export_folder *folder, const char *name,
                                        struct export_file *file);
/* The failure of the writes so far, with the file's name. It does not flush. */
MUST_CHECK pith_status export_file_check(const struct export_file *file);
/* Consumes `status`, and returns it unless it is success. Then the file is flushed and synced. */
MUST_CHECK pith_status export_file_close(struct export_file *file, pith_status status);

#endif
