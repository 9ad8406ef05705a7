/* Folders that a test may fill. */
#ifndef PITH_TESTS_SUPPORT_SCRATCH_H
#define PITH_TESTS_SUPPORT_SCRATCH_H

#include <stddef.h>

struct path {
    char text[512];
};

/* A new, empty folder. It is in memory where the system allows, so that syncs are quick. */
struct path scratch_make(void);
void scratch_remove(const struct path *folder);

struct path path_join(const struct path *folder, const char *name);

/* The names in a folder, sorted, with a space after each. Empty if there is no such folder. */
struct path scratch_listing(const struct path *folder);

/* XORs one byte of a file. */
void scratch_flip(const struct path *file, size_t offset, unsigned mask);
size_t scratch_size(const struct path *file);

#endif
