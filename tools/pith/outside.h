/* Keeps the files that the command makes out of databases' directories. */
#ifndef PITH_TOOLS_OUTSIDE_H
#define PITH_TOOLS_OUTSIDE_H

#include <limits.h>
#include <stdbool.h>

#include "runtime/status.h"

/* Says whether a folder is a database's directory, or is under one. If so, `outside` is the nearest
 * folder above it that is not. Errors: NOT_FOUND for the folder. */
MUST_CHECK pith_status outside_find(const char *folder, bool *is_inside,
                                    char outside[static PATH_MAX]);

/* Errors: INVALID_ARGUMENT if the path, which need not exist, is or would be in a database. */
MUST_CHECK pith_status outside_require(const char *path);

#endif
