/* Blocks of memory that are really unlinked files, so that the kernel can page them out. Any thread
 * may use or free one. Private to runtime/. */
#ifndef PITH_RUNTIME_SPILL_H
#define PITH_RUNTIME_SPILL_H

#include <stdbool.h>
#include <stddef.h>

/* A new file that has the name only for a moment. Returns its descriptor, or -1 with errno set. */
int spill_open(int directory, const char *name);

/* Zeroed, with its disk space reserved. NULL, with errno set, if it cannot be made. */
void *spill_alloc(int directory, const char *name, size_t size);

/* 0 for NULL, or for any other block. */
size_t spill_size(const void *block);

/* Makes a block larger without copying it, and returns where it now is. NULL, having done nothing,
 * if it cannot. */
void *spill_grow(void *block, size_t size);

/* Lets the kernel map a block in large pieces. It does nothing for any other block. */
void spill_read_ahead(void *block);

/* False, having done nothing, for NULL or any other block. */
bool spill_free(void *block);

/* Takes the pages of every block out of the process. They keep their contents. */
void spill_unmap_pages(void);

#endif
