/* The file that describes a backup (docs/format.md). It appears last, so a folder that has it is
 * whole. */
#ifndef PITH_TOOLS_BACKUP_MANIFEST_H
#define PITH_TOOLS_BACKUP_MANIFEST_H

#include "runtime/file.h"
#include "store/backup/stream.h"

#define BACKUP_MANIFEST_NAME "backup.json"
#define BACKUP_DRAFT_NAME "backup.json.new"
#define BACKUP_DATA_NAME "data.zst"

enum {
    SHA256_DIGITS = 64
};

struct backup_manifest {
    char started[sizeof("2000-01-01T00:00:00Z")];
    struct backup_totals totals;
    uint64_t data_bytes; /* these two are of the data file */
    char data_sha256[SHA256_DIGITS + 1];
};

/* Makes it appear at once and durably, after the folder's other files. A failure may leave either
 * of its names. */
MUST_CHECK pith_status backup_manifest_write(const struct file *folder,
                                             const struct backup_manifest *manifest);

/* Errors: DATA_LOSS if it is missing or damaged; FAILED_PRECONDITION for a newer format. */
MUST_CHECK pith_status backup_manifest_read(const struct file *folder,
                                            struct backup_manifest *manifest);

#endif
