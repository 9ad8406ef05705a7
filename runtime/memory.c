#include "runtime/memory.h"

#include <malloc.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "runtime/spill.h"
#include "runtime/workspace.h"

enum {
    HUGE_PAGE_BYTES = 2 << 20,
    LEAST_RANGES_TOGETHER = 4,
    SMALLEST_MAPPED_IMAGE_BYTES = 64 << 10,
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

/* Counts a block of the heap, as it comes or goes, if this thread is in a workspace. */
static void *counted(void *block, int sign)
{
    struct workspace *workspace = workspace_current();
    if (workspace != NULL && block != NULL) {
        workspace_count(workspace, sign * (int64_t)malloc_usable_size(block));
    }
    return block;
}

void *memory_alloc(size_t size)
{
    if (!allowed(size)) {
        return NULL;
    }
    return workspace_must_spill(size) ? workspace_spill(size)
                                      : counted(malloc(size > 0 ? size : 1), 1);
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
    return workspace_must_spill(size) ? workspace_spill(size)
                                      : counted(calloc(size > 0 ? size : 1, 1), 1);
}

void *memory_resize(void *block, size_t size)
{
    size_t spilled_bytes = spill_size(block);
    void *grown = spilled_bytes > 0 && allowed(size) ? spill_grow(block, size) : NULL;
    if (grown != NULL) {
        return grown;
    }
    if (spilled_bytes > 0 || workspace_must_spill(size)) {
        size_t old_size = spilled_bytes > 0 ? spilled_bytes : malloc_usable_size(block);
        void *moved = memory_alloc(size);
        if (moved != NULL && block != NULL) {
            memcpy(moved, block, old_size < size ? old_size : size);
            memory_free(block);
        }
        return moved;
    }
    if (!allowed(size)) {
        return NULL;
    }
    void *resized = realloc(counted(block, -1), size > 0 ? size : 1);
    (void)counted(resized != NULL ? resized : block, 1);
    return resized;
}

char *memory_strdup(const char *text)
{
    size_t size = strlen(text) + 1;
    char *copy = memory_alloc(size);
    return copy == NULL ? NULL : memcpy(copy, text, size);
}

void memory_free(void *block)
{
    if (!spill_free(block)) {
        free(counted(block, -1));
    }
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

void memory_refuse_huge_pages(void *range, size_t size)
{
    (void)madvise(range, size, MADV_NOHUGEPAGE);
}

void memory_discard(void *range, size_t size)
{
    size_t page = (size_t)getpagesize();
    size_t before = -(uintptr_t)range % page;
    if (size >= before + page) {
        (void)madvise((char *)range + before, (size - before) / page * page, MADV_DONTNEED);
    }
}

/* One call interrupts the other cores once, and not for each range. Linux allows it from 6.13. */
static bool discard_together(const struct iovec *ranges, size_t count)
{
    static atomic_bool is_refused;
    size_t page = (size_t)getpagesize();
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        if ((uintptr_t)ranges[i].iov_base % page != 0 || ranges[i].iov_len % page != 0) {
            return false;
        }
        total += ranges[i].iov_len;
    }
    int self = atomic_load(&is_refused) ? -1 : (int)syscall(SYS_pidfd_open, getpid(), 0);
    if (self < 0) {
        return false;
    }
    long done = syscall(SYS_process_madvise, self, ranges, count, MADV_DONTNEED, 0);
    close(self);
    atomic_store(&is_refused, done < 0);
    return done == (long)total;
}

void memory_discard_all(const struct iovec *ranges, size_t count)
{
    if (count < LEAST_RANGES_TOGETHER || !discard_together(ranges, count)) {
        for (size_t i = 0; i < count; i++) {
            memory_discard(ranges[i].iov_base, ranges[i].iov_len);
        }
    }
}

void *memory_image(size_t size)
{
    if (size < SMALLEST_MAPPED_IMAGE_BYTES) {
        size += -size % MEMORY_IMAGE_ALIGNMENT;
        return allowed(size) ? aligned_alloc(MEMORY_IMAGE_ALIGNMENT, size) : NULL;
    }
    void *image = memory_map(size);
    if (image != NULL) {
        memory_prefer_huge_pages(image, size);
    }
    return image;
}

void memory_free_image(void *image, size_t size)
{
    if (size < SMALLEST_MAPPED_IMAGE_BYTES) {
        free(image);
    } else {
        memory_unmap(image, size);
    }
}

void memory_trim(void)
{
    (void)malloc_trim(0);
}
