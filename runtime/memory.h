/* Every allocation goes through here, so that tests can make any one of them fail.
 * Each function returns NULL when memory is short or a size overflows; a size of 0 is allowed. */
#ifndef PITH_RUNTIME_MEMORY_H
#define PITH_RUNTIME_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/uio.h>

#include "runtime/status.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

MUST_CHECK void *memory_alloc(size_t size);
MUST_CHECK void *memory_array(size_t count, size_t item_size);
MUST_CHECK void *memory_zeroed(size_t count, size_t item_size);
/* On failure the old block is untouched. */
MUST_CHECK void *memory_resize(void *block, size_t size);
MUST_CHECK char *memory_strdup(const char *text);
void memory_free(void *block);

/* Zeroed, page-aligned address space that takes memory only where it is touched. A range of 2 MiB
 * or more starts on a huge page boundary. */
MUST_CHECK void *memory_map(size_t size);
void memory_unmap(void *range, size_t size);
/* Asks for huge pages under the part of a mapped range that they fit in. */
void memory_prefer_huge_pages(void *range, size_t size);

/* Takes that back for a range that starts on a page, so that touching a page costs only that page.
 */
void memory_refuse_huge_pages(void *range, size_t size);
/* Gives back the memory of the whole pages in part of a mapped range. They then read as zeros. */
void memory_discard(void *range, size_t size);
/* The same for several ranges, with one system call where the kernel allows it. */
void memory_discard_all(const struct iovec *ranges, size_t count);

enum {
    MEMORY_IMAGE_ALIGNMENT = 64
};

/* Long-lived, aligned memory, not zeroed. If it is large, freeing it gives it back at once. */
MUST_CHECK void *memory_image(size_t size);
void memory_free_image(void *image, size_t size);

/* The machine's memory, or the least limit of this process's cgroups. `root` is "" but in tests. */
uint64_t memory_limit_bytes(const char *root);

/* Gives freed heap memory back to the system, after a large job. */
void memory_trim(void);

/* Tests only: `gate` is asked before each allocation, on any thread. NULL allows them all. */
void memory_set_gate(bool (*gate)(size_t size));

#endif
