/* The file that lists the rows which an import left out, as JSON Lines.
 *
 * 1. It is made at the first such row. It never replaces a file, and is never in a database.
 * 2. Each row is written at once, so that a full disk stops the import before it commits.
 */
#ifndef PITH_TOOLS_REJECTS_H
#define PITH_TOOLS_REJECTS_H

#include <limits.h>

#include "tools/pith/output.h"

struct rejects {
    const char *chosen;  /* NULL for a name of our own */
    char path[PATH_MAX]; /* empty until there is a file */
    bool is_stream;      /* a pipe or a device, which was there already */
    struct output output;
};

/* Errors: ALREADY_EXISTS; INVALID_ARGUMENT for a place in a database. After either there is nothing
 * to close. */
MUST_CHECK pith_status rejects_start(struct rejects *rejects, const char *chosen);
MUST_CHECK pith_status rejects_add(struct rejects *rejects, const pith_rejected_row *row);
MUST_CHECK pith_status rejects_close(struct rejects *rejects);

/* Removes the closed file, if one was made. */
void rejects_discard(struct rejects *rejects);

#endif
