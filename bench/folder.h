/* The folders of databases under test, which hold only files. */
#ifndef PITH_BENCH_FOLDER_H
#define PITH_BENCH_FOLDER_H

#include <limits.h>
#include <stdint.h>

#include "runtime/status.h"

MUST_CHECK pith_status folder_join(char path[PATH_MAX], const char *folder, const char *name);

/* Makes an empty folder in `parent`, with a new name. `path` is empty after a failure. */
MUST_CHECK pith_status folder_make_scratch(char path[PATH_MAX], const char *parent);

/* Copies the files and syncs them, so that nothing is left to write during a measurement. */
MUST_CHECK pith_status folder_copy(const char *from, const char *to);

MUST_CHECK pith_status folder_size(const char *path, uint64_t *bytes);

/* Removes it with its files. Does nothing if `path` is empty. */
MUST_CHECK pith_status folder_remove(const char *path);

#endif
