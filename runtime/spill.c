#include "runtime/spill.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    SMALLEST_PAGE_BYTES = 4096,
    MOST_ATTEMPTS = 100,
    /* Smaller blocks may be many, so they do not keep a descriptor. */
    SMALLEST_GROWING_BYTES = 16 << 20,
};

struct spill {
    void *block;
    size_t size;
    int descriptor; /* -1 if it cannot grow */
    struct spill *next;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct spill *spills;
static atomic_size_t spill_count;

/* Other threads and processes use the same name, and any of them may remove it for another. */
int spill_open(int directory, const char *name)
{
    int descriptor = -1;
    for (int attempt = 0; attempt < MOST_ATTEMPTS && descriptor < 0; attempt++) {
        descriptor = openat(directory, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
        if (descriptor < 0 && errno != EEXIST) {
            return -1;
        }
        if (unlinkat(directory, name, 0) != 0 && errno != ENOENT) {
            int error = errno;
            if (descriptor >= 0) {
                close(descriptor);
            }
            errno = error;
            return -1;
        }
    }
    return descriptor;
}

/* The space is reserved first, because a mapped write to a full disk would be a signal. */
static void *map_file(int descriptor, size_t size)
{
    errno = posix_fallocate(descriptor, 0, (off_t)size);
    void *block = errno == 0 ? mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0)
                             : MAP_FAILED;
    if (block != MAP_FAILED) {
        /* Read-ahead makes the kernel cache the file in pieces of up to 2 MiB, which a fault maps
         * whole. One pass of a radix sort would then map all of a block at once. */
        (void)madvise(block, size, MADV_RANDOM);
    }
    return block;
}

void *spill_alloc(int directory, const char *name, size_t size)
{
    struct spill *spill = malloc(sizeof(*spill));
    int descriptor = spill != NULL ? spill_open(directory, name) : -1;
    void *block = descriptor >= 0 ? map_file(descriptor, size) : MAP_FAILED;
    if (descriptor >= 0 && (block == MAP_FAILED || size < SMALLEST_GROWING_BYTES)) {
        int error = errno;
        close(descriptor);
        descriptor = -1;
        errno = error;
    }
    if (block == MAP_FAILED) {
        free(spill);
        return NULL;
    }
    pthread_mutex_lock(&lock);
    *spill = (struct spill){block, size, descriptor, spills};
    spills = spill;
    atomic_fetch_add(&spill_count, 1);
    pthread_mutex_unlock(&lock);
    return block;
}

/* Spares nearly every other block the lock. */
static bool may_be_spilled(const void *block)
{
    return (uintptr_t)block % SMALLEST_PAGE_BYTES == 0 && block != NULL &&
           atomic_load(&spill_count) > 0;
}

static struct spill **link_to(const void *block)
{
    struct spill **link = &spills;
    while (*link != NULL && (*link)->block != block) {
        link = &(*link)->next;
    }
    return link;
}

size_t spill_size(const void *block)
{
    if (!may_be_spilled(block)) {
        return 0;
    }
    pthread_mutex_lock(&lock);
    const struct spill *spill = *link_to(block);
    size_t size = spill != NULL ? spill->size : 0;
    pthread_mutex_unlock(&lock);
    return size;
}

void *spill_grow(void *block, size_t size)
{
    pthread_mutex_lock(&lock);
    struct spill *spill = *link_to(block);
    pthread_mutex_unlock(&lock);
    if (spill == NULL || spill->descriptor < 0 || size <= spill->size || size > INT64_MAX ||
        posix_fallocate(spill->descriptor, 0, (off_t)size) != 0) {
        return NULL;
    }
    pthread_mutex_lock(&lock);
    void *moved = mremap(block, spill->size, size, MREMAP_MAYMOVE);
    if (moved != MAP_FAILED) {
        spill->block = moved;
        spill->size = size;
    }
    pthread_mutex_unlock(&lock);
    return moved != MAP_FAILED ? moved : NULL;
}

void spill_read_ahead(void *block)
{
    size_t size = spill_size(block);
    if (size > 0) {
        (void)madvise(block, size, MADV_NORMAL);
    }
}

bool spill_free(void *block)
{
    if (!may_be_spilled(block)) {
        return false;
    }
    pthread_mutex_lock(&lock);
    struct spill **link = link_to(block);
    struct spill *spill = *link;
    if (spill != NULL) {
        *link = spill->next;
        atomic_fetch_sub(&spill_count, 1);
    }
    pthread_mutex_unlock(&lock);
    if (spill == NULL) {
        return false;
    }
    (void)munmap(block, spill->size);
    if (spill->descriptor >= 0) {
        close(spill->descriptor);
    }
    free(spill);
    return true;
}

void spill_unmap_pages(void)
{
    pthread_mutex_lock(&lock);
    for (const struct spill *spill = spills; spill != NULL; spill = spill->next) {
        (void)madvise(spill->block, spill->size, MADV_DONTNEED);
    }
    pthread_mutex_unlock(&lock);
}
