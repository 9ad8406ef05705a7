/* Folders that a test may fill. */
#ifndef PITH_TESTS_SUPPORT_SCRATCH_H
#define PITH_TESTS_SUPPORT_SCRATCH_H

#include <stddef.h>

#include "runtime/vector.h"

struct path {
    char text[512];
};

/* A new, empty folder. It is in memory where the system allows, so that syncs are quick. It
 * is removed when the process ends, even if it is killed. */
struct path scratch_make(void);
void scratch_remove(const struct path *folder);

struct path path_join(const struct path *folder, const char *name);

struct listing {
    char text[8192];
};

/* The names in a folder, sorted, with a space after each. Empty if there is no such folder. */
struct listing scratch_listing(const struct path *folder);

/* XORs one byte of a file. */
void scratch_flip(const struct path *file, size_t offset, unsigned mask);
size_t scratch_size(const struct path *file);

byte_buffer scratch_read(const struct path *file);
void scratch_write(const struct path *file, const char *data, size_t size);
/* Into an empty folder. */
void scratch_copy(const struct path *from, const struct path *to);

#endif
