#include "runtime/memory.h"

#include <malloc.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    HUGE_PAGE_BYTES = 2 << 20
};

static bool (*_Atomic current_gate)(size_t size);

static bool allowed(size_t size)
{
    bool (*gate)(size_t) = atomic_load_explicit(&current_gate, memory_order_acquire);
    return gate == NULL || gate(size);
}

void memory_set_gate(bool (*gate)(size_t size))
{
    atomic_store(&current_gate, gate);
}

void *memory_alloc(size_t size)
{
    return allowed(size) ? malloc(size > 0 ? size : 1) : NULL;
}

void *memory_array(size_t count, size_t item_size)
{
    size_t size;
    return __builtin_mul_overflow(count, item_size, &size) ? NULL : memory_alloc(size);
}

void *memory_zeroed(size_t count, size_t item_size)
{
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size) || !allowed(size)) {
        return NULL;
    }
    return calloc(size > 0 ? size : 1, 1);
}

void *memory_resize(void *block, size_t size)
{
    return allowed(size) ? realloc(block, size > 0 ? size : 1) : NULL;
}

char *memory_strdup(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = memory_alloc(size);
    return copy == NULL ? NULL : memcpy(copy, text, size);
}

void memory_free(void *block)
{
    free(block);
}

static size_t whole_pages(size_t size)
{
    size_t page = (size_t)getpagesize();
    return size == 0 ? page : (size + page - 1) / page * page;
}

static size_t distance_to_huge_page(const void *address)
{
    return -(uintptr_t)address % HUGE_PAGE_BYTES;
}

void *memory_map(size_t size)
{
    if (size > SIZE_MAX / 2 || !allowed(size)) {
        return NULL;
    }
    size = whole_pages(size);
    size_t spare = size >= HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : 0;
    char *range = mmap(NULL, size + spare, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (range == MAP_FAILED) {
        return NULL;
    }
    if (spare == 0) {
        return range;
    }
    /* If trimming fails, the spare ends stay reserved but never take memory. */
    size_t before = distance_to_huge_page(range);
    if (before > 0) {
        (void)munmap(range, before);
    }
    (void)munmap(range + before + size, spare - before);
    return range + before;
}

void memory_unmap(void *range, size_t size)
{
    if (range != NULL) {
        (void)munmap(range, whole_pages(size));
    }
}

void memory_prefer_huge_pages(void *range, size_t size)
{
    size_t before = distance_to_huge_page(range);
    if (size >= before + HUGE_PAGE_BYTES) {
        size_t length = (size - before) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
        /* Only a hint: kernels without huge pages refuse it. */
        (void)madvise((char *)range + before, length, MADV_HUGEPAGE);
    }
}

void memory_trim(void)
{
    (void)malloc_trim(0);
}
