/* What backup and restore say when they have succeeded. */
#ifndef PITH_TOOLS_BACKUP_SUMMARY_H
#define PITH_TOOLS_BACKUP_SUMMARY_H

#include "tools/pith/backup_manifest.h"
#include "tools/pith/output.h"

struct backup_outcome {
    const char *verb; /* "Backed up", "Verified" or "Restored" */
    struct backup_manifest manifest;
    uint64_t elapsed_ns;
    bool has_database; /* it was restored, and takes `disk_bytes` */
    uint64_t disk_bytes;
};

/* Flushes the output. */
MUST_CHECK pith_status backup_summary(const struct backup_outcome *outcome, bool as_json,
                                      struct output *output);

#endif
